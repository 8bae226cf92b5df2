//! Knows our own bytes when the line brings them back (B5).
//!
//! A frame's data may hold any reply, so on a line that echoes, none is believed until the whole
//! frame has come back. A damaged echo never does: the frame's ACK is then lost in it, and the
//! receiver's next request gets the frame again.

use crate::wire::{ACK, HEAD_LEN};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Ours,
    /// It may be a damaged byte of ours, or one that follows a lost one.
    Unclear,
    Receiver,
}

/// Whether the line echoes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Echoes {
    Unknown,
    Yes,
    No,
}

#[derive(Clone)]
pub(super) struct Echo {
    line_echoes: Echoes,
    /// How many bytes have come since the message began to go out, and the last of them.
    heard: u16,
    last: u8,
    /// How much of the message has come back, in order.
    matched: u16,
}

impl Echo {
    pub(super) const NONE: Self =
        Self { line_echoes: Echoes::Unknown, heard: 0, last: 0, matched: 0 };

    /// Starts on the next message. The last one was `last_len` bytes long.
    pub(super) fn begin(&mut self, last_len: usize) {
        // A console may stop echoing once its receiver has started.
        let has_stopped = self.matched == 0 && usize::from(self.heard) < last_len / 2;
        if self.line_echoes == Echoes::Yes && has_stopped {
            self.line_echoes = Echoes::No;
        }
        (self.heard, self.matched) = (0, 0);
    }

    pub(super) fn origin(&mut self, byte: u8, message: &[u8]) -> Origin {
        let last = (self.heard > 0).then_some(self.last);
        (self.heard, self.last) = (self.heard.saturating_add(1), byte);
        // The whole of it may have been the late echo of an earlier copy.
        if usize::from(self.matched) == message.len() && message.first() == Some(&byte) {
            self.matched = 0;
        }
        let Some(&expected) = message.get(usize::from(self.matched)) else {
            return Origin::Receiver;
        };
        if byte == expected {
            self.matched += 1;
            if usize::from(self.matched) >= HEAD_LEN {
                self.line_echoes = Echoes::Yes;
            }
            return Origin::Ours;
        }
        let is_ours =
            |last| message.windows(2).any(|pair| matches!(*pair, [first, ACK] if first == last));
        match (self.line_echoes, byte, last) {
            (Echoes::Yes, ..) => {}
            // The very first echo has lost its start.
            (Echoes::Unknown, ACK, Some(last)) if is_ours(last) => self.line_echoes = Echoes::Yes,
            (_, ACK, _) => {
                self.line_echoes = Echoes::No;
                return Origin::Receiver;
            }
            _ => return Origin::Receiver,
        }
        Origin::Unclear
    }

    /// Whether more of `message` should be on its way back.
    pub(super) fn is_due(&self, message: &[u8]) -> bool {
        self.line_echoes == Echoes::Yes && usize::from(self.matched) < message.len()
    }
}
