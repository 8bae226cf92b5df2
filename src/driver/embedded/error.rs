//! What the results of `embedded-io` calls mean for a transfer.

use super::io::{Error, ErrorKind};

/// A port is broken once its reads have only failed for this long.
const BROKEN_MS: u32 = 2000;
/// Failures this far apart are glitches, as when an RS-485 bus turns round.
const APART_MS: u32 = 250;
/// This many failures in one tick also mean broken: error interrupts can stop the clock.
const BROKEN_COUNT: u16 = 50_000;

/// Why an `embedded-io` port failed.
///
/// A read that fails or brings no bytes is line noise, which the protocol repairs. It ends the
/// transfer only if its kind is `NotConnected`, `BrokenPipe`, `ConnectionReset`,
/// `ConnectionRefused` or `NotFound`, or if reads only fail for 2 s, less than 250 ms apart.
/// `TimedOut` is silence. A write is repeated only after `Interrupted`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EmbeddedError<E> {
    /// A write returned 0, or reads kept doing so.
    #[error("the port has closed")]
    Closed,
    /// The port's own error.
    #[error(transparent)]
    Io(E),
    /// A write or flush did not complete in 60 s. `AsyncPort` allows only 1 s where nobody may be
    /// reading: before the first frame or ACK, as for a command, and after a write has failed.
    #[error("the port takes no more bytes")]
    WriteTimedOut,
}

impl<E: Error> EmbeddedError<E> {
    /// How many bytes a write took, or 0 if it is to be repeated.
    pub(super) fn of_write(result: Result<usize, E>) -> Result<usize, Self> {
        match result {
            Ok(0) => Err(Self::Closed),
            Ok(count) => Ok(count),
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(0),
            Err(error) => Err(Self::Io(error)),
        }
    }

    /// Whether a flush is done, or is to be repeated.
    pub(super) fn of_flush(result: Result<(), E>) -> Result<bool, Self> {
        match result {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(false),
            Err(error) => Err(Self::Io(error)),
        }
    }
}

/// Tells line noise from a port that is gone or broken.
pub(super) struct Noise {
    /// The failed reads since the last byte, if there are any.
    run: Option<Run>,
}

#[derive(Clone, Copy)]
struct Run {
    first_ms: u32,
    last_ms: u32,
    /// How many came at `last_ms`.
    count: u16,
}

impl Noise {
    pub(super) const NONE: Self = Self { run: None };

    #[cfg(feature = "embedded-io-async")]
    pub(super) fn is_heard(&self) -> bool {
        self.run.is_some()
    }

    pub(super) fn filter<E: Error>(
        &mut self,
        result: Result<usize, E>,
        now_ms: impl FnOnce() -> u32,
    ) -> Result<usize, EmbeddedError<E>> {
        let error = match result {
            Ok(0) => EmbeddedError::Closed,
            Ok(count) => {
                self.run = None;
                return Ok(count);
            }
            Err(error) if error.kind() == ErrorKind::TimedOut => return Ok(0),
            Err(error) if is_gone(error.kind()) => return Err(EmbeddedError::Io(error)),
            Err(error) => EmbeddedError::Io(error),
        };
        let now = now_ms();
        let run = self.run.filter(|run| now.wrapping_sub(run.last_ms) < APART_MS);
        let first_ms = run.map_or(now, |run| run.first_ms);
        let count = run.filter(|run| run.last_ms == now).map_or(1, |run| run.count.wrapping_add(1));
        if now.wrapping_sub(first_ms) >= BROKEN_MS || count == BROKEN_COUNT {
            self.run = None;
            return Err(error);
        }
        self.run = Some(Run { first_ms, last_ms: now, count });
        Ok(0)
    }
}

/// Not `ConnectionAborted`: to embassy-nrf, that is a break on the line.
fn is_gone(kind: ErrorKind) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionRefused, ConnectionReset, NotConnected, NotFound};
    matches!(kind, NotConnected | BrokenPipe | ConnectionReset | ConnectionRefused | NotFound)
}
