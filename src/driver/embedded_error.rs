//! What the results of `embedded-io` calls mean for a transfer.

#[cfg(feature = "embedded-io")]
use embedded_io::{Error, ErrorKind};
#[cfg(not(feature = "embedded-io"))]
use embedded_io_async::{Error, ErrorKind};

/// Why an `embedded-io` port failed.
///
/// `Interrupted` is retried. A read that fails with `TimedOut` or `InvalidData` counts as line
/// noise, which the protocol repairs; have your UART report framing, parity and overrun errors
/// as `InvalidData`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EmbeddedError<E> {
    /// A read or write returned 0.
    #[error("the port has closed")]
    Closed,
    /// Any other error.
    #[error(transparent)]
    Io(E),
}

impl<E: Error> EmbeddedError<E> {
    /// How many bytes a read brought.
    pub(super) fn of_read(result: Result<usize, E>) -> Result<usize, Self> {
        match result {
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::InvalidData) => {
                Ok(0)
            }
            other => Self::of_write(other),
        }
    }

    /// How many bytes a write took.
    pub(super) fn of_write(result: Result<usize, E>) -> Result<usize, Self> {
        match result {
            Ok(0) => Err(Self::Closed),
            Ok(count) => Ok(count),
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(0),
            Err(error) => Err(Self::Io(error)),
        }
    }

    /// Whether a flush is done.
    pub(super) fn of_flush(result: Result<(), E>) -> Result<bool, Self> {
        Ok(Self::of_write(result.map(|()| 1))? > 0)
    }
}
