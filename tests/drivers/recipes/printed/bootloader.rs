use core::ops::Range;
use embedded_storage::nor_flash::NorFlash;
use ymodem_core::driver::flash::{FlashError, FlashSink};
use ymodem_core::driver::{self, Console, Port, Verified, VerifyError};
use ymodem_core::receiver::{Config, Receiver};

// An STM32F4 with 256 KiB. The bootloader itself is in the first sector.
const SECTORS: &[u32] = &[0x4000, 0x4000, 0x4000, 0x4000, 0x1_0000, 0x2_0000];
const RECORD: Range<u32> = 0x4000..0x8000;
const IMAGE: Range<u32> = 0x8000..0x4_0000;
const RAM: Range<u32> = 0x2000_0000..0x2001_0000;

/// Returns when the flash holds an image that may be booted.
fn prepare_boot(port: &mut impl Port, flash: &mut impl NorFlash, button_is_held: bool) {
    if button_is_held {
        update(port, flash);
    }
    while !has_valid_image(flash) {
        update(port, flash);
    }
}

/// Waits a minute for a sender, and tells whether it installed a new image.
fn update(port: &mut impl Port, flash: &mut impl NorFlash) -> bool {
    let sink = FlashSink::new(flash, IMAGE).sectors(SECTORS).record(RECORD);
    let mut sink = Verified::new(sink, |sink, len| approve(sink.flash_mut(), len as u32))
        .check_first_block(starts_with_stack_pointer);
    // If a sender is interrupted, the next can start once this timeout has passed.
    let mut receiver = Receiver::new(Config::new().timeout_ms(15_000));
    if let Err(error) = driver::receive(&mut receiver, port, &mut sink) {
        let _ = port.write_all(reason(&error).as_bytes());
        let _ = Console::new(port).drain(500); // until the line has been quiet for 500 ms
    }
    sink.image_len().is_some()
}

/// A cancel carries no reason, so the person at the other end needs this.
fn reason<P, E>(error: &driver::Error<P, VerifyError<FlashError<E>>>) -> &'static str {
    match error {
        driver::Error::Storage(VerifyError::Rejected) => "\r\nthe image's checksum is wrong\r\n",
        driver::Error::Storage(VerifyError::Sink(FlashError::TooLarge { .. })) => "\r\ntoo large\r\n",
        driver::Error::Storage(VerifyError::Sink(_)) => "\r\nflash error, or wrong sectors\r\n",
        driver::Error::Storage(_) => "\r\nsend one image for this device, with its size\r\n",
        _ => "\r\nno transfer, or it failed\r\n",
    }
}

/// A file that fails this test is refused before anything is erased.
fn starts_with_stack_pointer(block: &[u8]) -> bool {
    let stack_top = block.first_chunk().map(|&word| u32::from_le_bytes(word));
    stack_top.is_some_and(|top| RAM.start < top && top <= RAM.end)
}

/// Checks a new image, and only then writes the record: its length.
fn approve(flash: &mut impl NorFlash, len: u32) -> bool {
    ends_in_its_crc(flash, len)
        && flash.write(RECORD.start, &len.to_le_bytes()).is_ok()
        && has_valid_image(flash)
}

fn has_valid_image(flash: &mut impl NorFlash) -> bool {
    let mut len = [0; 4];
    flash.read(RECORD.start, &mut len).is_ok() && ends_in_its_crc(flash, u32::from_le_bytes(len))
}

/// The build appends the image's CRC-32, low byte first. A signature would be checked here too.
fn ends_in_its_crc(flash: &mut impl NorFlash, len: u32) -> bool {
    if !(8..=IMAGE.end - IMAGE.start).contains(&len) {
        return false;
    }
    let crc = crc::Crc::<u32, crc::NoTable>::new(&crc::CRC_32_ISO_HDLC);
    let (mut digest, mut buf, crc_at) = (crc.digest(), [0; 64], IMAGE.start + len - 4);
    for at in (IMAGE.start..crc_at).step_by(buf.len()) {
        let piece = &mut buf[..(crc_at - at).min(64) as usize];
        if flash.read(at, piece).is_err() {
            return false;
        }
        digest.update(piece);
    }
    let mut stored = [0; 4];
    flash.read(crc_at, &mut stored).is_ok() && u32::from_le_bytes(stored) == digest.finalize()
}
