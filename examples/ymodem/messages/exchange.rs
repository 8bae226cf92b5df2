//! What got through and what did not: the evidence for the advice in a failure.

use ymodem_core::wire::{ACK, CAN, EOT, SOH, STX};

use crate::text::console::frame_len;

const XON_XOFF: [u8; 2] = [0x11, 0x13];
const LINE_ENDS: [u8; 2] = [b'\r', b'\n'];

/// Kinds of frame that some receivers and lines fail on.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub long: bool,
    pub short_data: bool,
    pub xon_xoff: bool,
    pub line_ends: bool,
}

/// What we have sent, if we are the sender.
#[derive(Default)]
pub struct Sending {
    /// The latest frame or EOT.
    message: Vec<u8>,
    /// How many different ones came before it.
    pub passed: u64,
    /// What any of those was like.
    seen: Traits,
    /// Whether any of those frames had to be sent again.
    pub had_errors: bool,
    pub was_repeated: bool,
    pub was_acknowledged: bool,
}

impl Sending {
    /// Tells whether these bytes are a step forward.
    pub fn sent(&mut self, bytes: &[u8]) -> bool {
        if !matches!(bytes, [SOH | STX, ..] | [EOT]) {
            return false;
        }
        // A repeat has the same start byte and number, but its check may be of another kind.
        if bytes.iter().take(2).eq(self.message.iter().take(2)) {
            self.was_repeated = true;
            return false;
        }
        let new = self.novelties();
        self.seen.long |= new.long;
        self.seen.short_data |= new.short_data;
        self.seen.xon_xoff |= new.xon_xoff;
        self.seen.line_ends |= new.line_ends;
        self.passed += u64::from(!self.message.is_empty());
        self.had_errors |= self.was_repeated && !self.is_at_eot();
        (self.was_repeated, self.was_acknowledged) = (false, false);
        bytes.clone_into(&mut self.message);
        true
    }

    pub fn received(&mut self, bytes: &[u8]) {
        self.was_acknowledged |= bytes.contains(&ACK);
    }

    pub fn is_at_eot(&self) -> bool {
        self.message == [EOT]
    }

    pub fn is_long(&self) -> bool {
        matches!(self.message[..], [STX, ..])
    }

    /// What sets the latest frame apart from all that got through.
    pub fn novelties(&self) -> Traits {
        let holds = |bytes: [u8; 2]| bytes.iter().any(|byte| self.message.contains(byte));
        Traits {
            long: !self.seen.long && self.is_long(),
            short_data: !self.seen.short_data && matches!(self.message[..], [SOH, 1..=255, ..]),
            xon_xoff: !self.seen.xon_xoff && holds(XON_XOFF),
            line_ends: !self.seen.line_ends && holds(LINE_ENDS),
        }
    }

    pub fn long_frames_passed(&self) -> bool {
        self.seen.long
    }
}

/// What has arrived, if we are the receiver.
#[derive(Default)]
pub struct Receiving {
    asked_for_crc: bool,
    heard_xon_xoff: bool,
    /// How many bytes the frame that is arriving still lacks.
    missing: Option<usize>,
    /// Attempts at the block that is due.
    cut_short: u32,
    full_length: u32,
}

impl Receiving {
    /// Tells whether these bytes are a step forward.
    pub fn sent(&mut self, bytes: &[u8]) -> bool {
        match (bytes, self.missing.take()) {
            ([ACK, ..], _) => (self.cut_short, self.full_length) = (0, 0),
            ([CAN, ..], _) | (_, None) => {}
            (_, Some(0)) => self.full_length += 1,
            (_, Some(_)) => self.cut_short += 1,
        }
        self.asked_for_crc |= matches!(bytes, [b'C' | b'G' | b'X']);
        matches!(bytes, [ACK, ..])
    }

    pub fn received(&mut self, bytes: &[u8]) {
        self.heard_xon_xoff = self.heard_xon_xoff || XON_XOFF.iter().any(|b| bytes.contains(b));
        let due = self.missing.or_else(|| {
            let at = bytes.iter().position(|byte| [SOH, STX].contains(byte))?;
            Some(at + frame_len(bytes[at]) - usize::from(!self.asked_for_crc))
        });
        self.missing = due.map(|due| due.saturating_sub(bytes.len()));
    }

    /// Whether a block came short every time, on a line that has never delivered 11 or 13.
    pub fn lacks_xon_xoff(&self) -> bool {
        self.cut_short > 1 && self.full_length == 0 && !self.heard_xon_xoff
    }
}

pub enum Exchange {
    Sending(Sending),
    Receiving(Receiving),
}

impl Exchange {
    /// Tells whether these bytes are a step forward.
    pub fn sent(&mut self, bytes: &[u8]) -> bool {
        match self {
            Self::Sending(sending) => sending.sent(bytes),
            Self::Receiving(receiving) => receiving.sent(bytes),
        }
    }

    pub fn received(&mut self, bytes: &[u8]) {
        match self {
            Self::Sending(sending) => sending.received(bytes),
            Self::Receiving(receiving) => receiving.received(bytes),
        }
    }

    /// What the other side is.
    pub fn peer(&self) -> &'static str {
        if matches!(self, Self::Sending(_)) { "receiver" } else { "sender" }
    }
}
