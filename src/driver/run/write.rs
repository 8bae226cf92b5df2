//! The loop that gets a whole message into a port which may take a part of it, or none for a while.

use super::form::{maybe_async, maybe_await};

/// The writing side of a port. Each try may take its time, and one that fails should not spin.
/// `waited_ms` is how long the port has taken nothing.
pub(in crate::driver) trait Writer {
    type Error;

    fn clock_ms(&mut self) -> u32;

    /// How long the port may take nothing.
    fn patience_ms(&self) -> u32;

    maybe_async!(
        /// How many of `bytes` the port took. 0 is to try again.
        fn try_write(&mut self, bytes: &[u8], waited_ms: u32) -> Result<usize, Self::Error>;
    );

    maybe_async!(
        /// Whether the flush is done. `false` is to try again.
        fn try_flush(&mut self, waited_ms: u32) -> Result<bool, Self::Error>;
    );

    /// Gives up on the port.
    fn stall(&mut self) -> Self::Error;
}

maybe_async!(
    pub(in crate::driver) fn write_and_flush<W: Writer>(
        writer: &mut W,
        mut bytes: &[u8],
    ) -> Result<(), W::Error> {
        let (mut since_ms, mut waited_ms) = (writer.clock_ms(), 0);
        while waited_ms < writer.patience_ms() {
            if bytes.is_empty() {
                if maybe_await!(writer.try_flush(waited_ms))? {
                    return Ok(());
                }
            } else if let count @ 1.. = maybe_await!(writer.try_write(bytes, waited_ms))? {
                bytes = bytes.get(count..).unwrap_or_default();
                (since_ms, waited_ms) = (writer.clock_ms(), 0);
                continue;
            }
            waited_ms = writer.clock_ms().wrapping_sub(since_ms);
        }
        Err(writer.stall())
    }
);
