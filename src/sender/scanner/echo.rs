//! Knows our own bytes when the line brings them back, as two-wire RS-485 and some consoles do.
//!
//! A frame's data may hold any reply:
//!
//! ```text
//! we send       01 01 FE 41 06 18 18 ...  CRC
//! we receive    01 01 FE 41 06 18 18 ...  CRC    06
//!                           no ACK, no cancel    the ACK
//! ```
//!
//! So while an echo is under way, no ACK or cancel is believed until the whole message has come
//! back. A damaged echo never comes back whole. As a rule the receiver has then had a damaged frame
//! too, and asks for it again. If only the echo was damaged, we miss the ACK, and send the frame
//! again when the receiver's timer fires, or else shortly before our own timeout.
//!
//! The echo may also fail to come: what looked like its start was noise, or the console has stopped
//! echoing. An ACK then arrives with little else, and counts once a pause follows it. That is
//! [`EchoFilter::has_unconfirmed_ack`].

use crate::wire::{ACK, SOH, STX};

/// This many bytes of our frame, in order, prove an echo on any line.
const PROOF_LEN: usize = 8;
/// Once an echo is under way, the bytes that match are ours from this many on. One may be chance.
const LEAST_MATCH: usize = 2;

/// No reply comes with a block's worth of text, nor with three bytes in the range 01 to 06. So
/// each byte has a weight, and this much is more than a reply.
const WEIGHT_OF_ECHO: u8 = 128;
const WEIGHT_OF_CONTROL_BYTE: u8 = WEIGHT_OF_ECHO.div_ceil(3);

/// Who has sent a byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Receiver,
    /// The receiver, or we in an echo that is damaged.
    MaybeEcho,
    Echo,
    /// We, and it is the last byte of the message.
    EndOfEcho,
}

/// What earlier messages have shown of the line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Echoes {
    Unknown,
    No,
    Yes,
}

/// Whether the present message is coming back.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Underway {
    /// Nothing says so, or all of it has come.
    No,
    /// An echo is due, or bytes have come that look like the start of one.
    Likely,
    /// The line is known to echo, and bytes of this message have come.
    Certain,
}

#[derive(Clone)]
pub(super) struct EchoFilter {
    line_echoes: Echoes,
    underway: Underway,
    /// Whether an SOH or STX has come since the last echo ended.
    has_start_byte: bool,
    /// Whether an ACK has come while the echo was under way.
    has_ack: bool,
    /// The weight of all bytes since the message began.
    weight: u8,
    /// How many bytes of the message have come back, in order. Other bytes may lie between them.
    matched: usize,
}

impl EchoFilter {
    pub(super) const NEW: Self = Self {
        line_echoes: Echoes::Unknown,
        underway: Underway::No,
        has_start_byte: false,
        has_ack: false,
        weight: 0,
        matched: 0,
    };

    pub(super) fn begin_message(&mut self) {
        // The last echo has not ended. It may be late, so that its rest comes before this one, or
        // the line may echo no more.
        let is_unfinished = self.is_under_way();
        if is_unfinished {
            self.line_echoes = Echoes::Unknown;
        }
        let has_start_byte = self.has_start_byte;
        self.end_echo();
        self.has_start_byte = has_start_byte;
        if is_unfinished || self.line_echoes == Echoes::Yes {
            self.underway = Underway::Likely;
        }
    }

    /// Takes a byte that has come since `message` began to go out.
    pub(super) fn origin(&mut self, byte: u8, message: &[u8]) -> Origin {
        let weight = if matches!(byte, SOH..=ACK) { WEIGHT_OF_CONTROL_BYTE } else { 1 };
        self.weight = self.weight.saturating_add(weight);
        let is_match = message.get(self.matched) == Some(&byte);
        if is_match {
            self.matched += 1;
        }

        if is_match && self.has_whole_echo(message) {
            if self.is_under_way() {
                self.line_echoes = Echoes::Yes;
            }
            self.end_echo();
            return Origin::EndOfEcho;
        }

        let may_be_start = matches!(byte, SOH | STX) && self.line_echoes != Echoes::No;
        self.has_start_byte = self.has_start_byte || may_be_start;
        if self.underway == Underway::No {
            if !may_be_start && self.matched < PROOF_LEN {
                return Origin::Receiver;
            }
            self.underway = Underway::Likely;
        }
        if byte == ACK {
            self.has_ack = true;
        }
        if !is_match || self.matched < LEAST_MATCH {
            return Origin::MaybeEcho;
        }
        if self.line_echoes == Echoes::Yes {
            self.underway = Underway::Certain;
        }
        Origin::Echo
    }

    /// The message has had its ACK, so whatever has not come back never will.
    pub(super) fn note_ack(&mut self) {
        if self.is_under_way() {
            // The echo may only be late, if this ACK was a false one.
            self.line_echoes = Echoes::Unknown;
        } else if self.line_echoes == Echoes::Unknown {
            self.line_echoes = Echoes::No;
        }
        self.end_echo();
    }

    pub(super) fn is_under_way(&self) -> bool {
        self.underway != Underway::No
    }

    /// Whether some of the message has come back, and the rest has not.
    pub(super) fn has_come_in_part(&self) -> bool {
        self.is_under_way() && self.matched >= LEAST_MATCH
    }

    /// Whether an ACK has come that a pause would show to be the receiver's. A pause in an echo
    /// that has surely begun must not make an ACK of our own 06.
    pub(super) fn has_unconfirmed_ack(&self) -> bool {
        self.has_ack && self.underway != Underway::Certain && self.weight < WEIGHT_OF_ECHO
    }

    fn has_whole_echo(&self, message: &[u8]) -> bool {
        // Our EOT is one byte. An 04 behind a start byte, or amid more than a reply, may belong to
        // an earlier frame's echo.
        let is_amid_more = self.line_echoes != Echoes::Yes && self.weight >= WEIGHT_OF_ECHO;
        let may_be_from_late_echo = message.len() == 1 && (self.has_start_byte || is_amid_more);
        self.matched == message.len() && !may_be_from_late_echo
    }

    fn end_echo(&mut self) {
        *self = Self { line_echoes: self.line_echoes, ..Self::NEW };
    }
}
