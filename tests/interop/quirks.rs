//! The flags for peers that need one, against scripts of those peers.

use std::fs;
use std::io::{Read, Write};
use std::time::{Duration, Instant};

use crate::harness::{Exit, Folders};
use crate::session::Session;
use crate::support::reference::*;

const READY: &str = "## Ready for binary (ymodem) download to 0x4020C000 at 115200 bps...\r\n";

/// The fault of a receiver that otherwise goes by the book.
#[derive(Clone, Copy)]
enum Quirk {
    /// Loses what arrives at once past this many bytes.
    Fifo(usize),
    /// Loses what arrives this soon after it has spoken.
    Deaf(Duration),
    /// Refuses block 2 this many times.
    Refuses(usize),
}

/// Sends 3,840 bytes in short blocks, and checks them if the tool reports success.
fn send_to(quirk: Quirk, flags: &str) -> Exit {
    let folders = Folders::with_sizes(&[30 * 128]);
    let mut session = Session::start(folders.sender(&format!("ymodem send --blocks 128 {flags}")));
    let (mut reply, mut stored, mut refusals) = (vec![C], Vec::<u8>::new(), 0);
    'batch: loop {
        let spoke = Instant::now();
        let _ = session.to_tool.write_all(&reply);
        let (mut message, mut lost) = (Vec::new(), false);
        while message.len() < 133 && message != [EOT] {
            let mut buf = [0; 133];
            let Ok(count @ 1..) = session.from_tool.read(&mut buf) else { break 'batch };
            if message.is_empty() && buf[..count].iter().all(|&byte| byte == CAN) {
                break 'batch;
            }
            message.extend(&buf[..count]);
            lost |= match quirk {
                Quirk::Fifo(size) => count > size,
                Quirk::Deaf(time) => spoke.elapsed() < time,
                Quirk::Refuses(times) => buf[1] == 2 && refusals < times,
            };
        }
        refusals += usize::from(lost);
        reply = match message[..] {
            _ if lost => vec![if stored.is_empty() { C } else { NAK }],
            [EOT] => vec![ACK, C],
            _ if message == end_block() => vec![ACK],
            [SOH, 0, ..] => vec![ACK, C],
            _ => {
                stored.extend(&leading_frame(Style::Crc, &message).unwrap()[3..131]);
                vec![ACK]
            }
        };
    }
    let exit = session.hang_up([]);
    assert!(exit.code != Some(0) || stored == fs::read(&folders.paths[0]).unwrap());
    exit
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_64_byte_fifo_needs_chunks() {
    send_to(Quirk::Fifo(64), "").fails_with("it answered \"CCCCCCCCCC\"; the receiver may need");
    send_to(Quirk::Fifo(64), "--chunk 64 --chunk-pause 25").succeeds();
}

#[test]
#[ignore = "waits for seconds in real time"]
fn an_rs_485_adapter_that_is_deaf_for_5_ms_costs_resends_without_a_turnaround() {
    let adapter = Quirk::Deaf(Duration::from_millis(5));
    assert!(!send_to(adapter, "").succeeds().stderr.contains(" 0 resends"));
    assert!(send_to(adapter, "--turnaround 5").succeeds().stderr.contains(" 0 resends"));
}

#[test]
fn a_rom_that_refuses_a_block_14_times_needs_more_tries() {
    send_to(Quirk::Refuses(14), "").fails_with("block 2 after 10 tries");
    assert!(send_to(Quirk::Refuses(14), "--tries 15").succeeds().stderr.contains(" 14 resends"));
}

#[test]
fn a_receiver_has_tries_too() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(folders.receiver("ymodem receive --tries 1"));
    session.exchange(header("f\x00256"), [ACK, C]);
    session.end_with(damaged(block(1, b"data"))).fails_with("after 1 tr");
}

