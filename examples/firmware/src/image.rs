//! The stored image, and the record that says it is whole.
//!
//! The record is erased before the first byte of an image and written after the last, so a reset
//! at any point leaves either a whole image or none.

use ymodem_core::wire::crc16;

use crate::flash::{self, PAGE};

/// `build.rs` links the bootloader below this page, and applications above it.
const RECORD: usize = 0x4000;
pub const START: usize = RECORD + PAGE;
pub const CAPACITY: usize = 0x4_0000 - START;
/// Tells the record's check from erased or zeroed flash.
const SEAL: u32 = 0xB007_0000;
const RAM: core::ops::RangeInclusive<u32> = 0x2000_0000..=0x2000_4000;

/// The flash did not take what was written.
pub struct FlashError;

/// Owns the flash above the bootloader.
pub struct Slot(());

impl Slot {
    /// # Safety
    ///
    /// There is only one, and the program is not running from the slot.
    pub unsafe fn take() -> Self {
        Self(())
    }

    fn bytes(&self, len: usize) -> &[u8] {
        // SAFETY: this is flash, and changing it takes `&mut self`.
        unsafe { core::slice::from_raw_parts(START as *const u8, len.min(CAPACITY)) }
    }

    /// The image, if it was completed and has not changed since.
    pub fn image(&self) -> Option<&[u8]> {
        // SAFETY: the record is in flash, and aligned.
        let [len, check] = unsafe { (RECORD as *const [u32; 2]).read_volatile() };
        let image = (len as usize <= CAPACITY).then(|| self.bytes(len as usize))?;
        (check == SEAL | u32::from(crc16(image))).then_some(image)
    }

    /// Whether the image starts with a stack pointer in RAM and an entry point in itself.
    /// A product would check a signature or a strong hash here.
    pub fn is_bootable(&self) -> bool {
        let Some(image) = self.image() else { return false };
        let ([stack, entry, ..], _) = image.as_chunks() else { return false };
        RAM.contains(&u32::from_le_bytes(*stack))
            && (START..START + image.len()).contains(&(u32::from_le_bytes(*entry) as usize))
    }

    pub fn invalidate(&mut self) {
        // SAFETY: the page is ours.
        unsafe { flash::erase_page(RECORD) }
    }

    /// Writes the next piece, erasing each page as it is reached. `offset` is a multiple of 4.
    pub fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), FlashError> {
        if !offset.is_multiple_of(4) || offset > CAPACITY || bytes.len() > CAPACITY - offset {
            return Err(FlashError);
        }
        for (address, piece) in (START + offset..).step_by(4).zip(bytes.chunks(4)) {
            if address.is_multiple_of(PAGE) {
                // SAFETY: the address is inside the slot.
                unsafe { flash::erase_page(address) }
            }
            let word = piece.iter().rev().fold(u32::MAX, |word, &byte| word << 8 | u32::from(byte));
            self.write_word(address, word)?;
        }
        Ok(())
    }

    /// Records the first `len` bytes as a whole image.
    pub fn complete(&mut self, len: usize) -> Result<(), FlashError> {
        self.write_word(RECORD, len as u32)?;
        self.write_word(RECORD + 4, SEAL | u32::from(crc16(self.bytes(len))))
    }

    fn write_word(&mut self, address: usize, word: u32) -> Result<(), FlashError> {
        // SAFETY: both callers pass aligned addresses from `RECORD` to the end of flash.
        if unsafe { flash::write_word(address, word) } { Ok(()) } else { Err(FlashError) }
    }
}
