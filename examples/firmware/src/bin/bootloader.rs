//! A YMODEM bootloader. After a reset it boots the stored image, unless a key comes within 1 s.

#![no_std]
#![no_main]

use ymodem_core::driver::Sink;
use ymodem_core::{FileInfo, Receiver, Sender, receiver, sender};
use ymodem_firmware::clock::Clock;
use ymodem_firmware::image::{self, Failure, Slot};
use ymodem_firmware::uart::Uart;

const MENU: &[u8] = b"\r\nbootloader: u to upload, d to download, b to boot\r\n";
const AUTOBOOT_MS: u32 = 1000;

struct Board {
    uart: Uart,
    clock: Clock,
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut board = Board { uart: Uart::start(), clock: Clock::start() };
    // SAFETY: this is the only slot, and we run below it.
    let mut slot = unsafe { Slot::take() };

    board.uart.write(MENU);
    let mut key = board.uart.read_for(&mut board.clock, AUTOBOOT_MS).or(Some(b'b'));
    loop {
        let outcome = match key {
            Some(b'u') => {
                Some(upload(&mut board, &mut slot).and_then(|()| boot(&mut board, &slot)))
            }
            Some(b'd') => Some(download(&mut board, &slot)),
            Some(b'b') => Some(boot(&mut board, &slot)),
            _ => None,
        };
        if let Some(outcome) = outcome {
            // What is left of a failed transfer must not be taken for keys.
            while board.uart.read_for(&mut board.clock, 500).is_some() {}
            board.uart.write(b"\r\n");
            board.uart.write(outcome.err().unwrap_or("done").as_bytes());
            board.uart.write(MENU);
        }
        key = board.uart.read_for(&mut board.clock, 1000);
    }
}

fn upload(board: &mut Board, slot: &mut Slot) -> Result<(), Failure> {
    use receiver::Action;

    let mut rx = Receiver::new(receiver::Config::new());
    let (mut sink, mut failure) = (slot.sink(), "the transfer failed");
    let (mut byte, mut input);
    input = &[][..];
    loop {
        let mut stored = Ok(());
        match rx.poll(board.clock.now_ms(), &mut input).map_err(|_| failure)? {
            Action::Transmit(transmit) => {
                board.uart.write(transmit.bytes());
                transmit.sent_all();
            }
            Action::FileStart(start) => stored = sink.start(start.info()).map(|()| start.accept()),
            // The sender waits for the commit, so the UART cannot overrun while flash is busy.
            Action::Data(data) => {
                stored = sink.write(data.offset(), data.bytes()).map(|()| data.commit());
            }
            Action::FileEnd(end) => stored = sink.finish(end.size()).map(|()| end.commit()),
            Action::Wait { ms } => {
                byte = board.uart.read_for(&mut board.clock, ms);
                input = byte.as_slice();
            }
            Action::Done => {
                return (rx.progress().files > 0).then_some(()).ok_or("no file was sent");
            }
        }
        if let Err(reason) = stored {
            failure = reason;
            rx.cancel();
        }
    }
}

fn download(board: &mut Board, slot: &Slot) -> Result<(), Failure> {
    use sender::Action;

    let image = slot.image().ok_or("no image")?;
    let info = FileInfo::new("image.bin").map_err(|_| "bad name")?;
    let mut unsent = Some(info.with_size(image.len() as u64));
    let mut tx = Sender::new(sender::Config::new());
    let (mut byte, mut input);
    input = &[][..];
    loop {
        match tx.poll(board.clock.now_ms(), &mut input).map_err(|_| "the transfer failed")? {
            Action::Transmit(transmit) => {
                board.uart.write(transmit.bytes());
                transmit.sent_all();
            }
            Action::NextFile(next) => match unsent.take() {
                Some(info) => next.send(info),
                None => next.finish(),
            },
            Action::Fill(mut fill) => {
                let rest = image.iter().skip(fill.offset() as usize);
                let count = fill.buf().iter_mut().zip(rest).map(|(to, from)| *to = *from).count();
                fill.filled(count);
            }
            Action::Wait { ms } => {
                byte = board.uart.read_for(&mut board.clock, ms);
                input = byte.as_slice();
            }
            Action::Done => return Ok(()),
        }
    }
}

/// Returns only if there is nothing to boot.
fn boot(board: &mut Board, slot: &Slot) -> Result<(), Failure> {
    if !slot.is_bootable() {
        return Err("no image to boot");
    }
    // The sender is still reading its last ACK, and would swallow the application's first words.
    board.uart.read_for(&mut board.clock, 300);
    board.clock.stop();
    // SAFETY: the image is whole and starts with a vector table. A Cortex-M0 cannot move that
    // table, so an application that uses interrupts needs them forwarded from here.
    unsafe { cortex_m::asm::bootload(image::START as *const u32) }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
