//! Takes back what the receiver has typed at a prompt.
//!
//! After a mistyped command there is no sender, but a shell, and our requests and our cancel pile
//! up on its command line. The next command would then be `CCCCsb`. So if the other end has printed
//! a line or echoed since its last frame, a DEL for each of those bytes follows the cancel:
//!
//! ```text
//! sbb: not found\r\n$       C       C
//!                        C       C      CAN x 8, DEL x 16
//! ```
//!
//! A DEL too many does nothing, so they go out eight at a time.

use super::outbox::LONGEST_REPLY;
use crate::wire::Request;

#[derive(Clone)]
pub(super) struct Prompt {
    /// Bytes that we have sent since the last frame, up to 255.
    typed: u8,
    /// Whether a line of text or the echo of a request has come since then.
    has_printed: bool,
}

impl Prompt {
    pub(super) const CLEAN: Self = Self { typed: 0, has_printed: false };

    /// Takes a byte from outside a frame.
    pub(super) fn note_received(&mut self, byte: u8) {
        self.has_printed |= byte == b'\n' || Request::from_byte(byte).is_some();
    }

    pub(super) fn note_sent(&mut self, count: usize) {
        self.typed = self.typed.saturating_add(count as u8);
    }

    /// Tells whether another run of DEL bytes is due, and counts it as sent.
    pub(super) fn take_erasure(&mut self) -> bool {
        let is_due = self.has_printed && self.typed > 0;
        self.typed = self.typed.saturating_sub(LONGEST_REPLY as u8);
        is_due
    }
}
