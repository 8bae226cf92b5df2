//! The sink, and its calls to the flash.

use core::mem;
use core::ops::Range;

use super::sectors::Sectors;
use super::upload::{Geometry, Upload};
use super::{Aligned, FlashError};
use crate::FileInfo;

/// Stores one image per batch in a region of a `NorFlash`, blocking or async.
///
/// - `start` refuses an image that is empty or too large, and a second file. A file with no size
///   fails when it outgrows the region, padding included.
/// - Each sector is erased just before its first write. Those after the image are left alone.
/// - Pieces may have any length and alignment. The flash gets them through a buffer of `BUFFER`
///   bytes, aligned to 32, and the last is padded with `0xFF`. No word is written twice.
/// - Each write is read back, into a second such buffer on the stack or in the future.
/// - After a failure or a dropped future, call `start` again.
pub struct FlashSink<F, const BUFFER: usize = 256> {
    flash: F,
    region: Range<u32>,
    /// `None` if every sector is `ERASE_SIZE` long.
    sectors: Option<&'static [u32]>,
    erases_up_front: bool,
    state: State,
    buffer: Aligned<BUFFER>,
}

describe!([F, const BUFFER: usize] FlashSink<F, BUFFER> { image_len });

enum State {
    /// Also during a call, so that one that fails or is dropped ends the upload.
    Idle,
    Receiving(Upload),
    Whole {
        len: u32,
    },
}

impl<F> FlashSink<F> {
    /// A sink for `region`, which is whole sectors of `flash`; `start` checks that.
    ///
    /// For a flash that writes more than 256 bytes at once, use [`with_buffer`](Self::with_buffer).
    pub const fn new(flash: F, region: Range<u32>) -> Self {
        Self::with_buffer(flash, region)
    }
}

impl<F, const BUFFER: usize> FlashSink<F, BUFFER> {
    /// Like [`new`](FlashSink::new), with another buffer: `FlashSink::<_, 512>::with_buffer(..)`.
    ///
    /// A smaller one saves RAM, and makes more and shorter writes. Unless it can hold a common
    /// multiple of `WRITE_SIZE` and `READ_SIZE`, `cargo build` fails.
    pub const fn with_buffer(flash: F, region: Range<u32>) -> Self {
        let buffer = Aligned([0; BUFFER]);
        Self { flash, region, sectors: None, erases_up_front: false, state: State::Idle, buffer }
    }

    /// For a flash whose sectors differ: the size of each, from address 0 to the region's end or
    /// beyond. Copy them with care, as some HALs erase any sector that a range touches.
    #[must_use]
    pub const fn sectors(mut self, sizes: &'static [u32]) -> Self {
        self.sectors = Some(sizes);
        self
    }

    /// Whether `start` erases all the sectors that the announced size needs, so that no erase
    /// delays a block's ACK. A file with no size is still erased as it comes.
    #[must_use]
    pub const fn erase_up_front(mut self, up_front: bool) -> Self {
        self.erases_up_front = up_front;
        self
    }

    /// The length of this batch's image, once all of it is written and read back. If no size was
    /// announced, it includes the sender's padding.
    #[must_use]
    pub const fn image_len(&self) -> Option<u32> {
        match self.state {
            State::Whole { len } => Some(len),
            State::Idle | State::Receiving(_) => None,
        }
    }

    /// The flash, to keep a record or check a signature. The sink does not notice changes to it.
    pub const fn flash_mut(&mut self) -> &mut F {
        &mut self.flash
    }

    /// Gives the flash back.
    pub fn into_inner(self) -> F {
        self.flash
    }

    fn capacity(&self) -> u32 {
        self.region.end.saturating_sub(self.region.start)
    }

    /// Ends the upload, if there is one, and returns it. A whole image stays whole.
    fn take_upload(&mut self) -> Option<Upload> {
        match mem::replace(&mut self.state, State::Idle) {
            State::Receiving(upload) => Some(upload),
            other => {
                self.state = other;
                None
            }
        }
    }
}

