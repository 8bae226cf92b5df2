//! Finds frames, EOTs and cancels in the bytes that reach the receiver. It knows no files or tries.
//!
//! A good frame is easy. But once a frame has lost its start, nothing in its bytes says where it
//! ends, and they may look like anything:
//!
//! ```text
//! sent       SOH 04 FB ... 18 18 ... 01 05 FA ...
//! arrives        04 FB ... 18 18 ... 01 05 FA ...
//! looks like     EOT       a cancel  the start of block 5
//! ```
//!
//! Only silence shows where such a frame ends. So [`Scanner::take_byte`] reports just what is
//! certain at once. For all else `timing` waits for silence, and [`Scanner::at_silence`] then says
//! what the bytes came to.
//!
//! Three guards keep the remains of a frame from being obeyed. Each catches what the one before
//! lets through:
//!
//! 1. Once a byte has been skipped inside a file, we are *resynchronising*. An EOT or a short frame
//!    then counts only if silence follows it, and a cancel only if our NAK goes unanswered. That
//!    lasts until the next EOT or whole frame, even one with a bad check, so the ACK of a short
//!    resend waits too. While a block is due, an EOT always has to wait for silence, as it may be
//!    the frame's very first byte to arrive.
//! 2. If silence does follow, but about as many bytes have come as a frame has, they are damage,
//!    even with an EOT among them.
//! 3. If the frame has lost more, so that its length tells nothing, an EOT in it is still
//!    *doubtful*. It gets a NAK, even in a mode where one EOT ends a file.

mod skipped;

use super::protocol::{DamageKind, Event, Rules};
use crate::wire::{
    BACKSPACE, CAN, DEL, EOT, Framing, HEAD_LEN, LONG_FRAME, Parsed, Parser, SHORT_BLOCK,
    SHORT_FRAME, SOH, STX,
};
use skipped::{ByteKind, Skipped};

/// More skipped bytes than this that are no text make [`Skipped::Garbage`]. This leaves room for an
/// EOT and a prompt, with a glitch byte on either side of each and of our echo.
const MOST_NON_TEXT_BYTES: u8 = 12;
const CANS_TO_CANCEL: u8 = 2;

/// What the scanner has found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    /// A good frame, which the parser holds.
    Frame,
    Eot,
    Cancel,
    Damage(DamageKind),
    /// Nothing that could be the sender's answer.
    Nothing,
}

/// What should come next, which decides how other bytes are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    /// Any text before it is skipped, such as a banner or the echo of a command.
    Header,
    /// An EOT in its place counts only if silence follows.
    Block,
    /// The file has its size, so even a false EOT would lose no data. It needs no silence.
    Eot,
}

/// What has come since the last event.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
enum State {
    /// No frame has started. SOH or STX would start one.
    Hunting(Skipped),
    /// Part of a frame. The parser takes these bytes.
    InFrame,
    /// A good short frame, which may yet be a piece of a damaged long frame's data (guard 1).
    UnconfirmedFrame,
    /// Such a frame and one more byte, which may be a glitch byte.
    UnconfirmedFrameAndByte,
    /// A frame of the right length with a wrong check.
    BadCheck,
    /// A frame that has turned out too long. Nothing counts any more until silence.
    Overrun,
}

#[derive(Clone)]
pub(super) struct Scanner {
    state: State,
    due: Due,
    /// Whether we may be inside a damaged frame (guard 1).
    is_resynchronising: bool,
    /// How many CAN bytes have come in a row, up to [`CANS_TO_CANCEL`]. No event resets this, but
    /// any text does. So while we resynchronise, a cancel with a prompt behind it passes for data.
    cans: u8,
    /// How many of the skipped bytes were no text, up to [`MOST_NON_TEXT_BYTES`].
    non_text_bytes: u8,
    /// Bytes since the last event or, once a frame has a good number, since its start. The data of
    /// that frame bypass the scanner, so they are all counted in advance.
    claimed_len: usize,
}

