//! The async forms of a source and a sink.

#![allow(async_fn_in_trait, reason = "like `embedded-io-async`, these do not promise `Send`")]

use crate::FileInfo;

/// The async form of [`Source`](super::Source).
///
/// If you wrap another source, forward the methods that have a default too.
pub trait AsyncSource {
    /// Why a file cannot be read.
    type Error;

    /// Goes back to before the first file. Implement it if the source may be used twice.
    async fn begin_batch(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The next file, or `None` to end the batch.
    async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error>;

    /// Fails if that file has changed. It is called just before the file's first frame is sent.
    async fn check_file(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Reads from `offset`. 0 is the end.
    async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error>;
}

/// The async form of [`Sink`](super::Sink).
///
/// If you wrap another sink, forward the methods that have a default too.
pub trait AsyncSink {
    /// Why a file cannot be stored, or is refused.
    type Error;

    /// Forgets the last batch.
    async fn begin_batch(&mut self) {}

    /// Whether `start` will take this file, but may need more than a few seconds to.
    fn starts_slowly(&self, info: FileInfo<'_>) -> bool {
        let _ = info;
        false
    }

    /// Gets ready for a file.
    async fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error>;

    /// Stores the next piece of the file.
    async fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Makes the whole file, of `size` bytes, final.
    async fn finish(&mut self, size: u64) -> Result<(), Self::Error>;

    /// The transfer has failed: drops any unfinished file.
    async fn abandon(&mut self) {}

    /// The same, when the transfer's future is dropped, perhaps during another call. With `std`,
    /// it is not called during a panic.
    fn abandon_now(&mut self) {}
}
