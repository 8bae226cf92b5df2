//! The message that is going out.
//!
//! Bytes that arrived before a message are no reply to it, though they may look like one: a
//! receiver that waited long for us has left a queue of `C`s. So the input is drained first:
//!
//! ```text
//! Draining --> Drained --> Sending --> Sent
//!     ^-----------'
//!     a byte has come
//! ```
//!
//! From `Draining`, `poll` returns a wait of 0, which has the caller pass on what has arrived.

use crate::machine::Transmit;
use crate::wire::{CANCEL, EOT, ERASURE, Encoder};

/// What is going out, or went out last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Message {
    /// None is under way or awaits its reply.
    None,
    /// The frame in the encoder.
    Frame,
    Eot,
    Cancel,
    /// Takes back bytes that were typed at a prompt. So many `more` of these are to follow.
    Erasure {
        more: u8,
    },
}

/// How far the message has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// All of it has gone out.
    Sent,
    /// The caller is to look for stale input.
    Draining,
    /// The caller has looked, and has found none so far.
    Drained,
    Sending,
    /// The same, with a cancel behind it. Any sooner, the cancel would pass for the frame's data.
    SendingThenCancel,
}

#[derive(Clone)]
pub(super) struct Outbox {
    message: Message,
    phase: Phase,
    /// How many bytes of the message have gone out.
    sent: u16,
    /// How many may go out: none until the drain is over, and then all.
    released: u16,
}

impl Outbox {
    pub(super) const EMPTY: Self =
        Self { message: Message::None, phase: Phase::Sent, sent: 0, released: 0 };

    /// Sends a frame or an EOT, once the input has been drained.
    pub(super) fn queue(&mut self, message: Message) {
        *self = Self { message, phase: Phase::Draining, sent: 0, released: 0 };
    }

    pub(super) fn queue_cancel(&mut self) {
        if self.phase == Phase::Sending && self.sent > 0 {
            self.phase = Phase::SendingThenCancel;
        } else {
            self.release(Message::Cancel, CANCEL.len());
        }
    }

    pub(super) fn queue_erasure(&mut self, more: u8) {
        self.release(Message::Erasure { more }, ERASURE.len());
    }

    /// Drops the message, as the receiver has answered it or has left.
    pub(super) fn clear(&mut self) {
        *self = Self::EMPTY;
    }

    pub(super) fn note_drained(&mut self) {
        self.phase = Phase::Drained;
    }

    /// A byte has come. If it is a stale one, more may be behind it.
    pub(super) fn note_input(&mut self) {
        if self.phase == Phase::Drained {
            self.phase = Phase::Draining;
        }
    }

    /// Ends the drain.
    pub(super) fn begin_sending(&mut self, encoder: &Encoder) {
        self.release(self.message, self.message.bytes(encoder).len());
    }

    #[inline]
    pub(super) fn has_more_to_send(&self) -> bool {
        self.sent < self.released
    }

    #[inline]
    pub(super) fn transmit<'a>(&'a mut self, encoder: &'a Encoder) -> Transmit<'a> {
        Transmit::new(self.message.bytes(encoder), &mut self.sent)
    }

    /// Moves on, now that the caller has sent the last byte.
    pub(super) fn finish_sending(&mut self) {
        if self.phase == Phase::SendingThenCancel {
            self.release(Message::Cancel, CANCEL.len());
        } else {
            self.phase = Phase::Sent;
        }
    }

    pub(super) fn message(&self) -> Message {
        self.message
    }

    pub(super) fn phase(&self) -> Phase {
        self.phase
    }

    pub(super) fn is_draining(&self) -> bool {
        matches!(self.phase, Phase::Draining | Phase::Drained)
    }

    /// Lets the message go out. None is longer than a frame, so its length fits.
    fn release(&mut self, message: Message, len: usize) {
        *self = Self { message, phase: Phase::Sending, sent: 0, released: len as u16 };
    }
}

impl Message {
    pub(super) fn bytes(self, encoder: &Encoder) -> &[u8] {
        match self {
            Self::None => &[],
            Self::Frame => encoder.frame(),
            Self::Eot => &[EOT],
            Self::Cancel => &CANCEL,
            Self::Erasure { .. } => &ERASURE,
        }
    }
}