impl Scanner {
    pub(super) const NEW: Self = Self {
        state: State::Hunting(Skipped::Nothing),
        due: Due::Header,
        is_resynchronising: false,
        cans: 0,
        non_text_bytes: 0,
        claimed_len: 0,
    };

    /// Takes a byte that [`Parser::take_data`] has left, and tells if that needs no silence.
    pub(super) fn take_byte(
        &mut self,
        byte: u8,
        parser: &mut Parser,
        framing: Framing,
        rules: Rules,
    ) -> Option<Found> {
        self.claimed_len = self.claimed_len.saturating_add(1);
        match self.state {
            // The echo of our own reply is ignored. It has been counted all the same, as it may
            // also be a byte of a frame that has lost its start.
            State::Hunting(skipped)
                if rules.may_be_own_reply(byte)
                    && (skipped.is_at_most_text() || skipped == Skipped::Eot) => {}
            State::Hunting(skipped) => return self.hunt(skipped, byte, parser, rules.streams),
            State::InFrame => match parser.take_framing(byte, framing) {
                Parsed::Incomplete if parser.data_due() > 0 => {
                    self.claimed_len = HEAD_LEN + parser.data_due();
                }
                Parsed::Incomplete => {}
                // No long frame fits inside another, and a stream has no silence to wait for.
                Parsed::Complete
                    if self.is_resynchronising && !parser.is_long() && !rules.streams =>
                {
                    self.state = State::UnconfirmedFrame;
                }
                Parsed::Complete => return Some(Found::Frame),
                Parsed::BadCheck => self.state = State::BadCheck,
                // The start byte may have been noise, and this byte the true start.
                Parsed::BadNumber => {
                    return self.hunt(Skipped::Garbage, byte, parser, rules.streams);
                }
            },
            State::UnconfirmedFrame => {
                self.count_cans(byte);
                self.state = State::UnconfirmedFrameAndByte;
            }
            State::UnconfirmedFrameAndByte | State::BadCheck | State::Overrun => {
                self.count_cans(byte);
                self.state = State::Overrun;
            }
        }
        None
    }

    /// Takes a byte outside a frame, behind others that add up to `skipped`.
    fn hunt(
        &mut self,
        skipped: Skipped,
        byte: u8,
        parser: &mut Parser,
        streams: bool,
    ) -> Option<Found> {
        let is_in_file = self.due != Due::Header;
        let is_start = matches!(byte, SOH | STX);
        let kind = ByteKind::of(byte, !is_in_file, parser.number());

        // A glitch byte between two CANs does not part them, except in garbage.
        if kind != ByteKind::Glitch || skipped == Skipped::Garbage {
            self.count_cans(byte);
        }
        if !self.is_resynchronising {
            if byte == CAN && skipped.is_at_most_text() {
                return (self.cans == CANS_TO_CANCEL).then_some(Found::Cancel);
            }
            if byte == EOT && self.due != Due::Block && skipped.is_at_most_whole_lines() {
                return Some(Found::Eot);
            }
        }

        // Before a header, text is usual. Inside a file, any skipped byte may be a damaged start.
        if skipped == Skipped::Garbage || (is_in_file && !is_start) {
            self.is_resynchronising = true;
        }
        // A stream has no silence that could show a later frame to be part of this one.
        if streams && is_in_file && self.claimed_len >= SHORT_BLOCK {
            self.state = State::Overrun;
        } else if is_start {
            parser.start(byte);
            self.state = State::InFrame;
        } else {
            self.state = State::Hunting(self.skip(skipped, byte, kind));
        }
        None
    }

    fn skip(&mut self, skipped: Skipped, byte: u8, kind: ByteKind) -> Skipped {
        let is_non_text = match self.due {
            // A banner may be in any encoding. But no text holds a NUL, and every header does.
            Due::Header => byte == 0,
            Due::Block | Due::Eot => !matches!(kind, ByteKind::Text | ByteKind::LineFeed),
        };
        if is_non_text {
            if self.non_text_bytes == MOST_NON_TEXT_BYTES {
                return Skipped::Garbage;
            }
            self.non_text_bytes += 1;
        }
        skipped.and(kind)
    }

