//! Skips the frames amid the peer's text: a sender's, or the echo of our own.

use super::exchange::Exchange;
use crate::wire::{ACK, CAN, EOT, HEAD_LEN, NAK, SOH, STX, data_len, is_text};

const BELL: u8 = 0x07;
const CRC_LEN: usize = 2;

#[derive(Clone)]
pub(super) struct Frames {
    expected: Expected,
    position: Position,
    ours: Ours,
}

/// Which frames may come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    None,
    /// The echo of our latest.
    Echo {
        head: [u8; HEAD_LEN],
        len: usize,
    },
    /// A sender's first. A start byte is noise unless block 0 or 1 follows it.
    First,
    /// Any of a sender's.
    Any,
}

/// How much of a frame has come.
#[derive(Clone, Copy)]
enum Position {
    Outside,
    Start(u8),
    StartAndNumber(u8, u8),
    /// All but so many bytes.
    Left(usize),
}

/// How far our own frames have come, which tells a header from block 256.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ours {
    None,
    BetweenFiles,
    InFile,
    Xmodem,
}

impl Frames {
    pub(super) const ECHOED: Self =
        Self { expected: Expected::None, position: Position::Outside, ours: Ours::None };
    pub(super) const FROM_SENDER: Self = Self { expected: Expected::First, ..Self::ECHOED };

    /// Whether a sender's frame may start with the first of `bytes`.
    pub(super) fn is_senders_start(&self, bytes: &[u8]) -> bool {
        matches!(self.expected, Expected::First | Expected::Any)
            && matches!((self.position, bytes), (Position::Outside, [SOH | STX, ..]))
    }

    /// Takes bytes up to the next that is in no frame, and returns that one.
    pub(super) fn next_outside(&mut self, bytes: &mut &[u8]) -> Option<u8> {
        loop {
            if let Position::Left(left) = self.position {
                let Some(rest) = bytes.get(left..) else {
                    self.position = Position::Left(left - core::mem::take(bytes).len());
                    return None;
                };
                (*bytes, self.position) = (rest, Position::Outside);
            }
            let &byte = bytes.split_off_first()?;
            self.position = self.after(byte);
            if let Position::Outside = self.position {
                return Some(byte);
            }
        }
    }

    /// Takes a message of ours, and tells how a receiver answers it.
    pub(super) fn note_sent(&mut self, message: &[u8]) -> Exchange {
        // A frame that we answer is over, even if it came short.
        self.position = Position::Outside;
        match (message, self.ours) {
            ([EOT], Ours::BetweenFiles | Ours::InFile) => {
                self.ours = Ours::BetweenFiles;
                Exchange::AckAndRequest
            }
            (&[start @ (SOH | STX), number, inverse, first, ..], ours) => {
                self.expected =
                    Expected::Echo { head: [start, number, inverse], len: message.len() };
                self.ours = match (ours, number) {
                    (Ours::None | Ours::BetweenFiles, 0) => Ours::BetweenFiles,
                    (Ours::None | Ours::Xmodem, _) => Ours::Xmodem,
                    _ => Ours::InFile,
                };
                // The end block has an empty name.
                let names_file = self.ours == Ours::BetweenFiles && first != 0;
                if names_file { Exchange::AckAndRequest } else { Exchange::Other }
            }
            _ => Exchange::Other,
        }
    }

    pub(super) fn end(&mut self) {
        (self.expected, self.position) = (Expected::None, Position::Outside);
    }

    fn after(&mut self, byte: u8) -> Position {
        let rest_of = |start| data_len(start).unwrap_or(0) + CRC_LEN;
        match (self.expected, self.position, byte) {
            (Expected::Echo { head, len }, Position::StartAndNumber(..), _) if byte == head[2] => {
                Position::Left(len - HEAD_LEN)
            }
            (Expected::Echo { head, .. }, Position::Start(start), _) if byte == head[1] => {
                Position::StartAndNumber(start, byte)
            }
            (Expected::Echo { head, .. }, _, _) if byte == head[0] => Position::Start(byte),

            (Expected::First, Position::StartAndNumber(start, number), _) if byte == !number => {
                self.expected = Expected::Any;
                Position::Left(rest_of(start))
            }
            (Expected::First, Position::Start(start), 0 | 1) => {
                Position::StartAndNumber(start, byte)
            }
            (Expected::First, _, SOH | STX) => Position::Start(byte),

            (Expected::Any, _, SOH | STX) => Position::Left(HEAD_LEN - 1 + rest_of(byte)),
            // This is a frame that has lost its start. It lasts until we answer it.
            (Expected::Any, _, 0x01..0x20)
                if !is_text(byte) && !matches!(byte, EOT | ACK | NAK | CAN | BELL) =>
            {
                Position::Left(usize::MAX)
            }

            _ => Position::Outside,
        }
    }
}
