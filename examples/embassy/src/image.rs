//! What an image is: a Cortex-M program, and then the little-endian CRC-32 of that program.

use core::ops::{Range, RangeInclusive};

use crc::{CRC_32_ISO_HDLC, Crc};
use embassy_boot::AlignedBuffer;
use embedded_storage_async::nor_flash::ReadNorFlash;

/// The addresses of the active partition, as in `memory.x`, and of the RP2040's RAM.
pub const ACTIVE: Range<u32> = 0x1000_7000..0x1008_7000;
const RAM: RangeInclusive<u32> = 0x2000_0000..=0x2004_2000;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
/// The CRC of any bytes that end in their own.
const CRC_OF_INTACT: u32 = 0x2144_DF1C;
const CHUNK_LEN: usize = 256;

/// Whether a file starts with a stack pointer in RAM, and a Thumb entry point in the active
/// partition.
pub fn has_vector_table(first_block: &[u8]) -> bool {
    let ([stack, entry, ..], _) = first_block.as_chunks() else { return false };
    let (stack, entry) = (u32::from_le_bytes(*stack), u32::from_le_bytes(*entry));
    RAM.contains(&stack) && ACTIVE.contains(&entry) && entry % 2 == 1
}

/// Whether the first `len` bytes of `partition` end in their own CRC. This finds damage, not
/// forgery.
pub async fn is_intact(partition: &mut impl ReadNorFlash, len: u32) -> bool {
    let (mut digest, mut chunk) = (CRC.digest(), AlignedBuffer([0; CHUNK_LEN]));
    for offset in (0..len).step_by(CHUNK_LEN) {
        if partition.read(offset, &mut chunk.0).await.is_err() {
            return false;
        }
        digest.update(chunk.0.get(..(len - offset) as usize).unwrap_or(&chunk.0));
    }
    digest.finalize() == CRC_OF_INTACT
}
