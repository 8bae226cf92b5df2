//! What crosses the line, with no bytes: each message only says what it is.
//!
//! A cancel is always lost. It could only end the other side sooner than its timeout does.

use crate::wire::{Framing, Request};

/// A batch has this many files, and XMODEM's one.
pub(super) const FILES: u8 = 2;

/// A part of the batch. Only the check knows this of a message; a machine sees a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Header {
        file: u8,
        size: Option<u32>,
        offers_extended: bool,
    },
    /// `index` counts from 1, and does not wrap.
    Block {
        file: u8,
        index: u32,
    },
    Eot {
        file: u8,
    },
    EndBlock,
}

impl Part {
    /// Stands for the frame's CRC: no two frames that are near each other share it.
    pub(super) fn check(self) -> u16 {
        match self {
            Self::Header { file, .. } => 1 + u16::from(file),
            Self::Block { file, index } => 8 + u16::from(file) * 8 + (index % 8) as u16,
            Self::Eot { .. } | Self::EndBlock => 0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Message {
    Frame { part: Part, number: u16, framing: Framing },
    Eot { file: u8 },
}

/// One byte of a reply. Each can be lost alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Answer {
    /// With the part that it is meant for.
    Ack(Option<Part>),
    Request(Request),
}

/// What the line does to a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Intact,
    /// It arrives intact, and so late that a timer could have sent it.
    Late,
    /// The same, and the line was silent before it.
    AfterSilence,
    Lost,
    /// Its check is wrong.
    Spoiled,
    /// Not even its number can be read.
    Garbled,
}

/// Messages on their way, oldest first. One that does not fit is lost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Queue<T, const N: usize>([Option<T>; N]);

impl<T: Copy, const N: usize> Queue<T, N> {
    pub(super) const EMPTY: Self = Self([None; N]);

    pub(super) fn push(&mut self, item: T) {
        if let Some(slot) = self.0.iter_mut().find(|slot| slot.is_none()) {
            *slot = Some(item);
        }
    }

    pub(super) fn first(&self) -> Option<T> {
        self.0[0]
    }

    pub(super) fn pop(&mut self) -> Option<T> {
        self.0.rotate_left(1);
        self.0[N - 1].take()
    }
}
