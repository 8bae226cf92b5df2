//! A failure names its cause, keeps the device's reason, and gives no advice that does not fit.

use std::thread;
use std::time::Duration;

use rustix::process::Signal;

use crate::harness::{Exit, Folders, each};
use crate::session::{Session, signal, usual_reply};
use crate::support::reference::*;
use crate::support::rng::random_bytes;

const MENU: &str = "== menu ==\r\n1 load\r\n2 save\r\n3 run\r\n4 reset\r\n";

fn sender(data: &[u8], flags: &str) -> (Folders, Session) {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", data);
    let tool = folders.sender(&format!("ymodem send --size-format none {flags}"));
    (folders, Session::start(tool))
}

/// Sends to a receiver that answers the messages which `is_bad` picks with `refusal`.
fn send(data: &[u8], flags: &str, refusal: &[u8], mut is_bad: impl FnMut(&[u8]) -> bool) -> Exit {
    let (_folders, mut session) = sender(data, flags);
    session.receive([C], |message| {
        Some(if is_bad(message) { refusal.into() } else { usual_reply(message) })
    });
    session.hang_up([])
}

fn cancel_at_block_2(text: &str) -> (Folders, Session) {
    let (folders, mut session) = sender(&[0; 3000], "--quiet");
    session.receive([C], |message| (message[1] != 2).then(|| usual_reply(message)));
    session.exchange(text, []);
    (folders, session)
}

#[test]
fn a_reason_is_quoted_whatever_follows_it() {
    let boot_log = "booting\r\n".repeat(500);
    for text in [
        format!("\x18\x18file error 0x45\r\n{MENU}"),
        format!("file error 0x45\r\n{MENU}\x18\x18{MENU}"),
        format!("\x02file error 0x45\r\n\x18\x18{boot_log}{MENU}"),
    ] {
        let (_folders, session) = cancel_at_block_2(&text);
        let exit = session.hang_up([]).fails_with("file error 0x45\n").fails_with("4 reset");
        assert!(exit.and_not("--").stderr.lines().count() < 40);
    }
}

#[test]
fn a_reason_in_another_encoding_is_quoted() {
    let (_folders, session) = cancel_at_block_2("");
    session.hang_up(b"\xB4\xED\xCE\xF3 5\n\x18\x18").fails_with("  | \\xb4\\xed\\xce\\xf3 5\n");
}

