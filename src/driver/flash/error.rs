//! Why an image was not stored or read.

/// Why a [`FlashSink`](super::FlashSink) or a [`FlashSource`](super::FlashSource) failed.
///
/// `E` is the flash's own error. Addresses count from the start of the flash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FlashError<E> {
    /// The region is not inside the flash or, for a sink, is not one or more whole sectors and
    /// words. The same goes for a sink's record, which must also lie outside its region. Nothing
    /// was erased. If the sectors differ in size, see
    /// [`FlashSink::sectors`](super::FlashSink::sectors).
    #[error("the region {start:#x}..{end:#x} does not fit the flash or its sectors")]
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
        /// The announced size, or else the bytes received.
        needed: u64,
        /// The region's length.
        capacity: u32,
    },
    /// The file has no bytes. Nothing was erased.
    #[error("the image is empty")]
    Empty,
    /// Another file followed the image, which is still whole.
    #[error("a second file was sent, and the region takes only one")]
    SecondFile,
    /// A call to `write` or `finish` had the wrong offset or size, or came after a failure. The
    /// drivers make no such call.
    #[error("a piece or the end of the image came out of turn, at offset {offset}")]
    OutOfTurn {
        /// The offset given to `write`, or the size given to `finish`.
        offset: u64,
    },
    /// The flash failed to erase a sector.
    #[error("cannot erase the flash at {address:#x}: {error:?}")]
    Erase {
        /// The sector's first address.
        address: u32,
        /// The flash's error.
        error: E,
    },
    /// The flash failed to write.
    #[error("cannot write the flash at {address:#x}: {error:?}")]
    Write {
        /// Where the write began.
        address: u32,
        /// The flash's error.
        error: E,
    },
    /// The flash failed to read.
    #[error("cannot read the flash at {address:#x}: {error:?}")]
    Read {
        /// Where the read began.
        address: u32,
        /// The flash's error.
        error: E,
    },
    /// The flash reported no error, but does not hold what was written. It may be worn or locked.
    #[error("the flash at {address:#x} does not hold what was written")]
    Mismatch {
        /// The first byte that differs.
        address: u32,
    },
}
