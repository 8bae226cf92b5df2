//! A file to send from memory.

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
    pub(super) info: FileInfo<'a>,
    data: &'a [u8],
    pub(super) is_offered: bool,
}

describe!([] InMemory<'_> {});

impl<'a> InMemory<'a> {
    /// The size announced is that of `data`, whatever `info` says.
    #[must_use]
    pub const fn new(info: FileInfo<'a>, data: &'a [u8]) -> Self {
        Self { info: info.with_size(data.len() as u64), data, is_offered: false }
    }

    /// Copies the bytes from `offset` on, and tells how many there were.
    pub(super) fn copy(&self, offset: u64, buf: &mut [u8]) -> usize {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.data.get(offset..));
        buf.iter_mut().zip(rest.unwrap_or_default()).map(|(slot, byte)| *slot = *byte).count()
    }
}
