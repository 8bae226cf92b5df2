//! What the tool shows of a device's own words, and what it concludes from them.

use std::io::Write;

use rustix::process::Signal;

use crate::harness::{Folders, Process, Pty, read_until};
use crate::session::{Session, signal};
use crate::support::reference::*;

fn sender(folders: &Folders, flags: &str) -> Session {
    Session::start(folders.sender(&format!("ymodem send --size-format none {flags}")))
}

/// Takes an empty file, all but the last ACK.
fn take_empty_file(session: &mut Session) -> &mut Session {
    session.exchange([C], header("file0.bin")).exchange([ACK, C], [EOT]);
    session.exchange([ACK, C], end_block())
}

#[test]
fn text_shows_as_it_comes_and_escaped() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, "--timeout 0");
    session.exchange("\x1B[2Jit's \u{202E}固件\r\n", []).exchange(b"\x9B\x07\r\n=> ", []);
    session.process.says("=>\n");
    let exit = take_empty_file(&mut session).end_with([ACK]).succeeds();
    let shown = "  | \\x1b[2Jit's \\u{202e}固件\n  | \\x9b\\x07\n  | =>\nsent 1 file";
    assert!(exit.stderr.starts_with(shown), "{exit:?}");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_start_that_never_comes_is_told_by_its_sound() {
    let folders = Folders::with_sizes(&[0]);
    let noise = b"\x00\xF8\x80x\xFE\x00\x98\x1E\x01\xE0f\x80";
    let boot_rom_then_text = [&noise.repeat(20)[..], &b"no such command\r\n".repeat(9)].concat();
    let sounds: [(&[u8], _); 6] = [
        (b"", "the line is silent"),
        (b"Unknown command 'lody'\r\n=> ", "readable text, but no"),
        (noise, "as at a wrong baud rate"),
        (&boot_rom_then_text, "readable text, but no"),
        (b"\xFF\xFB\x01\xFF\xFB\x03", "speaks telnet"),
        (b"**\x18B0100000023be50\r\x8A\x11", "speaks ZMODEM"),
    ];
    let mut sessions = Vec::new();
    for (sound, words) in sounds {
        let receiver = Session::start(folders.receiver("ymodem receive --timeout 1"));
        for mut session in [sender(&folders, "--timeout 1"), receiver] {
            session.exchange(sound, []);
            sessions.push((session, words));
        }
    }
    for (mut session, words) in sessions {
        session.process.wait().fails_with(words);
    }
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_prompt_that_echoes_our_requests_is_named() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(folders.receiver("ymodem receive --timeout 1"));
    session.exchange([], [C]).end_with([C]).fails_with("echoing ours");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn noise_that_passed_for_a_request_is_still_named() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, "--timeout 2");
    session.exchange(b"\xF8\x80\x00\xFEC", header("file0.bin"));
    session.end_with(b"\x80\xF8").fails_with("wrong baud rate");
}

#[test]
fn a_failure_quotes_the_last_lines_even_when_quiet() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, "--quiet");
    session.exchange("1\n2\n3\n4\n5\nC", header("file0.bin")).exchange("sizing\n\x18\x18", []);
    let exit = session.end_with("\r\nimage too large\x1B\r\n");
    assert!(exit.stderr.starts_with("error: the receiver cancelled"), "{exit:?}");
    exit.fails_with("side:\n  | 3\n  | 4\n  | 5\n  | sizing\n  | image too large\\x1b\n");
}

#[test]
fn a_files_bytes_are_not_taken_for_the_senders_words() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::half_received(&folders);
    session.exchange(damaged(block(2, b"secret\n")), [NAK]);
    let exit = session.end_with("\x18\x18disk error\n");
    exit.fails_with("side:\n  | disk error\n");
}

#[test]
fn monitor_shows_the_verdict_until_its_time_is_up() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, "--quiet --monitor 1");
    let exit = take_empty_file(session.exchange("menu\n", [])).end_with("\x06CRC ok\x07\r\n> ");
    assert_eq!(exit.succeeds().stderr, "  | CRC ok\\x07\n  | >\n");
}

#[test]
fn monitor_shows_a_verdict_that_came_in_place_of_the_last_ack() {
    let folders = Folders::with_sizes(&[0]);
    let mut session = sender(&folders, "--monitor 600");
    take_empty_file(&mut session).exchange("rebooting\n", []);
    let Session { mut process, to_tool, .. } = session;
    drop(to_tool);
    assert!(process.wait().succeeds().stderr.ends_with("batch\n  | rebooting\n"));
}

#[test]
fn ctrl_c_ends_the_monitor_and_the_transfer_still_counts() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(folders.receiver("ymodem receive --monitor 600"));
    session.exchange(end_block(), [ACK]).exchange("bye\n", []).process.says("  | bye\n");
    signal(&session.process, Signal::INT);
    session.process.wait().succeeds();
}

#[test]
fn a_device_on_stderr_is_not_typed_its_own_words() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[0]));
    let run = |flags| {
        let mut tool = folders.sender(&format!("ymodem send --timeout 0.5 {flags}"));
        let line = || pty.slave.try_clone().unwrap();
        let status = tool.stdin(line()).stdout(line()).stderr(line()).status().unwrap();
        (&pty.slave).write_all(b"END").unwrap();
        (status.code(), String::from_utf8(read_until(&pty.master, "END")).unwrap())
    };
    (&pty.master).write_all(b"erase all\n").unwrap();
    let (code, typed) = run("");
    assert!(code == Some(1) && !typed.contains("erase"), "{typed}");
    assert!(run("--monitor 1").1.contains("--monitor would write into the transfer"));
}

#[test]
#[ignore = "waits for seconds in real time"]
fn the_time_counts_from_the_first_request() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[0]));
    let pause = |seconds| std::thread::sleep(std::time::Duration::from_secs(seconds));
    let mut process = Process::on(folders.sender("ymodem send --keys go"), &pty.slave);
    read_until(&pty.master, "go");
    pause(1);
    let start = std::time::Instant::now();
    for (reply, last, seconds) in [(&[C][..], &[0; 50][..], 1), (&[ACK, C], &[EOT], 0)] {
        (&pty.master).write_all(reply).unwrap();
        read_until(&pty.master, last);
        pause(seconds);
    }
    (&pty.master).write_all(&[ACK, C]).unwrap();
    read_until(&pty.master, end_block());
    (&pty.master).write_all(&[ACK]).unwrap();
    let said = process.wait().succeeds().stderr;
    let seconds: f64 =
        said.split(" in ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((1.0..start.elapsed().as_secs_f64() + 0.1).contains(&seconds), "{said}");
}
