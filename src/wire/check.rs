//! The two checks that guard a frame.

use super::Framing;
#[cfg(not(any(feature = "crc-table", feature = "crc-table-16")))]
use super::table_free::extend_crc;

/// CRC-16/XMODEM: polynomial 1021, initial value 0, not reflected.
///
/// ```
/// assert_eq!(ymodem_core::wire::crc16(b"123456789"), 0x31C3);
/// ```
#[must_use]
#[inline]
pub fn crc16(bytes: &[u8]) -> u16 {
    extend_crc(0, bytes)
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

#[cfg(any(feature = "crc-table", feature = "crc-table-16"))]
fn extend_crc(crc: u16, bytes: &[u8]) -> u16 {
    type Engine =
        crc::Crc<u16, crc::Table<{ if cfg!(feature = "crc-table-16") { 16 } else { 1 } }>>;
    static CRC: Engine = Engine::new(&crc::CRC_16_XMODEM);

    let mut digest = CRC.digest_with_initial(crc);
    digest.update(bytes);
    digest.finalize()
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
            _ => extend_crc(check, bytes),
        }
    }

    #[inline]
    pub(super) fn check_len(self) -> usize {
        if self == Self::Checksum { 1 } else { 2 }
    }
}
