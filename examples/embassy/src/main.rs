//! An RP2040 application that takes its next version over UART0: GP0 sends and GP1 receives, at
//! 115200 baud.

#![no_std]
#![no_main]

use defmt::{info, unwrap, warn};
use embassy_boot::{AlignedBuffer, FirmwareUpdater, FirmwareUpdaterConfig};
use embassy_embedded_hal::adapter::BlockingAsync;
use embassy_embedded_hal::flash::partition::Partition;
use embassy_executor::Spawner;
use embassy_rp::flash::{self, Flash};
use embassy_rp::peripherals::UART0;
use embassy_rp::uart::{self, BufferedInterruptHandler, BufferedUart};
use embassy_rp::watchdog::Watchdog;
use embassy_sync::blocking_mutex::raw::NoopRawMutex;
use embassy_sync::mutex::Mutex;
use embassy_time::{Delay, Duration, Instant, Timer};
use ymodem_core::driver::AsyncPort;
use ymodem_embassy::image::ACTIVE;
use {defmt_rtt as _, panic_probe as _};

// These must agree with the bootloader, and with `memory.x`.
const FLASH_LEN: usize = 2 * 1024 * 1024;
const PAGE: u32 = flash::ERASE_SIZE as u32;
const STATE_START: u32 = 0x6000;
const ACTIVE_LEN: u32 = ACTIVE.end - ACTIVE.start;
const DFU_START: u32 = STATE_START + PAGE + ACTIVE_LEN;

embassy_rp::bind_interrupts!(struct Irqs {
    UART0_IRQ => BufferedInterruptHandler<UART0>;
});

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    let chip = embassy_rp::init(Default::default());
    spawner.spawn(unwrap!(feed(Watchdog::new(chip.WATCHDOG))));

    let flash = Flash::<_, _, FLASH_LEN>::new_blocking(chip.FLASH);
    let flash = Mutex::<NoopRawMutex, _>::new(BlockingAsync::new(flash));
    let state = Partition::new(&flash, STATE_START, PAGE);
    let dfu = Partition::new(&flash, DFU_START, ACTIVE_LEN + PAGE);
    let mut word = AlignedBuffer([0; flash::WRITE_SIZE]);
    let partitions = FirmwareUpdaterConfig { dfu: dfu.clone(), state };
    let mut updater = FirmwareUpdater::new(partitions, &mut word.0);
    // Until this, a reset brings the last version back. A product tests itself first.
    unwrap!(updater.mark_booted().await);

    let (tx_buffer, rx_buffer) = (&mut [0; 64], &mut [0; 256]);
    let config = uart::Config::default();
    let uart =
        BufferedUart::new(chip.UART0, chip.PIN_0, chip.PIN_1, Irqs, tx_buffer, rx_buffer, config);
    let (tx, rx) = uart.split();
    let mut port = AsyncPort::new(rx, tx, Delay, || Instant::now().as_millis() as u32);

    let len = loop {
        info!("waiting for an image");
        match ymodem_embassy::update(&mut port, &mut updater, dfu.clone(), ACTIVE_LEN).await {
            Ok(len) => break len,
            Err(failure) => warn!("no update: {}", failure),
        }
        // A failure that repeats at once must not starve the other tasks.
        Timer::after_secs(1).await;
    };
    info!("restarting into an image of {} bytes", len);
    // This UART's flush returns while the last ACK is still in its FIFO.
    Timer::after_millis(100).await;
    cortex_m::peripheral::SCB::sys_reset();
}

/// The bootloader starts the watchdog, so that an image that hangs is rolled back.
#[embassy_executor::task]
async fn feed(mut watchdog: Watchdog) {
    loop {
        watchdog.feed(Duration::from_secs(8));
        Timer::after_secs(1).await;
    }
}
