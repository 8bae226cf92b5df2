#![no_std]

use ymodem_core::driver::{Port, Source};
use ymodem_core::sender::{Action, Config, Sender};
use ymodem_twins::{Image, Uart, drain};

#[unsafe(no_mangle)]
extern "C" fn send_image() -> bool {
    let Some(mut image) = Image::stored() else { return false };
    let request = drain(100);
    let mut tx = Sender::new(Config::new());
    let (mut buf, mut input) = ([0], request.as_slice());
    loop {
        match tx.poll(Uart.now_ms(), &mut input) {
            Ok(Action::Wait { ms }) => {
                let Ok(count) = Uart.read(&mut buf, ms);
                input = buf.get(..count).unwrap_or_default();
            }
            Ok(Action::Transmit(t)) => {
                let Ok(()) = Uart.write_all(t.bytes());
                t.sent_all();
            }
            Ok(Action::NextFile(next)) => match image.next_file() {
                Ok(Some(info)) => next.send(info),
                Ok(None) => next.finish(),
            },
            Ok(Action::Fill(mut f)) => {
                let Ok(count) = image.read(f.offset(), f.buf());
                f.filled(count);
            }
            Ok(Action::Done) => return true,
            Err(_) => return false,
        }
    }
}