#[test]
fn keys_are_typed_with_no_cr_and_before_the_command() {
    let folders = Folders::with_sizes(&[]);
    let start = |flags| Session::start(folders.receiver(&format!("ymodem receive {flags}")));
    start("--keys 2").exactly([], "2C");
    start(r"--command go --keys \x03\xfF\e\r\n\t\\é")
        .exactly([], b"\x03\xFF\x1B\r\n\t\\\xC3\xA9go\rC");
}

#[test]
fn the_last_block_has_the_padding_and_the_size_that_were_asked_for() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", b"data");
    for (flags, len, padding) in [
        ("", 128, PAD),
        ("--padding 0xFF --blocks 1k", 1024, 0xFF),
        ("--padding 0 --blocks 1k-short-tail", 128, 0),
    ] {
        let mut session = Session::start(folders.sender(&format!("ymodem send --xmodem {flags}")));
        session.exactly([C], frame(Style::Crc, 1, &padded(b"data", len, padding)));
    }
}

#[test]
fn the_first_eot_gets_the_reply_that_was_asked_for() {
    let folders = Folders::with_sizes(&[]);
    for (flags, reply) in [("", NAK), ("--first-eot ack", ACK)] {
        let mut session = Session::start(folders.receiver(&format!("ymodem receive {flags}")));
        session.exchange(header("f\x004"), [ACK, C]).exchange(block(1, b"data"), [ACK]);
        session.exactly([EOT], [reply]);
    }
    for (flags, reply) in [("a --first-eot nak", NAK), ("b --first-eot ack", ACK)] {
        let tool = folders.receiver(&format!("ymodem receive --xmodem {flags}"));
        Session::start(tool).exchange(block(1, b"data"), [ACK]).exactly([EOT], [reply]);
    }
}

#[test]
#[ignore = "waits for seconds in real time"]
fn requests_come_at_the_interval_that_was_asked_for() {
    let folders = Folders::with_sizes(&[]);
    let tool = folders.receiver("ymodem receive --request-interval 30 --timeout 2.5");
    Session::start(tool).exactly([], [C, CAN]);
}

#[test]
#[ignore = "waits for seconds in real time"]
fn no_streaming_waits_for_another_request() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = Session::start(folders.sender("ymodem send --no-streaming --timeout 0.5"));
    session.exactly([G], [CAN]).process.wait().fails_with("--no-streaming rules out");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn block_1_goes_early_to_u_boot_only() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", b"data");
    let long_ago = format!("U-Boot 2023.01\r\n{}", "Linux is booting\r\n".repeat(9));
    let mut sessions = Vec::new();
    for (flags, banner, is_early) in [
        ("--command loady", "", true),
        (r"--keys \x03\rloady\x200x100\r", "", true),
        ("", READY, true),
        ("--extended", READY, true),
        ("", "U-Boot SPL 2023.01\r\nTrying to boot from UART\r\n", true),
        ("--first-block early", "", true),
        ("", "", false),
        ("", &long_ago, false),
        ("--command loadyx", "", false),
        ("--command loady --extended", "", false),
        ("--command loady --first-block asked", READY, false),
    ] {
        let tool = folders.sender(&format!("ymodem send --timeout 2 {flags}"));
        let mut session = Session::start(tool);
        session.exchange(format!("{banner}C"), [SOH, 0, 0xFF]);
        session.from_tool.read_exact(&mut [0; 130]).unwrap();
        session.exchange([ACK], []);
        sessions.push((session, if is_early { block(1, b"data") } else { CANCEL.into() }));
    }
    for (mut session, next) in sessions {
        session.exactly([], next);
    }
}

#[test]
fn an_early_block_that_is_dropped_is_sent_again() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", b"data");
    let mut session = Session::start(folders.sender("ymodem send --size-format none"));
    session.exchange(format!("{READY}C"), [SOH, 0, 0xFF]).exchange([ACK], block(1, b"data"));
    session.exactly([C], block(1, b"data")).exactly([ACK], [EOT]);
    session.exactly([ACK, ACK, C], end_block()).end_with([ACK]).succeeds();
}
