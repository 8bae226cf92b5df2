//! Its calls to the inner sink, in both forms.

use super::Verify;
use super::form::{Sink, async_only, maybe_async, maybe_await};
use crate::FileInfo;
use crate::driver::{Verified, VerifyError};

impl<S: Sink, V: Verify(&mut S, u64) -> bool> Sink for Verified<S, V> {
    type Error = VerifyError<S::Error>;

    maybe_async!(
        fn begin_batch(&mut self) {
            self.image_len = None;
            maybe_await!(self.sink.begin_batch());
        }
    );

    fn starts_slowly(&self, info: FileInfo<'_>) -> bool {
        self.check_header::<S::Error>(info).is_ok() && self.sink.starts_slowly(info)
    }

    maybe_async!(
        fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error> {
            self.check_header(info)?;
            maybe_await!(self.sink.start(info)).map_err(VerifyError::Sink)
        }
    );

    maybe_async!(
        fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Self::Error> {
            if offset == 0 && !(self.is_image_start)(bytes) {
                return Err(VerifyError::NotAnImage);
            }
            maybe_await!(self.sink.write(offset, bytes)).map_err(VerifyError::Sink)
        }
    );

    maybe_async!(
        fn finish(&mut self, size: u64) -> Result<(), Self::Error> {
            maybe_await!(self.sink.finish(size)).map_err(VerifyError::Sink)?;
            if !maybe_await!((self.verify)(&mut self.sink, size)) {
                return Err(VerifyError::Rejected);
            }
            self.image_len = Some(size);
            Ok(())
        }
    );

    maybe_async!(
        fn abandon(&mut self) {
            maybe_await!(self.sink.abandon());
        }
    );

    async_only!(
        fn abandon_now(&mut self) {
            self.sink.abandon_now();
        }
    );
}
