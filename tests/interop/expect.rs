//! `--expect` and `--reject`, against scripted devices. `u_boot.rs` has a real one.

use std::thread;
use std::time::Duration;

use rustix::process::Signal;

use crate::harness::{Exit, Folders};
use crate::session::{Session, signal, usual_reply};
use crate::support::reference::*;

/// Its CRC-32 is that algorithm's published check value, cbf43926.
const DATA: &[u8] = b"123456789";

fn start(files: &[&[u8]], expected: &str, flags: &[&str]) -> (Folders, Session) {
    let mut folders = Folders::with_sizes(&[]);
    files.iter().enumerate().for_each(|(index, data)| folders.add(format!("f{index}"), data));
    let mut tool = folders.sender("ymodem send");
    tool.args(["--expect", expected]).args(flags);
    (folders, Session::start(tool))
}

/// Takes the batch, all but the last ACK. `decorate` may add to each reply.
fn take(session: &mut Session, request: &str, decorate: impl Fn(&[u8], Vec<u8>) -> Vec<u8>) {
    session.receive(request, |message| {
        (message != end_block()).then(|| decorate(message, usual_reply(message)))
    });
}

fn device_says(data: &[u8], expected: &str, said: &str) -> Exit {
    let (_folders, mut session) = start(&[data], expected, &[]);
    take(&mut session, "C", |_, reply| reply);
    session.hang_up(format!("\x06{said}"))
}

#[test]
fn the_text_matches_however_the_device_spells_it() {
    for (expected, said) in [
        ("{crc32}", "==> cbf43926\r\n"),
        ("{crc32}", "CRC=0xCBF43926."),
        ("{size} bytes, crc 0x{crc32}", "got 9 bytes, crc 0XCbF43926\n"),
        ("{crc32}h", "CBF43926h"),
        ("sum CBF43926", "sum cbf43926"),
        ("12345678", "0x12345678\n"),
        ("{size}", "0x00000009 = 9 Bytes"),
        ("Success", "Successfully done"),
        ("Image: OK", "Image: \x1B[1;32mOK\x1B[0m\n"),
        ("OK", "wait\x1B[2KOK"),
        ("OK", "NOK, then OK"),
        ("a\nb", "a\r\nb"),
        ("-> {\"ok\":{size}}", "-> {\"ok\":9}"),
        ("成功", "升级成功\n"),
    ] {
        println!("{expected:?} in {said:?}");
        device_says(DATA, expected, said).succeeds();
    }
    // By zlib, the CRC-32 of "c" is 06b9df6f.
    device_says(b"c", "{crc32}", "crc 6b9df6f\n").succeeds();
    device_says(b"c", "{crc32}", "crc 06B9DF6F\n").succeeds();
    device_says(b"", "{size} {crc32}", "0 00000000\n").succeeds();
}

