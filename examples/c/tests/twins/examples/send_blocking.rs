#![no_std]

use ymodem_core::driver;
use ymodem_core::sender::{Config, Sender};
use ymodem_twins::{Image, Uart};

#[unsafe(no_mangle)]
extern "C" fn send_image() -> bool {
    let Some(mut image) = Image::stored() else { return false };
    let mut uart = Uart;
    let mut console = driver::Console::new(&mut uart);
    let Ok(()) = console.drain(100);
    let mut tx = Sender::new(Config::new());
    driver::send(&mut tx, &mut console, &mut image).is_ok()
}
