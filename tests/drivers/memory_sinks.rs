//! Receiving into a buffer, and into storage that grows.

use ymodem_core::driver::{self, MemoryError, Sink, SliceSink, VecSink};

use crate::memory::{Memory, noisy, offer};
use crate::support::prelude::*;

/// Offers `files` to the sink over a noisy line.
pub fn transfer<S: Sink<Error: std::fmt::Debug>>(
    format: SizeFormat,
    files: &[&File],
    sink: &mut S,
) -> Result<(), S::Error> {
    offer(noisy(1), format, files, sink)
}

#[test]
fn a_buffer_takes_one_file_in_each_batch() {
    let (first, second) = (File::random("first", 3000), File::random("second", 5));
    let mut ram = [0; 3000];
    let mut sink = SliceSink::new(&mut ram);
    let outcome = transfer(SizeFormat::Decimal, &[&first, &second], &mut sink);
    assert_eq!((outcome, sink.image()), (Err(MemoryError::SecondFile), Some(&first.data[..])));
    let outcome = transfer(SizeFormat::Decimal, &[&second], &mut sink);
    assert_eq!((outcome, sink.image()), (Ok(()), Some(&second.data[..])));
    assert_eq!((transfer(SizeFormat::Decimal, &[], &mut sink), sink.image()), (Ok(()), None));
}

#[test]
fn a_buffer_is_untouched_by_a_file_that_is_empty_or_announced_too_large() {
    let too_large = MemoryError::TooLarge { needed: 3001, capacity: 3000 };
    for (len, error) in [(0, MemoryError::Empty), (3001, too_large)] {
        let mut ram = [7; 3000];
        let mut sink = SliceSink::new(&mut ram);
        let outcome = transfer(SizeFormat::Decimal, &[&File::random("f", len)], &mut sink);
        assert_eq!((outcome, sink.image()), (Err(error), None));
        assert_eq!(ram, [7; 3000]);
    }
}

#[test]
fn a_file_with_no_size_fails_when_it_outgrows_either_sink() {
    let (file, error) =
        (File::random("f", 4096), MemoryError::TooLarge { needed: 3072, capacity: 3000 });
    let mut ram = [0; 3000];
    let (mut slice, mut vec) = (SliceSink::new(&mut ram), VecSink::new(3000));
    assert_eq!(transfer(SizeFormat::Omitted, &[&file], &mut slice), Err(error));
    assert_eq!(transfer(SizeFormat::Omitted, &[&file], &mut vec), Err(error));
    assert_eq!((slice.image(), vec.files()), (None, &[][..]));
}

#[test]
fn growing_storage_keeps_the_files_of_the_latest_batch() {
    let (files, mut sink) = (Memory::with_batch().files, VecSink::new(10_000));
    for _ in 0..2 {
        assert_eq!(transfer(SizeFormat::Decimal, &Vec::from_iter(&files), &mut sink), Ok(()));
        let got = sink.files().iter().map(|file| (&file.name, &file.data, file.exact));
        assert!(got.eq(files.iter().map(|file| (&file.name, &file.data, true))));
    }
}

#[test]
fn an_endless_batch_of_empty_files_reaches_the_limit_too() {
    let (file, mut sink) = (File::random("f", 0), VecSink::new(1000));
    let outcome = transfer(SizeFormat::Decimal, &[&file; 100], &mut sink);
    assert_eq!(outcome, Err(MemoryError::TooLarge { needed: 0, capacity: 0 }));
}

#[test]
fn an_offset_that_a_small_usize_would_wrap_is_out_of_turn_or_past_the_end() {
    let (file, offset) = (File::random("f", 8), 1 << 32);
    let mut ram = [0; 8];
    let mut sink = SliceSink::new(&mut ram);
    sink.start(file.info()).unwrap();
    assert_eq!(sink.write(offset, b"x"), Err(MemoryError::OutOfTurn { offset }));
    let mut source = driver::InMemory::new(file.info(), &file.data);
    assert_eq!(driver::Source::read(&mut source, offset, &mut [0; 8]), Ok(0));
}