#[test]
fn part_of_a_longer_word_or_number_is_no_match() {
    for (expected, said) in [
        ("{crc32}", "cbf43927 cbf439260 1cbf43926 cbf4 3926"),
        ("{size}", "19 90 9a 0x90 9,000 1,009 9.5 1.9 -9 9K 9ms 9beef \x1B[9m \x1B[9;1H C9"),
        ("size {size}", "size 99"),
        ("OK", "NOK BROKEN ok COK"),
        ("valid", "invalid"),
        ("error 0", "error 05"),
        ("v1.2", "v1.23 v1.02 v1.2.1"),
        ("{size}", "\x1B]0;9\x07 \x1B(9 \x1B9"),
    ] {
        device_says(DATA, expected, said).fails_with("did not print");
    }
    device_says(b"c", "{crc32}", "16b9df6f\n").fails_with("did not print \"06b9df6f\"");
    device_says(b"", "{crc32}", "error 0\n").fails_with("did not print");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_verdict_may_come_in_pieces_and_a_number_is_not_judged_by_its_first() {
    for (pieces, code) in [(["\x06si", "ze ", "9"], 0), (["\x06size ", "9", "0\n"], 1)] {
        let (_folders, mut session) = start(&[DATA], "size {size}", &["--timeout", "3"]);
        take(&mut session, "C", |_, reply| reply);
        for piece in pieces {
            session.exchange(piece, []);
            thread::sleep(Duration::from_millis(400));
        }
        assert_eq!(session.process.wait().code, Some(code));
    }
}

#[test]
fn a_failure_quotes_the_device_even_when_quiet() {
    let (_folders, mut session) = start(&[DATA], "{crc32}", &["--quiet", "--timeout", "1"]);
    take(&mut session, "C", |_, reply| reply);
    let exit = session.end_with("\x06crc 12345678\x1B\r\n1\n2\n3\n4\n5\n> ");
    exit.fails_with("did not print \"cbf43926\" within 1 s\n")
        .fails_with("side:\n  | crc 12345678\\x1b\n  | 1\n")
        .and_not("padding");
}

#[test]
fn text_from_before_the_end_of_the_last_file_is_no_match() {
    for files in [&[DATA][..], &[DATA, DATA], &[DATA, b""]] {
        let (_folders, mut session) = start(files, "OK", &[]);
        let mut eots_left = files.len();
        session.receive("OK\r\nC", |message| {
            eots_left -= usize::from(message == [EOT]);
            let log: &[u8] = if eots_left > 0 { b" OK\r\n" } else { b"" };
            (message != end_block()).then(|| [log, &usual_reply(message)].concat())
        });
        session.hang_up([ACK]).fails_with("did not print");
    }
}

#[test]
fn a_log_line_for_each_block_is_no_match_though_the_last_crosses_the_eot() {
    for (ending, code) in [("\x06bad image\n", 1), ("\x06image OK\n", 0)] {
        let (_folders, mut session) = start(&[&[0; 3000]], "OK", &[]);
        // It logs a block after its ACK, so on a real line we have moved on by then.
        take(&mut session, "C", |message, reply| match message {
            [_, 0 | 1, ..] => reply,
            _ => [b"block OK\r\n", &reply[..]].concat(),
        });
        assert_eq!(session.hang_up(ending).code, Some(code));
    }
}

#[test]
fn a_verdict_counts_anywhere_after_the_last_eot() {
    for (reply_to_eot, ending) in [
        ("done\r\n\x06C", "\x06"),
        ("\x06done\r\nC", "\x06"),
        ("\x06C", "done\r\n\x06"),
        ("\x06C", "done\r\n"),
    ] {
        let (_folders, mut session) = start(&[DATA], "done", &[]);
        let decorate = |message: &[u8], reply| match message {
            [EOT] => reply_to_eot.into(),
            _ => reply,
        };
        take(&mut session, "C", decorate);
        session.hang_up(ending).succeeds();
    }
}

#[test]
fn only_the_crc_makes_up_for_the_ack_of_the_eot() {
    for (expected, said, code) in [
        ("{crc32}", "sum cbf43926\n", 0),
        ("{crc32}", "sum cbf43927\n", 1),
        ("{crc32}", "sum cbf43926\n\x18\x18", 1),
        ("{size}", "size 9\n", 1),
        ("done", "done\n", 1),
    ] {
        let (_folders, mut session) = start(&[DATA], expected, &["--xmodem"]);
        session.receive("C", |message| (message != [EOT]).then(|| vec![ACK]));
        assert_eq!(session.hang_up(said).code, Some(code), "{expected} {said}");
    }
}

#[test]
fn the_right_text_does_not_excuse_a_transfer_that_broke_off() {
    let (_folders, mut session) = start(&[DATA], "{crc32}", &[]);
    session.receive("C", |message| (message[1] == 0).then(|| usual_reply(message)));
    session.hang_up("sum cbf43926\n").fails_with("the line closed");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn the_echo_of_our_command_is_no_match_however_late() {
    for (ending, code) in [("", 1), ("done\r\n", 0)] {
        for command in ["load; echo done; boot", "done"] {
            let (_folders, mut session) = start(&[DATA], "done", &["--command", command]);
            take(&mut session, &format!("{command}\r\nC"), |_, reply| reply);
            let exit = session.hang_up(format!("\x06> {command}\r\n{ending}"));
            // A line that is the command and no more cannot be told from its echo.
            assert_eq!(exit.code, Some(if command == "done" { 1 } else { code }), "{exit:?}");
        }
    }
}

#[test]
fn the_echo_of_a_file_that_holds_the_text_is_no_match() {
    for (ending, code) in [("", 1), ("\r\nimage is fine\r\n", 0)] {
        let (_folders, mut session) = start(&[b"\r\nimage is fine\r\n"], "is fine", &[]);
        take(&mut session, "C", |message, reply| [message, &reply].concat());
        let late_echo = block(1, b"\r\nimage is fine\r\n");
        let exit =
            session.hang_up([&end_block()[..], &[ACK], &late_echo, ending.as_bytes()].concat());
        assert_eq!(exit.code, Some(code), "{exit:?}");
    }
}

#[test]
fn in_a_stream_only_what_follows_the_ack_of_the_eot_counts() {
    for (reply_to_eot, code) in [("block 1 OK\r\n\x06G", 1), ("\x06OK\r\nG", 0)] {
        let (_folders, mut session) = start(&[DATA], "OK", &[]);
        take(&mut session, "G", |message, _| match message {
            [EOT] => reply_to_eot.into(),
            [_, 0, ..] => vec![G],
            _ => vec![],
        });
        assert_eq!(session.hang_up([ACK]).code, Some(code));
    }
}

#[test]
fn padding_is_no_part_of_the_file_and_a_failure_says_so() {
    let run = |said: &str| {
        let (_folders, mut session) = start(&[DATA], "{size}", &["--xmodem"]);
        session.receive("C", |message| (message != [EOT]).then(|| vec![ACK]));
        session.hang_up(said)
    };
    run("\x069 bytes\n").succeeds();
    run("\x06128 bytes\n").fails_with("padding").fails_with("  | 128 bytes");
}

#[test]
fn ctrl_c_during_the_wait_is_a_failure() {
    let (_folders, mut session) = start(&[DATA], "done", &["--timeout", "0"]);
    take(&mut session, "C", |_, reply| reply);
    session.exchange("\x06checking\n", []).process.says("  | checking\n");
    signal(&session.process, Signal::INT);
    session.process.wait().fails_with("interrupted");
}

/// By zlib, the CRC-32 of these 5,000 bytes is 1a2b3c4d.
fn image() -> Vec<u8> {
    [&[0; 4996][..], &0x545DCA27_u32.to_le_bytes()].concat()
}

fn after_sending(name: &str, data: &[u8], flags: &[&str], said: &str) -> Exit {
    let mut folders = Folders::with_sizes(&[]);
    folders.add(name, data);
    let mut tool = folders.sender("ymodem send --quiet");
    tool.args(flags);
    let mut session = Session::start(tool);
    take(&mut session, "C", |_, reply| reply);
    session.hang_up(format!("\x06{said}"))
}

#[test]
fn numbers_are_compared_as_numbers() {
    for (expected, said, code) in [
        ("0x{size}", "0x5000", 1),
        ("0x{size}", "0x1388", 0),
        ("0x{size}", "0X00001388", 0),
        ("{size}", "0x1388", 0),
        ("{size}", "0x5000 1388 5000h 5000KB 15,000 5000.5", 1),
        ("{size}", "5000B", 0),
        ("{size}", "5000Bytes", 0),
        ("{size}", "005000", 0),
        ("{size}", "5,000 bytes", 0),
        ("{size}", "1,5000,12345678", 0),
        ("size {size}", "size     5000", 0),
        ("5000", "0x5000", 1),
        ("5000", "0x1388", 0),
        ("0x1388", "0x001388", 0),
        ("{crc32}", "5000,1a2b3c4d", 0),
        ("{crc32}", "5000.1a2b3c4d,1", 0),
        ("{crc32}", "0x000000001A2B3C4Dul", 0),
        ("{crc32}", "439041101", 0),
        ("{crc32}", "1a2b3c4d5 51a2b3c4d 0x439041101", 1),
        ("{size},{crc32}", "5000,0x1a2b3c4d", 0),
        // What `tput sgr0` prints for xterm, and for the Linux console.
        ("{crc32}", "\x1B(B\x1B[m1a2b3c4d", 0),
        ("crc {crc32}", "crc \x1B[m\x0F1a2b3c4d\x1B(B\x1B[m", 0),
        ("crc {crc32}", "crc \x1B[01;31m\x1B[K1a2b3c4d", 0),
    ] {
        let exit = after_sending("f", &image(), &["--expect", expected], said);
        assert_eq!(exit.code, Some(code), "{expected:?} in {said:?}: {exit:?}");
    }
}

#[test]
fn the_name_of_our_file_is_no_proof() {
    for (name, expected, said, code) in [
        ("fw-1a2b3c4d.bin", "{crc32}", "fw-1a2b3c4d.bin: crc deadbeef\n", 1),
        ("fw-1a2b3c4d.bin", "{crc32}", "/sd/FW-1A2B3C4D: crc deadbeef\n", 1),
        ("fw-1a2b3c4d.bin", "{crc32}", "fw-1a2b3c4d.bin: crc 1a2b3c4d\n", 0),
        ("1a2b3c4d.bin", "{crc32}", "1a2b3c4d.bin: crc deadbeef\n", 1),
        ("1a2b3c4d.bin", "{crc32}", "the crc is 1a2b3c4d.", 0),
        ("1a2b3c4d", "{crc32}", "1a2b3c4d: crc deadbeef\n", 1),
        ("fw-5000.bin", "{size}", "fw-5000.bin: 4096 bytes\n", 1),
        ("fw-OK.bin", "OK", "fw-OK.bin is bad\n", 1),
        ("fw.bin", "fw.bin OK", "fw.bin OK\n", 0),
    ] {
        let exit = after_sending(name, &image(), &["--expect", expected], said);
        assert_eq!(exit.code, Some(code), "{name}, {said:?}: {exit:?}");
    }
    let exit = after_sending("fw.bin", DATA, &["--expect", "fw.bin"], "fw.bin\n").succeeds();
    assert!(exit.stderr.starts_with("warning: the file's name"), "{exit:?}");
}

#[test]
fn a_crc_that_all_self_checking_images_share_draws_a_warning() {
    for (own_crc, shared) in [(0xCBF4_3926_u32, "2144df1c"), (!0xCBF4_3926, "ffffffff")] {
        let image = [DATA, &own_crc.to_le_bytes()].concat();
        let exit = after_sending("f", &image, &["--expect", "{crc32}"], shared).succeeds();
        assert!(exit.stderr.contains(&format!("has the CRC {shared}, so this cannot")), "{exit:?}");

        let (_folders, mut session) = start(&[&image], "{crc32}", &["--xmodem"]);
        session.receive("C", |message| (message != [EOT]).then(|| vec![ACK]));
        session.hang_up(shared).fails_with("the line closed");
    }
    after_sending("f", DATA, &["--expect", "{crc32}"], "cbf43926").succeeds().and_not("warning");
}

const REJECT: [&str; 6] = ["--timeout", "0", "--reject", "bad image", "--reject", "error 5"];

#[test]
fn a_rejected_text_ends_the_wait_at_once() {
    for said in ["\x06bad image\r\n", "\x06error 05", "\x06sum cbf43926: bad image\r\n"] {
        let (_folders, mut session) = start(&[DATA], "{crc32}", &REJECT);
        take(&mut session, "C", |_, reply| reply);
        session.end_with(said).fails_with("(see --reject)").fails_with(said[1..].trim());
    }
    after_sending("f", DATA, &["--reject", "bad"], "bad\n").fails_with("printed \"bad\"");
    after_sending("f", DATA, &["--reject", "bad"], "good\n").succeeds();
    after_sending("f", DATA, &["--expect", "OK", "--reject", "NOT OK"], "NOT OK").fails_with("NOT");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_rejected_text_cancels_a_transfer_wherever_it_comes() {
    let (_folders, mut session) = start(&[DATA], "done", &REJECT);
    session.end_with("bad image\r\n").fails_with("printed \"bad image\"");

    for last in [1, 2, 4] {
        let (_folders, mut session) = start(&[&[0; 3072]], "done", &REJECT);
        let mut numbers = 0..;
        session
            .receive("C", |message| (numbers.next() != Some(last)).then(|| usual_reply(message)));
        session.exchange("bad ", []).exchange("image\r\n", CANCEL);
        session.hang_up([]).fails_with("printed \"bad image\"");
    }
}

#[test]
fn our_own_words_reject_nothing() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("not a bad image.bin", &b"\nbad image\n".repeat(400));
    let mut tool = folders.sender("ymodem send --expect done");
    tool.args(REJECT).args(["--command", "load || echo bad image"]);
    let mut session = Session::start(tool);
    session.exchange([], "image\r");
    take(&mut session, "load || echo bad image\r\nC", |message, reply| [message, &reply].concat());
    session.hang_up("\x06not a bad image.bin: error 50, done\n").succeeds();
}
