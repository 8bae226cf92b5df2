//! Knows our own bytes when the line brings them back (B5).
//!
//! A frame's data may hold any reply, so on a line that echoes, none is believed until the whole
//! frame has come back. A damaged echo never does: the frame's ACK is then lost in it, and the
//! receiver's next request gets the frame again.

use super::ear::Sound;
use crate::wire::{ACK, HEAD_LEN, NAK, SOH, STX};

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
    /// Yes, and bytes of an earlier frame may still be on their way back.
    Late,
    /// It did, but not the last message.
    Lapsed,
    No,
}

#[derive(Clone)]
pub(super) struct Echo {
    line_echoes: Echoes,
    /// How many bytes have come since the message began to go out, and the last of them.
    heard: u16,
    last: u8,
    /// Whether one of them was a frame's first byte.
    heard_start: bool,
    /// How much of the message has come back, in order.
    matched: u16,
}

impl Echo {
    pub(super) const NONE: Self =
        Self { line_echoes: Echoes::Unknown, heard: 0, last: 0, heard_start: false, matched: 0 };

    /// Starts on the next message. The last one was `last_len` bytes long.
    pub(super) fn begin(&mut self, last_len: usize) {
        let (heard, matched) = (usize::from(self.heard), usize::from(self.matched));
        self.line_echoes = match self.line_echoes {
            Echoes::Unknown | Echoes::Lapsed | Echoes::No => self.line_echoes,
            _ if matched >= last_len => Echoes::Yes,
            // A console may stop echoing once its receiver has started.
            _ if matched < HEAD_LEN && heard <= HEAD_LEN + last_len / 2 => Echoes::Lapsed,
            _ if last_len == 1 => Echoes::Yes,
            _ => Echoes::Late,
        };
        (self.heard, self.heard_start, self.matched) = (0, false, 0);
    }

    pub(super) fn origin(&mut self, byte: u8, message: &[u8]) -> Origin {
        let last = (self.heard > 0).then_some(self.last);
        (self.heard, self.last) = (self.heard.saturating_add(1), byte);
        // No receiver sends a start byte with binary behind it. One stray byte may be noise.
        let is_frame = self.heard_start && byte != NAK && Sound::of(byte) == Sound::Binary;
        self.heard_start |= matches!(byte, SOH | STX);
        if is_frame || self.heard_start && self.line_echoes == Echoes::Lapsed {
            if message.len() == 1 {
                self.line_echoes = Echoes::Late;
            } else if !self.is_heard() {
                self.line_echoes = Echoes::Yes;
            }
        }
        // A lone EOT cannot be told from a byte of the earlier frame.
        if self.line_echoes == Echoes::Late && message.len() == 1 {
            return Origin::Unclear;
        }
        // The whole of it may have been the late echo of an earlier copy.
        if usize::from(self.matched) == message.len() && message.first() == Some(&byte) {
            self.matched = 0;
        }
        let Some(&expected) = message.get(usize::from(self.matched)) else {
            return Origin::Receiver;
        };
        if byte == expected {
            self.matched += 1;
            return Origin::Ours;
        }
        let is_ours =
            |last| message.windows(2).any(|pair| matches!(*pair, [first, ACK] if first == last));
        match (self.line_echoes, byte, last) {
            (Echoes::Yes | Echoes::Late, ..) => {}
            // An echo that we did not expect has lost its start.
            (Echoes::Unknown | Echoes::Lapsed, ACK, Some(last)) if is_ours(last) => {
                self.line_echoes = Echoes::Yes
            }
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
        self.is_heard() && usize::from(self.matched) < message.len()
    }

    fn is_heard(&self) -> bool {
        matches!(self.line_echoes, Echoes::Yes | Echoes::Late)
    }
}
