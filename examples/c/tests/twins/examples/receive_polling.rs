#![no_std]

use ymodem_core::driver::{Port, Sink};
use ymodem_core::receiver::{Action, Config, Receiver};
use ymodem_twins::{Uart, Update, drain};

#[unsafe(no_mangle)]
extern "C" fn receive_image() -> bool {
    let mut rx = Receiver::new(Config::new());
    let (mut buf, mut input, mut update) = ([0], &[][..], Update::default());
    loop {
        match rx.poll(Uart.now_ms(), &mut input) {
            Ok(Action::Wait { ms }) => {
                let Ok(count) = Uart.read(&mut buf, ms);
                input = buf.get(..count).unwrap_or_default();
            }
            Ok(Action::Transmit(t)) => {
                let Ok(()) = Uart.write_all(t.bytes());
                t.sent_all();
            }
            Ok(Action::FileStart(f)) if update.start(f.info()).is_ok() => f.accept(),
            Ok(Action::Data(d)) if update.write(d.offset(), d.bytes()).is_ok() => d.commit(),
            Ok(Action::FileEnd(e)) if update.finish(e.size()).is_ok() => e.commit(),
            Ok(Action::FileStart(_) | Action::Data(_) | Action::FileEnd(_)) => rx.cancel(),
            Ok(Action::Done) => return update.is_installed,
            Err(_) => {
                drain(1500);
                return update.is_installed;
            }
        }
    }
}
