//! Why an image was not stored.

/// Why a [`FlashSink`](super::FlashSink) refused an image, or could not store it.
///
/// `E` is the flash's own error. An address counts from the start of the flash, as the region does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FlashError<E> {
    /// The region is empty, reaches past the flash, or has an end that is not a multiple of the
    /// erase, write and read sizes. Nothing was erased.
    #[error("the region {start:#x}..{end:#x} is not a run of whole pages of the flash")]
    InvalidRegion {
        /// The region's first address.
        start: u32,
        /// The address after its last.
        end: u32,
    },
    /// The image does not fit. If its size was announced, nothing was erased.
    #[error(
        "the image is too large: it needs {needed} bytes or more, and the region has {capacity}"
    )]
    TooLarge {
        /// The announced size or, if there was none, the bytes that had come.
        needed: u64,
        /// The region's length.
        capacity: u32,
    },
    /// The file has no bytes, so the region still holds whatever it held.
    #[error("the image is empty")]
    Empty,
    /// Another file followed the image, which is still whole.
    #[error("a second file was sent, and the region takes only one")]
    SecondFile,
    /// A call to `write` or `finish` did not follow on from the last one, disagreed with the
    /// announced size, or came after a failure. The drivers make no such call.
    #[error("a piece or the end of the image came out of turn, at offset {offset}")]
    OutOfTurn {
        /// The offset given to `write`, or the size given to `finish`.
        offset: u64,
    },
    /// The flash failed to erase a page.
    #[error("cannot erase the flash at {address:#x}: {error:?}")]
    Erase {
        /// The page's first address.
        address: u32,
        /// What the flash reported.
        error: E,
    },
    /// The flash failed to write.
    #[error("cannot write the flash at {address:#x}: {error:?}")]
    Write {
        /// Where the write began.
        address: u32,
        /// What the flash reported.
        error: E,
    },
    /// The flash failed to read back.
    #[error("cannot read the flash back at {address:#x}: {error:?}")]
    Read {
        /// Where the read began.
        address: u32,
        /// What the flash reported.
        error: E,
    },
    /// The flash reported no error, but does not hold what was written. It may be worn or locked.
    #[error("the flash at {address:#x} does not hold what was written")]
    Mismatch {
        /// The first byte that differs.
        address: u32,
    },
}
