#![no_std]

use ymodem_core::driver;
use ymodem_core::receiver::{Config, Receiver};
use ymodem_twins::{Uart, Update};

#[unsafe(no_mangle)]
extern "C" fn receive_image() -> bool {
    let mut rx = Receiver::new(Config::new());
    let mut update = Update::default();
    let _ = driver::receive(&mut rx, &mut Uart, &mut update);
    update.is_installed
}
