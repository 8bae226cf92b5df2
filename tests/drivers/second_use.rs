//! What machines, sinks and ports do when a blocking driver is given them again.

use std::fs;
use std::io::{self, ErrorKind};
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use tempfile::TempDir;
use ymodem_core::driver::{self, Folder, IoPort, Port, Sink};
use ymodem_core::{Progress, Receiver, Sender};

use crate::memory::{Broken, Memory, across};
use crate::support::prelude::*;

/// How the first use ends. All but a success come in the middle of the first file.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Ending {
    Success,
    Failure,
    Cancel,
    Panic,
}

const ENDINGS: [Ending; 4] = [Ending::Success, Ending::Failure, Ending::Cancel, Ending::Panic];

fn first_use(ending: Ending, tx: &mut Sender, rx: &mut Receiver, sink: &mut impl Sink) {
    let watch = move |progress: Progress| match ending {
        Ending::Cancel if progress.bytes >= 2048 => Break(()),
        Ending::Panic if progress.bytes >= 2048 => resume_unwind(Box::new(())),
        _ => Continue(()),
    };
    let mut source = Memory::with_batch();
    source.breaks_at = (ending == Ending::Failure).then_some(2048);
    let succeeds =
        |run: &mut dyn FnMut() -> bool| catch_unwind(AssertUnwindSafe(run)).unwrap_or(false);
    let outcomes = across(
        Link::default(),
        |mut port| {
            succeeds(&mut || {
                driver::send_watched(tx, &mut port, &mut source, &mut { watch }).is_ok()
            })
        },
        |mut port| {
            succeeds(&mut || driver::receive_watched(rx, &mut port, sink, &mut { watch }).is_ok())
        },
    );
    assert_eq!(outcomes, (ending == Ending::Success, ending == Ending::Success));
}

#[test]
fn a_machine_never_serves_a_second_transfer() {
    for ending in ENDINGS {
        let (mut tx, mut rx) = (Sender::default(), Receiver::default());
        first_use(ending, &mut tx, &mut rx, &mut Memory::default());
        let mut sink = Memory::default();
        let mut again = || {
            across(
                Link::default(),
                |mut port| driver::send(&mut tx, &mut port, &mut Memory::with_batch()).unwrap_err(),
                |mut port| {
                    let sink: &mut dyn Sink<Error = Broken> = &mut sink;
                    driver::receive(&mut rx, &mut port, sink).unwrap_err()
                },
            )
        };
        if ending == Ending::Panic {
            // The peer has yet to be told.
            let cancelled = || driver::Error::Transfer(Error::Cancelled);
            assert_eq!(again(), (cancelled(), cancelled()));
        }
        let finished = || driver::Error::AlreadyFinished;
        assert_eq!(again(), (finished(), finished()), "{ending:?}");
        assert_eq!(sink.files, []);
    }
}

#[test]
fn a_sender_that_was_stopped_after_its_last_file_does_not_succeed_twice() {
    let mut tx = Sender::default();
    let mut watch = |progress: Progress| if progress.files == 3 { Break(()) } else { Continue(()) };
    let ((first, second), _) = across(
        Link::default(),
        |mut port| {
            let first =
                driver::send_watched(&mut tx, &mut port, &mut Memory::with_batch(), &mut watch);
            (first, driver::send(&mut tx, &mut port, &mut Memory::with_batch()))
        },
        |mut port| driver::receive(&mut Receiver::default(), &mut port, &mut Memory::default()),
    );
    assert_eq!(
        (first, second),
        (Ok(sender::Close::Unconfirmed), Err(driver::Error::AlreadyFinished))
    );
}

#[test]
fn a_folder_takes_a_second_batch_and_replaces_files_only_if_it_may() {
    for (ending, overwrite) in ENDINGS.into_iter().flat_map(|e| [(e, false), (e, true)]) {
        let dir = TempDir::new().unwrap();
        let mut folder = Folder::new(dir.path()).unwrap().overwrite(overwrite);
        first_use(ending, &mut Sender::default(), &mut Receiver::default(), &mut folder);
        let (_, outcome) = across(
            Link::default(),
            |mut port| driver::send(&mut Sender::default(), &mut port, &mut Memory::with_batch()),
            |mut port| driver::receive(&mut Receiver::default(), &mut port, &mut folder),
        );
        match outcome {
            Err(driver::Error::Storage(error)) if ending == Ending::Success && !overwrite => {
                assert_eq!(error.kind(), ErrorKind::AlreadyExists);
            }
            outcome => assert!(outcome.is_ok() && (overwrite || ending != Ending::Success)),
        }
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 3);
        for (stored, file) in folder.stored().iter().zip(Memory::with_batch().files.iter().cycle())
        {
            assert!(fs::read(&stored.path).unwrap() == file.data);
        }
    }
}

#[test]
fn an_io_port_sets_its_timeout_again_after_lending_the_port() {
    /// A port that is nothing but its timeout.
    struct Timed(Duration);

    impl io::Read for Timed {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(ErrorKind::TimedOut.into())
        }
    }

    impl io::Write for Timed {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut port = IoPort::with_timeout(Timed(Duration::ZERO), |port, time| {
        port.0 = time;
        Ok(())
    });
    port.read(&mut [0], 30).unwrap();
    port.get_mut().0 = Duration::MAX;
    port.read(&mut [0], 30).unwrap();
    assert_eq!(port.into_inner().0, Duration::from_millis(30));
}
