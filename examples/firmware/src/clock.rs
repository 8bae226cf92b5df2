//! Milliseconds from TIMER0.

use crate::register::Register;

const fn timer(offset: usize) -> Register {
    // SAFETY: the offsets below are TIMER0's.
    unsafe { Register::at(0x4000_8000 + offset) }
}

const START: Register = timer(0x000);
const STOP: Register = timer(0x004);
const CAPTURE: Register = timer(0x040);
const BIT_MODE: Register = timer(0x508);
const PRESCALER: Register = timer(0x510);
const CAPTURED: Register = timer(0x540);

/// It has to be read at least once in 71 minutes, when the timer wraps.
pub struct Clock {
    counted_us: u32,
    ms: u32,
}

impl Clock {
    pub fn start() -> Self {
        BIT_MODE.write(3); // 32 bits
        PRESCALER.write(4); // 1 MHz
        START.write(1);
        Self { counted_us: 0, ms: 0 }
    }

    /// Wraps at 2³² ms, as the machines expect. Dividing the timer's value would wrap too soon.
    pub fn now_ms(&mut self) -> u32 {
        CAPTURE.write(1);
        let now_us = CAPTURED.read();
        while now_us.wrapping_sub(self.counted_us) >= 1000 {
            self.counted_us = self.counted_us.wrapping_add(1000);
            self.ms = self.ms.wrapping_add(1);
        }
        self.ms
    }

    pub fn stop(&mut self) {
        STOP.write(1);
    }
}
