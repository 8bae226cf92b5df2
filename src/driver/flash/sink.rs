//! The sink, and its calls to the flash.

use core::mem;
use core::ops::Range;

use super::FlashError;
use super::upload::{Geometry, Upload};
use crate::FileInfo;

/// Stores one image in a region of a `NorFlash`.
///
/// It is a [`Sink`](crate::driver::Sink) over a flash of `embedded-storage`, and an `AsyncSink`
/// over one of `embedded-storage-async`.
///
/// - `start` touches no flash. It refuses an image that is empty or too large, and a second file.
///   A file with no size fails when it outgrows the region, its sender's padding included.
/// - Each page is erased just before its first write. Pages after the image keep their contents.
/// - Pieces may have any length and alignment. The flash gets them through a buffer of `BUFFER`
///   bytes, aligned to 32, and the last is padded with `0xFF`. No word is written twice.
/// - Each write is read back, into a second such buffer on the stack or in the future.
/// - [`image_len`](Self::image_len) is `None` until all of that has succeeded. After a failure,
///   or a future that was dropped, only a new `start` can go on.
pub struct FlashSink<F, const BUFFER: usize = 256> {
    flash: F,
    region: Range<u32>,
    state: State,
    buffer: Aligned<BUFFER>,
}

describe!([F, const BUFFER: usize] FlashSink<F, BUFFER> { image_len });

enum State {
    /// Also while a call is at work, so that one that fails or is dropped ends the upload.
    Idle,
    Receiving(Upload),
    Whole {
        len: u32,
    },
}

/// DMA wants whole words and, behind a data cache, whole cache lines.
#[repr(align(32))]
struct Aligned<const N: usize>([u8; N]);

impl<F> FlashSink<F> {
    /// A sink for `region`, which is whole pages of `flash`; `start` checks that. To keep the
    /// flash, pass `&mut flash`.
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
        Self { flash, region, state: State::Idle, buffer: Aligned([0; BUFFER]) }
    }

    /// The image's length, once all of it is written and read back. If no size was announced, it
    /// includes the sender's padding.
    #[must_use]
    pub const fn image_len(&self) -> Option<u32> {
        match self.state {
            State::Whole { len } => Some(len),
            State::Idle | State::Receiving(_) => None,
        }
    }

    /// The flash, to keep a record outside the region or to check the image's signature. The sink
    /// does not notice what you change inside the region.
    pub const fn flash_mut(&mut self) -> &mut F {
        &mut self.flash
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

/// The blocking and the async sink are the same text, but for `async` and `.await`. A blocking
/// one that polled the async one would cost a bootloader the code of its futures.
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

                $($async)? fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error> {
                    self.take_upload();
                    if self.image_len().is_some() {
                        return Err(FlashError::SecondFile);
                    }
                    if !sizes::<F, BUFFER>().admits(&self.region, self.flash.capacity()) {
                        let Range { start, end } = self.region;
                        return Err(FlashError::InvalidRegion { start, end });
                    }
                    self.state = State::Receiving(Upload::start(info.size(), self.capacity())?);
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
                const { Geometry::new(F::ERASE_SIZE, F::WRITE_SIZE, F::READ_SIZE, BUFFER) }
            }

            /// Moves what the buffer holds to the flash: erases, writes and reads back.
            $($async)? fn store<F: NorFlash, const BUFFER: usize>(
                sink: &mut FlashSink<F, BUFFER>,
                upload: &mut Upload,
            ) -> Result<(), FlashError<F::Error>> {
                let (flash, base) = (&mut sink.flash, sink.region.start);
                let (offset, bytes) = upload.drain(&mut sink.buffer.0, sizes::<F, BUFFER>());
                if bytes.is_empty() {
                    return Ok(());
                }

                let end = offset + bytes.len() as u32;
                while let Some(page) = upload.next_page(end, sizes::<F, BUFFER>()) {
                    let address = base + page.start;
                    let erased = flash.erase(address, base + page.end)$(.$await)?;
                    erased.map_err(|error| FlashError::Erase { address, error })?;
                }

                let address = base + offset;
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
