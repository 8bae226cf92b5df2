//! Nothing here runs. It compiles only if the drivers take each HAL's UART and flash as they are.

#![no_std]

use embedded_hal_async::delay::DelayNs;
use ymodem_core::driver::flash::{FlashSink, FlashSource};
use ymodem_core::driver::{self, AsyncPort, EmbeddedPort};
use ymodem_core::{FileInfo, Receiver, Sender};

const REGION: core::ops::Range<u32> = 0x1_0000..0x2_0000;

/// What the checks need besides a HAL.
pub struct Rest<D> {
    delay: D,
    clock: fn() -> u32,
    sender: Sender,
    receiver: Receiver,
    info: FileInfo<'static>,
}

/// Sends and receives through the blocking drivers.
macro_rules! blocking {
    ($rest:ident, $uart:expr, $flash:expr) => {
        let port = &mut EmbeddedPort::new($uart, $rest.clock);
        let mut source = FlashSource::new($flash, REGION, $rest.info);
        let _ = driver::send(&mut $rest.sender, port, &mut source);
        let sink = &mut FlashSink::new(source.into_inner(), REGION);
        let _ = driver::receive(&mut $rest.receiver, port, sink);
    };
}

/// Sends and receives through an `AsyncPort` made by that constructor.
macro_rules! not_blocking {
    ($rest:ident, $new:ident($rx:expr, $tx:expr), $flash:expr) => {
        let mut port = AsyncPort::$new($rx, $tx, &mut $rest.delay, $rest.clock);
        let mut source = FlashSource::new($flash, REGION, $rest.info);
        let _ = port.send(&mut $rest.sender, &mut source).await;
        let sink = &mut FlashSink::new(source.into_inner(), REGION);
        let _ = port.receive(&mut $rest.receiver, sink).await;
    };
}

#[cfg(feature = "rp")]
pub mod rp {
    use embassy_rp::flash::{Async, Flash};
    use embassy_rp::peripherals::FLASH;
    use embassy_rp::uart::BufferedUart;

    use super::*;

    pub async fn buffered(
        mut uart: BufferedUart,
        mut flash: Flash<'_, FLASH, Async, 0x20_0000>,
        rest: &mut Rest<impl DelayNs>,
    ) {
        blocking!(rest, &mut uart, &mut flash);
        let (tx, rx) = uart.split();
        not_blocking!(rest, new(rx, tx), flash);
    }
}

#[cfg(feature = "stm32")]
pub mod stm32 {
    use embassy_embedded_hal::adapter::BlockingAsync;
    use embassy_stm32::flash::{Blocking, Flash};
    use embassy_stm32::mode::Async;
    use embassy_stm32::usart::{BufferedUart, Uart};

    use super::*;

    pub async fn buffered(
        mut uart: BufferedUart<'_>,
        mut flash: Flash<'_, Blocking>,
        rest: &mut Rest<impl DelayNs>,
    ) {
        blocking!(rest, &mut uart, &mut flash);
        let (tx, rx) = uart.split();
        not_blocking!(rest, new(rx, tx), BlockingAsync::new(flash));
    }

    pub async fn ring_buffered<'d>(
        uart: Uart<'d, Async>,
        ring: &'d mut [u8],
        flash: Flash<'_, Blocking>,
        rest: &mut Rest<impl DelayNs>,
    ) {
        let (tx, rx) = uart.split();
        not_blocking!(rest, new(rx.into_ring_buffered(ring), tx), BlockingAsync::new(flash));
    }
}

/// esp-hal has no flash driver of its own.
#[cfg(feature = "esp")]
pub mod esp {
    use embedded_storage::nor_flash::NorFlash;
    use embedded_storage_async::nor_flash::NorFlash as AsyncNorFlash;
    use esp_hal::Blocking;
    use esp_hal::uart::Uart;

    use super::*;

    pub async fn uart(
        mut uart: Uart<'_, Blocking>,
        mut flash: impl NorFlash + AsyncNorFlash,
        rest: &mut Rest<impl DelayNs>,
    ) {
        blocking!(rest, &mut uart, &mut flash);
        let (rx, tx) = uart.into_async().split();
        not_blocking!(rest, from_halves(rx, tx), flash);
    }
}
