//! The UART, polled, at 115200 baud on the micro:bit's USB pins.

use crate::clock::Clock;
use crate::register::Register;

const fn uart(offset: usize) -> Register {
    // SAFETY: the offsets below are UART0's, which has no DMA.
    unsafe { Register::at(0x4000_2000 + offset) }
}

const START_RX: Register = uart(0x000);
const START_TX: Register = uart(0x008);
const RX_READY: Register = uart(0x108);
const TX_READY: Register = uart(0x11C);
const ENABLE: Register = uart(0x500);
const TX_PIN: Register = uart(0x50C);
const RX_PIN: Register = uart(0x514);
const RX_DATA: Register = uart(0x518);
const TX_DATA: Register = uart(0x51C);
const BAUD_RATE: Register = uart(0x524);

// SAFETY: these two are CLOCK's.
const START_CRYSTAL: Register = unsafe { Register::at(0x4000_0000) };
const CLOCK_STATUS: Register = unsafe { Register::at(0x4000_040C) };
const RUNS_ON_CRYSTAL: u32 = 1;

pub struct Uart(());

impl Uart {
    pub fn start() -> Self {
        // The chip wakes on an RC oscillator, which is not exact enough for a baud rate.
        START_CRYSTAL.write(1);
        while CLOCK_STATUS.read() & RUNS_ON_CRYSTAL == 0 {}
        TX_PIN.write(24);
        RX_PIN.write(25);
        BAUD_RATE.write(0x01D7_E000);
        ENABLE.write(4);
        START_RX.write(1);
        START_TX.write(1);
        Self(())
    }

    pub fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            TX_READY.write(0);
            TX_DATA.write(byte.into());
            while TX_READY.read() == 0 {}
        }
    }

    /// The next byte, unless `ms` pass first.
    pub fn read_for(&mut self, clock: &mut Clock, ms: u32) -> Option<u8> {
        let start = clock.now_ms();
        while RX_READY.read() == 0 {
            if clock.now_ms().wrapping_sub(start) >= ms {
                return None;
            }
        }
        // The event is cleared first, as reading the byte raises it for the next one.
        RX_READY.write(0);
        Some(RX_DATA.read() as u8)
    }
}
