//! A [`Port`] over `embedded-io`.

use embedded_io::{Read, ReadReady, Write};

use super::error::Noise;
use super::{EmbeddedError, Halves, WRITE_TIMEOUT_MS, first_piece};
use crate::driver::Port;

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

    fn persist(
        &mut self,
        mut call: impl FnMut(&mut U) -> Result<usize, U::Error>,
    ) -> Result<usize, EmbeddedError<U::Error>> {
        let start = self.now_ms();
        loop {
            if let Some(count) = EmbeddedError::of_write(call(&mut self.uart))? {
                return Ok(count);
            }
            if self.now_ms().wrapping_sub(start) >= WRITE_TIMEOUT_MS {
                return Err(EmbeddedError::WriteTimedOut);
            }
        }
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

    fn write_all(&mut self, mut bytes: &[u8]) -> Result<(), Self::Error> {
        while !bytes.is_empty() {
            let count = self.persist(|uart| uart.write(first_piece(bytes)))?;
            bytes = bytes.get(count..).unwrap_or_default();
        }
        self.persist(|uart| uart.flush().map(|()| 1)).map(drop)
    }
}
