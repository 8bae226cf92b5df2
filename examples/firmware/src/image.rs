//! The stored image: a Cortex-M program, and then the little-endian CRC-32 of that program.
//!
//! A page before it records its length. The record is erased before the image is touched, and
//! written once the new one is verified, so a power cut leaves a whole image or none.
//!
//! This file takes any port and any flash, so the tests also run it on a host.

use core::ops::{Range, RangeInclusive};

use crc::{CRC_32_ISO_HDLC, Crc};
use embedded_storage::nor_flash::NorFlash;
use ymodem_core::driver::flash::{FlashError, FlashSink, FlashSource};
use ymodem_core::driver::{self, Error, Port, Verified, VerifyError};
use ymodem_core::{FileInfo, Receiver, Sender};

pub const RECORD: Range<u32> = 0x8000..0x8400;
/// `build.rs` links applications here.
pub const IMAGE: Range<u32> = 0x8400..0x4_0000;
const RAM: RangeInclusive<u32> = 0x2000_0000..=0x2000_4000;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
/// The CRC of any bytes that end in their own.
const CRC_OF_INTACT: u32 = 0x2144_DF1C;

/// What to tell the user.
pub type Failure = &'static str;
const TRANSFER_FAILED: Failure = "the transfer failed";

/// Both can hold at once: a batch fails if a second file follows the image.
pub struct Upload {
    pub is_installed: bool,
    pub failure: Option<Failure>,
}

/// Aligned and long enough for the reads and writes of most flash.
#[repr(align(4))]
#[derive(PartialEq)]
struct Chunk([u8; CHUNK_LEN]);
const CHUNK_LEN: usize = 32;

/// Takes one file. The sender hears of success only once it is verified and recorded.
pub fn receive(port: &mut impl Port, flash: &mut impl NorFlash) -> Upload {
    let sink = FlashSink::new(flash, IMAGE).record(RECORD);
    let mut sink = Verified::new(sink, |sink, len| {
        let (flash, len) = (sink.flash_mut(), len as u32);
        is_intact(flash, len) && write_record(flash, len)
    })
    .check_first_block(has_vector_table);

    let outcome = driver::receive(&mut Receiver::default(), port, &mut sink);
    let is_installed = sink.image_len().is_some();
    let failure = match outcome {
        Ok(()) if is_installed => None,
        Ok(()) => Some("no file was sent"),
        Err(Error::Storage(refusal)) => Some(explain(refusal)),
        Err(_) => Some(TRANSFER_FAILED),
    };
    Upload { is_installed, failure }
}

/// Sends the stored image.
pub fn send(port: &mut impl Port, flash: &mut impl NorFlash) -> Result<(), Failure> {
    let len = bootable_len(flash).ok_or("no image")?;
    let info = FileInfo::new("image.bin").map_err(|_| "bad name")?;
    let mut source = FlashSource::new(flash, IMAGE.start..IMAGE.start + len, info);
    driver::send(&mut Sender::default(), port, &mut source).map(drop).map_err(|_| TRANSFER_FAILED)
}

/// The image's length, if it was verified and has not changed since.
pub fn bootable_len(flash: &mut impl NorFlash) -> Option<u32> {
    let len = u32::from_le_bytes(*read(flash, RECORD.start)?.0.first_chunk()?);
    is_intact(flash, len).then_some(len)
}

/// Whether a file starts with a stack pointer in RAM, and a Thumb entry point in the image's flash.
fn has_vector_table(first_block: &[u8]) -> bool {
    let ([stack, entry, ..], _) = first_block.as_chunks() else { return false };
    let (stack, entry) = (u32::from_le_bytes(*stack), u32::from_le_bytes(*entry));
    RAM.contains(&stack) && IMAGE.contains(&entry) && entry % 2 == 1
}

/// This finds damage, not forgery. A product would check a signature here.
fn is_intact(flash: &mut impl NorFlash, len: u32) -> bool {
    if len > IMAGE.end - IMAGE.start {
        return false;
    }
    let mut digest = CRC.digest();
    for offset in (0..len).step_by(CHUNK_LEN) {
        let Some(Chunk(bytes)) = read(flash, IMAGE.start + offset) else { return false };
        digest.update(bytes.get(..(len - offset) as usize).unwrap_or(&bytes));
    }
    digest.finalize() == CRC_OF_INTACT
}

fn write_record(flash: &mut impl NorFlash, len: u32) -> bool {
    let mut record = Chunk([0xFF; CHUNK_LEN]);
    record.0[..4].copy_from_slice(&len.to_le_bytes());
    flash.write(RECORD.start, &record.0).is_ok() && read(flash, RECORD.start) == Some(record)
}

fn read(flash: &mut impl NorFlash, address: u32) -> Option<Chunk> {
    let mut chunk = Chunk([0; CHUNK_LEN]);
    flash.read(address, &mut chunk.0).ok().map(|()| chunk)
}

/// Printing the error itself would link `core::fmt`.
fn explain<E>(refusal: VerifyError<FlashError<E>>) -> Failure {
    match refusal {
        VerifyError::NoSize => "the image has no size",
        VerifyError::Empty => "the image is empty",
        VerifyError::Sink(FlashError::TooLarge { .. }) => "the image is too large",
        VerifyError::SecondFile => "send one file only",
        VerifyError::NotAnImage => "the file is no program for this board",
        VerifyError::Rejected => "the image's CRC is wrong or missing, or the flash failed",
        _ => "the flash failed",
    }
}
