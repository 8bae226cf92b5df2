//! Programs that receive an image, and tell whether one arrived.

use ymodem_core::receiver::{Action, Config, Receiver};
use ymodem_core::{FileInfo, driver};

use crate::board;

/// A bootloader waits for ever.
pub const CONFIG: Config = Config::new().start_timeout_ms(None);

/// Polls with up to `READ` bytes at a time.
pub fn own_loop<const READ: usize>(rx: &mut Receiver) -> bool {
    let (mut buf, mut input) = ([0; READ], &[][..]);
    loop {
        match rx.poll(board::now_ms(), &mut input) {
            Ok(Action::Transmit(t)) => {
                let count = board::uart_write(t.bytes(), usize::MAX);
                t.sent(count);
            }
            Ok(Action::FileStart(f)) if fits(f.info()) => f.accept(),
            Ok(Action::Data(d)) if board::storage_write(d.offset() as usize, d.bytes()) => {
                d.commit();
            }
            Ok(Action::FileStart(_) | Action::Data(_)) => rx.cancel(),
            Ok(Action::FileEnd(e)) => e.commit(),
            Ok(Action::Wait { ms }) => {
                let count = board::uart_read(&mut buf, ms);
                input = buf.get(..count).unwrap_or_default();
            }
            Ok(Action::Done) => return rx.progress().files > 0,
            Err(_) => return false,
        }
    }
}

pub fn with_driver(rx: &mut Receiver) -> bool {
    driver::receive(rx, &mut board::Uart, &mut Storage).is_ok() && rx.progress().files > 0
}

/// Uses the board as the others do. Its flash is taken from theirs.
pub fn without_machine() -> bool {
    let mut byte = [0];
    while board::uart_read(&mut byte, board::now_ms()) > 0 {
        let count = board::uart_write(&byte, usize::MAX);
        if !board::storage_write(count, &byte) {
            return false;
        }
    }
    true
}

fn fits(info: FileInfo<'_>) -> bool {
    matches!(info.size(), Some(1..=board::CAPACITY))
}

struct Storage;

impl driver::Sink for Storage {
    type Error = ();

    fn start(&mut self, info: FileInfo<'_>) -> Result<(), ()> {
        fits(info).then_some(()).ok_or(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), ()> {
        board::storage_write(offset as usize, bytes).then_some(()).ok_or(())
    }

    fn finish(&mut self, _size: u64) -> Result<(), ()> {
        Ok(())
    }
}
