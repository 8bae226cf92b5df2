//! The bytes with which a receiver asks for a frame.

use super::{Framing, NAK};

/// A receiver's way to ask for a frame, or for the same one again.
///
/// Both machines listen for these: the sender to follow them, and the receiver to know its echo.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Request {
    /// Asks again or, as the very first request, asks for checksums.
    Nak,
    /// `C` asks for frames with a CRC.
    Crc,
    /// `G` asks for the same as a stream, with no ACKs: YMODEM-g.
    Stream,
    /// `X` asks for 16-bit block numbers, which the header has offered.
    Extended,
}

impl Request {
    pub(crate) fn from_byte(byte: u8) -> Option<Self> {
        match byte {
            NAK => Some(Self::Nak),
            b'C' => Some(Self::Crc),
            b'G' => Some(Self::Stream),
            b'X' => Some(Self::Extended),
            _ => None,
        }
    }

    /// Whether it could also be part of a log. Each such request asks for a CRC.
    pub(crate) fn is_letter(self) -> bool {
        self != Self::Nak
    }

    pub(crate) fn byte(self) -> u8 {
        match self {
            Self::Nak => NAK,
            Self::Crc => b'C',
            Self::Stream => b'G',
            Self::Extended => b'X',
        }
    }

    /// The framing that this asks for, where there is still a choice.
    pub(crate) fn framing(self) -> Framing {
        match self {
            Self::Nak => Framing::Checksum,
            #[cfg(feature = "extended-blocks")]
            Self::Extended => Framing::Extended,
            _ => Framing::Crc,
        }
    }
}
