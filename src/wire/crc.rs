//! CRC-16/XMODEM, with the table that the features choose.

#[cfg(not(feature = "crc-table-16"))]
pub(super) use by_byte::{extend, extend_copying};
#[cfg(feature = "crc-table-16")]
pub(super) use by_slice::{extend, extend_copying};

/// 16 bytes at a time, with a table of 8 KiB.
#[cfg(feature = "crc-table-16")]
mod by_slice {
    pub(in crate::wire) fn extend(crc: u16, bytes: &[u8]) -> u16 {
        type Engine = crc::Crc<u16, crc::Table<16>>;
        static ENGINE: Engine = Engine::new(&crc::CRC_16_XMODEM);

        let mut digest = ENGINE.digest_with_initial(crc);
        digest.update(bytes);
        digest.finalize()
    }

    #[inline]
    pub(in crate::wire) fn extend_copying(crc: u16, from: &[u8], to: &mut [u8]) -> u16 {
        to.iter_mut().zip(from).for_each(|(slot, &byte)| *slot = byte);
        extend(crc, from)
    }
}

/// A byte at a time, with a table of 512 B or with none.
#[cfg(any(test, not(feature = "crc-table-16")))]
mod by_byte {
    #[inline]
    pub(in crate::wire) fn extend(crc: u16, bytes: &[u8]) -> u16 {
        bytes.iter().fold(crc, |crc, &byte| step(crc, byte))
    }

    /// Copies the bytes in the same pass, which saves a quarter of the time.
    #[inline]
    pub(in crate::wire) fn extend_copying(mut crc: u16, from: &[u8], to: &mut [u8]) -> u16 {
        let mut pairs = to.iter_mut().zip(from);
        // Tested at its end, the loop takes two instructions less.
        let Some(mut pair) = pairs.next() else { return crc };
        loop {
            *pair.0 = *pair.1;
            crc = step(crc, *pair.1);
            let Some(next) = pairs.next() else { return crc };
            pair = next;
        }
    }

    #[inline(always)]
    fn step(crc: u16, byte: u8) -> u16 {
        if cfg!(feature = "crc-table") {
            look_up(crc, byte)
        } else {
            crate::wire::table_free::step(crc, byte)
        }
    }

    #[inline(always)]
    pub(super) fn look_up(crc: u16, byte: u8) -> u16 {
        static TABLE: [u16; 256] = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).table()[0];

        let top = (crc >> 8) as u8 ^ byte;
        (crc << 8) ^ TABLE.get(usize::from(top)).copied().unwrap_or(0)
    }
}

#[test]
fn each_way_matches_the_crc_crate_from_every_state() {
    let reference = crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_XMODEM);
    for state in 0..=u16::MAX {
        let byte = (state % 251) as u8;
        let mut digest = reference.digest_with_initial(state);
        digest.update(&[byte]);
        let mut copy = [0];
        let ours = [
            super::table_free::step(state, byte),
            by_byte::look_up(state, byte),
            by_byte::extend(state, &[byte]),
            by_byte::extend_copying(state, &[byte], &mut copy),
            extend(state, &[byte]),
        ];
        assert_eq!((ours, copy), ([digest.finalize(); 5], [byte]));
    }
}
