//! The board that `emulator.py` provides: a clock, a UART and storage.
//!
//! Its functions stay out of line, so that their instructions can be told from the machine's.

use core::ptr::{read_volatile, write_volatile};

/// Reads as milliseconds.
const CLOCK: usize = 0x4000_0000;
/// A write sleeps for that many milliseconds, or until a byte comes.
const SLEEP: usize = 0x4000_0004;
/// Reads as the number of bytes waiting.
const UART_LEVEL: usize = 0x4000_0008;
const UART_DATA: usize = 0x4000_000C;
/// Reads as the size of the image to send, or 0 once it has been read.
const NEXT_IMAGE: usize = 0x4000_0010;
/// A write ends the run with that result.
const EXIT: usize = 0x4000_0014;
const STORAGE: usize = 0x6000_0000;

/// How many bytes the storage holds.
pub const CAPACITY: u64 = 0x3_0000;

#[inline(always)]
fn get<T>(address: usize) -> T {
    // SAFETY: the address is a register or storage, where no Rust object lives.
    unsafe { read_volatile(address as *const T) }
}

#[inline(always)]
fn set<T>(address: usize, value: T) {
    // SAFETY: as above.
    unsafe { write_volatile(address as *mut T, value) }
}

#[inline(never)]
pub fn now_ms() -> u32 {
    get(CLOCK)
}

/// Takes the bytes that have come, or none if `ms` pass first.
#[inline(never)]
pub fn uart_read(buf: &mut [u8], ms: u32) -> usize {
    set(SLEEP, ms);
    let count = buf.len().min(get(UART_LEVEL));
    for byte in &mut buf[..count] {
        *byte = get(UART_DATA);
    }
    count
}

/// Writes at most `limit` bytes.
#[inline(never)]
pub fn uart_write(bytes: &[u8], limit: usize) -> usize {
    let count = bytes.len().min(limit);
    for &byte in &bytes[..count] {
        set(UART_DATA, byte);
    }
    count
}

#[inline(never)]
pub fn next_image() -> Option<u32> {
    Some(get(NEXT_IMAGE)).filter(|&size| size != 0)
}

/// Tells whether the bytes read back as written.
#[inline(never)]
pub fn storage_write(offset: usize, bytes: &[u8]) -> bool {
    for (index, &byte) in bytes.iter().enumerate() {
        set(STORAGE + offset + index, byte);
        if get::<u8>(STORAGE + offset + index) != byte {
            return false;
        }
    }
    true
}

/// Reads at most `limit` bytes.
#[inline(never)]
pub fn storage_read(offset: usize, buf: &mut [u8], limit: usize) -> usize {
    let mut count = 0;
    while count < buf.len() && count < limit {
        buf[count] = get(STORAGE + offset + count);
        count += 1;
    }
    count
}

#[inline(never)]
pub fn exit(result: u32) -> ! {
    loop {
        set(EXIT, result);
    }
}

/// The UART as a driver's port. It gives one byte a read.
pub struct Uart;

impl ymodem_core::driver::Port for Uart {
    type Error = core::convert::Infallible;

    fn now_ms(&mut self) -> u32 {
        now_ms()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Self::Error> {
        Ok(buf.get_mut(..1).map_or(0, |byte| uart_read(byte, timeout_ms)))
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        uart_write(bytes, usize::MAX);
        Ok(())
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        /// Defined nowhere, so a call links only if the optimiser removes it.
        safe fn a_panic_is_reachable() -> !;
    }
    if cfg!(feature = "no-panic") { a_panic_is_reachable() } else { exit(0) }
}
