//! The receiver's line: turns bytes and silences into frames, EOTs, damage and cancels.
//!
//! Once a frame is damaged, nothing in its bytes says where it ends. Only silence does. Its data
//! may hold an EOT, a cancel or even a short frame, so behind other bytes each of those needs
//! silence too.

use super::protocol::Event;
use super::rules::Rules;
use crate::wire::{
    self, BACKSPACE, CAN, DEL, EOT, Framing, HEAD_LEN, LONG_BLOCK, Parser, SHORT_BLOCK, is_stray,
    is_text,
};

/// How many bytes that are no text may come before it is all junk. This leaves room for an EOT and
/// a prompt, with a glitch byte on either side of each and of our echo.
const MOST_ODD_BYTES: u8 = 12;
/// With a checksum. A CRC makes a frame one byte longer.
const SHORT_FRAME: usize = HEAD_LEN + SHORT_BLOCK + 1;
const LONG_FRAME: usize = HEAD_LEN + LONG_BLOCK + 1;

/// What the bytes since the last event add up to. These are the rows of [`NEXT`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    /// Nothing, but for glitch bytes.
    Idle,
    /// Whole lines of text as well.
    Lines,
    /// Text, with a few other bytes at most.
    Text,
    /// An EOT, with at most glitch bytes before it, and glitch bytes or text after it.
    Eot,
    /// Several of them.
    Eots,
    /// An EOT amid other bytes, which may be what is left of a frame.
    UnclearEot,
    /// Anything else. Up to here, a frame may still start.
    Junk,
    /// A good short frame that waits for silence, as it may be a piece of a damaged frame's data.
    Held,
    /// The same, and one more byte, which may be a glitch byte.
    HeldAndOne,
    /// A frame of the right length with a wrong check.
    Spoiled,
    /// A frame that has turned out too long.
    Overrun,
    /// Part of a frame. The parser takes these bytes.
    Frame,
}

/// What a byte outside a frame is. These are the columns of [`NEXT`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    LineEnd,
    Text,
    Stray,
    Odd,
    Eot,
    Start,
}

#[rustfmt::skip]
const NEXT: [[State; 6]; 12] = {
    use State::*;
    [
        //                LineEnd     Text        Stray       Odd         Eot         Start
        /* Idle */       [Lines,      Text,       Idle,       Text,       Eot,        Frame],
        /* Lines */      [Lines,      Text,       Lines,      Text,       UnclearEot, Frame],
        /* Text */       [Lines,      Text,       Text,       Text,       UnclearEot, Frame],
        /* Eot */        [Eot,        Eot,        Eot,        UnclearEot, Eots,       Frame],
        /* Eots */       [Eots,       Eots,       Eots,       UnclearEot, Eots,       Frame],
        /* UnclearEot */ [UnclearEot, UnclearEot, UnclearEot, UnclearEot, UnclearEot, Frame],
        /* Junk */       [Junk,       Junk,       Junk,       Junk,       Junk,       Frame],
        /* Held */       [HeldAndOne; 6],
        /* HeldAndOne */ [Overrun; 6],
        /* Spoiled */    [Overrun; 6],
        /* Overrun */    [Overrun; 6],
        /* Frame */      [Junk,       Junk,       Junk,       Junk,       Junk,       Frame],
    ]
};

/// What should come next, which decides how other bytes are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    /// Anything before it is skipped.
    Header,
    /// An EOT is believed only if silence follows it.
    Data,
    /// The file has its size, so even a false EOT would lose no data. It is believed at once,
    /// unless the line is `wary`.
    Eot,
}

#[derive(Clone)]
pub(super) struct Line {
    state: State,
    due: Due,
    /// Whether we may be inside a damaged frame: bytes were skipped, if only a glitch byte, or the
    /// frame's end was a guess. An EOT, a cancel or a short frame then needs silence after it.
    wary: bool,
    /// How many CAN bytes have come in a row, up to the two that cancel.
    cans: u8,
    /// How many of the bytes since the last event were no text, up to [`MOST_ODD_BYTES`].
    odd_bytes: u8,
    /// Bytes since the last event or the frame's start. Its data count as soon as they are due.
    burst: usize,
}

impl Line {
    pub(super) const IDLE: Self =
        Self { state: State::Idle, due: Due::Header, wary: false, cans: 0, odd_bytes: 0, burst: 0 };

