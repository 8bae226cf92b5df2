//! The update itself. It uses no HAL, so the tests run it on a host.

#![cfg_attr(not(test), no_std)]

pub mod image;
#[cfg(test)]
mod tests;

use embassy_boot::{FirmwareUpdater, FirmwareUpdaterError, State};
use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};
use embedded_storage_async::nor_flash::NorFlash;
use ymodem_core::driver::flash::{FlashError, FlashSink};
use ymodem_core::driver::{self, AsyncPort, EmbeddedError, Verified, VerifyError};
use ymodem_core::receiver::{Config, Receiver};

/// lrzsz sleeps for a second after a failure.
const QUIET_MS: u32 = 1500;

/// Why there is no update. `U` is the UART's error, and `F` the flash's.
#[derive(Debug)]
#[cfg_attr(target_os = "none", derive(defmt::Format))]
pub enum Failure<U, F> {
    /// The DFU partition is in use: it holds the next image, or the one to roll back to.
    SwapPending,
    Transfer(driver::Error<EmbeddedError<U>, VerifyError<FlashError<F>>>),
    NoFile,
    State(FirmwareUpdaterError),
}

/// Receives an image, has the bootloader swap it in at the next reset, and returns its length. The
/// sender hears of success only once the image is verified and marked for that swap.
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

    let mut state_error = None;
    let verify = async |sink: &mut FlashSink<D>, len| {
        // A product checks a signature instead, with `verify_and_mark_updated`.
        if !image::is_intact(sink.flash_mut(), len as u32).await {
            return false;
        }
        state_error = mark_for_swap(updater).await.err();
        state_error.is_none()
    };
    let mut sink = Verified::new_async(FlashSink::new(dfu, 0..active_len), verify)
        .check_first_block(image::has_vector_table);

    let mut receiver = Receiver::new(Config::new().start_timeout_ms(None));
    let outcome = port.receive(&mut receiver, &mut sink).await;
    if outcome.is_err() {
        // What the sender has yet to say would fail the next try. A broken UART will show then.
        let _ = port.drain(QUIET_MS).await;
    }
    match (sink.image_len(), state_error, outcome) {
        // Even if the batch failed afterwards, as it does when a second file follows.
        (Some(len), ..) => Ok(len as u32),
        (None, Some(error), _) => Err(Failure::State(error)),
        (None, None, Err(error)) => Err(Failure::Transfer(error)),
        (None, None, Ok(())) => Err(Failure::NoFile),
    }
}

/// `mark_updated` does not read back what it writes.
async fn mark_for_swap(
    updater: &mut FirmwareUpdater<'_, impl NorFlash, impl NorFlash>,
) -> Result<(), FirmwareUpdaterError> {
    updater.mark_updated().await?;
    match updater.get_state().await? {
        State::Swap => Ok(()),
        _ => Err(FirmwareUpdaterError::BadState),
    }
}
