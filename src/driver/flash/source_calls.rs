//! The source's calls to the flash, in both forms.

use core::mem;

use super::form::{Source, maybe_async, maybe_await};
use super::nor_flash::ReadNorFlash;
use crate::FileInfo;
use crate::driver::flash::upload::Geometry;
use crate::driver::flash::{Aligned, FlashError, FlashSource};

impl<F: ReadNorFlash, const BUFFER: usize> Source for FlashSource<'_, F, BUFFER> {
    type Error = FlashError<F::Error>;

    maybe_async!(
        fn begin_batch(&mut self) -> Result<(), Self::Error> {
            self.is_offered = false;
            let (mut words, mut offset) = (Aligned([0; BUFFER]), 0);
            while let piece @ [_, ..] = maybe_await!(read_piece(self, offset, BUFFER, &mut words))?
            {
                offset += piece.len() as u64;
            }
            Ok(())
        }
    );

    maybe_async!(
        fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error> {
            self.check_region(geometry::<F, BUFFER>(), self.flash.capacity())?;
            Ok((!mem::replace(&mut self.is_offered, true)).then_some(self.info))
        }
    );

    maybe_async!(
        fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error> {
            let mut words = Aligned([0; BUFFER]);
            let piece = maybe_await!(read_piece(self, offset, buf.len(), &mut words))?;
            Ok(buf.iter_mut().zip(piece).map(|(slot, byte)| *slot = *byte).count())
        }
    );
}

const fn geometry<F: ReadNorFlash, const BUFFER: usize>() -> Geometry {
    const { Geometry::new(1, F::READ_SIZE, BUFFER) }
}

maybe_async!(
    /// Reads the words round up to `len` bytes from `offset`, and returns those bytes.
    fn read_piece<'a, F: ReadNorFlash, const BUFFER: usize>(
        source: &mut FlashSource<'_, F, BUFFER>,
        offset: u64,
        len: usize,
        words: &'a mut Aligned<BUFFER>,
    ) -> Result<&'a [u8], FlashError<F::Error>> {
        let geometry = geometry::<F, BUFFER>();
        source.check_region(geometry, source.flash.capacity())?;
        let piece = source.piece(offset, len, geometry);
        if piece.is_empty() {
            return Ok(&[]);
        }

        let address = piece.start - piece.start % geometry.unit;
        let words_len = piece.end.next_multiple_of(geometry.unit) - address;
        let words = words.0.get_mut(..words_len as usize).unwrap_or_default();
        maybe_await!(source.flash.read(address, words))
            .map_err(|error| FlashError::Read { address, error })?;

        let wanted = (piece.start - address) as usize..(piece.end - address) as usize;
        Ok(words.get(wanted).unwrap_or_default())
    }
);
