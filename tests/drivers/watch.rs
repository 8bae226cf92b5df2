//! Progress and cancelling, in the blocking drivers. The others share their loops.

use std::ops::ControlFlow::{self, Break, Continue};

use ymodem_core::driver::{self, Watch};
use ymodem_core::sender::Close;
use ymodem_core::{FileInfo, Progress, Receiver, Sender};

use crate::memory::{Memory, across, noisy};
use crate::support::prelude::*;

#[derive(Default)]
pub struct Log {
    pub names: Vec<Vec<u8>>,
    pub reports: Vec<Progress>,
    pub text: Vec<u8>,
}

impl Watch for Log {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.reports.push(progress);
        Continue(())
    }

    fn file(&mut self, info: FileInfo<'_>) {
        self.names.push(info.name().into());
    }

    fn peer_text(&mut self, bytes: &[u8]) {
        self.text.extend(bytes);
    }
}

impl Log {
    pub fn assert_saw_the_batch(&self) {
        assert_eq!(self.names, [&b"a"[..], b"empty", b"b"]);
        assert!(self.reports.is_sorted_by_key(|report| report.bytes));
        assert!(self.reports.iter().any(|report| (1..9000).contains(&report.bytes)));
        assert_eq!(self.reports.last().map(|last| (last.files, last.bytes)), Some((3, 9129)));
    }
}

pub fn cancel_at(bytes: u64) -> impl FnMut(Progress) -> ControlFlow<()> {
    move |progress| if progress.bytes >= bytes { Break(()) } else { Continue(()) }
}

#[test]
fn both_ends_report_files_bytes_and_resends() {
    let (mut sent, mut received) = (Log::default(), Log::default());
    let outcomes = across(
        Link { ber: 1e-4, ..noisy(1) },
        |mut port| {
            let source = &mut Memory::with_batch();
            driver::send_watched(&mut Sender::default(), &mut port, source, &mut sent)
        },
        |mut port| {
            let sink = &mut Memory::default();
            driver::receive_watched(&mut Receiver::default(), &mut port, sink, &mut received)
        },
    );
    assert_eq!(outcomes, (Ok(Close::Confirmed), Ok(())));
    for log in [sent, received] {
        log.assert_saw_the_batch();
        assert!(log.reports.iter().any(|report| report.files == 0 && report.resends > 0));
    }
}

#[test]
fn either_end_cancels_both_and_leaves_no_file() {
    let run = |sender_at, receiver_at| {
        let mut sink = Memory::default();
        let outcomes = across(
            Link::default(),
            |mut port| {
                let (source, watch) = (&mut Memory::with_batch(), &mut cancel_at(sender_at));
                driver::send_watched(&mut Sender::default(), &mut port, source, watch).unwrap_err()
            },
            |mut port| {
                let (rx, watch) = (&mut Receiver::default(), &mut cancel_at(receiver_at));
                driver::receive_watched(rx, &mut port, &mut sink, watch).unwrap_err()
            },
        );
        assert_eq!((sink.files, sink.partial), (vec![], None));
        outcomes
    };
    let [here, there] =
        [Error::Cancelled, Error::PeerCancelled].map(|e| move || driver::Error::Transfer(e));
    assert_eq!(run(2048, u64::MAX), (here(), there()));
    assert_eq!(run(u64::MAX, 2048), (there(), here()));
}

#[test]
fn a_silent_line_is_looked_up_from_ten_times_a_second() {
    let mut calls = 0;
    let mut watch = |_: Progress| {
        calls += 1;
        if calls > 25 { Break(()) } else { Continue(()) }
    };
    let ((), (outcome, ended_ms)) = across(Link::default(), drop, |mut port| {
        let (rx, sink) = (&mut Receiver::default(), &mut Memory::default());
        (driver::receive_watched(rx, &mut port, sink, &mut watch), port.now_ms())
    });
    assert_eq!(outcome, Err(driver::Error::Transfer(Error::Cancelled)));
    assert!((2000..2600).contains(&ended_ms), "{ended_ms}");
}
