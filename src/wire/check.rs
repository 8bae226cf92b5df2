//! The two checks that guard a frame.

use super::Framing;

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

#[cfg(not(any(feature = "crc-table", feature = "crc-table-16")))]
use extend_crc_without_table as extend_crc;

/// Divides by x¹⁶ + x¹² + x⁵ + 1 a byte at a time: smaller and faster than a loop over the bits.
#[cfg(any(test, not(any(feature = "crc-table", feature = "crc-table-16"))))]
#[inline]
fn extend_crc_without_table(crc: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(crc, |crc, &byte| {
        let top = (crc >> 8) ^ u16::from(byte);
        // The x¹² term feeds the quotient's high nibble back into its low one.
        let quotient = top ^ (top >> 4);
        (crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient
    })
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

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_free_crc_matches_the_crc_crate_from_every_state() {
        let reference = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
        for state in 0..=u16::MAX {
            let bytes = [(state % 251) as u8, 0xA5];
            let mut digest = reference.digest_with_initial(state);
            digest.update(&bytes);
            assert_eq!(super::extend_crc_without_table(state, &bytes), digest.finalize());
        }
    }
}
