//! Erasing and writing flash through the NVMC.

use crate::register::Register;

pub const PAGE: usize = 1024;

const fn nvmc(offset: usize) -> Register {
    // SAFETY: the offsets below are the NVMC's; `erase_page` answers for what it erases.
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

/// # Safety
///
/// The page holds nothing of the running program, and nothing refers into it.
pub unsafe fn erase_page(address: usize) {
    with(Access::Erase, || ERASE_PAGE.write(address as u32));
}

/// Writes an erased word, and tells whether it reads back.
///
/// # Safety
///
/// As for [`erase_page`], and `address` is a multiple of 4.
#[must_use]
pub unsafe fn write_word(address: usize, word: u32) -> bool {
    let place = address as *mut u32;
    // SAFETY: the caller's promise.
    with(Access::Write, || unsafe { place.write_volatile(word) });
    // SAFETY: as above.
    unsafe { place.read_volatile() == word }
}