    /// The drivers' `drain` and `peer_text` know a cancel's bytes too.
    fn count_cans(&mut self, byte: u8) {
        match byte {
            CAN => self.cans = (self.cans + 1).min(CANS_TO_CANCEL),
            // lrzsz follows its cancel with backspaces, and our own sender may with DEL.
            BACKSPACE | DEL => {}
            _ => self.cans = 0,
        }
    }

    /// What the bytes since the last event come to if no more follow.
    pub(super) fn at_silence(&self, parser: &Parser) -> Found {
        use Skipped::{DoubtfulEot, Eot, SeveralEots};

        if self.is_idle() {
            // CANs at the end of damage may have been data. But the damage has had its NAK, which
            // a sender that was still there would have answered.
            return if self.cans == CANS_TO_CANCEL { Found::Cancel } else { Found::Nothing };
        }
        match self.state {
            State::UnconfirmedFrame | State::UnconfirmedFrameAndByte => Found::Frame,
            State::BadCheck => Found::Damage(DamageKind::BadCheck),
            State::Overrun => Found::Damage(DamageKind::Malformed),
            _ if self.has_length_of_frame(parser) => Found::Damage(DamageKind::Malformed),
            State::Hunting(Eot | SeveralEots | DoubtfulEot) => Found::Eot,
            State::InFrame if parser.has_number() => Found::Damage(DamageKind::CutOff),
            State::InFrame | State::Hunting(_) => Found::Damage(DamageKind::Noise),
        }
    }

    /// Guard 2. A short frame with a CRC may have lost or gained a byte.
    fn has_length_of_frame(&self, parser: &Parser) -> bool {
        let received = self.claimed_len.saturating_sub(parser.data_due());
        (SHORT_FRAME..=SHORT_FRAME + 2).contains(&received) || received >= LONG_FRAME
    }

    /// Guard 3. Blocks 4 and 251 have an 04 in their head, and if they hold text, that would pass
    /// for an EOT and a prompt. But no prompt is as long as a block.
    pub(super) fn doubts_eot(&self) -> bool {
        self.state == State::Hunting(Skipped::DoubtfulEot) || self.claimed_len >= SHORT_BLOCK
    }

    /// Starts afresh after `event`, and goes on to expect `due`.
    pub(super) fn restart(&mut self, event: Event, due: Due) {
        self.is_resynchronising = match event {
            // A silence says nothing new about where the frames are.
            Event::Silence => self.is_resynchronising,
            // That the frame had ended was a guess, and more of it may come.
            Event::Damage(DamageKind::Malformed | DamageKind::CutOff | DamageKind::Noise) => {
                due != Due::Header
            }
            _ => false,
        };
        self.state = State::Hunting(Skipped::Nothing);
        self.due = due;
        self.non_text_bytes = 0;
        self.claimed_len = 0;
    }

    /// Whether nothing has come that could be the sender's answer. Inside a file, part of a line
    /// could be: it may be a damaged EOT.
    pub(super) fn is_idle(&self) -> bool {
        match self.state {
            State::Hunting(skipped) if self.due == Due::Header => skipped.is_at_most_text(),
            State::Hunting(skipped) => skipped.is_at_most_whole_lines(),
            _ => false,
        }
    }

    /// Whether the next byte may belong to a frame that has begun, be it good or damaged.
    pub(super) fn may_be_in_frame(&self) -> bool {
        match self.state {
            State::Hunting(skipped) => matches!(skipped, Skipped::DoubtfulEot | Skipped::Garbage),
            _ => true,
        }
    }

    /// Whether the parser has a frame that has yet to reach its end.
    pub(super) fn is_in_frame(&self) -> bool {
        self.state == State::InFrame
    }

    /// Whether the file has reached its size.
    pub(super) fn awaits_eot(&self) -> bool {
        self.due == Due::Eot
    }

    pub(super) fn has_overrun(&self) -> bool {
        self.state == State::Overrun
    }

    /// Whether one EOT has come, with nothing doubtful around it.
    pub(super) fn has_lone_eot(&self) -> bool {
        self.state == State::Hunting(Skipped::Eot)
    }
}
