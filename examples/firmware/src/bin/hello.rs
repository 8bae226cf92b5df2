//! The least application for the bootloader to boot.

#![no_std]
#![no_main]

use ymodem_firmware::uart::Uart;

#[cortex_m_rt::entry]
fn main() -> ! {
    Uart::start().write(b"hello from the application\r\n");
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
