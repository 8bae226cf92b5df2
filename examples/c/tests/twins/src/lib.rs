//! `firmware/board.h` and `image.h`, and what the programs in `examples/` share.

#![no_std]

use core::convert::Infallible;

use ymodem_core::{FileInfo, driver};

const IMAGE_CAPACITY: u64 = 0x3_7C00;

// SAFETY: these are the declarations in those headers.
unsafe extern "C" {
    safe fn millis() -> u32;
    safe fn uart_get(byte: &mut u8, timeout_ms: u32) -> bool;
    fn uart_put(bytes: *const u8, len: usize);
    fn image_has_vectors(first_block: *const u8, len: usize, size: u32) -> bool;
    safe fn image_is_intact(size: u32) -> bool;
    safe fn image_erase_record() -> bool;
    fn image_write(offset: u32, bytes: *const u8, len: usize) -> bool;
    safe fn image_write_record(size: u32) -> bool;
    safe fn image_size() -> u32;
    fn image_read(offset: u32, buffer: *mut u8, len: usize);
}

pub struct Uart;

impl driver::Port for Uart {
    type Error = Infallible;

    fn now_ms(&mut self) -> u32 {
        millis()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Infallible> {
        Ok(buf.first_mut().is_some_and(|byte| uart_get(byte, timeout_ms)).into())
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        // SAFETY: it reads the slice.
        unsafe { uart_put(bytes.as_ptr(), bytes.len()) };
        Ok(())
    }
}

/// Drains the line by polling, and returns the request that came last.
pub fn drain(quiet_ms: u32) -> Option<u8> {
    let mut drain = driver::Drain::new(quiet_ms);
    let (mut byte, mut input);
    input = &[][..];
    while let Some(ms) = drain.poll(millis(), &mut input) {
        let mut next = 0;
        byte = uart_get(&mut next, ms).then_some(next);
        input = byte.as_slice();
    }
    drain.request()
}

#[derive(Default)]
pub struct Update {
    size: u32,
    pub is_installed: bool,
}

impl driver::Sink for Update {
    type Error = ();

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), ()> {
        let (false, Some(size @ 1..=IMAGE_CAPACITY)) = (self.is_installed, info.size()) else {
            return Err(());
        };
        self.size = size as u32;
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), ()> {
        let (start, len) = (bytes.as_ptr(), bytes.len());
        // SAFETY: both functions read the slice.
        let is_stored = unsafe {
            (offset != 0 || image_has_vectors(start, len, self.size) && image_erase_record())
                && image_write(offset as u32, start, len)
        };
        is_stored.then_some(()).ok_or(())
    }

    fn finish(&mut self, size: u64) -> Result<(), ()> {
        self.is_installed = image_is_intact(size as u32) && image_write_record(size as u32);
        self.is_installed.then_some(()).ok_or(())
    }
}

pub struct Image {
    size: u32,
    is_offered: bool,
}

impl Image {
    pub fn stored() -> Option<Self> {
        let size = image_size();
        (size > 0).then_some(Self { size, is_offered: false })
    }
}

impl driver::Source for Image {
    type Error = Infallible;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        if core::mem::replace(&mut self.is_offered, true) {
            return Ok(None);
        }
        Ok(FileInfo::new("image.bin").ok().map(|info| info.with_size(self.size.into())))
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
        // SAFETY: it fills the slice.
        unsafe { image_read(offset as u32, buf.as_mut_ptr(), buf.len()) };
        Ok(buf.len())
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
