//! Progress and cancelling, in the blocking drivers. The others share their loops.

use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

use ymodem_core::driver::{self, Port, Watch};
use ymodem_core::sender::Close;
use ymodem_core::{FileInfo, Progress, Receiver, Sender};

use crate::device::Device;
use crate::memory::{Broken, Memory, across, noisy};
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

/// A device, which notes when a data block has reached it.
struct Tapped<'a>(&'a mut Device, &'a Cell<Option<u32>>);

impl Port for Tapped<'_> {
    type Error = Broken;

    fn now_ms(&mut self) -> u32 {
        self.0.now_ms
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Broken> {
        self.0.read(buf, timeout_ms)
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Broken> {
        if bytes[0] == STX {
            self.1.set(Some(self.0.now_ms));
        }
        self.0.write_all(bytes)
    }
}

#[test]
fn a_senders_cancel_waits_for_the_reply_to_its_frame_but_only_for_a_second() {
    for (reply, ends_ms) in [(&[ACK][..], 0..200), (&[], 1000..1300)] {
        let (mut device, block_ms) = (Device::new(&[b"C", b"\x06C", reply]), Cell::new(None));
        // It breaks only once.
        let mut watch = |_: Progress| block_ms.take().map_or(Continue(()), |_| Break(()));
        let (port, source) = (&mut Tapped(&mut device, &block_ms), &mut Memory::with_batch());
        let outcome = driver::send_watched(&mut Sender::default(), port, source, &mut watch);
        assert_eq!(outcome, Err(driver::Error::Transfer(Error::Cancelled)));
        assert!(device.writes[2..] == [CANCEL] && device.unread.is_empty());
        assert!(ends_ms.contains(&device.now_ms), "{}", device.now_ms);
    }
}
