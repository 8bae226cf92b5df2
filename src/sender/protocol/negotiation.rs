//! How the receiver's requests choose the check, the numbering and whether to stream.
//!
//! A request has no check of its own, so noise may have made the one that chose. Until the receiver
//! has accepted such a frame, a later request can therefore change the choice:
//!
//! ```text
//!                              <--  NAK   noise, which seems to ask for checksums
//! header with a checksum  -->
//!                              <--  C
//! header with a CRC       -->
//!                              <--  ACK   that settles the check
//! ```

use super::{Facts, Flow, Protocol, Stage, State};
use crate::machine::ModeChoice;
use crate::sender::config::Mode;
use crate::wire::{Framing, Request};

/// Where the check is in doubt, each is tried this many times in turn.
const TRIES_OF_EACH_CHECK: u8 = 4;
/// The first change comes at the refusal that follows this many.
const REFUSALS_BEFORE_OTHER_CHECK: u8 = 2;

impl<M: ModeChoice<Mode>> Protocol<M> {
    /// Follows the request for a header or the end block.
    pub(super) fn negotiate_header(&mut self, request: Request) {
        self.choose_framing(request);
        self.choose_header_flow(request);
    }

    /// Follows the request for a file's first block.
    pub(super) fn negotiate_data(&mut self, request: Request) {
        self.choose_framing(request);
        let is_second_g = request == Request::Stream && self.flow != Flow::Acknowledged;
        self.flow = if is_second_g { Flow::Streaming } else { Flow::Acknowledged };
    }

    /// Follows a request that has come in place of an ACK.
    pub(super) fn renegotiate(&mut self, request: Request, facts: Facts) {
        let is_letter = request.is_letter();
        if is_letter && !self.has_accepted() {
            if self.framing == Framing::Checksum {
                self.has_sent_both_checks = true;
            }
            self.choose_framing(request);
        } else if is_letter && self.failures > 0 {
            // To change a file's numbering the receiver has to ask twice, as once may be noise.
            self.choose_framing(request);
        } else if self.should_try_other_check(facts) {
            let had_crc = self.framing == Framing::Crc;
            self.framing = if had_crc { Framing::Checksum } else { Framing::Crc };
        }

        if self.state == State::HeaderReply {
            self.choose_header_flow(request);
        } else {
            self.flow = Flow::Acknowledged;
        }
    }

    /// The check is settled by the first ACK, and a file's numbering by the ACK of its block 1.
    fn choose_framing(&mut self, request: Request) {
        if self.stage == Stage::NotStarted {
            self.stage = Stage::Started;
        }
        self.framing = match self.stage {
            Stage::NotStarted | Stage::Started if request == Request::Nak => Framing::Checksum,
            Stage::NotStarted | Stage::Started => Framing::Crc,
            Stage::HeaderAcked if self.framing == Framing::Checksum => Framing::Checksum,
            Stage::HeaderAcked if request == Request::Nak => Framing::Crc,
            Stage::HeaderAcked => request.framing(),
            Stage::DataAcked => self.framing,
        };
    }

    /// A NAK does not say which check it wants, so where that is in doubt, both are tried.
    fn should_try_other_check(&self, facts: Facts) -> bool {
        // In XMODEM, even an ACK does not say which copy it was for, so the two take turns.
        if !self.rules().has_headers && self.has_sent_both_checks {
            return true;
        }
        // The first request may have been noise. Or we have changed the check once, and the
        // receiver may have too: U-Boot and barebox fall back to checksums.
        let is_in_doubt = facts.start_was_noisy || self.has_sent_both_checks;
        self.stage == Stage::Started
            && is_in_doubt
            && self.failures % TRIES_OF_EACH_CHECK == REFUSALS_BEFORE_OTHER_CHECK
    }

    fn choose_header_flow(&mut self, request: Request) {
        // No second `G` follows the end block, so only an earlier stream can bear out the first.
        let may_stream = !self.is_closing || self.flow != Flow::Acknowledged;
        let asks_for_stream = request == Request::Stream && may_stream;
        self.flow = if asks_for_stream { Flow::StreamAsked } else { Flow::Acknowledged };
    }
}
