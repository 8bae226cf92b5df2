//! The sender's line: puts one message out at a time, and makes events of what comes back.

use super::ear::{Ear, Heard};
use super::echo::{Echo, Origin};
use crate::machine::Transmit;
use crate::wire::{CANCEL, DEL, EOT, Encoder, Request};

/// What is going out, or went out last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Message {
    /// None is under way or awaits its echo.
    None,
    Frame,
    Eot,
    Cancel,
    /// As many DEL bytes as the cancel had, which take it back if it was typed at a prompt.
    Erasure,
}

/// How far the message has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// All of it has gone out.
    Sent,
    /// Bytes that have already arrived are no reply to it, so the caller is to look for some.
    Drain,
    /// The caller has looked, and has found none so far.
    Drained,
    Transmit,
    /// The same, with a cancel behind it. Any sooner, the cancel would pass for the frame's data.
    TransmitThenCancel,
}

#[derive(Clone)]
pub(super) struct Line {
    message: Message,
    phase: Phase,
    pub(super) ear: Ear,
    /// How much of the message has gone out.
    sent: u16,
    /// How much of it may go out by now: nothing while stale bytes are drained.
    released: u16,
    echo: Echo,
}

impl Line {
    pub(super) const IDLE: Self = Self {
        message: Message::None,
        phase: Phase::Sent,
        ear: Ear::NEW,
        sent: 0,
        released: 0,
        echo: Echo::NEW,
    };

    pub(super) fn queue(&mut self, message: Message) {
        self.echo.begin();
        (self.message, self.phase, self.sent, self.released) = (message, Phase::Drain, 0, 0);
    }

    pub(super) fn queue_cancel(&mut self) {
        if self.phase == Phase::Transmit && self.sent > 0 {
            self.phase = Phase::TransmitThenCancel;
        } else {
            self.queue(Message::Cancel);
            (self.phase, self.released) = (Phase::Transmit, CANCEL.len() as u16);
        }
    }

    /// Follows a cancel that has gone out with its erasure, and tells whether it did.
    pub(super) fn erase_cancel(&mut self) -> bool {
        if self.message != Message::Cancel {
            return false;
        }
        self.queue(Message::Erasure);
        (self.phase, self.released) = (Phase::Transmit, CANCEL.len() as u16);
        true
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

    pub(super) fn begin_transmit(&mut self, encoder: &Encoder) {
        self.phase = Phase::Transmit;
        self.released = self.message.bytes(encoder).len() as u16;
    }

    #[inline]
    pub(super) fn has_more_to_send(&self) -> bool {
        self.sent < self.released
    }

    /// Moves on, now that the caller has sent the last of the message.
    pub(super) fn finish_message(&mut self) {
        self.ear.forget();
        if core::mem::replace(&mut self.phase, Phase::Sent) == Phase::TransmitThenCancel {
            self.queue_cancel();
        }
    }

    #[inline]
    pub(super) fn transmit<'a>(&'a mut self, encoder: &'a Encoder) -> Transmit<'a> {
        Transmit::new(self.message.bytes(encoder), &mut self.sent)
    }

    /// Takes a byte, which is `request` if the mode follows such a one.
    #[inline(never)] // Saves flash.
    pub(super) fn hear(
        &mut self,
        byte: u8,
        request: Option<Request>,
        has_started: bool,
        encoder: &Encoder,
    ) -> Heard {
        let origin = if self.is_draining() {
            self.phase = Phase::Drain;
            Origin::Receiver
        } else {
            self.echo.origin(byte, self.message.bytes(encoder))
        };
        if matches!(origin, Origin::Ours | Origin::OursAndLast) {
            self.ear.hear_echo(origin == Origin::OursAndLast);
            return Heard::Nothing;
        }
        let is_unclear = origin == Origin::Unclear;
        match self.ear.hear(byte, request, is_unclear | !has_started) {
            Heard::Cancel if is_unclear => Heard::Nothing,
            // Nothing answers a message that has not gone out.
            Heard::Ack if self.phase != Phase::Sent => Heard::Nothing,
            heard => heard,
        }
    }

    pub(super) fn note_ack(&mut self) {
        if self.echo.holds_ack() {
            self.ear.note_late_ack();
        } else {
            self.ear.note_ack();
        }
        self.echo.note_ack();
    }

    pub(super) fn is_draining(&self) -> bool {
        matches!(self.phase, Phase::Drain | Phase::Drained)
    }

    pub(super) fn awaits_echo(&self) -> bool {
        self.echo.is_under_way()
    }

    pub(super) fn holds_ack(&self) -> bool {
        self.echo.holds_ack()
    }

    pub(super) fn has_sent_frame(&self) -> bool {
        self.message == Message::Frame
    }
}

impl Message {
    fn bytes(self, encoder: &Encoder) -> &[u8] {
        match self {
            Self::None => &[],
            Self::Frame => encoder.frame(),
            Self::Eot => &[EOT],
            Self::Cancel => &CANCEL,
            Self::Erasure => &[DEL; CANCEL.len()],
        }
    }
}
