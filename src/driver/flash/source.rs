//! The source, and its calls to the flash.

use core::mem;
use core::ops::Range;

use super::upload::Geometry;
use super::{Aligned, FlashError};
use crate::FileInfo;

/// Sends a region of a `ReadNorFlash`, blocking or async, as one file.
///
/// The region may start and end anywhere. The flash is read in whole words, through an aligned
/// buffer of `BUFFER` bytes on the stack or in the future.
pub struct FlashSource<'a, F, const BUFFER: usize = 256> {
    flash: F,
    region: Range<u32>,
    info: FileInfo<'a>,
    is_offered: bool,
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

    fn check_region<E>(&self, sizes: Geometry, capacity: usize) -> Result<(), FlashError<E>> {
        let Range { start, end } = self.region;
        match end.checked_next_multiple_of(sizes.unit) {
            Some(read_end) if start <= end && u64::from(read_end) <= capacity as u64 => Ok(()),
            _ => Err(FlashError::InvalidRegion { start, end }),
        }
    }

    /// The addresses of up to `len` bytes from `offset` whose words fit the buffer.
    fn piece(&self, offset: u64, len: usize, sizes: Geometry) -> Range<u32> {
        let Range { start, end } = self.region;
        let start = start.saturating_add(offset.try_into().unwrap_or(u32::MAX)).min(end);
        let room = sizes.chunk - start % sizes.unit;
        start..start + (end - start).min(room).min(len.try_into().unwrap_or(u32::MAX))
    }
}

macro_rules! implement {
    ($module:ident: $source:ident for $storage:ident $(, $async:tt, $await:tt)?) => {
        mod $module {
            use $storage::nor_flash::ReadNorFlash;

            use super::*;
            use crate::driver::$source;

            impl<F: ReadNorFlash, const BUFFER: usize> $source for FlashSource<'_, F, BUFFER> {
                type Error = FlashError<F::Error>;

                $($async)? fn begin_batch(&mut self) -> Result<(), Self::Error> {
                    self.is_offered = false;
                    Ok(())
                }

                $($async)? fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error> {
                    self.check_region(sizes::<F, BUFFER>(), self.flash.capacity())?;
                    Ok((!mem::replace(&mut self.is_offered, true)).then_some(self.info))
                }

                $($async)? fn read(
                    &mut self,
                    offset: u64,
                    buf: &mut [u8],
                ) -> Result<usize, Self::Error> {
                    let sizes = sizes::<F, BUFFER>();
                    self.check_region(sizes, self.flash.capacity())?;
                    let piece = self.piece(offset, buf.len(), sizes);
                    if piece.is_empty() {
                        return Ok(0);
                    }

                    let address = piece.start - piece.start % sizes.unit;
                    let len = piece.end.next_multiple_of(sizes.unit) - address;
                    let mut words = Aligned([0; BUFFER]);
                    let words = words.0.get_mut(..len as usize).unwrap_or_default();
                    let read = self.flash.read(address, words)$(.$await)?;
                    read.map_err(|error| FlashError::Read { address, error })?;

                    let wanted = (piece.start - address) as usize..(piece.end - address) as usize;
                    let bytes = words.get(wanted).unwrap_or_default();
                    Ok(buf.iter_mut().zip(bytes).map(|(slot, byte)| *slot = *byte).count())
                }
            }

            const fn sizes<F: ReadNorFlash, const BUFFER: usize>() -> Geometry {
                const { Geometry::new(1, F::READ_SIZE, BUFFER) }
            }
        }
    };
}

#[cfg(feature = "embedded-storage")]
implement!(blocking: Source for embedded_storage);
#[cfg(feature = "embedded-storage-async")]
implement!(not_blocking: AsyncSource for embedded_storage_async, async, await);
