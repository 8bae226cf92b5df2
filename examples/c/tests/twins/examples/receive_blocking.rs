#![no_std]

use ymodem_core::driver;
use ymodem_core::receiver::{Config, Receiver};
use ymodem_twins::{Uart, Update};

#[unsafe(no_mangle)]
extern "C" fn receive_image() -> bool {
    let mut rx = Receiver::new(Config::new());
    let mut update = Update::default();
    if driver::receive(&mut rx, &mut Uart, &mut update).is_err() {
        let Ok(()) = driver::Console::new(&mut Uart).drain(1500);
    }
    update.is_installed
}
