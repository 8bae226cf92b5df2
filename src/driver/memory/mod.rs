//! Sources and sinks in memory.

mod slice_sink;
mod source;
#[cfg(feature = "std")]
mod vec_sink;

pub use slice_sink::SliceSink;
pub use source::InMemory;
#[cfg(feature = "std")]
pub use vec_sink::{ReceivedFile, VecSink};

#[path = "."]
mod blocking {
    use crate::driver::form::blocking as form;
    mod traits;
}

#[cfg(any(feature = "embedded-io-async", feature = "embedded-storage-async", feature = "tokio"))]
#[path = "."]
mod asynchronous {
    use crate::driver::form::asynchronous as form;
    mod traits;
}

/// Why a sink in memory refused a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum MemoryError {
    /// The file does not fit. If its size was announced, nothing was stored.
    #[error("the file is too large: it needs {needed} bytes or more, and there are {capacity}")]
    TooLarge {
        /// The announced size, or else the bytes received.
        needed: u64,
        /// How many bytes there was room for.
        capacity: u64,
    },
    /// The file for a [`SliceSink`] has no bytes.
    #[error("the image is empty")]
    Empty,
    /// Another file followed the one in a [`SliceSink`], which is still whole.
    #[error("a second file was sent, and the buffer takes only one")]
    SecondFile,
    /// A call to `write` or `finish` had the wrong offset or size, or came with no file started.
    /// The drivers make no such call.
    #[error("a piece or the end of the file came out of turn, at offset {offset}")]
    OutOfTurn {
        /// The offset given to `write`, or the size given to `finish`.
        offset: u64,
    },
}

/// `needed` as a length, if it is at most `capacity`.
fn fit(needed: u64, capacity: usize) -> Result<usize, MemoryError> {
    let len = usize::try_from(needed).ok().filter(|&len| len <= capacity);
    len.ok_or(MemoryError::TooLarge { needed, capacity: capacity as u64 })
}
