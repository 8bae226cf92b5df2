//! Pauses between our bytes, for a peer that cannot take them at the line's speed.

use super::Port;

/// How to slow writes down. The default does not.
///
/// A blocking port gets it through [`Paced`], and an async one through its `pacing` method.
///
/// ```
/// use ymodem_core::driver::Pacing;
///
/// let small_fifo = Pacing::new().chunk(16, 2);
/// let rs485 = Pacing::new().turnaround_ms(10);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Pacing {
    /// `None` if a message goes out in one piece.
    chunk_len: Option<usize>,
    chunk_pause_ms: u32,
    turnaround_ms: u32,
}

impl Pacing {
    /// No pauses.
    pub const fn new() -> Self {
        Self { chunk_len: None, chunk_pause_ms: 0, turnaround_ms: 0 }
    }

    /// Writes and flushes `len` bytes at a time (at least 1), with a pause before each write. This
    /// is for a receiver that empties a small FIFO too slowly.
    pub const fn chunk(mut self, len: usize, pause_ms: u32) -> Self {
        self.chunk_len = Some(if len == 0 { 1 } else { len });
        self.chunk_pause_ms = pause_ms;
        self
    }

    /// Waits before each frame or reply, while the peer's RS-485 driver lets go of the bus.
    pub const fn turnaround_ms(mut self, ms: u32) -> Self {
        self.turnaround_ms = ms;
        self
    }

    /// The pieces of a message, each with the milliseconds to wait before it, for a loop of your
    /// own. Flush each piece, or the pause passes while it is still going out.
    pub fn pieces(self, message: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
        let first_pause_ms = self.turnaround_ms.max(self.chunk_pause_ms);
        let pauses = [first_pause_ms].into_iter().chain(core::iter::repeat(self.chunk_pause_ms));
        pauses.zip(message.chunks(self.chunk_len.unwrap_or(usize::MAX).max(1)))
    }
}

/// A blocking [`Port`] whose writes are paced.
///
/// ```
/// use std::{thread, time::Duration};
/// use ymodem_core::Sender;
/// use ymodem_core::driver::{self, Paced, Pacing, Port, Source};
///
/// # fn run(port: &mut impl Port, files: &mut impl Source) {
/// let sleep = |ms: u32| thread::sleep(Duration::from_millis(ms.into()));
/// let mut port = Paced::new(port, Pacing::new().chunk(16, 2), sleep);
/// let outcome = driver::send(&mut Sender::default(), &mut port, files);
/// # }
/// ```
pub struct Paced<'a, P: ?Sized, D> {
    port: &'a mut P,
    pacing: Pacing,
    delay_ms: D,
}

describe!([P: ?Sized, D] Paced<'_, P, D> {});

impl<'a, P: Port + ?Sized, D: FnMut(u32)> Paced<'a, P, D> {
    /// `delay_ms` blocks for so many milliseconds.
    pub const fn new(port: &'a mut P, pacing: Pacing, delay_ms: D) -> Self {
        Self { port, pacing, delay_ms }
    }
}

impl<P: Port + ?Sized, D: FnMut(u32)> Port for Paced<'_, P, D> {
    type Error = P::Error;

    fn now_ms(&mut self) -> u32 {
        self.port.now_ms()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, P::Error> {
        self.port.read(buf, timeout_ms)
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), P::Error> {
        for (pause_ms, piece) in self.pacing.pieces(bytes) {
            if pause_ms > 0 {
                (self.delay_ms)(pause_ms);
            }
            self.port.write_all(piece)?;
        }
        Ok(())
    }
}
