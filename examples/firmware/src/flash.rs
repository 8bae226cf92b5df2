//! The flash above the bootloader, as a `NorFlash`. Most HALs have one ready.

use embedded_storage::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

use crate::register::Register;

const PAGE: u32 = 1024;
/// `build.rs` links the bootloader below this address.
pub const FIRST_FREE: u32 = 0x8000;
const END: u32 = 0x4_0000;

const fn nvmc(offset: usize) -> Register {
    // SAFETY: the offsets below are the NVMC's; `Flash` answers for what it erases.
    unsafe { Register::at(0x4001_E000 + offset) }
}

const READY: Register = nvmc(0x400);
const CONFIG: Register = nvmc(0x504);
const ERASE_PAGE: Register = nvmc(0x508);

#[derive(Clone, Copy)]
enum Access {
    Read = 0,
    Write = 1,
    Erase = 2,
}

fn with(access: Access, operation: impl FnOnce()) {
    CONFIG.write(access as u32);
    operation();
    while READY.read() == 0 {}
    CONFIG.write(Access::Read as u32);
}

/// Its offsets are the chip's addresses. It refuses those of the bootloader.
pub struct Flash(());

impl Flash {
    /// # Safety
    ///
    /// There is only one, and the program runs below [`FIRST_FREE`].
    pub unsafe fn take() -> Self {
        Self(())
    }
}

fn check_free(address: u32) -> Result<(), NorFlashErrorKind> {
    if address >= FIRST_FREE { Ok(()) } else { Err(NorFlashErrorKind::OutOfBounds) }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_free(address).and(nor_flash::check_read(self, address, bytes.len()))?;
        for (byte, place) in bytes.iter_mut().zip(address..) {
            // SAFETY: this is flash, which can always be read.
            *byte = unsafe { (place as *const u8).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        END as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = PAGE as usize;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_free(from).and(nor_flash::check_erase(self, from, to))?;
        for page in (from..to).step_by(Self::ERASE_SIZE) {
            with(Access::Erase, || ERASE_PAGE.write(page));
        }
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_free(address).and(nor_flash::check_write(self, address, bytes.len()))?;
        for (index, &word) in bytes.as_chunks().0.iter().enumerate() {
            let place = (address as *mut u32).wrapping_add(index);
            // SAFETY: the word is aligned and in free flash, and nothing refers to it.
            with(Access::Write, || unsafe { place.write_volatile(u32::from_le_bytes(word)) });
        }
        Ok(())
    }
}
