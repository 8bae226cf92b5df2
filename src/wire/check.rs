//! The two checks that guard a frame.

use super::{Framing, crc};

/// CRC-16/XMODEM: polynomial 1021, initial value 0, not reflected.
///
/// ```
/// assert_eq!(ymodem_core::wire::crc16(b"123456789"), 0x31C3);
/// ```
#[must_use]
#[inline]
pub fn crc16(bytes: &[u8]) -> u16 {
    crc::extend(0, bytes)
}

/// The sum of the bytes, modulo 256.
///
/// ```
/// assert_eq!(ymodem_core::wire::checksum(&[0xF0, 0x20]), 0x10);
/// ```
#[must_use]
#[inline]
pub fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

impl Framing {
    /// The value of the check after the number bytes, before any data.
    #[inline]
    pub(super) fn begin_check(self, number: [u8; 2]) -> u16 {
        if self.is_extended() { crc16(&number) } else { 0 }
    }

    #[inline]
    pub(super) fn extend_check(self, check: u16, bytes: &[u8]) -> u16 {
        match self {
            Self::Checksum => checksum(bytes).wrapping_add(check as u8).into(),
            _ => crc::extend(check, bytes),
        }
    }

    /// The same, and copies `from` into `to`, which is at least as long.
    #[inline]
    pub(super) fn extend_check_copying(self, check: u16, from: &[u8], to: &mut [u8]) -> u16 {
        // One loop copies for every framing, and a checksum has no use for its result.
        let crc = crc::extend_copying(check, from, to);
        if self == Self::Checksum { self.extend_check(check, from) } else { crc }
    }

    #[inline]
    pub(super) fn check_len(self) -> usize {
        if self == Self::Checksum { 1 } else { 2 }
    }
}
