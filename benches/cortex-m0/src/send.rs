//! Programs that send an image, and tell whether it arrived.

use ymodem_core::sender::{Action, Config, Sender};
use ymodem_core::{FileInfo, driver};

use crate::board;

pub const CONFIG: Config = Config::new().start_timeout_ms(None);

/// The UART takes up to `WRITE` bytes at a time, and the storage gives up to `FILL`.
pub fn own_loop<const WRITE: usize, const FILL: usize>(tx: &mut Sender) -> bool {
    let (mut buf, mut input) = ([0], &[][..]);
    loop {
        match tx.poll(board::now_ms(), &mut input) {
            Ok(Action::Transmit(t)) => {
                let count = board::uart_write(t.bytes(), WRITE);
                t.sent(count);
            }
            Ok(Action::NextFile(next)) => match next_file() {
                Some(info) => next.send(info),
                None => next.finish(),
            },
            Ok(Action::Fill(mut f)) => {
                let count = board::storage_read(f.offset() as usize, f.buf(), FILL);
                f.filled(count);
            }
            Ok(Action::Wait { ms }) => {
                let count = board::uart_read(&mut buf, ms);
                input = buf.get(..count).unwrap_or_default();
            }
            Ok(Action::Done) => return true,
            Err(_) => return false,
        }
    }
}

pub fn with_driver(tx: &mut Sender) -> bool {
    driver::send(tx, &mut board::Uart, &mut Storage).is_ok()
}

/// Uses the board as the others do. Its flash is taken from theirs.
pub fn without_machine() -> bool {
    let mut byte = [0];
    while let Some(size) = board::next_image() {
        let count = board::storage_read(size as usize, &mut byte, 1);
        board::uart_write(&byte, count);
        if board::uart_read(&mut byte, board::now_ms()) == 0 {
            return false;
        }
    }
    true
}

fn next_file() -> Option<FileInfo<'static>> {
    let size = board::next_image()?;
    Some(FileInfo::new("app.bin").ok()?.with_size(size.into()))
}

/// Gives one byte a read.
struct Storage;

impl driver::Source for Storage {
    type Error = core::convert::Infallible;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error> {
        Ok(next_file())
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error> {
        Ok(board::storage_read(offset as usize, buf, 1))
    }
}
