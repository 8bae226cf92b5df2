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
    echo: Echo,
    pub(super) encoder: Encoder,
}

impl Line {
    pub(super) const IDLE: Self = Self {
        message: Message::None,
        phase: Phase::Sent,
        ear: Ear::NEW,
        sent: 0,
        echo: Echo::NONE,
        encoder: Encoder::new(),
    };

    pub(super) fn queue(&mut self, message: Message) {
        self.echo.begin(self.sent.into());
        (self.message, self.phase, self.sent) = (message, Phase::Drain, 0);
    }

    pub(super) fn queue_cancel(&mut self) {
        if self.phase == Phase::Transmit && self.sent > 0 {
            self.phase = Phase::TransmitThenCancel;
        } else {
            (self.message, self.phase, self.sent) = (Message::Cancel, Phase::Transmit, 0);
        }
    }

    /// Drops the message, as the receiver has answered it or has left.
    pub(super) fn drop_message(&mut self) {
        (self.message, self.phase) = (Message::None, Phase::Sent);
    }

    /// Moves on if the caller has sent the last of the message, and tells where that stands.
    pub(super) fn phase(&mut self) -> Phase {
        if usize::from(self.sent) >= self.message.bytes(&self.encoder).len() {
            match core::mem::replace(&mut self.phase, Phase::Sent) {
                Phase::TransmitThenCancel => self.queue_cancel(),
                Phase::Transmit => self.ear.begin_message(),
                _ => {}
            }
        }
        self.phase
    }

    pub(super) fn set_phase(&mut self, phase: Phase) {
        self.phase = phase;
    }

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
