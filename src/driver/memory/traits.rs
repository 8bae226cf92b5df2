//! Makes a source or a sink of each, in both forms. None of them ever waits.

use core::convert::Infallible;
use core::mem;

use super::form::{Sink, Source, maybe_async};
use crate::FileInfo;
use crate::driver::memory::{InMemory, MemoryError, SliceSink};

impl Source for InMemory<'_> {
    type Error = Infallible;

    maybe_async!(
        fn begin_batch(&mut self) -> Result<(), Infallible> {
            self.is_offered = false;
            Ok(())
        }
    );

    maybe_async!(
        fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
            Ok((!mem::replace(&mut self.is_offered, true)).then_some(self.info))
        }
    );

    maybe_async!(
        fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
            Ok(self.copy(offset, buf))
        }
    );
}

impl Sink for SliceSink<'_> {
    type Error = MemoryError;

    maybe_async!(
        fn begin_batch(&mut self) {
            self.clear();
        }
    );

    maybe_async!(
        fn start(&mut self, info: FileInfo<'_>) -> Result<(), MemoryError> {
            self.begin_file(info)
        }
    );

    maybe_async!(
        fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), MemoryError> {
            self.append(offset, bytes)
        }
    );

    maybe_async!(
        fn finish(&mut self, size: u64) -> Result<(), MemoryError> {
            self.end_file(size)
        }
    );

    maybe_async!(
        fn abandon(&mut self) {
            self.drop_unfinished();
        }
    );
}

#[cfg(feature = "std")]
impl Sink for crate::driver::VecSink {
    type Error = MemoryError;

    maybe_async!(
        fn begin_batch(&mut self) {
            self.clear();
        }
    );

    maybe_async!(
        fn start(&mut self, info: FileInfo<'_>) -> Result<(), MemoryError> {
            self.begin_file(info)
        }
    );

    maybe_async!(
        fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), MemoryError> {
            self.append(offset, bytes)
        }
    );

    maybe_async!(
        fn finish(&mut self, size: u64) -> Result<(), MemoryError> {
            self.end_file(size)
        }
    );

    maybe_async!(
        fn abandon(&mut self) {
            self.drop_unfinished();
        }
    );
}
