//! The receiver's line: turns bytes and silences into frames, EOTs, damage and cancels.
//!
//! Once a frame is damaged, nothing in its bytes says where it ends. Only silence does.

use super::protocol::{Damage, Event};
use crate::wire::{
    self, ACK, CAN, EOT, Framing, HEAD_LEN, LONG_BLOCK, Parser, Request, SHORT_BLOCK,
};

/// lrzsz follows its CAN bytes with as many of these.
const BACKSPACE: u8 = 0x08;

/// What the bytes since the last event add up to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// Nothing yet.
    Idle,
    /// Text where a header is due. A frame may still start.
    Text,
    /// Part of a frame.
    Frame,
    /// Bytes that are discarded until the line is quiet.
    Junk,
    /// A frame of the right length with a wrong check.
    Spoiled,
    /// An EOT, unless more follows: block 4 without its start byte begins the same way.
    HeldEot,
    /// A good frame, unless more follows: it may be a piece of a stalled frame's data.
    HeldFrame,
}

/// What should come next, which decides how stray bytes are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    /// Text before it is skipped.
    Header,
    /// An EOT is believed only if silence follows it.
    Data,
    /// It is believed at once, as even a false one would lose no data.
    Eot,
}

/// How many CAN bytes have come in a row, outside frames.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cans {
    None,
    One,
    Two,
}

#[derive(Clone)]
#[repr(C)] // The parser goes last, for the reason given there.
pub(super) struct Line {
    state: State,
    /// Whether the end of the last frame was a guess, so that more of it may be yet to come.
    wary: bool,
    cans: Cans,
    /// Bytes since the line was idle, but for those of [`Self::take_data`].
    burst: usize,
    parser: Parser,
}

impl Line {
    pub(super) const IDLE: Self =
        Self { state: State::Idle, wary: false, cans: Cans::None, burst: 0, parser: Parser::new() };

    /// The short path: takes any bytes that are a frame's data, and tells whether there were some.
    #[inline]
    pub(super) fn take_data(&mut self, input: &mut &[u8], framing: Framing) -> bool {
        self.parser.take_data(input, framing)
    }

    /// Takes a byte that [`Self::take_data`] has left.
    pub(super) fn take_byte(&mut self, byte: u8, due: Due, framing: Framing) -> Option<Event> {
        // B5: only a receiver sends these, so between frames they are an echo of our own.
        let is_reply = byte == ACK || Request::from_byte(byte).is_some();
        if is_reply && matches!(self.state, State::Idle | State::HeldEot) {
            return None;
        }
        self.burst = self.burst.wrapping_add(1);
        // A header has no data that could pass for a frame or a cancel.
        let is_wary = self.wary && due != Due::Header;
        if self.state == State::Frame {
            self.state = match self.parser.take_framing(byte, framing) {
                Ok(false) => State::Frame,
                Ok(true) if is_wary => State::HeldFrame,
                Ok(true) => return Some(Event::Frame),
                Err(wire::Damage::Check) => State::Spoiled,
                Err(_) => State::Junk,
            };
            return None;
        }
        self.cans = match (byte, self.cans) {
            (CAN, Cans::None) => Cans::One,
            (CAN, _) => Cans::Two,
            (BACKSPACE, cans) => cans,
            _ => Cans::None,
        };
        self.state = match (byte, due) {
            // A sender with a timer may have repeated it.
            (EOT, _) if self.state == State::HeldEot => State::HeldEot,
            _ if !self.is_between_frames() => State::Junk,
            _ if self.parser.start(byte).is_ok() => State::Frame,
            (CAN, _) if !is_wary => return (self.cans == Cans::Two).then_some(Event::PeerCancel),
            (EOT, Due::Data) => State::HeldEot,
            (EOT, _) if self.state == State::Idle => return Some(Event::Eot),
            // No text holds a NUL, but every header does.
            (1.., Due::Header) => State::Text,
            _ => State::Junk,
        };
        None
    }

    /// Tells what it means that a wait has passed with no byte.
    pub(super) fn fall_quiet(&mut self, may_be_checksum: bool) -> Event {
        match self.state {
            // CAN bytes at the end of junk may have been data, but then the sender would answer.
            State::Idle | State::Text if self.ends_in_cancel() => Event::PeerCancel,
            State::HeldEot => Event::Eot,
            State::HeldFrame => Event::Frame,
            State::Spoiled => Event::Damage(Damage::BadCheck),
            State::Frame if may_be_checksum && self.parser.recheck_as_checksum() => {
                Event::Damage(Damage::Checksum)
            }
            State::Idle | State::Text => Event::Silence,
            _ if self.parser.has_number() || self.is_frame_sized() => {
                Event::Damage(Damage::Malformed)
            }
            State::Frame | State::Junk => Event::Damage(Damage::Noise),
        }
    }

    /// Starts afresh after an event.
    pub(super) fn settle(&mut self, event: Event) {
        match event {
            Event::Damage(damage) => self.wary = damage != Damage::BadCheck,
            Event::Frame | Event::Eot => self.wary = false,
            _ => {}
        }
        (self.state, self.burst) = (State::Idle, 0);
        self.parser.abandon();
    }

    pub(super) fn state(&self) -> State {
        self.state
    }

    pub(super) fn is_between_frames(&self) -> bool {
        matches!(self.state, State::Idle | State::Text)
    }

    pub(super) fn ends_in_cancel(&self) -> bool {
        self.cans == Cans::Two
    }

    pub(super) fn holds_whole_message(&self) -> bool {
        matches!(self.state, State::Spoiled | State::HeldEot | State::HeldFrame)
    }

    /// Whether about a frame's worth of bytes has come. Silence then is almost surely the sender
    /// waiting for a reply. Anywhere else it is more likely a stall.
    pub(super) fn is_frame_sized(&self) -> bool {
        const SHORT: usize = HEAD_LEN + SHORT_BLOCK + 1;
        const LONG: usize = HEAD_LEN + LONG_BLOCK + 1;
        let len = self.burst.wrapping_add(self.parser.data_taken());
        (SHORT..=SHORT + 2).contains(&len) || len >= LONG
    }

    /// The frame that is arriving, or came last.
    pub(super) fn frame(&self) -> &Parser {
        &self.parser
    }
}
