//! The stored image, and the record that says it is whole.
//!
//! The record is erased before the first byte of an image and written after the last, so a reset
//! at any point leaves either a whole image or none.

use embedded_storage::nor_flash::{NorFlash, NorFlashErrorKind};
use ymodem_core::FileInfo;
use ymodem_core::driver::Sink;
use ymodem_core::driver::flash::{FlashError, FlashSink};
use ymodem_core::wire::crc16;

use crate::flash::{self, Flash};

const RECORD: u32 = flash::FIRST_FREE;
/// `build.rs` links applications here.
pub const START: u32 = RECORD + flash::PAGE;
/// Tells the record's check from erased or zeroed flash.
const SEAL: u32 = 0xB007_0000;
const RAM: core::ops::RangeInclusive<u32> = 0x2000_0000..=0x2000_4000;

/// What to tell the user.
pub type Failure = &'static str;
const FLASH_FAILED: Failure = "the flash failed";

/// Owns the flash above the bootloader.
pub struct Slot(Flash);

impl Slot {
    /// # Safety
    ///
    /// There is only one, and the program is not running from the slot.
    pub unsafe fn take() -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { Flash::take() })
    }

    /// The image, if it was completed and has not changed since.
    pub fn image(&self) -> Option<&[u8]> {
        recorded_image(&self.0)
    }

    /// Whether the image starts with a stack pointer in RAM and an entry point in itself.
    /// A product would check a signature or a strong hash here.
    pub fn is_bootable(&self) -> bool {
        let Some(image) = self.image() else { return false };
        let ([stack, entry, ..], _) = image.as_chunks() else { return false };
        RAM.contains(&u32::from_le_bytes(*stack))
            && (START..START + image.len() as u32).contains(&u32::from_le_bytes(*entry))
    }

    pub fn sink(&mut self) -> impl Sink<Error = Failure> {
        Recording(FlashSink::new(&mut self.0, START..flash::END))
    }
}

fn recorded_image(flash: &Flash) -> Option<&[u8]> {
    let ([len, check], _) = flash.mapped(RECORD, 8).ok()?.as_chunks() else { return None };
    let image = flash.mapped(START, u32::from_le_bytes(*len) as usize).ok()?;
    (*check == check_of(image)).then_some(image)
}

fn check_of(image: &[u8]) -> [u8; 4] {
    (SEAL | u32::from(crc16(image))).to_le_bytes()
}

/// Keeps the record in step with what the library's sink does to the image.
struct Recording<'a>(FlashSink<&'a mut Flash>);

impl Sink for Recording<'_> {
    type Error = Failure;

    fn begin_batch(&mut self) {
        self.0.begin_batch();
    }

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), Failure> {
        // Only a size shows that the end of an image is not missing.
        info.size().ok_or("the image has no size")?;
        // This erases nothing, so a file that it refuses leaves the old image bootable.
        self.0.start(info).map_err(explain)?;
        self.0.flash_mut().erase(RECORD, START).map_err(|_| FLASH_FAILED)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Failure> {
        self.0.write(offset, bytes).map_err(explain)
    }

    fn finish(&mut self, size: u64) -> Result<(), Failure> {
        self.0.finish(size).map_err(explain)?;
        let (flash, len) = (self.0.flash_mut(), size as u32);
        let image = flash.mapped(START, len as usize).map_err(|_| FLASH_FAILED)?;
        let record = [len.to_le_bytes(), check_of(image)];
        let record = record.as_flattened();
        flash.write(RECORD, record).map_err(|_| FLASH_FAILED)?;
        if flash.mapped(RECORD, record.len()) == Ok(record) { Ok(()) } else { Err(FLASH_FAILED) }
    }

    fn abandon(&mut self) {
        self.0.abandon();
    }
}

/// Printing the error itself would link `core::fmt`.
fn explain(error: FlashError<NorFlashErrorKind>) -> Failure {
    match error {
        FlashError::TooLarge { .. } => "the image is too large",
        FlashError::Empty => "the image is empty",
        FlashError::SecondFile => "send one file only",
        _ => FLASH_FAILED,
    }
}