/// Generates the blocking and the async sink, so that a blocking bootloader links no futures.
macro_rules! implement {
    (
        $module:ident: $sink:ident for $storage:ident
        $(, $async:tt, $await:tt, $abandon_now:ident)?
    ) => {
        mod $module {
            use $storage::nor_flash::NorFlash;

            use super::*;

            impl<F: NorFlash, const BUFFER: usize> crate::driver::$sink for FlashSink<F, BUFFER> {
                type Error = FlashError<F::Error>;

                $($async)? fn begin_batch(&mut self) {
                    if self.image_len().is_some() {
                        self.state = State::Idle;
                    }
                }

                $($async)? fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error> {
                    self.take_upload();
                    if self.image_len().is_some() {
                        return Err(FlashError::SecondFile);
                    }
                    let unit = sizes::<F, BUFFER>().unit;
                    if !sectors(self).admit(&self.region, unit, self.flash.capacity()) {
                        let Range { start, end } = self.region;
                        return Err(FlashError::InvalidRegion { start, end });
                    }
                    let mut upload = Upload::start(info.size(), self.capacity())?;
                    if let Some(size) = upload.announced.filter(|_| self.erases_up_front) {
                        erase_to(size, self, &mut upload)$(.$await)??;
                    }
                    self.state = State::Receiving(upload);
                    Ok(())
                }

                $($async)? fn write(
                    &mut self,
                    offset: u64,
                    mut bytes: &[u8],
                ) -> Result<(), Self::Error> {
                    let mut upload = self.take_upload().ok_or(FlashError::OutOfTurn { offset })?;
                    upload.check_piece(offset, bytes.len(), self.capacity())?;
                    while upload.fill(&mut self.buffer.0, &mut bytes, sizes::<F, BUFFER>()) {
                        store(self, &mut upload)$(.$await)??;
                    }
                    self.state = State::Receiving(upload);
                    Ok(())
                }

                $($async)? fn finish(&mut self, size: u64) -> Result<(), Self::Error> {
                    let out_of_turn = FlashError::OutOfTurn { offset: size };
                    let mut upload = self.take_upload().ok_or(out_of_turn)?;
                    let len = upload.check_end(size)?;
                    store(self, &mut upload)$(.$await)??;
                    self.state = State::Whole { len };
                    Ok(())
                }

                $($async)? fn abandon(&mut self) {
                    self.take_upload();
                }

                $(fn $abandon_now(&mut self) {
                    self.take_upload();
                })?
            }

            const fn sizes<F: NorFlash, const BUFFER: usize>() -> Geometry {
                const { Geometry::new(F::WRITE_SIZE, F::READ_SIZE, BUFFER) }
            }

            fn sectors<F: NorFlash, const BUFFER: usize>(sink: &FlashSink<F, BUFFER>) -> Sectors {
                const { assert!(F::ERASE_SIZE > 0, "the flash has a size of 0") };
                sink.sectors.map_or(Sectors::Even(F::ERASE_SIZE as u32), Sectors::Listed)
            }

            /// Erases what is not yet erased of the region's first `end` bytes.
            $($async)? fn erase_to<F: NorFlash, const BUFFER: usize>(
                end: u32,
                sink: &mut FlashSink<F, BUFFER>,
                upload: &mut Upload,
            ) -> Result<(), FlashError<F::Error>> {
                while let Some(sector) = upload.next_sector(sink.region.start, end, sectors(sink)) {
                    let erased = sink.flash.erase(sector.start, sector.end)$(.$await)?;
                    erased.map_err(|error| FlashError::Erase { address: sector.start, error })?;
                }
                Ok(())
            }

            /// Moves what the buffer holds to the flash: erases, writes and reads back.
            $($async)? fn store<F: NorFlash, const BUFFER: usize>(
                sink: &mut FlashSink<F, BUFFER>,
                upload: &mut Upload,
            ) -> Result<(), FlashError<F::Error>> {
                erase_to(upload.padded_end(sizes::<F, BUFFER>()), sink, upload)$(.$await)??;
                let flash = &mut sink.flash;
                let (offset, bytes) = upload.drain(&mut sink.buffer.0, sizes::<F, BUFFER>());
                if bytes.is_empty() {
                    return Ok(());
                }

                let address = sink.region.start + offset;
                let written = flash.write(address, bytes)$(.$await)?;
                written.map_err(|error| FlashError::Write { address, error })?;

                let mut copy = Aligned([0; BUFFER]);
                let copy = copy.0.get_mut(..bytes.len()).unwrap_or_default();
                let read = flash.read(address, copy)$(.$await)?;
                read.map_err(|error| FlashError::Read { address, error })?;
                match bytes.iter().zip(copy).position(|(written, read)| written != read) {
                    Some(index) => Err(FlashError::Mismatch { address: address + index as u32 }),
                    None => Ok(()),
                }
            }
        }
    };
}

#[cfg(feature = "embedded-storage")]
implement!(blocking: Sink for embedded_storage);
#[cfg(feature = "embedded-storage-async")]
implement!(not_blocking: AsyncSink for embedded_storage_async, async, await, abandon_now);
