//! Ready-made loops over real I/O. They use only the machines' public API.
//!
//! [`send`] and [`receive`] block. They move files between a [`Port`] and a [`Source`] or
//! [`Sink`], cancel the peer when local I/O fails, and leave unread what follows the batch.
//!
//! | feature | adds |
//! |---|---|
//! | `std` | `IoPort` for `Read + Write`; `Files` to send from disk; `Folder` to receive to it |
//! | `embedded-io` | `EmbeddedPort` |
//! | `embedded-io-async` | `AsyncPort`, with `AsyncSource` and `AsyncSink` |

#[cfg(feature = "embedded-io-async")]
mod async_port;
mod blocking;
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
mod embedded_error;
#[cfg(feature = "embedded-io")]
mod embedded_port;
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
pub mod flash;
#[cfg(feature = "std")]
mod host;
mod in_memory;
mod run;

#[cfg(feature = "embedded-io-async")]
pub use async_port::AsyncPort;
pub use blocking::{Port, Sink, Source, receive, send};
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
pub use embedded_error::EmbeddedError;
#[cfg(feature = "embedded-io")]
pub use embedded_port::EmbeddedPort;
#[cfg(feature = "std")]
pub use host::{Files, Folder, IoPort, StoredFile};
pub use in_memory::InMemory;
#[cfg(any(feature = "embedded-io-async", feature = "embedded-storage-async"))]
pub use run::{AsyncSink, AsyncSource};

/// Why a driver failed: `P` is the port's error, and `S` the source's or sink's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<P, S> {
    /// The machine gave up, or the peer did.
    #[error(transparent)]
    Transfer(crate::Error),
    /// The port failed or closed.
    #[error(transparent)]
    Port(P),
    /// The source or sink failed or refused.
    #[error(transparent)]
    Storage(S),
    /// The machine had finished an earlier batch, so nothing was done.
    #[error("the machine has already finished a batch; make a new one")]
    AlreadyFinished,
}
