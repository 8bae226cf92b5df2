//! The sink's settings and state. `sink_calls.rs` has its calls to the flash.

use core::mem;
use core::ops::Range;

use super::Aligned;
use super::upload::Upload;

/// Stores one image per batch in a region of a `NorFlash`, blocking or async.
///
/// - `start` refuses an image that is empty or too large, and a second file. A file with no size
///   fails when it outgrows the region, padding included.
///   [`Verified`](crate::driver::Verified) refuses such a file at once, and checks the image.
/// - Each sector is erased just before its first write. Those after the image are left alone.
/// - Pieces may have any length and alignment. The flash gets them through a buffer of `BUFFER`
///   bytes, aligned to 32, and the last is padded with `0xFF`. No word is written twice.
/// - Each write is read back, into a second such buffer on the stack or in the future.
/// - After a failure or a dropped future, call `start` again.
pub struct FlashSink<F, const BUFFER: usize = 256> {
    pub(super) flash: F,
    pub(super) region: Range<u32>,
    pub(super) record: Option<Range<u32>>,
    /// `None` if every sector is `ERASE_SIZE` long.
    pub(super) sectors: Option<&'static [u32]>,
    pub(super) erases_up_front: bool,
    pub(super) state: State,
    pub(super) buffer: Aligned<BUFFER>,
}

describe!([F, const BUFFER: usize] FlashSink<F, BUFFER> { image_len });

pub(super) enum State {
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
        Self {
            flash,
            region,
            record: None,
            sectors: None,
            erases_up_front: false,
            state: State::Idle,
            buffer: Aligned([0; BUFFER]),
        }
    }

    /// For a flash whose sectors differ: the size of each, from address 0 to the region's end or
    /// beyond. Copy them with care, as some HALs erase any sector that a range touches.
    #[must_use]
    pub const fn sectors(mut self, sizes: &'static [u32]) -> Self {
        self.sectors = Some(sizes);
        self
    }

    /// The sectors, outside the region, in which you record that its image is valid.
    ///
    /// They are erased just before the region is first changed, and so never for a file whose
    /// header is refused. After a power cut, no record then vouches for half an image. Write the
    /// new record once the image is [verified](crate::driver::Verified).
    #[must_use]
    pub const fn record(mut self, sectors: Range<u32>) -> Self {
        self.record = Some(sectors);
        self
    }

    /// Whether `start` erases all the sectors that the announced size needs, so that no erase
    /// delays a block's ACK. The header has its ACK before that, and a header that is refused
    /// causes no erase. A check of the first block comes too late to save the old image. A file
    /// with no size is still erased as it comes.
    #[must_use]
    pub const fn erase_up_front(mut self, up_front: bool) -> Self {
        self.erases_up_front = up_front;
        self
    }

    /// The length of this batch's image, once all of it is written and read back. If no size was
    /// announced, it includes the sender's padding.
    ///
    /// Nothing has verified the image by then. Inside a [`Verified`](crate::driver::Verified), go
    /// by that one's `image_len`.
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

    pub(super) fn capacity(&self) -> u32 {
        self.region.end.saturating_sub(self.region.start)
    }

    /// Ends the upload, if there is one, and returns it. A whole image stays whole.
    pub(super) fn take_upload(&mut self) -> Option<Upload> {
        match mem::replace(&mut self.state, State::Idle) {
            State::Receiving(upload) => Some(upload),
            other => {
                self.state = other;
                None
            }
        }
    }
}
