//! Picks the peer's text out of the bytes that a machine has read.

use crate::wire::{ACK, CAN, EOT, NAK, Request, SOH, STX};

#[derive(Clone, Copy)]
pub(super) enum PeerText {
    BetweenWords,
    InWord,
    /// `C` or `G`, `count` times. They are text if more text follows, and requests if we answer.
    Letters {
        letter: u8,
        count: u8,
    },
    /// Until the machine has dealt with the frame.
    InFrame,
}

impl PeerText {
    /// Passes the text in `bytes` to `show`. Only a receiver `expects_frames`.
    pub(super) fn filter(
        &mut self,
        bytes: &[u8],
        expects_frames: bool,
        mut show: impl FnMut(&[u8]),
    ) {
        for &byte in bytes {
            *self = match (*self, byte) {
                (Self::InFrame, _) => return,
                (_, SOH | STX) if expects_frames => Self::InFrame,
                (_, ACK | NAK | CAN | EOT) => Self::BetweenWords,
                (Self::Letters { letter, count }, _) if byte == letter => {
                    Self::Letters { letter, count: count.saturating_add(1) }
                }
                (Self::BetweenWords, _) if Request::from_byte(byte).is_some() => {
                    Self::Letters { letter: byte, count: 1 }
                }
                _ => {
                    self.flush(&mut show);
                    show(&[byte]);
                    if byte.is_ascii_alphanumeric() { Self::InWord } else { Self::BetweenWords }
                }
            };
        }
    }

    pub(super) fn flush(self, mut show: impl FnMut(&[u8])) {
        if let Self::Letters { letter, count } = self {
            (0..count).for_each(|_| show(&[letter]));
        }
    }
}
