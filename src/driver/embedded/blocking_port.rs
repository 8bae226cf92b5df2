//! A [`Port`] over `embedded-io`.

use embedded_io::{Read, ReadReady, Write};

use super::error::Noise;
use super::{EmbeddedError, Halves, WRITE_TIMEOUT_MS, first_piece};
use crate::driver::Port;
use crate::driver::run::blocking::write::{Writer, write_and_flush};

/// A [`Port`] made of a blocking `embedded-io` UART and a millisecond clock.
///
/// Those traits have no timeouts, so it spins on [`ReadReady`], and cannot end a write that
/// blocks. [`EmbeddedError`] says which errors end a transfer.
pub struct EmbeddedPort<U, C> {
    uart: U,
    clock: C,
    noise: Noise,
}

describe!([U, C] EmbeddedPort<U, C> {});

impl<U: Read + ReadReady + Write, C: FnMut() -> u32> EmbeddedPort<U, C> {
    /// `clock` returns milliseconds from any origin; they may wrap.
    pub const fn new(uart: U, clock: C) -> Self {
        Self { uart, clock, noise: Noise::NONE }
    }

    /// The UART, to use between transfers.
    pub const fn get_mut(&mut self) -> &mut U {
        &mut self.uart
    }

    /// Gives the UART and the clock back.
    pub fn into_inner(self) -> (U, C) {
        (self.uart, self.clock)
    }
}

impl<R: Read + ReadReady, W: Write, C: FnMut() -> u32> EmbeddedPort<Halves<R, W>, C> {
    /// For a UART that is split in two. The halves' error types may differ.
    pub const fn from_halves(reader: R, writer: W, clock: C) -> Self {
        Self::new(Halves { reader, writer }, clock)
    }
}

impl<U: Read + ReadReady + Write, C: FnMut() -> u32> Port for EmbeddedPort<U, C> {
    type Error = EmbeddedError<U::Error>;

    fn now_ms(&mut self) -> u32 {
        (self.clock)()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Self::Error> {
        // The clock is read only once there is a wait to time.
        let mut start = None;
        let result = loop {
            match self.uart.read_ready() {
                Ok(true) => break self.uart.read(buf),
                Ok(false) => {}
                Err(error) => break Err(error),
            }
            let now = self.now_ms();
            if now.wrapping_sub(*start.get_or_insert(now)) >= timeout_ms {
                return Ok(0);
            }
        };
        self.noise.filter(result, &mut self.clock)
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        write_and_flush(self, bytes)
    }
}

impl<U: Write, C: FnMut() -> u32> Writer for EmbeddedPort<U, C> {
    type Error = EmbeddedError<U::Error>;

    fn clock_ms(&mut self) -> u32 {
        (self.clock)()
    }

    fn patience_ms(&self) -> u32 {
        WRITE_TIMEOUT_MS
    }

    fn try_write(&mut self, bytes: &[u8], _: u32) -> Result<usize, Self::Error> {
        EmbeddedError::of_write(self.uart.write(first_piece(bytes)))
    }

    fn try_flush(&mut self, _: u32) -> Result<bool, Self::Error> {
        EmbeddedError::of_flush(self.uart.flush())
    }

    fn stall(&mut self) -> Self::Error {
        EmbeddedError::WriteTimedOut
    }
}
