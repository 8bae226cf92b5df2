//! A source of one file that is already in memory.

use core::convert::Infallible;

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
    /// `None` once it has been offered.
    info: Option<FileInfo<'a>>,
    data: &'a [u8],
}

describe!([] InMemory<'_> {});

impl<'a> InMemory<'a> {
    /// The size that is announced is that of `data`, whatever `info` says.
    #[must_use]
    pub const fn new(info: FileInfo<'a>, data: &'a [u8]) -> Self {
        Self { info: Some(info.with_size(data.len() as u64)), data }
    }
}

impl Source for InMemory<'_> {
    type Error = Infallible;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        Ok(self.info.take())
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
        let rest = self.data.get(offset as usize..).unwrap_or_default();
        Ok(buf.iter_mut().zip(rest).map(|(slot, byte)| *slot = *byte).count())
    }
}

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
impl super::AsyncSource for InMemory<'_> {
    type Error = Infallible;

    async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Infallible> {
        Source::next_file(self)
    }

    async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Infallible> {
        Source::read(self, offset, buf)
    }
}
