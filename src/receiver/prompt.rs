//! Takes back what the receiver has typed at a prompt.
//!
//! After a mistyped command there is no sender, but a shell, and our requests and our cancel pile
//! up on its command line. The next command would then be `CCCCsb`. So if the other end has printed
//! a line or echoed since its last frame, a DEL for each byte that we sent follows the cancel:
//!
//! ```text
//! the shell    sbb: not found\r\n$     C     C
//! we                                C     C     CAN x 8, DEL x 16
//! ```
//!
//! A DEL too many does nothing, so they go out a whole `ERASURE` at a time.

use super::protocol::DamageKind;
use super::scanner::Found;
use crate::wire::{ERASURE, Request};

/// What has passed since a sender last showed itself.
#[derive(Clone)]
pub(super) struct Prompt {
    /// Bytes that we have sent and not erased, up to 255.
    typed: u8,
    /// Whether a line of text or the echo of a request has come.
    seems_to_be_shell: bool,
}

impl Prompt {
    pub(super) const CLEAN: Self = Self { typed: 0, seems_to_be_shell: false };

    /// Takes a byte from outside a frame.
    pub(super) fn note_received(&mut self, byte: u8) {
        if byte == b'\n' || Request::from_byte(byte).is_some() {
            self.seems_to_be_shell = true;
        }
    }

    /// Only a sender sends a whole frame or a cancel, and it has read whatever we sent before.
    pub(super) fn note_found(&mut self, found: Found) {
        if let Found::Frame
        | Found::Damage(DamageKind::BadCheck | DamageKind::Malformed)
        | Found::Cancel = found
        {
            *self = Self::CLEAN;
        }
    }

    /// Counts a reply, which is at most as long as a cancel.
    pub(super) fn note_sent(&mut self, len: usize) {
        self.typed = self.typed.saturating_add(len as u8);
    }

    pub(super) fn needs_erasure(&self) -> bool {
        self.seems_to_be_shell && self.typed > 0
    }

    pub(super) fn note_erasure(&mut self) {
        self.typed = self.typed.saturating_sub(ERASURE.len() as u8);
    }
}
