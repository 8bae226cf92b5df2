//! A file in memory.

use core::convert::Infallible;
use core::mem;

use super::Source;
use crate::FileInfo;

/// A source of one file that is already in memory or in mapped flash.
///
/// ```
/// use ymodem_core::{FileInfo, driver::InMemory};
///
/// let source = InMemory::new(FileInfo::new("app.bin")?, b"the image");
/// # Ok::<(), ymodem_core::InvalidName>(())
/// ```
#[derive(Clone)]
pub struct InMemory<'a> {
    info: FileInfo<'a>,
    data: &'a [u8],
    is_offered: bool,
}

describe!([] InMemory<'_> {});

impl<'a> InMemory<'a> {
    /// The size announced is that of `data`, whatever `info` says.
    #[must_use]
    pub const fn new(info: FileInfo<'a>, data: &'a [u8]) -> Self {
        Self { info: info.with_size(data.len() as u64), data, is_offered: false }
    }
}

impl Source for InMemory<'_> {
    type Error = Infallible;

    fn begin_batch(&mut self) -> Result<(), Infallible> {
        self.is_offered = false;
        Ok(())
    }

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        Ok((!mem::replace(&mut self.is_offered, true)).then_some(self.info))
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
        let rest = self.data.get(offset as usize..).unwrap_or_default();
        Ok(buf.iter_mut().zip(rest).map(|(slot, byte)| *slot = *byte).count())
    }
}

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
impl super::AsyncSource for InMemory<'_> {
    type Error = Infallible;

    async fn begin_batch(&mut self) -> Result<(), Infallible> {
        Source::begin_batch(self)
    }

    async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        Source::next_file(self)
    }

    async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
        Source::read(self, offset, buf)
    }
}
