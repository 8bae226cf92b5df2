//! The ways to ask a sender for a header or for a file's data.

use crate::wire::{self, Framing};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Request {
    Crc,
    Checksum,
    Stream,
    #[cfg(feature = "extended-blocks")]
    Extended,
}

impl Request {
    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Crc => wire::WANT_CRC,
            Self::Checksum => wire::NAK,
            Self::Stream => wire::WANT_STREAM,
            #[cfg(feature = "extended-blocks")]
            Self::Extended => wire::WANT_EXTENDED,
        }
    }

    pub(super) fn framing(self) -> Framing {
        match self {
            Self::Crc | Self::Stream => Framing::Crc,
            Self::Checksum => Framing::Checksum,
            #[cfg(feature = "extended-blocks")]
            Self::Extended => Framing::Extended,
        }
    }
}
