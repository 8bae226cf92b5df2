//! What fits, and what to erase and write next. No I/O.

use core::ops::Range;

use super::FlashError;
use super::sectors::Sectors;

const ERASED: u8 = 0xFF;

/// The sizes that a flash's writes and reads must be a multiple of.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    /// The shortest run that can be both written and read back.
    pub(super) unit: u32,
    /// As many units as the buffer holds.
    pub(super) chunk: u32,
}

impl Geometry {
    /// For a `const` block, where a buffer that is too small stops the build.
    pub(super) const fn new(write: usize, read: usize, buffer: usize) -> Self {
        assert!(write > 0 && read > 0, "the flash has a size of 0");
        let mut unit = write;
        while !unit.is_multiple_of(read) {
            unit += write;
        }
        assert!(unit <= buffer, "this flash needs a larger buffer: see `with_buffer`");
        Self { unit: unit as u32, chunk: (buffer - buffer % unit) as u32 }
    }
}

/// An image being stored. Its offsets count from the start of the region, and never pass its end.
#[derive(Clone, Copy)]
pub(super) struct Upload {
    pub(super) announced: Option<u32>,
    received: u32,
    /// What was received beyond this is still in the buffer.
    written: u32,
    erased: u32,
}

impl Upload {
    pub(super) fn start<E>(size: Option<u64>, capacity: u32) -> Result<Self, FlashError<E>> {
        let announced = match size {
            Some(0) => return Err(FlashError::Empty),
            Some(size) => Some(fit(size, capacity)?),
            None => None,
        };
        Ok(Self { announced, received: 0, written: 0, erased: 0 })
    }

    /// Checks that `len` bytes at `offset` come next, and have room.
    pub(super) fn check_piece<E>(
        &self,
        offset: u64,
        len: usize,
        capacity: u32,
    ) -> Result<(), FlashError<E>> {
        let end = offset.saturating_add(len as u64);
        if offset != self.received.into() || self.announced.is_some_and(|size| end > size.into()) {
            return Err(FlashError::OutOfTurn { offset });
        }
        fit(end, capacity).map(drop)
    }

    /// The image's length, if all `size` bytes of it have come.
    pub(super) fn check_end<E>(&self, size: u64) -> Result<u32, FlashError<E>> {
        let len = self.received;
        if size != len.into() || self.announced.is_some_and(|announced| announced != len) {
            return Err(FlashError::OutOfTurn { offset: size });
        }
        if len == 0 { Err(FlashError::Empty) } else { Ok(len) }
    }

    /// Moves bytes from `input` to the buffer, and tells if that has filled it.
    pub(super) fn fill(&mut self, buffer: &mut [u8], input: &mut &[u8], sizes: Geometry) -> bool {
        let room = buffer.get_mut(self.held() as usize..sizes.chunk as usize).unwrap_or_default();
        let count = room.iter_mut().zip(*input).map(|(slot, byte)| *slot = *byte).count();
        *input = input.get(count..).unwrap_or_default();
        self.received += count as u32;
        self.held() == sizes.chunk
    }

    pub(super) fn padded_end(&self, sizes: Geometry) -> u32 {
        self.received.next_multiple_of(sizes.unit)
    }

    /// Empties the buffer: returns its bytes, padded to whole units, and their offset.
    pub(super) fn drain<'a>(&mut self, buffer: &'a mut [u8], sizes: Geometry) -> (u32, &'a [u8]) {
        let (offset, held) = (self.written, self.held());
        let len = held.next_multiple_of(sizes.unit);
        let padded = buffer.get_mut(..len as usize).unwrap_or_default();
        padded.get_mut(held as usize..).unwrap_or_default().fill(ERASED);
        self.written = self.received;
        (offset, padded)
    }

    pub(super) fn has_erased(&self) -> bool {
        self.erased > 0
    }

    /// The addresses of the next sector to erase, if any, before the offset `end`.
    pub(super) fn next_sector(&mut self, base: u32, end: u32, map: Sectors) -> Option<Range<u32>> {
        let start = base + self.erased;
        let len = map.len_at(start).filter(|_| self.erased < end)?;
        self.erased += len;
        Some(start..start + len)
    }

    fn held(&self) -> u32 {
        self.received - self.written
    }
}

fn fit<E>(needed: u64, capacity: u32) -> Result<u32, FlashError<E>> {
    let len = u32::try_from(needed).ok().filter(|&len| len <= capacity);
    len.ok_or(FlashError::TooLarge { needed, capacity })
}