    /// Takes a byte that [`Parser::take_data`] has left.
    #[inline(never)] // Saves flash.
    pub(super) fn take_byte(
        &mut self,
        parser: &mut Parser,
        byte: u8,
        framing: Framing,
        rules: Rules,
    ) -> Option<Event> {
        let streams = !rules.acks_frames;
        self.burst = self.burst.wrapping_add(1);
        // Only a receiver sends these, so between frames they may be an echo of our own. They are
        // counted all the same, as they may also be the data of a frame that has lost its start.
        let is_reply = rules.may_send(byte);
        if is_reply && self.state <= State::Eot {
            return None;
        }
        if self.state == State::Frame {
            self.state = match parser.take_framing(byte, framing) {
                wire::Parsed::Incomplete => {
                    if parser.data_due() > 0 {
                        self.burst = HEAD_LEN + parser.data_due();
                    }
                    return None;
                }
                wire::Parsed::Complete if self.wary && !streams && !parser.is_long() => State::Held,
                wire::Parsed::Complete => return Some(Event::Frame),
                wire::Parsed::BadCheck => State::Spoiled,
                wire::Parsed::BadNumber => State::Junk,
            };
            if self.state != State::Junk {
                return None;
            }
        }
        self.skip(parser, byte, streams)
    }

    /// Takes a byte outside a frame.
    #[inline(never)] // Saves flash.
    fn skip(&mut self, parser: &mut Parser, byte: u8, streams: bool) -> Option<Event> {
        let (kind, due) = (self.kind(parser, byte), self.due);
        self.cans = match byte {
            CAN => (self.cans + 1).min(2),
            BACKSPACE | DEL => self.cans,
            _ if (kind == Kind::Stray) & (self.state < State::Junk) => self.cans,
            _ => 0,
        };
        if !self.wary & (byte == CAN) & (self.state <= State::Text) {
            return (self.cans == 2).then_some(Event::PeerCancel);
        }
        if !self.wary & (byte == EOT) & (due != Due::Data) & (self.state <= State::Lines) {
            return Some(Event::Eot);
        }
        #[allow(clippy::indexing_slicing, reason = "it has a row and a column for each variant")]
        let next = NEXT[self.state as usize][kind as usize];
        let before = core::mem::replace(&mut self.state, next);
        // Text before a header cannot be the start of a damaged block.
        self.wary |= before == State::Junk || due != Due::Header && kind != Kind::Start;
        // A stream has no silence that could show a frame to be part of another.
        if streams && due != Due::Header && self.burst >= SHORT_BLOCK {
            self.state = State::Overrun;
        } else if next == State::Frame {
            parser.start(byte);
        } else {
            // No text holds a NUL, but every header does.
            let is_odd = if due == Due::Header { byte == 0 } else { kind >= Kind::Stray };
            if is_odd & (next < State::Held) {
                if self.odd_bytes == MOST_ODD_BYTES {
                    self.state = State::Junk;
                } else {
                    self.odd_bytes += 1;
                }
            }
        }
        None
    }

    fn kind(&self, parser: &Parser, byte: u8) -> Kind {
        match byte {
            wire::SOH | wire::STX => Kind::Start,
            EOT if self.due != Due::Header => Kind::Eot,
            b'\n' => Kind::LineEnd,
            _ if is_text(byte) => Kind::Text,
            // Block 4 without its start byte begins 04 FB.
            0xFB if parser.number() as u8 == 3 => Kind::Odd,
            _ if is_stray(byte) => Kind::Stray,
            _ => Kind::Odd,
        }
    }

    /// What it would mean if no more bytes came.
    pub(super) fn outcome(&self, parser: &Parser) -> Event {
        let len = self.burst.wrapping_sub(parser.data_due());
        match self.state {
            // CAN bytes at the end of junk may have been data, but then the sender would answer.
            _ if self.is_idle() => {
                if self.cans == 2 {
                    Event::PeerCancel
                } else {
                    Event::Silence
                }
            }
            State::Held | State::HeldAndOne => Event::Frame,
            State::Spoiled => Event::BadCheck,
            State::Overrun => Event::Malformed,
            _ if (SHORT_FRAME..=SHORT_FRAME + 2).contains(&len) || len >= LONG_FRAME => {
                Event::Malformed
            }
            State::Eot | State::Eots | State::UnclearEot => Event::Eot,
            _ if parser.has_number() => Event::CutOff,
            _ => Event::Noise,
        }
    }

    /// Starts afresh after an event, and goes on to expect `due`.
    pub(super) fn settle(&mut self, event: Event, due: Due) {
        if event != Event::Silence {
            self.wary = due != Due::Header
                && matches!(event, Event::Malformed | Event::CutOff | Event::Noise);
        }
        (self.state, self.due, self.odd_bytes, self.burst) = (State::Idle, due, 0, 0);
    }

    pub(super) fn state(&self) -> State {
        self.state
    }

    /// Whether an EOT may be what is left of a frame. Blocks 4 and 251 have an 04 in their head,
    /// and if they hold text, that would pass for a prompt.
    pub(super) fn doubts_eot(&self) -> bool {
        self.state == State::UnclearEot || self.burst >= SHORT_BLOCK
    }

    /// Whether nothing has come that could be the sender's answer.
    pub(super) fn is_idle(&self) -> bool {
        self.state <= if self.due == Due::Header { State::Text } else { State::Lines }
    }

    /// Whether a pause now may lie between two bytes of a frame.
    pub(super) fn may_be_in_frame(&self) -> bool {
        self.state >= State::UnclearEot
    }
}
