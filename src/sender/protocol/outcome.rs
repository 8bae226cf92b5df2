//! What there is to report of a transfer that has ended, or has nearly.

use super::{Close, Fault, Protocol, Stage, State};
use crate::machine::{Awaited, ModeChoice};
use crate::sender::config::Mode;
use crate::wire::WRAP_BLOCK;

impl<M: ModeChoice<Mode>> Protocol<M> {
    /// See [`Sender::close_status`](crate::Sender::close_status).
    pub(crate) fn close_status(&self) -> Option<Close> {
        match self.state {
            State::Done(close) => Some(close),
            _ if self.is_ending_batch() && !self.left_file.is_in_doubt() => {
                Some(Close::Unconfirmed)
            }
            _ => None,
        }
    }

    /// Whether `fault` came of a receiver that took block 256 for a header. It may then refuse that
    /// "file", or take it for the end block and leave.
    pub(crate) fn broke_at_wrap(&self, fault: Fault) -> bool {
        use State::*;

        let is_at_wrap = match self.failed_in {
            BlockReply => self.block == WRAP_BLOCK || self.block == WRAP_BLOCK + 1,
            Wrap | EotReply | SecondEotReply => self.block == WRAP_BLOCK + 1,
            _ => false,
        };
        let was_receiver =
            matches!(fault, Fault::PeerCancelled | Fault::TimedOut | Fault::TooManyTries);
        is_at_wrap && was_receiver && self.block_may_pass_for_header()
    }

    /// Whether the transfer failed because nothing ever answered a header.
    pub(crate) fn first_header_timed_out(&self) -> bool {
        self.state == State::Failed(Fault::TimedOut)
            && self.failed_in == State::HeaderReply
            && self.stage() == Stage::Started
    }

    /// The number of the frame that was being sent or was next when the transfer failed.
    pub(crate) fn failed_block(&self) -> u16 {
        self.number_in(self.failed_in)
    }

    /// The latest data block that had its ACK.
    pub(crate) fn last_block(&self) -> u16 {
        self.block.wrapping_sub(1)
    }

    /// What the sender was waiting for when it timed out.
    pub(crate) fn awaited(&self) -> Awaited {
        match self.failed_in {
            _ if !self.has_started() => Awaited::Start,
            State::HeaderReply => Awaited::BlockReply(0),
            State::BlockReply | State::Stream => Awaited::BlockReply(self.block),
            state if state.is_eot_reply() => Awaited::EotReply,
            _ => Awaited::Request,
        }
    }
}
