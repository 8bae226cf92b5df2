//! A YMODEM bootloader. After a reset it boots the stored image, unless a key comes within 1 s.

#![no_std]
#![no_main]

use core::convert::Infallible;

use ymodem_core::driver::{Console, Port};
use ymodem_firmware::clock::Clock;
use ymodem_firmware::flash::Flash;
use ymodem_firmware::image::{self, Failure, IMAGE, Upload};
use ymodem_firmware::uart::Uart;

const MENU: &[u8] = b"\r\nbootloader: u to upload, d to download, b to boot\r\n";
const AUTOBOOT_MS: u32 = 1000;
/// Noise can pass for a key, and must not keep the application from running for ever.
const MENU_MS: u32 = 60_000;
/// lrzsz sleeps for a second after a failure.
const QUIET_MS: u32 = 1500;

enum Command {
    Upload,
    Download,
    Boot,
}

struct Board {
    uart: Uart,
    clock: Clock,
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut board = Board { uart: Uart::start(), clock: Clock::start() };
    // SAFETY: this is the only one, and we run below the flash that it changes.
    let mut flash = unsafe { Flash::take() };

    let mut patience_ms = AUTOBOOT_MS;
    loop {
        match board.ask(patience_ms) {
            Command::Upload => {
                let Upload { is_installed, failure } = image::receive(&mut board, &mut flash);
                if let Some(failure) = failure {
                    board.report(failure);
                }
                if is_installed {
                    boot(&mut board, &mut flash);
                }
            }
            Command::Download => {
                if let Err(failure) = image::send(&mut board, &mut flash) {
                    board.report(failure);
                }
            }
            Command::Boot => boot(&mut board, &mut flash),
        }
        patience_ms = MENU_MS;
    }
}

/// Returns only if there is nothing to boot.
fn boot(board: &mut Board, flash: &mut Flash) {
    if image::bootable_len(flash).is_none() {
        return board.report("no image to boot");
    }
    // The sender is still reading its last ACK, and would swallow the application's first words.
    board.uart.read_for(&mut board.clock, 300);
    board.clock.stop();
    // SAFETY: the image is whole and starts with a vector table. A Cortex-M0 cannot move that
    // table, so an application that uses interrupts needs them forwarded from here.
    unsafe { cortex_m::asm::bootload(IMAGE.start as *const u32) }
}

impl Board {
    /// Shows the menu. If no command comes in time, the answer is to boot.
    fn ask(&mut self, patience_ms: u32) -> Command {
        self.uart.write(MENU);
        let start_ms = self.now_ms();
        while let Some(left_ms) = patience_ms.checked_sub(self.now_ms().wrapping_sub(start_ms)) {
            match self.uart.read_for(&mut self.clock, left_ms) {
                Some(b'u') => return Command::Upload,
                Some(b'd') => return Command::Download,
                Some(b'b') | None => break,
                Some(_) => {}
            }
        }
        Command::Boot
    }

    fn report(&mut self, failure: Failure) {
        // What is left of a failed transfer must not be taken for keys.
        let Ok(()) = Console::new(self).drain(QUIET_MS);
        self.uart.write(b"\r\n");
        self.uart.write(failure.as_bytes());
        self.uart.write(b"\r\n");
    }
}

/// The sender waits for each ACK, so the UART cannot overrun while the flash is busy.
impl Port for Board {
    type Error = Infallible;

    fn now_ms(&mut self) -> u32 {
        self.clock.now_ms()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Infallible> {
        let Some(first) = buf.first_mut() else { return Ok(0) };
        let Some(byte) = self.uart.read_for(&mut self.clock, timeout_ms) else { return Ok(0) };
        *first = byte;
        Ok(1)
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        self.uart.write(bytes);
        Ok(())
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
