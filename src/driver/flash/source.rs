//! The source's settings. `source_calls.rs` has its calls to the flash.

use core::ops::Range;

use super::FlashError;
use super::upload::Geometry;
use crate::FileInfo;

/// Sends a region of a `ReadNorFlash`, blocking or async, as one file.
///
/// The region may start and end anywhere. The flash is read in whole words, through an aligned
/// buffer of `BUFFER` bytes on the stack or in the future. All of the region is read once at the
/// start of a batch, so that a fault in it shows before the other device erases anything.
pub struct FlashSource<'a, F, const BUFFER: usize = 256> {
    pub(super) flash: F,
    region: Range<u32>,
    pub(super) info: FileInfo<'a>,
    pub(super) is_offered: bool,
}

describe!([F, const BUFFER: usize] FlashSource<'_, F, BUFFER> {});

impl<'a, F> FlashSource<'a, F> {
    /// The size announced is that of `region`, whatever `info` says.
    pub const fn new(flash: F, region: Range<u32>, info: FileInfo<'a>) -> Self {
        Self::with_buffer(flash, region, info)
    }
}

impl<'a, F, const BUFFER: usize> FlashSource<'a, F, BUFFER> {
    /// Like [`new`](FlashSource::new), with another buffer. If that is smaller than `READ_SIZE`,
    /// `cargo build` fails.
    pub const fn with_buffer(flash: F, region: Range<u32>, info: FileInfo<'a>) -> Self {
        let info = info.with_size(region.end.saturating_sub(region.start) as u64);
        Self { flash, region, info, is_offered: false }
    }

    /// Gives the flash back.
    pub fn into_inner(self) -> F {
        self.flash
    }

    pub(super) fn check_region<E>(
        &self,
        sizes: Geometry,
        capacity: usize,
    ) -> Result<(), FlashError<E>> {
        let Range { start, end } = self.region;
        match end.checked_next_multiple_of(sizes.unit) {
            Some(read_end) if start <= end && u64::from(read_end) <= capacity as u64 => Ok(()),
            _ => Err(FlashError::InvalidRegion { start, end }),
        }
    }

    /// The addresses of up to `len` bytes from `offset` whose words fit the buffer.
    pub(super) fn piece(&self, offset: u64, len: usize, sizes: Geometry) -> Range<u32> {
        let Range { start, end } = self.region;
        let start = start.saturating_add(offset.try_into().unwrap_or(u32::MAX)).min(end);
        let room = sizes.chunk - start % sizes.unit;
        start..start + (end - start).min(room).min(len.try_into().unwrap_or(u32::MAX))
    }
}
