//! The CRC without a table. On a Cortex-M0 this takes less code than a loop over the bits.

/// Divides by x¹⁶ + x¹² + x⁵ + 1, a byte at a time.
#[inline]
pub(super) fn extend_crc(crc: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(crc, |crc, &byte| {
        let top = (crc >> 8) ^ u16::from(byte);
        // The x¹² term feeds the quotient's high nibble back into its low one.
        let quotient = top ^ (top >> 4);
        (crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient
    })
}

#[test]
fn it_matches_the_crc_crate_from_every_state() {
    let reference = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
    for state in 0..=u16::MAX {
        let bytes = [(state % 251) as u8, 0xA5];
        let mut digest = reference.digest_with_initial(state);
        digest.update(&bytes);
        assert_eq!(extend_crc(state, &bytes), digest.finalize());
    }
}
