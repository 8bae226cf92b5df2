//! A retry starts clean, and the echo of a command is no request.

use ymodem_core::driver::{self, Console, Drain, VecSink};
use ymodem_core::{Receiver, Sender};

use crate::device::{DRIVERS, Device, Setup};
use crate::memory::{Memory, across};
use crate::support::prelude::*;
use crate::watch::{Log, cancel_at};

/// Runs a drain over bytes that come at these times. Returns when it ended, the request that it
/// kept, and the bytes that it left.
fn run(mut drain: Drain<'_>, arrivals: &[(u32, &[u8])]) -> (u32, Option<u8>, Vec<u8>) {
    // The clock wraps on the way.
    let origin = u32::MAX - 100;
    let (mut arrivals, mut now_ms, mut input) = (arrivals.iter().peekable(), 0, &[][..]);
    while let Some(ms) = drain.poll(origin.wrapping_add(now_ms), &mut input) {
        assert!(input.is_empty() && (1..=1000).contains(&ms));
        (now_ms, input) =
            *arrivals.next_if(|next| next.0 <= now_ms + ms).unwrap_or(&(now_ms + ms, &[]));
    }
    (now_ms, drain.request(), input.into())
}

#[test]
fn it_ends_when_only_requests_have_come_for_the_quiet_time() {
    let arrivals: [(u32, &[u8]); 4] =
        [(0, &block(1, b"rest")), (900, b"\x18\x18failed\r\n"), (1400, b"C"), (2000, b"C")];
    assert_eq!(run(Drain::new(1500), &arrivals), (2400, Some(C), vec![]));
}

#[test]
fn it_gives_up_on_a_line_that_never_falls_quiet() {
    let arrivals = Vec::from_iter((0..500).map(|index| (index * 100, &b"log\r\n"[..])));
    assert_eq!(run(Drain::new(1500), &arrivals), (11_500, None, vec![]));
}

