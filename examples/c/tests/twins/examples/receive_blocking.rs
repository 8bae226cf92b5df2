#![no_std]

use ymodem_core::driver;
use ymodem_core::receiver::{Config, Receiver};
use ymodem_twins::{Image, Uart};

#[unsafe(no_mangle)]
extern "C" fn receive_image() -> bool {
    let mut rx = Receiver::new(Config::new());
    driver::receive(&mut rx, &mut Uart, &mut Image::default()).is_ok()
}
