//! The update itself. It names no chip, so the tests run it on a host.

#![cfg_attr(not(test), no_std)]

#[cfg(test)]
mod tests;

use embassy_boot::{FirmwareUpdater, FirmwareUpdaterError, State};
use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};
use embedded_storage_async::nor_flash::NorFlash;
use ymodem_core::driver::flash::{FlashError, FlashSink};
use ymodem_core::driver::{self, AsyncPort, EmbeddedError};
use ymodem_core::receiver::{Config, Receiver};

/// Why there is no update. `U` is the UART's error, and `F` the flash's.
#[derive(Debug)]
#[cfg_attr(target_os = "none", derive(defmt::Format))]
pub enum Failure<U, F> {
    /// The DFU partition is in use: it holds the next image, or the one to roll back to.
    SwapPending,
    Transfer(driver::Error<EmbeddedError<U>, FlashError<F>>),
    NoFile,
    State(FirmwareUpdaterError),
}

/// Receives an image, has the bootloader swap it in at the next reset, and returns its length.
///
/// `dfu` is the same partition as the updater's. The sink writes it directly, as `write_firmware`
/// does not pad or read back, and `prepare_update` erases it all before the size is known.
///
/// `active_len` bounds the image. The DFU partition is longer, but a swap moves only that much.
pub async fn update<R: Read, D: NorFlash>(
    port: &mut AsyncPort<R, impl Write<Error = R::Error>, impl DelayNs, impl FnMut() -> u32>,
    updater: &mut FirmwareUpdater<'_, D, impl NorFlash>,
    dfu: D,
    active_len: u32,
) -> Result<u32, Failure<R::Error, D::Error>> {
    if updater.get_state().await.map_err(Failure::State)? == State::Swap {
        return Err(Failure::SwapPending);
    }

    let mut receiver = Receiver::new(Config::new().start_timeout_ms(None));
    let mut sink = FlashSink::new(dfu, 0..active_len);
    port.receive(&mut receiver, &mut sink).await.map_err(Failure::Transfer)?;
    let len = sink.image_len().ok_or(Failure::NoFile)?;

    // A product checks a signature instead, with `verify_and_mark_updated`.
    updater.mark_updated().await.map_err(Failure::State)?;
    Ok(len)
}
