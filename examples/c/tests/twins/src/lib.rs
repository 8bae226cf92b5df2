//! `firmware/board.h`, and what the programs in `examples/` share.

#![no_std]

use core::convert::Infallible;

use ymodem_core::{FileInfo, driver};

const IMAGE_CAPACITY: u64 = 0x3_0000;

// SAFETY: these are the declarations in `board.h`.
unsafe extern "C" {
    safe fn millis() -> u32;
    safe fn uart_get(byte: &mut u8, timeout_ms: u32) -> bool;
    fn uart_put(bytes: *const u8, len: usize);
    safe fn image_erase(size: u32) -> bool;
    fn image_write(offset: u32, bytes: *const u8, len: usize) -> bool;
    safe fn image_mark_valid(size: u32) -> bool;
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

#[derive(Default)]
pub struct Image {
    is_sent: bool,
}

impl driver::Sink for Image {
    type Error = ();

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), ()> {
        let ok = matches!(info.size(), Some(size @ 1..=IMAGE_CAPACITY) if image_erase(size as u32));
        ok.then_some(()).ok_or(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), ()> {
        // SAFETY: it reads the slice.
        unsafe { image_write(offset as u32, bytes.as_ptr(), bytes.len()) }.then_some(()).ok_or(())
    }

    fn finish(&mut self, size: u64) -> Result<(), ()> {
        image_mark_valid(size as u32).then_some(()).ok_or(())
    }
}

impl driver::Source for Image {
    type Error = Infallible;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        if core::mem::replace(&mut self.is_sent, true) {
            return Ok(None);
        }
        Ok(FileInfo::new("image.bin").ok().map(|info| info.with_size(image_size().into())))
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
