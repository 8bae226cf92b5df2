//! What comes before a transfer on a blocking port.

use super::run::{blocking as run, hand_over};
use super::{Drain, Port};

/// A blocking [`Port`] that can be drained, and can type the command that starts the other end.
///
/// Run the transfer on it too, as it may hold the receiver's only request.
///
/// ```
/// use ymodem_core::Sender;
/// use ymodem_core::driver::{self, Console, Files, Port};
///
/// # fn run(port: &mut impl Port<Error = std::io::Error>) -> Result<(), Box<dyn std::error::Error>> {
/// let mut files = Files::new(["app.bin"])?; // first, so that a wrong path costs nothing
/// let mut port = Console::new(port);
/// port.type_command(b"loady 0x40200000\r")?;
/// if driver::send(&mut Sender::default(), &mut port, &mut files).is_err() {
///     port.drain(1500)?;
///     port.type_command(b"loady 0x40200000\r")?;
///     driver::send(&mut Sender::default(), &mut port, &mut files)?;
/// }
/// # Ok(()) }
/// ```
pub struct Console<'a, P: ?Sized> {
    port: &'a mut P,
    /// What the next read returns.
    request: Option<u8>,
}

describe!([P: ?Sized] Console<'_, P> {});

impl<'a, P: Port + ?Sized> Console<'a, P> {
    /// Wraps a port.
    pub const fn new(port: &'a mut P) -> Self {
        Self { port, request: None }
    }

    /// Discards what the last transfer left on the line, until it has been quiet for `quiet_ms`.
    /// A request that still stands is kept. A line that never falls quiet is no error: see
    /// [`Drain::new`].
    ///
    /// # Errors
    ///
    /// The port failed.
    pub fn drain(&mut self, quiet_ms: u32) -> Result<(), P::Error> {
        // Through `self`, so that a request from an earlier drain is judged again.
        self.request = run::drain(self, Drain::new(quiet_ms))?;
        Ok(())
    }

    /// Writes `command`, which includes its line end, and keeps its echo from being taken for a
    /// request. See [`Drain::after_typing`].
    ///
    /// # Errors
    ///
    /// The port failed.
    pub fn type_command(&mut self, command: &[u8]) -> Result<(), P::Error> {
        self.port.write_all(command)?;
        self.request = run::drain(self.port, Drain::after_typing(command, self.request.take()))?;
        Ok(())
    }
}

impl<P: Port + ?Sized> Port for Console<'_, P> {
    type Error = P::Error;

    fn now_ms(&mut self) -> u32 {
        self.port.now_ms()
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, P::Error> {
        match hand_over(&mut self.request, buf) {
            0 => self.port.read(buf, timeout_ms),
            count => Ok(count),
        }
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), P::Error> {
        self.port.write_all(bytes)
    }
}
