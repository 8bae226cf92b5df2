use embedded_storage::nor_flash::NorFlash;
use ymodem_core::Receiver;
use ymodem_core::driver::{self, Port, Verified, flash::FlashSink};

/// `approve` checks the new image's signature, and then writes the record that marks it valid.
fn update<F: NorFlash>(uart: &mut impl Port, flash: F, approve: fn(&mut F, u64) -> bool) -> bool {
    // For sectors of 4 KiB. Where they differ in size, as on an STM32F4, add `.sectors(..)`.
    let sink = FlashSink::new(flash, 0x8000..0x4_0000).record(0x7000..0x8000);
    let mut sink = Verified::new(sink, |sink, len| approve(sink.flash_mut(), len));
    let _ = driver::receive(&mut Receiver::default(), uart, &mut sink);
    sink.image_len().is_some() // whether one image arrived whole, and was approved
}