#[test]
fn it_keeps_a_request_that_came_last_or_on_a_line_of_its_own() {
    let cases: [(&[u8], Option<u8>); 17] = [
        (b"C", Some(C)),
        (b"\x18\x18\x18G", Some(G)),
        (b"ready\x15", Some(NAK)),
        (b"waiting...CCC", Some(C)),
        (b"ready\r\nC\r\n", Some(C)),
        (b"ready\r\nCK", Some(C)),
        (b"\xFFC\xFF", Some(C)),
        (b"C\r\nWaiting for a file\r\n", Some(C)),
        (b"C\r\n\x18\x18timeout\r\n", None),
        (b"C\r\nslot X", Some(C)),
        (b"\x15\r\ntemp 41 C", Some(NAK)),
        (b"\x15waiting\r\n", Some(NAK)),
        (b"CCC\x18\x18", None),
        (b"CCC## Total Size = 0\r\n=> ", None),
        (b"\x06C", None),
        (b"bad CRC", None),
        (b"HELLO.C\r\n", None),
    ];
    for (bytes, kept) in cases {
        assert_eq!(run(Drain::new(500), &[(0, bytes)]).1, kept, "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_letter_at_the_last_moment_may_still_turn_out_to_start_a_word() {
    assert_eq!(run(Drain::new(500), &[(499, b"C"), (510, b"ancelled")]), (1010, None, vec![]));
}

#[test]
fn an_echo_is_skipped_up_to_its_last_request_letter() {
    let skip = |typed: &[u8], echo| run(Drain::after_typing(typed, None), &[(5, echo)]);
    assert_eq!(skip(b"XR HELLO.C\r", b"A>XR HELLO.C\r\n\x15"), (5, None, b"\r\n\x15".into()));
    assert_eq!(skip(b"xr hello.c\r", b"XR HELLO.C\r\n"), (5, None, b"\r\n".into()));
    assert_eq!(skip(b"rb -C\r", b"\x1B[1mrb\x1B[m -C\r\nC"), (205, Some(C), vec![]));
    assert_eq!(skip(b"C\r", b"C\r\n"), (5, None, b"\n".into()));
    assert_eq!(skip(b"rb\r", b"rb\r\nC"), (0, None, vec![]));
}

#[test]
fn the_request_of_a_device_that_does_not_echo_is_kept() {
    let skip = |typed: &[u8], answer| run(Drain::after_typing(typed, None), &[(5, answer)]);
    assert_eq!(skip(b"XR HELLO.C\r", b"ready\r\nC"), (205, Some(C), vec![]));
    assert_eq!(skip(b"XR HELLO.C\r", b"ready\r\n"), (1005, None, vec![]));
    assert_eq!(skip(b"recv\r", b"ready\r\nC"), (205, Some(C), vec![]));
    // The key is the same as the request.
    assert_eq!(skip(b"C", b"C"), (1005, Some(C), vec![]));
    let echo_and_nak: [(u32, &[u8]); 2] = [(5, b"C"), (600, &[NAK])];
    assert_eq!(run(Drain::after_typing(b"C", None), &echo_and_nak).1, Some(NAK));
}

#[test]
fn a_request_from_before_the_command_counts_only_if_nothing_follows_it() {
    assert_eq!(run(Drain::after_typing(b"rb\r", Some(C)), &[]), (1000, Some(C), vec![]));
    assert_eq!(run(Drain::after_typing(b"rb\r", Some(C)), &[(5, b"rb\r\n")]).1, None);
}

#[test]
fn every_kind_of_port_drops_an_old_cancel_and_answers_a_sole_request() {
    for driver in DRIVERS {
        let answers = [&b"\x15\x18\x18 failed\r\nC"[..], b"\x06C", b"\x06", b"\x06C", b"\x06"];
        let mut device = Device::new(&answers);
        let setup = Setup { drain_ms: Some(1500), ..Setup::default() };
        assert!(driver(setup, &mut device, &mut Log::default()));
        assert_eq!(device.writes[0], header("f\x005 0"));
    }
}

#[test]
fn no_kind_of_port_takes_the_echo_of_its_command_for_a_request() {
    for driver in DRIVERS {
        let command = b"XR HELLO.C\r";
        let mut device = Device::new(&[b"", b"XR HELLO.C\r\n"]);
        let setup =
            Setup { command: Some(command), mode: sender::Mode::Xmodem, ..Setup::default() };
        assert!(!driver(setup, &mut device, &mut Log::default()));
        assert_eq!(device.writes[..2], [&command[..], &CANCEL]);
    }
}

#[test]
fn both_ends_succeed_at_the_second_try_wherever_either_cancelled_the_first() {
    for (sender_at, receiver_at) in [(0, u64::MAX), (2048, u64::MAX), (u64::MAX, 2048), (1, 1)] {
        let mut sink = VecSink::new(1 << 20);
        across(
            Link::default(),
            |mut port| {
                let (mut port, watch) = (Console::new(&mut port), &mut cancel_at(sender_at));
                let (tx, source) = (&mut Sender::default(), &mut Memory::with_batch());
                driver::send_watched(tx, &mut port, source, watch).unwrap_err();
                port.drain(1500).unwrap();
                driver::send(&mut Sender::default(), &mut port, &mut Memory::with_batch()).unwrap();
            },
            |mut port| {
                let (mut port, watch) = (Console::new(&mut port), &mut cancel_at(receiver_at));
                let rx = &mut Receiver::default();
                driver::receive_watched(rx, &mut port, &mut sink, watch).unwrap_err();
                port.drain(1500).unwrap();
                driver::receive(&mut Receiver::default(), &mut port, &mut sink).unwrap();
            },
        );
        let sent = Memory::with_batch().files.into_iter().map(|file| file.data);
        assert!(sink.into_files().into_iter().map(|file| file.data).eq(sent));
    }
}
