//! How much a receiver may read at once. What follows the batch is the caller's, and a port
//! cannot take it back.

#[cfg(any(not(feature = "std"), feature = "embedded-io-async"))]
mod pieces;
#[cfg(feature = "std")]
mod whole_frames;

#[cfg(any(not(feature = "std"), feature = "embedded-io-async"))]
pub(super) use pieces::Pieces;
#[cfg(feature = "std")]
pub(super) use whole_frames::WholeFrames;

/// Follows a batch closely enough to know how many more bytes are sure to belong to it.
pub(super) trait Reads {
    type Buffer: AsMut<[u8]>;

    const BUFFER: Self::Buffer;
    const START: Self;

    /// From 1 to the buffer's length.
    fn limit(&self) -> usize;

    fn file_started(&mut self, size: Option<u64>);

    fn file_ended(&mut self);

    /// This many bytes of the file have been stored.
    fn stored(&mut self, _count: usize) {}

    /// The receiver has acted on a message, so the next starts with the input that is left.
    fn message_ended(&mut self, _input: &[u8]) {}

    /// A read has brought these bytes.
    fn arrived(&mut self, _input: &[u8]) {}
}
