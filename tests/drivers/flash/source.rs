//! Sending a region of flash.

use std::ops::Range;

use ymodem_core::driver::Source;
use ymodem_core::driver::flash::{FlashError, FlashSource};

use super::mock::{Failed, Fault, Flash};
use super::rig::{Failure, TRAITS, Traits, info};
use crate::support::rng::random_bytes;

const LEN: u32 = 3072;

fn source<const R: usize, const B: usize>(
    traits: Traits,
    region: Range<u32>,
    fault: Option<Fault>,
) -> Box<dyn Source<Error = Failure>> {
    let flash = Flash::<1, R, 1024>::holding(random_bytes(LEN as usize, 1));
    flash.chip().fault = fault;
    let source = FlashSource::<_, B>::with_buffer(flash, region, info(Some(1)));
    match traits {
        #[cfg(feature = "embedded-storage")]
        Traits::Blocking => Box::new(source),
        #[cfg(feature = "embedded-storage-async")]
        Traits::Async => Box::new(super::rig::polled::Polled(source)),
    }
}

/// Reads the batch's one file, `piece` bytes at a time.
fn read_batch(source: &mut dyn Source<Error = Failure>, piece: usize) -> Result<Vec<u8>, Failure> {
    source.begin_batch()?;
    let size = source.next_file()?.unwrap().size();
    let (mut data, mut buf) = (Vec::new(), vec![0; piece + 1]);
    while let count @ 1.. = source.read(data.len() as u64, &mut buf[1..])? {
        data.extend(&buf[1..=count]);
    }
    assert_eq!((size, source.next_file()?), (Some(data.len() as u64), None));
    assert_eq!(source.read(u64::MAX, &mut buf)?, 0);
    Ok(data)
}

#[test]
fn any_region_is_read_in_any_pieces_with_any_read_size_again_and_again() {
    let flash = random_bytes(LEN as usize, 1);
    let edges = [0, 1, 3, 4, 255, 256, 257, 1029, LEN - 1, LEN];
    let regions = edges.into_iter().flat_map(|start| edges.map(|end| start..end));
    for region in regions.filter(|region| region.start <= region.end) {
        let sources = [
            source::<1, 256>,
            source::<3, 256>,
            source::<4, 4>,
            source::<256, 256>,
            source::<512, 1100>,
        ];
        for (&traits, source) in TRAITS.iter().flat_map(|traits| sources.map(|s| (traits, s))) {
            let mut source = source(traits, region.clone(), None);
            for piece in [1, 7, 128, 1024] {
                let data = read_batch(&mut *source, piece).unwrap();
                assert!(data == flash[region.start as usize..region.end as usize], "{region:?}");
            }
        }
    }
}

#[test]
fn a_bad_region_or_a_failed_read_is_an_error() {
    for &traits in TRAITS {
        for (start, end) in [(0, LEN + 1), (8, 4), (0, u32::MAX)] {
            let outcome = read_batch(&mut *source::<4, 256>(traits, start..end, None), 128);
            assert_eq!(outcome, Err(FlashError::InvalidRegion { start, end }));
        }
        // The first four reads are those before the batch.
        let mut source = source::<4, 256>(traits, 2..1000, Some(Fault::Glitch(5)));
        assert_eq!(
            read_batch(&mut *source, 128),
            Err(FlashError::Read { address: 128, error: Failed })
        );
        assert_eq!(read_batch(&mut *source, 128).unwrap().len(), 998);
    }
}

#[test]
fn a_region_that_cannot_be_read_to_its_end_fails_before_the_batch_starts() {
    for &traits in TRAITS {
        let mut source = source::<4, 256>(traits, 2..1000, Some(Fault::PowerCut(3)));
        assert_eq!(source.begin_batch(), Err(FlashError::Read { address: 768, error: Failed }));
    }
}

#[test]
#[cfg(feature = "embedded-storage")]
fn a_sink_gives_its_flash_to_a_source_that_sends_the_image_at_every_try() {
    use ymodem_core::driver::{Sink, flash::FlashSink};

    let image = random_bytes(2001, 2);
    let mut sink = FlashSink::new(Flash::<8, 4, 1024>::blank(4096), 1024..4096);
    sink.start(info(None)).and_then(|()| sink.write(0, &image)).unwrap();
    sink.finish(2001).unwrap();
    let mut source = FlashSource::new(sink.into_inner(), 1024..3025, info(None));
    crate::retries::assert_starts_again(&mut source, &[0, 1024, 2001], &[image]);
    assert_eq!(source.into_inner().chip().bytes.len(), 4096);
}