#[test]
fn a_reason_that_comes_late_is_quoted() {
    let (_folders, mut session) = cancel_at_block_2("\x18\x18\r\n");
    for text in ["aborted\r\n", "flash is locked\r\n"] {
        thread::sleep(Duration::from_millis(600));
        session.exchange(text, []);
    }
    session.hang_up([]).fails_with("  | aborted\n  | flash is locked\n");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_receiver_that_takes_no_1k_block_needs_short_ones() {
    let data = random_bytes(3000, 1);
    each([&[][..], &[NAK], &[CAN, CAN]], |refusal| {
        let exit = send(&data, "--timeout 2 --tries 3", refusal, |message| message[0] == STX);
        exit.fails_with("try --blocks 128").and_not("--timeout").and_not("xmodem").and_not("cable");
    });
    send(&data, "--blocks 128", &[], |message| message[0] == STX).succeeds();
}

#[test]
fn a_receiver_that_takes_no_short_block_needs_long_ones() {
    let is_short = |message: &[u8]| matches!(message, [SOH, 1..=255, ..]);
    let exit = send(&[0; 1100], "--blocks 1k-short-tail --tries 3", &[NAK], is_short);
    exit.fails_with("try --blocks 1k").and_not("cable");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn software_flow_control_is_named_by_the_sender() {
    let is_eaten = |message: &[u8]| message.contains(&0x11) || message.contains(&0x13);
    for refusal in [&[NAK][..], &[]] {
        let exit = send(&[0; 20_000], "--timeout 2 --tries 3", refusal, is_eaten);
        exit.fails_with("block 17").fails_with("XON/XOFF").and_not("cable");
    }
    send(&random_bytes(3000, 1), "--tries 3", &[NAK], is_eaten).fails_with("XON/XOFF");
}

#[test]
fn software_flow_control_is_named_by_the_receiver() {
    let eaten = |mut frame: Vec<u8>| {
        frame.retain(|&byte| byte != 0x11);
        frame
    };
    for (spoil, cause) in [(eaten as fn(_) -> _, "XON/XOFF"), (damaged, "cable")] {
        let folders = Folders::with_sizes(&[]);
        let mut session = Session::start(folders.receiver("ymodem receive --tries 3"));
        session.exchange([], [C]).exchange(header("f"), [ACK, C]);
        for number in 1..17 {
            session.exchange(block(number, &[0; 128]), [ACK]);
        }
        for answer in [NAK, NAK, CAN] {
            session.exchange(spoil(block(17, &[0; 128])), [answer]);
        }
        session.hang_up([]).fails_with(cause);
    }
}

#[test]
fn translated_line_ends_are_named() {
    let exit = send(&[0; 20_000], "--tries 3", &[NAK], |message| message.contains(&b'\n'));
    exit.fails_with("block 10").fails_with("line ends").and_not("cable");
}

#[test]
fn the_cable_is_blamed_only_where_other_blocks_had_errors_too() {
    let is_block_5 = |message: &[u8]| message.get(1) == Some(&5);
    let exit = send(&[0; 9000], "--tries 3", &[NAK], is_block_5);
    exit.fails_with("out of space").and_not("cable").and_not("XON");

    let mut count = 0;
    let exit = send(&[0; 9000], "--tries 3 --blocks 1k", &[NAK], |message| {
        count += 1;
        count == 3 || is_block_5(message)
    });
    exit.fails_with("cable").and_not("XON");

    send(&[0; 100], "--tries 3", &[NAK], |message| message == [EOT])
        .fails_with("the end of the file")
        .and_not("cable");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn xmodem_is_suggested_until_data_are_asked_for_or_the_header_is_refused() {
    each(
        [(&[][..], true), (&[CAN, CAN], true), (&[ACK], true), (&[ACK, CAN, CAN], false)],
        |(reply, suggests)| {
            let exit = send(&[0; 100], "--timeout 1", reply, |_| true).fails_with("error");
            assert_eq!(exit.stderr.contains("--xmodem"), suggests, "{exit:?}");
        },
    );
    let is_data = |message: &[u8]| message[1] == 1;
    send(&[0; 100], "", &[CAN, CAN], is_data).fails_with("cancelled").and_not("--xmodem");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn noise_from_before_a_good_header_is_not_taken_for_a_wrong_baud_rate() {
    let (_folders, mut session) = sender(&[0; 3000], "--timeout 2");
    let boot_rom = b"\xF8\x80\x00\xFE".repeat(20);
    session.receive([&boot_rom[..], b"\r\nC"].concat(), |message| {
        Some(if message[0] == STX { vec![] } else { usual_reply(message) })
    });
    session.hang_up([]).fails_with("--blocks 128").and_not("baud");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_forgotten_xmodem_is_named_first_however_the_wait_ends() {
    let hung = |flags| {
        let (folders, mut session) = sender(&[0; 100], flags);
        session.exchange([C], header("f")).exchange([ACK], []);
        (folders, session)
    };
    let [timed_out, cancelled, closed, interrupted] = ["--timeout 1", "", "", ""].map(hung);
    thread::sleep(Duration::from_millis(2500));
    signal(&interrupted.1.process, Signal::INT);
    for ((_folders, session), ending) in [(timed_out, ""), (cancelled, "\x18\x18"), (closed, "")] {
        let exit = session.hang_up(ending).fails_with("asked for nothing");
        assert!(exit.stderr.split("--").nth(1).unwrap().starts_with("xmodem"), "{exit:?}");
    }
    { interrupted.1 }.process.wait().fails_with("interrupted").fails_with("try --xmodem");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_single_can_is_named_as_a_refusal() {
    each(
        [
            ("", 0, "refuses the file"),
            ("--blocks 128", 1, "refuses the file"),
            ("--xmodem", 1, "refuses the file"),
            ("--blocks 128", 10, "may be full"),
        ],
        |(flags, number, cause)| {
            for falls_silent in [true, false] {
                let mut refusals = 0;
                let (_folders, mut session) = sender(&[0; 3000], &format!("--timeout 1 {flags}"));
                session.receive([C], |message| {
                    refusals += usize::from(message[1] == number);
                    Some(match refusals {
                        0 => usual_reply(message),
                        2.. if falls_silent => vec![],
                        _ => vec![CAN],
                    })
                });
                let exit = session.hang_up([]).fails_with(cause);
                // A second CAN, for the repeat, may complete a cancel.
                assert!(!falls_silent || exit.stderr.contains("a single CAN"), "{exit:?}");
                exit.and_not("--blocks").and_not("line ends").and_not("--timeout");
            }
        },
    );
    let (_folders, mut session) = cancel_at_block_2("");
    session.exchange([CAN], []);
    session.hang_up([]).fails_with("the line closed").fails_with("a single CAN");

    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(folders.receiver("ymodem receive --timeout 1"));
    session.exchange([], [C]).exchange(header("f"), [ACK, C]).exchange([CAN], CANCEL);
    session.hang_up([]).fails_with("the sender sent a single CAN");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_can_that_was_only_noise_or_our_echo_is_not_named() {
    let (_folders, mut session) = sender(&[CAN, 0].repeat(1500), "--tries 3 --timeout 3");
    let mut noise = Some(vec![CAN]);
    session.receive([C], |message| {
        let reply = match message[1] {
            1 => noise.take().unwrap_or(vec![ACK]),
            3 => vec![NAK],
            _ => usual_reply(message),
        };
        Some([message, &reply].concat())
    });
    session.hang_up([]).fails_with("it answered NAK x3").and_not("CAN");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_receiver_that_refuses_the_repeat_after_a_garbled_ack_is_not_called_full() {
    each([&[NAK][..], &[C], &[CAN, CAN]], |refusal| {
        let (_folders, mut session) = sender(&[0; 9000], "--tries 3");
        let mut garbled_ack = Some(vec![ACK ^ 0x80]);
        session.receive([C], |message| match message[1] {
            5 => garbled_ack.take().or(Some(refusal.into())),
            _ => Some(usual_reply(message)),
        });
        let exit = session.hang_up([]).fails_with("86 (hex), perhaps a damaged ACK");
        exit.fails_with("no block twice").and_not("space");
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_reason_is_quoted_that_follows_a_slow_cancel() {
    let (_folders, mut session) = cancel_at_block_2("\x18\x18");
    for text in ["\x18", "\x18", "flash is locked\r\n"] {
        thread::sleep(Duration::from_millis(1800));
        session.exchange(text, []);
    }
    session.hang_up([]).fails_with("  | flash is locked\n");
}
