//! Turns bytes and silences into frames, EOTs and cancels.
//!
//! Once a frame is damaged, nothing in its bytes says where it ends. Only silence does, so this
//! is also where the receiver decides how much silence to believe.

use super::pace::Peak;
use crate::wire::{CAN, Damage, Decoder, EOT, Framing, HEAD_LEN, LONG_BLOCK, SHORT_BLOCK};

/// The protocol's timeout between the bytes of a frame.
const BYTE_TIMEOUT_MS: u32 = 1000;
/// Outlasts a 500 ms stall, yet answers before tio and PyPI `ymodem` resend after 1 s.
pub(super) const CAUTIOUS_MS: u32 = 700;
/// Covers the steps of a millisecond clock and a little scheduling.
const GAP_MARGIN_MS: u32 = 5;
const LONGEST_GAP_MS: u32 = 500;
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
    /// A frame of the right length with a wrong check.
    Spoiled,
    /// Bytes that are discarded until the line is quiet.
    Junk,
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
#[repr(C)] // The buffer goes last, so that the rest is in reach of a short load.
pub(super) struct Line {
    state: State,
    /// The end of the last frame was a guess, so its remains may be yet to come.
    wary: bool,
    /// CAN bytes in a row, up to 2.
    cans: u8,
    /// Bytes since the line was idle.
    burst: usize,
    /// Pauses within a burst.
    gap: Peak,
    pub(super) decoder: Decoder,
}

impl Line {
    pub(super) const IDLE: Self = Self {
        state: State::Idle,
        wary: false,
        cans: 0,
        burst: 0,
        gap: Peak::ZERO,
        decoder: Decoder::new(),
    };

    pub(super) fn state(&self) -> State {
        self.state
    }

    /// Takes a byte that came after `silence_ms` of silence.
    #[inline]
    pub(super) fn hear(
        &mut self,
        byte: u8,
        silence_ms: u32,
        due: Due,
        framing: Framing,
    ) -> Option<Event> {
        let between_frames = matches!(self.state, State::Idle | State::Text);
        if between_frames {
            self.burst = 0;
        } else {
            self.gap.observe(silence_ms);
        }
        self.burst = self.burst.wrapping_add(1);
        self.cans = match (byte, self.cans) {
            _ if self.state == State::Frame => 0,
            (CAN, 0) => 1,
            (CAN, _) | (BACKSPACE, 2) => 2,
            _ => 0,
        };
        if !between_frames && self.state != State::Frame {
            self.state = State::Junk;
            return None;
        }
        self.state = match self.decoder.push(byte, framing) {
            Ok(false) => State::Frame,
            Ok(true) if self.wary => State::HeldFrame,
            Ok(true) => return Some(self.settle(Event::Frame)),
            Err(Damage::Check) => State::Spoiled,
            Err(Damage::Number) => State::Junk,
            Err(Damage::Start) => match (byte, due) {
                (CAN, _) if !self.wary => return (self.cans == 2).then_some(Event::Cancel),
                (EOT, Due::Data) => State::HeldEot,
                (EOT, _) if self.state == State::Idle => return Some(self.settle(Event::Eot)),
                (_, Due::Header) => State::Text,
                _ => State::Junk,
            },
        };
        None
    }

    /// Takes a frame's data in bulk, where that is faster than [`Self::hear`].
    #[inline]
    pub(super) fn absorb(&mut self, input: &mut &[u8], framing: Framing) {
        self.burst = self.burst.wrapping_add(self.decoder.absorb(input, framing));
    }

    /// How much silence ends the burst in progress, if there is one.
    #[inline]
    pub(super) fn quiet_ms(&self) -> Option<u32> {
        // After about a frame's worth of bytes, silence is almost surely the sender waiting for
        // a reply. Anywhere else it is more likely a stall, and asking would cross the rest.
        const SHORT: usize = HEAD_LEN + SHORT_BLOCK + 1;
        const LONG: usize = HEAD_LEN + LONG_BLOCK + 1;
        let frame_sized = (SHORT..=SHORT + 2).contains(&self.burst) || self.burst >= LONG;
        match self.state {
            State::Idle | State::Text => None,
            State::Frame if !frame_sized => Some(BYTE_TIMEOUT_MS),
            State::Junk if !frame_sized => Some(CAUTIOUS_MS),
            _ => Some(self.gap.exceeded_by(GAP_MARGIN_MS).min(LONGEST_GAP_MS)),
        }
    }

    /// Tells what it means that the wait has passed with no byte.
    #[inline]
    pub(super) fn fall_quiet(&mut self, due: Due) -> Event {
        match self.state {
            // CAN bytes at the end of junk may have been data, but then the sender would answer.
            State::Idle if self.cans == 2 => Event::Cancel,
            State::Idle | State::Text => {
                self.state = State::Idle;
                Event::Silence
            }
            State::HeldEot => self.settle(Event::Eot),
            State::HeldFrame => self.settle(Event::Frame),
            State::Spoiled => {
                self.state = State::Idle;
                Event::Damage
            }
            State::Frame | State::Junk => {
                self.state = State::Idle;
                self.decoder.reset();
                self.wary = due != Due::Header;
                self.gap.observe(self.gap.exceeded_by(GAP_MARGIN_MS));
                Event::Damage
            }
        }
    }

    /// Ends the frame in progress if it turns out to be a whole checksum frame.
    pub(super) fn end_as_checksum_frame(&mut self) -> Option<Event> {
        self.decoder.end_as_checksum_frame().then(|| self.settle(Event::Frame))
    }

    /// Whether the latest frame to begin, whole or not, was clearly block `number`.
    #[inline]
    pub(super) fn last_began(&self, number: u16, framing: Framing) -> bool {
        self.decoder.has_sound_number(framing) && self.decoder.number(framing) == number
    }

    fn settle(&mut self, event: Event) -> Event {
        self.state = State::Idle;
        self.wary = false;
        self.gap.fade();
        event
    }
}
