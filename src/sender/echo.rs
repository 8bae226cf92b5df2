//! Knows our own bytes when the line brings them back.
//!
//! A frame's data may hold any reply. So while an echo is under way, no ACK or cancel is believed
//! until the whole message has come back, but for [`Echo::holds_ack`]. A damaged echo never comes
//! back whole, but then the receiver has had a damaged frame too, and asks for it again.

use crate::wire::{ACK, SHORT_BLOCK, SOH, STX};

/// This many bytes of our frame, in order, prove an echo on any line.
const PROOF_LEN: u16 = 8;
/// No reply comes with a block's worth of text, or with three bytes from SOH to ACK.
const MORE_THAN_A_REPLY: usize = SHORT_BLOCK;
const CONTROL_BYTE_WEIGHT: usize = MORE_THAN_A_REPLY.div_ceil(3);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Receiver,
    /// It may be a byte of a damaged echo.
    Unclear,
    Ours,
    /// Ours, and the last of the message.
    OursAndLast,
}

/// Whether the line echoes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Echoes {
    Unknown,
    No,
    Yes,
}

#[derive(Clone)]
pub(super) struct Echo {
    line_echoes: Echoes,
    /// Whether an echo is due, or seems to have begun.
    is_under_way: bool,
    /// Whether an ACK has come meanwhile.
    has_ack: bool,
    /// How much of the message has come back, in order.
    matched: u16,
    /// How much has come in all, with control bytes at their weight. The start of a known echo
    /// makes it more than a reply at once.
    weight: usize,
}

impl Echo {
    pub(super) const NEW: Self = Self {
        line_echoes: Echoes::Unknown,
        is_under_way: false,
        has_ack: false,
        matched: 0,
        weight: 0,
    };

    /// Starts on the next message. The rest of a late echo may still come before its own.
    pub(super) fn begin(&mut self) {
        let is_late = self.is_under_way;
        self.restart(is_late | (self.line_echoes == Echoes::Yes));
        if is_late {
            self.line_echoes = Echoes::Unknown;
        }
    }

    pub(super) fn origin(&mut self, byte: u8, message: &[u8]) -> Origin {
        let weight = if matches!(byte, SOH..=ACK) { CONTROL_BYTE_WEIGHT } else { 1 };
        self.weight = self.weight.wrapping_add(weight);
        let is_next = message.get(usize::from(self.matched)) == Some(&byte);
        self.matched += u16::from(is_next);
        // An EOT amid more than a reply is a byte of an earlier frame's late echo.
        if is_next
            && usize::from(self.matched) == message.len()
            && (self.matched > 1 || self.line_echoes == Echoes::Yes || self.is_reply())
        {
            if self.is_under_way {
                self.line_echoes = Echoes::Yes;
            }
            self.restart(false);
            return Origin::OursAndLast;
        }
        let may_begin = matches!(byte, SOH | STX) & (self.line_echoes != Echoes::No);
        if may_begin || self.matched >= PROOF_LEN {
            self.is_under_way = true;
        }
        if !self.is_under_way {
            return Origin::Receiver;
        }
        if byte == ACK {
            self.has_ack = true;
        }
        if !is_next || self.matched < 2 {
            return Origin::Unclear;
        }
        // The line still echoes, so a pause in the rest must not make an ACK of our own 06.
        if self.line_echoes == Echoes::Yes {
            self.weight = MORE_THAN_A_REPLY;
        }
        Origin::Ours
    }

    /// Whether more of the message should be on its way back.
    pub(super) fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    /// Whether an ACK has come that silence would show to be the receiver's: there was no echo
    /// after all, but noise that looked like its start, or a console that has stopped echoing.
    pub(super) fn holds_ack(&self) -> bool {
        self.has_ack && self.is_reply()
    }

    /// The message has had its ACK, so whatever has not come back never will.
    pub(super) fn note_ack(&mut self) {
        if self.is_under_way {
            // It may only be late, if this ACK was a false one.
            self.line_echoes = Echoes::Unknown;
        } else if self.line_echoes == Echoes::Unknown {
            self.line_echoes = Echoes::No;
        }
        self.restart(false);
    }

    fn is_reply(&self) -> bool {
        self.weight < MORE_THAN_A_REPLY
    }

    fn restart(&mut self, is_under_way: bool) {
        (self.is_under_way, self.has_ack, self.matched, self.weight) = (is_under_way, false, 0, 0);
    }
}
