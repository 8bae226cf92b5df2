//! How much a receiver may read at once. Bytes after the batch must stay in the port.

#[cfg(any(not(feature = "std"), feature = "embedded-io-async"))]
mod pieces;
#[cfg(feature = "std")]
mod whole_frames;

#[cfg(any(not(feature = "std"), feature = "embedded-io-async"))]
pub(super) use pieces::Pieces;
#[cfg(feature = "std")]
pub(super) use whole_frames::WholeFrames;

/// Counts the bytes that are sure to belong to the batch.
pub(super) trait Reads {
    type Buffer: AsMut<[u8]>;

    const BUFFER: Self::Buffer;
    const START: Self;

    /// From 1 to the buffer's length.
    fn limit(&self) -> usize;

    fn file_started(&mut self, size: Option<u64>);

    fn file_ended(&mut self);

    fn stored(&mut self, _count: usize) {}

    /// The next message starts with the input that is left.
    fn message_ended(&mut self, _input: &[u8]) {}

    fn arrived(&mut self, _input: &[u8]) {}
}
