//! A [`Port`] over `embedded-io`.

use embedded_io::{Read, ReadReady, Write};

use super::{EmbeddedError, Port};

/// A [`Port`] made of a blocking `embedded-io` UART and a millisecond clock.
///
/// Those traits have no timeouts, so it spins on [`ReadReady`]. To keep the UART, pass `&mut uart`.
pub struct EmbeddedPort<U, C> {
    uart: U,
    clock: C,
}

describe!([U, C] EmbeddedPort<U, C> {});

impl<U: Read + ReadReady + Write, C: FnMut() -> u32> EmbeddedPort<U, C> {
    /// `clock` returns milliseconds from any origin; they may wrap.
    pub const fn new(uart: U, clock: C) -> Self {
        Self { uart, clock }
    }
}

impl<U: Read + ReadReady + Write, C: FnMut() -> u32> Port for EmbeddedPort<U, C> {
    type Error = EmbeddedError<U::Error>;

    fn now_ms(&mut self) -> u32 {
        (self.clock)()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Self::Error> {
        let start = self.now_ms();
        loop {
            match self.uart.read_ready() {
                Ok(true) => return EmbeddedError::of_read(self.uart.read(buf)),
                Ok(false) if self.now_ms().wrapping_sub(start) >= timeout_ms => return Ok(0),
                Ok(false) => {}
                Err(error) => return EmbeddedError::of_read(Err(error)),
            }
        }
    }

    fn write_all(&mut self, mut bytes: &[u8]) -> Result<(), Self::Error> {
        while !bytes.is_empty() {
            let count = EmbeddedError::of_write(self.uart.write(bytes))?;
            bytes = bytes.get(count..).unwrap_or_default();
        }
        while !EmbeddedError::of_flush(self.uart.flush())? {}
        Ok(())
    }
}
