#![no_std]

use ymodem_core::driver;
use ymodem_core::sender::{Config, Sender};
use ymodem_twins::{Image, Uart};

#[unsafe(no_mangle)]
extern "C" fn send_image() -> bool {
    let Some(mut image) = Image::stored() else { return false };
    let mut tx = Sender::new(Config::new());
    driver::send(&mut tx, &mut Uart, &mut image).is_ok()
}
