//! Our sources give the whole batch to each new `Sender`, or fail.

use std::fmt::Debug;
use std::fs;

use tempfile::TempDir;
use ymodem_core::driver::{self, Files, InMemory, Source};
use ymodem_core::sender::Close;
use ymodem_core::{Receiver, Sender};

use crate::memory::{Broken, Memory, across};
use crate::support::prelude::*;
use crate::watch::cancel_at;

type Contents = Vec<Vec<u8>>;

/// Sends to a receiver that cancels after so many bytes, and returns what that has stored.
fn attempt<S: Source>(
    source: &mut S,
    cancels_at: u64,
) -> Result<Contents, driver::Error<Broken, S::Error>> {
    let (mut sink, mut watch) = (Memory::default(), cancel_at(cancels_at));
    let (_, sent) = across(
        Link::default(),
        |mut port| {
            driver::receive_watched(&mut Receiver::default(), &mut port, &mut sink, &mut watch)
        },
        |mut port| driver::send(&mut Sender::default(), &mut port, source),
    );
    assert_eq!(sent?, Close::Confirmed);
    Ok(sink.files.into_iter().map(|file| file.data).collect())
}

fn time_out(source: &mut impl Source<Error: Debug>) {
    let ((), sent) = across(Link::default(), drop, |mut port| {
        driver::send(&mut Sender::default(), &mut port, source)
    });
    assert!(matches!(sent, Err(driver::Error::Transfer(Error::TimedOut(Awaited::Start)))));
}

/// Tries `source` again after a timeout, a success, and a cancel at each of `cancels`.
pub fn assert_starts_again(
    source: &mut impl Source<Error: Debug>,
    cancels: &[u64],
    batch: &[Vec<u8>],
) {
    time_out(source);
    assert!(attempt(source, u64::MAX).unwrap() == batch);
    assert!(attempt(source, u64::MAX).unwrap() == batch);
    for &bytes in cancels {
        assert!(attempt(source, bytes).is_err());
        assert!(attempt(source, u64::MAX).unwrap() == batch);
    }
}

#[test]
fn in_memory_starts_again() {
    let file = File::random("f", 3000);
    let mut source = InMemory::new(file.info(), &file.data);
    assert_starts_again(&mut source, &[0, 1024, 3000], std::slice::from_ref(&file.data));
}

#[test]
fn files_start_again_from_the_first() {
    let (dir, batch) = (TempDir::new().unwrap(), [vec![], vec![1; 3000], vec![2; 2000]]);
    let paths = ["empty", "a", "b"].map(|name| dir.path().join(name));
    paths.iter().zip(&batch).for_each(|(path, data)| fs::write(path, data).unwrap());
    assert_starts_again(&mut Files::new(&paths).unwrap(), &[0, 1024, 3000, 4024, 5000], &batch);
}

#[test]
#[cfg(target_os = "linux")]
fn a_fifo_is_sent_by_a_retry_only_if_none_of_it_has_been_read() {
    use rustix::fs::{CWD, Mode, mkfifoat};

    for cancels_at in [1024, u64::MAX] {
        let dir = TempDir::new().unwrap();
        let (path, data) = (dir.path().join("fifo"), File::random("f", 4096).data);
        mkfifoat(CWD, &path, Mode::RWXU).unwrap();
        let mut files = Files::new([&path]).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| fs::write(&path, &data).unwrap());
            time_out(&mut files);
        });
        time_out(&mut files);
        let delivered = attempt(&mut files, cancels_at).ok();
        assert!(delivered == (cancels_at == u64::MAX).then(|| vec![data]));
        let error = attempt(&mut files, u64::MAX).unwrap_err();
        assert!(error.to_string().ends_with("cannot be sent again"), "{error}");
    }
}

#[test]
fn a_sender_that_already_has_its_first_file_does_not_start_the_source_again() {
    let file = File::random("f", 3000);
    let (mut source, mut tx) = (InMemory::new(file.info(), &file.data), Sender::default());
    let Ok(sender::Action::NextFile(next)) = tx.poll(0, &mut &[][..]) else { panic!() };
    next.send(source.next_file().unwrap().unwrap());
    let mut sink = Memory::default();
    let outcomes = across(
        Link::default(),
        |mut port| driver::send(&mut tx, &mut port, &mut source),
        |mut port| driver::receive(&mut Receiver::default(), &mut port, &mut sink),
    );
    assert_eq!((outcomes, sink.files), ((Ok(Close::Confirmed), Ok(())), vec![file]));
}
