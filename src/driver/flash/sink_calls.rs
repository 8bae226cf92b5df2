//! The sink's calls to the flash, in both forms.

use core::ops::Range;

use super::form::{Sink, async_only, maybe_async, maybe_await};
use super::nor_flash::NorFlash;
use crate::FileInfo;
use crate::driver::flash::sectors::Sectors;
use crate::driver::flash::sink::State;
use crate::driver::flash::upload::{Geometry, Upload};
use crate::driver::flash::{Aligned, FlashError, FlashSink};

impl<F: NorFlash, const BUFFER: usize> Sink for FlashSink<F, BUFFER> {
    type Error = FlashError<F::Error>;

    maybe_async!(
        fn begin_batch(&mut self) {
            self.state = State::Idle;
        }
    );

    fn starts_slowly(&self, info: FileInfo<'_>) -> bool {
        self.erases_up_front && info.size().is_some() && admit(self, info).is_ok()
    }

    maybe_async!(
        fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error> {
            self.take_upload();
            let mut upload = admit(self, info)?;
            if let Some(size) = upload.announced.filter(|_| self.erases_up_front) {
                maybe_await!(erase_to(size, self, &mut upload))?;
            }
            self.state = State::Receiving(upload);
            Ok(())
        }
    );

    maybe_async!(
        fn write(&mut self, offset: u64, mut bytes: &[u8]) -> Result<(), Self::Error> {
            let mut upload = self.take_upload().ok_or(FlashError::OutOfTurn { offset })?;
            upload.check_piece(offset, bytes.len(), self.capacity())?;
            while upload.fill(&mut self.buffer.0, &mut bytes, geometry::<F, BUFFER>()) {
                maybe_await!(store(self, &mut upload))?;
            }
            self.state = State::Receiving(upload);
            Ok(())
        }
    );

    maybe_async!(
        fn finish(&mut self, size: u64) -> Result<(), Self::Error> {
            let mut upload = self.take_upload().ok_or(FlashError::OutOfTurn { offset: size })?;
            let len = upload.check_end(size)?;
            maybe_await!(store(self, &mut upload))?;
            self.state = State::Whole { len };
            Ok(())
        }
    );

    maybe_async!(
        fn abandon(&mut self) {
            self.take_upload();
        }
    );

    async_only!(
        fn abandon_now(&mut self) {
            self.take_upload();
        }
    );
}

const fn geometry<F: NorFlash, const BUFFER: usize>() -> Geometry {
    const { Geometry::new(F::WRITE_SIZE, F::READ_SIZE, BUFFER) }
}

fn sectors<F: NorFlash, const BUFFER: usize>(sink: &FlashSink<F, BUFFER>) -> Sectors {
    const { assert!(F::ERASE_SIZE > 0, "the flash has a size of 0") };
    sink.sectors.map_or(Sectors::Even(F::ERASE_SIZE as u32), Sectors::Listed)
}

/// Makes every check that a file must pass before anything is erased for it.
fn admit<F: NorFlash, const BUFFER: usize>(
    sink: &FlashSink<F, BUFFER>,
    info: FileInfo<'_>,
) -> Result<Upload, FlashError<F::Error>> {
    let (region, unit) = (&sink.region, geometry::<F, BUFFER>().unit);
    let is_whole_sectors = |range| sectors(sink).admit(range, unit, sink.flash.capacity());
    let overlaps_region = |range: &Range<u32>| range.start < region.end && region.start < range.end;
    let invalid = |&Range { start, end }| Err(FlashError::InvalidRegion { start, end });
    match &sink.record {
        _ if sink.image_len().is_some() => Err(FlashError::SecondFile),
        _ if !is_whole_sectors(region) => invalid(region),
        Some(record) if !is_whole_sectors(record) || overlaps_region(record) => invalid(record),
        _ => Upload::start(info.size(), sink.capacity()),
    }
}

maybe_async!(
    /// Erases what is not yet erased of the region's first `end` bytes, and the record before that.
    fn erase_to<F: NorFlash, const BUFFER: usize>(
        end: u32,
        sink: &mut FlashSink<F, BUFFER>,
        upload: &mut Upload,
    ) -> Result<(), FlashError<F::Error>> {
        let mut record = sink.record.clone().filter(|_| !upload.has_erased());
        while let Some(Range { start: address, end: sector_end }) =
            record.take().or_else(|| upload.next_sector(sink.region.start, end, sectors(sink)))
        {
            maybe_await!(sink.flash.erase(address, sector_end))
                .map_err(|error| FlashError::Erase { address, error })?;
        }
        Ok(())
    }
);

maybe_async!(
    /// Moves what the buffer holds to the flash: erases, writes and reads back.
    fn store<F: NorFlash, const BUFFER: usize>(
        sink: &mut FlashSink<F, BUFFER>,
        upload: &mut Upload,
    ) -> Result<(), FlashError<F::Error>> {
        let geometry = geometry::<F, BUFFER>();
        maybe_await!(erase_to(upload.padded_end(geometry), sink, upload))?;
        let (offset, bytes) = upload.drain(&mut sink.buffer.0, geometry);
        if bytes.is_empty() {
            return Ok(());
        }

        let address = sink.region.start + offset;
        maybe_await!(sink.flash.write(address, bytes))
            .map_err(|error| FlashError::Write { address, error })?;

        let mut copy = Aligned([0; BUFFER]);
        let copy = copy.0.get_mut(..bytes.len()).unwrap_or_default();
        maybe_await!(sink.flash.read(address, copy))
            .map_err(|error| FlashError::Read { address, error })?;
        match bytes.iter().zip(copy).position(|(written, read)| written != read) {
            Some(index) => Err(FlashError::Mismatch { address: address + index as u32 }),
            None => Ok(()),
        }
    }
);
