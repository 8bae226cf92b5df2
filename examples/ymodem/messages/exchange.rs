//! What got through and what did not: the evidence for the advice in a failure.

use std::time::{Duration, Instant};

use ymodem_core::wire::{ACK, CAN, EOT, NAK, SOH, STX};

use crate::text::DEL;

const XON_XOFF: [u8; 2] = [0x11, 0x13];
const LINE_ENDS: [u8; 2] = [b'\r', b'\n'];
const LONGEST_ANSWER: usize = 256;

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
    was_repeated: bool,
    pub was_acknowledged: bool,
    /// When the latest message first went out.
    since: Option<Instant>,
    /// How much of its latest copy has been echoed.
    echoed: usize,
    /// What came back after each copy of it.
    answers: Vec<Vec<u8>>,
    /// How many CANs have come since the last ACK, at most, in answer to one copy.
    pub cans: usize,
    has_cancelled: bool,
}

impl Sending {
    /// Tells whether these bytes are a step forward.
    pub fn sent(&mut self, bytes: &[u8]) -> bool {
        self.has_cancelled |= matches!(bytes, [CAN, ..]);
        if !matches!(bytes, [SOH | STX, ..] | [EOT]) {
            return false;
        }
        self.echoed = 0;
        // A repeat has the same start byte and number, but its check may be of another kind.
        if bytes.iter().take(2).eq(self.message.iter().take(2)) {
            self.was_repeated = true;
            self.answers.push(Vec::new());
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
        (self.since, self.answers) = (Some(Instant::now()), vec![Vec::new()]);
        bytes.clone_into(&mut self.message);
        true
    }

    pub fn received(&mut self, bytes: &[u8]) {
        let Some(answer) = self.answers.last_mut().filter(|_| !self.has_cancelled) else { return };
        for &byte in bytes {
            if self.message.get(self.echoed) == Some(&byte) {
                self.echoed += 1;
                continue;
            } else if answer.len() < LONGEST_ANSWER {
                answer.push(byte);
            }
            if byte == ACK {
                (self.was_acknowledged, self.cans) = (true, 0);
                answer.retain(|&byte| byte != CAN);
            } else if byte == CAN {
                self.cans = self.cans.max(answer.iter().filter(|&&byte| byte == CAN).count());
            }
        }
    }

    /// Whether the first header has been acknowledged, and no data have been asked for.
    pub fn hangs_after_header(&self) -> bool {
        self.passed == 0 && matches!(self.message[..], [_, 0, ..]) && self.was_acknowledged
    }

    /// Whether a cancel followed our repeats, and was not the answer to the message itself.
    pub fn gave_up_on_repeats(&self) -> bool {
        matches!(&self.answers[..], [first, _, ..] if !first.contains(&CAN))
            && !self.was_acknowledged
    }

    /// The first answer, if it may be a damaged ACK and a repeat was then refused.
    pub fn garbled_ack_before_refusals(&self) -> Option<u8> {
        let is_refusal = |byte: &u8| [NAK, b'C', CAN].contains(byte);
        let (first, later) = self.answers.split_first()?;
        // A text is longer.
        let garbled = first.first().filter(|byte| !is_refusal(byte) && first.len() <= 2)?;
        (!self.was_acknowledged && later.iter().flatten().any(is_refusal)).then_some(*garbled)
    }

    /// The control bytes and requests that answered the latest message. Its text is quoted apart.
    pub fn replies(&self) -> Vec<u8> {
        let is_reply = |byte: &u8| [ACK, NAK, CAN, b'C'].contains(byte);
        let answers = self.answers.iter().filter(|answer| answer.iter().all(is_reply));
        answers.flatten().copied().take(LONGEST_ANSWER).collect()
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
    /// How many CANs have come in place of that block.
    pub cans: usize,
    has_cancelled: bool,
    /// How many DELs followed our cancel, as the other side seemed to be a shell.
    pub erased: usize,
}

impl Receiving {
    /// Tells whether these bytes are a step forward.
    pub fn sent(&mut self, bytes: &[u8]) -> bool {
        match (bytes, self.missing.take()) {
            ([ACK, ..], _) => (self.cut_short, self.full_length, self.cans) = (0, 0, 0),
            ([CAN, ..], _) => self.has_cancelled = true,
            ([DEL, ..], _) => self.erased += bytes.len(),
            (_, None) => {}
            (_, Some(0)) => self.full_length += 1,
            (_, Some(_)) => self.cut_short += 1,
        }
        self.asked_for_crc |= matches!(bytes, [b'C' | b'G' | b'X']);
        matches!(bytes, [ACK, ..])
    }

    pub fn received(&mut self, bytes: &[u8]) {
        self.heard_xon_xoff = self.heard_xon_xoff || XON_XOFF.iter().any(|b| bytes.contains(b));
        if self.missing.is_none() && !self.has_cancelled && bytes == [CAN] {
            self.cans += 1;
        }
        let due = self.missing.or_else(|| {
            let at = bytes.iter().position(|byte| [SOH, STX].contains(byte))?;
            let data_len = if bytes[at] == SOH { 128 } else { 1024 };
            Some(at + 3 + data_len + if self.asked_for_crc { 2 } else { 1 })
        });
        self.missing = due.map(|due| due.saturating_sub(bytes.len()));
    }

    /// Whether a block came short every time, on a line that has never delivered 11 or 13.
    pub fn lacks_xon_xoff(&self) -> bool {
        self.cut_short > 1 && self.full_length == 0 && !self.heard_xon_xoff
    }
}

/// Which end we are.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Sender,
    Receiver,
}

pub enum Exchange {
    Sending(Sending),
    Receiving(Receiving),
}

impl Exchange {
    pub fn new(role: Role) -> Self {
        match role {
            Role::Sender => Self::Sending(Sending::default()),
            Role::Receiver => Self::Receiving(Receiving::default()),
        }
    }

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

    /// Whether a block of a file has gone out.
    pub fn has_sent_data(&self) -> bool {
        let Self::Sending(sending) = self else { return false };
        sending.passed > 0 || matches!(sending.message[..], [_, 1, ..])
    }

    /// How long we have been sending the latest message.
    pub fn time_stuck(&self) -> Duration {
        match self {
            Self::Sending(Sending { since: Some(since), .. }) => since.elapsed(),
            _ => Duration::ZERO,
        }
    }

    /// What the other side is.
    pub fn peer(&self) -> &'static str {
        if matches!(self, Self::Sending(_)) { "receiver" } else { "sender" }
    }
}
