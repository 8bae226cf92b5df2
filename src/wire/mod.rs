//! Bytes on the wire, with no state machine: control bytes, checks, frames and block 0.
//!
//! A transfer needs none of this. It is here for tracing, testing and peers of your own.
//!
//! ```
//! use ymodem_core::wire::{Decoder, Encoder, Framing, SOH};
//!
//! let mut encoder = Encoder::new();
//! let mut bytes = encoder.encode(1, b"hello", Framing::Crc).unwrap();
//! assert_eq!(bytes[..4], [SOH, 0x01, 0xFE, b'h']);
//!
//! let mut decoder = Decoder::new();
//! let frame = decoder.decode(&mut bytes, Framing::Crc).unwrap().unwrap();
//! assert_eq!((frame.number(), frame.data().len()), (1, 128));
//! ```

mod check;
mod crc;
mod decoder;
mod encoder;
mod file_info;
pub(crate) mod header;
mod parser;
mod request;
#[cfg(any(test, not(feature = "crc-table-16")))]
mod table_free;
mod text;

pub use check::{checksum, crc16};
pub use decoder::{Damage, Decoder, Frame};
pub use encoder::Encoder;
pub use file_info::{FileInfo, InvalidName};
pub use header::SizeFormat;
pub(crate) use parser::{Parsed, Parser};
pub(crate) use request::Request;
pub(crate) use text::{ESC, is_glitch, is_text};

/// Starts a frame of 128 data bytes.
pub const SOH: u8 = 0x01;
/// Starts a frame of 1024 data bytes.
pub const STX: u8 = 0x02;
/// Ends a file.
pub const EOT: u8 = 0x04;
/// Accepts a frame or an EOT.
pub const ACK: u8 = 0x06;
/// Asks for a resend or, at the start, for checksums.
pub const NAK: u8 = 0x15;
/// Cancels, when two come in a row.
pub const CAN: u8 = 0x18;
/// Fills the last block of a file.
pub const PAD: u8 = 0x1A;

pub(crate) const SHORT_BLOCK: usize = 128;
pub(crate) const LONG_BLOCK: usize = 1024;
/// The start byte and the two number bytes.
pub(crate) const HEAD_LEN: usize = 3;
/// The length of a frame with a checksum. A CRC makes it one byte longer.
pub(crate) const SHORT_FRAME: usize = HEAD_LEN + SHORT_BLOCK + 1;
pub(crate) const LONG_FRAME: usize = HEAD_LEN + LONG_BLOCK + 1;
/// The first data block whose 8-bit number is 0, as a header's is.
pub(crate) const WRAP_BLOCK: u16 = 256;
/// Two would do by the protocol, but barebox needs seven.
pub(crate) const CANCEL: [u8; 8] = [CAN; 8];
/// Takes back a cancel that was typed at a prompt.
pub(crate) const ERASURE: [u8; CANCEL.len()] = [DEL; CANCEL.len()];
/// Takes back the last byte that was typed at a prompt.
pub(crate) const DEL: u8 = 0x7F;
/// lrzsz follows its CAN bytes with as many of these, as we may with DEL.
pub(crate) const BACKSPACE: u8 = 0x08;

/// How many data bytes follow this start byte.
#[inline]
pub(crate) fn data_len(start: u8) -> Option<usize> {
    match start {
        SOH => Some(SHORT_BLOCK),
        STX => Some(LONG_BLOCK),
        _ => None,
    }
}

/// How a frame is numbered and checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Framing {
    /// An 8-bit number, its complement, and a CRC-16 of the data.
    #[default]
    Crc,
    /// An 8-bit number, its complement, and a one-byte sum of the data.
    Checksum,
    /// A 16-bit number, low byte first, and a CRC-16 of the number and the data.
    #[cfg(feature = "extended-blocks")]
    Extended,
}

impl Framing {
    pub(crate) fn is_extended(self) -> bool {
        !matches!(self, Self::Crc | Self::Checksum)
    }

    /// Block 0 has no extended form.
    pub(crate) fn for_header(self) -> Self {
        if self.is_extended() { Self::Crc } else { self }
    }

    /// Whether a frame's two number bytes agree with each other.
    #[inline]
    fn numbers_agree(self, [low, high]: [u8; 2]) -> bool {
        self.is_extended() || low == !high
    }

    /// The number that block `count` of a file has on the wire.
    pub(crate) fn number(self, count: u16) -> u16 {
        if self.is_extended() { count } else { count % WRAP_BLOCK }
    }

    #[cfg(feature = "extended-blocks")]
    pub(crate) fn numbering(self) -> Numbering {
        if self.is_extended() { Numbering::Extended } else { Numbering::Classic }
    }
}

/// How the data blocks of a file are numbered.
#[cfg(feature = "extended-blocks")]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Numbering {
    /// 8 bits: block 255 is followed by block 0.
    Classic,
    /// 16 bits: block 65,535 is followed by block 0.
    Extended,
}
