//! Turns bytes and silences into frames, EOTs and cancels.
//!
//! Once a frame is damaged, nothing in its bytes says where it ends. Only silence does.

use crate::wire::{Block, CAN, Damage, EOT, Framing, HEAD_LEN, LONG_BLOCK, Parser, SHORT_BLOCK};

/// lrzsz follows its CAN bytes with as many of these.
const BACKSPACE: u8 = 0x08;

/// What the bytes since the last event add up to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// Nothing yet.
    Idle,
    /// Text where a header is due; a frame may still start.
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Frame,
    Eot,
    Cancel,
    /// The line is quiet after bytes that were of no use.
    Damage,
    /// Nothing came.
    Silence,
}

/// What the receiver's place in the protocol means for the next byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    Header,
    Data,
    /// The file has reached its size, so that even a false EOT does no harm.
    Eot,
}

#[derive(Clone)]
#[repr(C)] // Bytes first: Thumb's short loads reach only so far.
pub(super) struct Line {
    state: State,
    /// The end of the last frame was a guess, so its remains may be yet to come.
    wary: bool,
    /// One bit for each CAN in a row, outside frames.
    cans: u8,
    pub(super) parser: Parser,
    /// Bytes since the line was idle.
    burst: usize,
}

impl Line {
    pub(super) const IDLE: Self =
        Self { state: State::Idle, wary: false, cans: 0, parser: Parser::ZERO, burst: 0 };

    pub(super) fn state(&self) -> State {
        self.state
    }

    pub(super) fn is_between_frames(&self) -> bool {
        matches!(self.state, State::Idle | State::Text)
    }

    pub(super) fn holds_whole_message(&self) -> bool {
        matches!(self.state, State::Spoiled | State::HeldEot | State::HeldFrame)
    }

    /// Whether about a frame's worth of bytes has come. Silence then is almost surely the sender
    /// waiting for a reply. Anywhere else it is more likely a stall.
    pub(super) fn is_frame_sized(&self) -> bool {
        const SHORT: usize = HEAD_LEN + SHORT_BLOCK + 1;
        const LONG: usize = HEAD_LEN + LONG_BLOCK + 1;
        matches!(self.burst.wrapping_sub(SHORT), 0..=2) || self.burst >= LONG
    }

    pub(super) fn ends_in_cancel(&self) -> bool {
        self.cans > 1
    }

    #[inline]
    pub(super) fn hear(
        &mut self,
        byte: u8,
        due: Due,
        framing: Framing,
        block: &mut Block,
    ) -> Option<Event> {
        let at = self.burst;
        self.burst = at.wrapping_add(1);
        if self.state == State::Frame {
            self.state = match self.parser.push(at, byte, framing, block) {
                Ok(false) => return None,
                Ok(true) if self.wary => State::HeldFrame,
                Ok(true) => return Some(Event::Frame),
                Err(Damage::Check) => State::Spoiled,
                Err(_) => State::Junk,
            };
            return None;
        }
        if byte != BACKSPACE {
            self.cans = if byte == CAN { self.cans << 1 | 1 } else { 0 };
        }
        if !self.is_between_frames() {
            self.state = State::Junk;
            return None;
        }
        self.burst = 1;
        self.state = match (byte, due) {
            _ if self.parser.start(byte).is_ok() => State::Frame,
            (CAN, _) if !self.wary => return self.ends_in_cancel().then_some(Event::Cancel),
            (EOT, Due::Data) => State::HeldEot,
            (EOT, _) if self.state == State::Idle => return Some(Event::Eot),
            (_, Due::Header) => State::Text,
            _ => State::Junk,
        };
        None
    }

    /// Takes a frame's data in bulk, where that is faster than [`Self::hear`].
    #[inline]
    pub(super) fn absorb(&mut self, input: &mut &[u8], framing: Framing, block: &mut Block) {
        if self.state == State::Frame {
            self.burst += self.parser.absorb(self.burst, input, framing, block);
        }
    }

    /// Tells what it means that the wait has passed with no byte.
    #[inline]
    pub(super) fn fall_quiet(&self) -> Event {
        match self.state {
            // CAN bytes at the end of junk may have been data, but then the sender would answer.
            State::Idle | State::Text if self.ends_in_cancel() => Event::Cancel,
            State::Idle | State::Text => Event::Silence,
            State::Frame | State::Junk | State::Spoiled => Event::Damage,
            State::HeldEot => Event::Eot,
            State::HeldFrame => Event::Frame,
        }
    }

    /// Whether the frame in progress turns out to be a whole checksum frame.
    pub(super) fn holds_checksum_frame(&mut self, block: &Block) -> bool {
        self.state == State::Frame && self.parser.recheck_as_checksum(self.burst, block)
    }

    /// Starts afresh after an event.
    #[inline]
    pub(super) fn settle(&mut self, event: Event, due: Due) {
        if event != Event::Silence {
            self.wary =
                event == Event::Damage && self.state != State::Spoiled && due != Due::Header;
        }
        self.state = State::Idle;
    }
}
