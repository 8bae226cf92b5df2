//! Skips the frames amid the peer's text: a sender's, or the echo of our own.

use crate::wire::{ACK, CAN, EOT, HEAD_LEN, NAK, SOH, STX, data_len, is_text};

const BELL: u8 = 0x07;
const CRC_LEN: usize = 2;

#[derive(Clone)]
pub(super) struct Frames {
    expected: Expected,
    progress: Progress,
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
enum Progress {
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
        Self { expected: Expected::None, progress: Progress::Outside, ours: Ours::None };
    pub(super) const FROM_SENDER: Self = Self { expected: Expected::First, ..Self::ECHOED };

    /// Takes bytes up to the next that is in no frame, and returns that one.
    pub(super) fn next_outside(&mut self, bytes: &mut &[u8]) -> Option<u8> {
        loop {
            if let Progress::Left(left) = self.progress {
                let Some(rest) = bytes.get(left..) else {
                    self.progress = Progress::Left(left - core::mem::take(bytes).len());
                    return None;
                };
                (*bytes, self.progress) = (rest, Progress::Outside);
            }
            let &byte = bytes.split_off_first()?;
            self.progress = self.after(byte);
            if let Progress::Outside = self.progress {
                return Some(byte);
            }
        }
    }

    /// Takes a message of ours, and tells whether a request follows its ACK.
    pub(super) fn note_sent(&mut self, message: &[u8]) -> bool {
        // A frame that we answer is over, even if it came short.
        self.progress = Progress::Outside;
        match (message, self.ours) {
            ([EOT], Ours::BetweenFiles | Ours::InFile) => {
                self.ours = Ours::BetweenFiles;
                true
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
                self.ours == Ours::BetweenFiles && first != 0
            }
            _ => false,
        }
    }

    pub(super) fn end(&mut self) {
        (self.expected, self.progress) = (Expected::None, Progress::Outside);
    }

    fn after(&mut self, byte: u8) -> Progress {
        let rest_of = |start| data_len(start).unwrap_or(0) + CRC_LEN;
        match (self.expected, self.progress, byte) {
            (Expected::Echo { head, len }, Progress::StartAndNumber(..), _) if byte == head[2] => {
                Progress::Left(len - HEAD_LEN)
            }
            (Expected::Echo { head, .. }, Progress::Start(start), _) if byte == head[1] => {
                Progress::StartAndNumber(start, byte)
            }
            (Expected::Echo { head, .. }, _, _) if byte == head[0] => Progress::Start(byte),

            (Expected::First, Progress::StartAndNumber(start, number), _) if byte == !number => {
                self.expected = Expected::Any;
                Progress::Left(rest_of(start))
            }
            (Expected::First, Progress::Start(start), 0 | 1) => {
                Progress::StartAndNumber(start, byte)
            }
            (Expected::First, _, SOH | STX) => Progress::Start(byte),

            (Expected::Any, _, SOH | STX) => Progress::Left(HEAD_LEN - 1 + rest_of(byte)),
            // This is a frame that has lost its start. It lasts until we answer it.
            (Expected::Any, _, 0x01..0x20)
                if !is_text(byte) && !matches!(byte, EOT | ACK | NAK | CAN | BELL) =>
            {
                Progress::Left(usize::MAX)
            }

            _ => Progress::Outside,
        }
    }
}
