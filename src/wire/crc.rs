//! CRC-16/XMODEM, with the table that the features choose.

/// Takes 16 bytes at a time, with a table of 8 KiB.
#[cfg(feature = "crc-table-16")]
pub(super) fn extend(crc: u16, bytes: &[u8]) -> u16 {
    type Engine = crc::Crc<u16, crc::Table<16>>;
    static ENGINE: Engine = Engine::new(&crc::CRC_16_XMODEM);

    let mut digest = ENGINE.digest_with_initial(crc);
    digest.update(bytes);
    digest.finalize()
}

#[cfg(not(feature = "crc-table-16"))]
#[inline]
pub(super) fn extend(crc: u16, bytes: &[u8]) -> u16 {
    let step = if cfg!(feature = "crc-table") { look_up } else { super::table_free::step };
    bytes.iter().fold(crc, |crc, &byte| step(crc, byte))
}

/// One byte, with a table of 512 B.
#[cfg(any(test, not(feature = "crc-table-16")))]
#[inline(always)]
fn look_up(crc: u16, byte: u8) -> u16 {
    static TABLE: [u16; 256] = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).table()[0];

    let top = (crc >> 8) as u8 ^ byte;
    (crc << 8) ^ TABLE.get(usize::from(top)).copied().unwrap_or(0)
}

#[test]
fn each_way_matches_the_crc_crate_from_every_state() {
    let reference = crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_XMODEM);
    for state in 0..=u16::MAX {
        let byte = (state % 251) as u8;
        let mut digest = reference.digest_with_initial(state);
        digest.update(&[byte]);
        let ours =
            [super::table_free::step(state, byte), look_up(state, byte), extend(state, &[byte])];
        assert_eq!(ours, [digest.finalize(); 3]);
    }
}
