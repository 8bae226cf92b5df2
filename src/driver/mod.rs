//! Ready-made loops that join the machines to real I/O.
//!
//! [`send`] and [`receive`] move files between a blocking [`Port`] and a [`Source`] or [`Sink`].
//! See the manual for [hosts](crate::manual::hosts) and [firmware](crate::manual::firmware).
//!
//! [`Verified`] checks an image before the sender hears that it arrived. [`Console`] types the
//! command before a transfer and drains the line after a failed one, and [`Paced`] slows writes
//! down. [`InMemory`] and [`SliceSink`] need no storage.
//!
//! | feature | adds |
//! |---|---|
//! | `std` | `IoPort` for `Read + Write`; `Files` to send from disk; `Folder` and `VecSink` to receive |
//! | `embedded-io` | `EmbeddedPort` |
//! | `embedded-io-async` | `AsyncPort`, with `AsyncSource` and `AsyncSink` |
//! | `tokio` | `TokioPort`, with the same two; `Offload` to use `Files` and `Folder` there |
//! | `embedded-storage`, `embedded-storage-async` | `flash::FlashSink` and `flash::FlashSource` |

#![allow(clippy::duplicate_mod, reason = "`form` explains why some files are compiled twice")]

#[cfg(any(feature = "embedded-io-async", feature = "embedded-storage-async", feature = "tokio"))]
mod async_storage;
mod blocking;
mod console;
mod drain;
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
mod embedded;
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
pub mod flash;
mod form;
#[cfg(feature = "std")]
mod host;
mod memory;
mod pacing;
mod peer_text;
mod reads;
mod run;
mod verified;
mod watch;

#[cfg(any(
    feature = "embedded-io-async",
    feature = "embedded-storage-async",
    feature = "tokio"
))]
pub use async_storage::{AsyncSink, AsyncSource};
pub use blocking::{Port, Sink, Source, receive, receive_watched, send, send_watched};
pub use console::Console;
pub use drain::Drain;
#[cfg(feature = "embedded-io-async")]
pub use embedded::{AsyncPort, Half};
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
pub use embedded::{EmbeddedError, HalfError};
#[cfg(feature = "embedded-io")]
pub use embedded::{EmbeddedPort, Halves};
#[cfg(feature = "std")]
pub use host::{Files, Folder, IoPort, StoredFile};
#[cfg(feature = "tokio")]
pub use host::{Offload, TokioPort};
pub use memory::{InMemory, MemoryError, SliceSink};
#[cfg(feature = "std")]
pub use memory::{ReceivedFile, VecSink};
pub use pacing::{Paced, Pacing};
pub use peer_text::PeerText;
pub use verified::{Verified, VerifyError};
pub use watch::Watch;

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
    /// The machine had already finished, so nothing was done.
    #[error("the machine has already finished a batch; make a new one")]
    AlreadyFinished,
}
