//! The sender's line: puts one message out at a time, and makes events of what comes back.

use super::ear::{Ear, Sound, Stance};
use super::echo::{Echo, Origin};
use super::protocol::Event;
use crate::machine::Transmit;
use crate::wire::{CANCEL, EOT, Encoder, Request};

/// What is going out, or went out last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Message {
    /// None is under way or awaits its echo.
    None,
    Frame,
    Eot,
    Cancel,
}

/// How far the message has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// All of it has gone out.
    Sent,
    /// Bytes that have already arrived are no reply to it, so the caller is to look for some (S1).
    Drain,
    /// The caller has looked, and has found none so far.
    Drained,
    Transmit,
    /// The same, with a cancel behind it. Any sooner, the cancel would pass for the frame's data.
    TransmitThenCancel,
}

#[derive(Clone)]
#[repr(C)] // The encoder goes last, for the reason given there.
pub(super) struct Line {
    message: Message,
    phase: Phase,
    pub(super) ear: Ear,
    /// How much of the message has gone out.
    sent: u16,
    /// How much of it may go out by now: nothing while stale bytes are drained.
    released: u16,
    echo: Echo,
    pub(super) encoder: Encoder,
}

impl Line {
    pub(super) const IDLE: Self = Self {
        message: Message::None,
        phase: Phase::Sent,
        ear: Ear::NEW,
        sent: 0,
        released: 0,
        echo: Echo::NONE,
        encoder: Encoder::new(),
    };

    pub(super) fn queue(&mut self, message: Message) {
        self.echo.begin(self.sent.into());
        (self.message, self.phase, self.sent, self.released) = (message, Phase::Drain, 0, 0);
    }

    pub(super) fn queue_cancel(&mut self) {
        if self.phase == Phase::Transmit && self.sent > 0 {
            self.phase = Phase::TransmitThenCancel;
        } else {
            self.queue(Message::Cancel);
            self.begin_transmit();
        }
    }

    /// Drops the message, as the receiver has answered it or has left.
    pub(super) fn drop_message(&mut self) {
        (self.message, self.phase, self.released) = (Message::None, Phase::Sent, 0);
    }

    pub(super) fn phase(&self) -> Phase {
        self.phase
    }

    pub(super) fn note_drained(&mut self) {
        self.phase = Phase::Drained;
    }

    pub(super) fn begin_transmit(&mut self) {
        self.phase = Phase::Transmit;
        self.released = self.message.bytes(&self.encoder).len() as u16;
    }

    #[inline]
    pub(super) fn has_more_to_send(&self) -> bool {
        self.sent < self.released
    }

    /// Moves on, now that the caller has sent the last of the message.
    pub(super) fn finish_message(&mut self) {
        self.ear.begin_message();
        if core::mem::replace(&mut self.phase, Phase::Sent) == Phase::TransmitThenCancel {
            self.queue_cancel();
        }
    }

    #[inline]
    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(self.message.bytes(&self.encoder), &mut self.sent)
    }

    /// Takes a byte, which is `request` if the mode follows such a one.
    pub(super) fn hear(
        &mut self,
        byte: u8,
        request: Option<Request>,
        stance: Stance,
        at_once: bool,
    ) -> Option<Event> {
        let (origin, stance) = match self.phase {
            Phase::Drain | Phase::Drained => {
                self.phase = Phase::Drain;
                (Origin::Receiver, Stance::Deaf)
            }
            phase => {
                let origin = self.echo.origin(byte, self.message.bytes(&self.encoder));
                (origin, if phase == Phase::Sent { stance } else { Stance::Deaf })
            }
        };
        let (sound, stance) = match (origin, request) {
            (Origin::Ours, _) => {
                self.ear.hear_echo();
                return None;
            }
            (Origin::Unclear, None) => (Sound::Binary, stance),
            // Only silence after it shows that this is not the rest of a damaged echo.
            (Origin::Unclear, Some(request)) if stance == Stance::Reply => {
                (Sound::Request(request), Stance::EarlyReply)
            }
            (_, Some(request)) => (Sound::Request(request), stance),
            (Origin::Receiver, None) => (Sound::of(byte), stance),
        };
        self.ear.hear(sound, stance, at_once)
    }

    pub(super) fn awaits_echo(&self) -> bool {
        self.echo.is_due(self.message.bytes(&self.encoder))
    }
}

impl Message {
    fn bytes(self, encoder: &Encoder) -> &[u8] {
        match self {
            Self::None => &[],
            Self::Frame => encoder.frame(),
            Self::Eot => &[EOT],
            Self::Cancel => &CANCEL,
        }
    }
}
