//! A retry starts clean: we read past what the last try left, and leave nothing on a prompt.

use std::io::{Read, Write};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Signal;

use crate::harness::{Folders, Process, Pty, command, contents, each, on_port, read_until};
use crate::session::{Session, signal};
use crate::support::reference::*;

#[track_caller]
fn exactly(pty: &Pty, sent: impl AsRef<[u8]>, answer: impl AsRef<[u8]>) {
    (&pty.master).write_all(sent.as_ref()).unwrap();
    assert_eq!(read_until(&pty.master, &answer), answer.as_ref());
}

#[test]
fn a_receiver_reads_past_the_last_trys_frames_and_cancel() {
    let frame = block(7, &[EOT; 1024]);
    let cancel = [&CANCEL[..], b"\x08\x08\r\nTransfer incomplete\r\n$ "].concat();
    each([&frame[..], &frame[500..], &block(1, b"old"), &header("old\x003"), &cancel], |left| {
        let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[]));
        (&pty.master).write_all(left).unwrap();
        let mut process = on_port(folders.receiver("ymodem receive --first-eot ack"), &pty);
        exactly(&pty, [], [C]);
        exactly(&pty, header("new\x004"), [ACK, C]);
        exactly(&pty, block(1, b"data"), [ACK]);
        exactly(&pty, [EOT], [ACK, C]);
        exactly(&pty, end_block(), [ACK]);
        process.wait().succeeds();
        assert_eq!(contents(&folders.inbox), [(b"new".into(), b"data".into())]);
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_sender_reads_past_the_last_trys_cancel_and_keeps_a_sole_request() {
    let folders = Folders::with_sizes(&[0]);
    each(
        [
            ("\x15\x18\x18\x18failed\r\nC", "", ""),
            ("\x18\x18C", "--command go", "go\r"),
            ("menu\r\nC", "--keys 1", "1"),
        ],
        |(left, flags, typed)| {
            let pty = Pty::raw();
            (&pty.master).write_all(left.as_bytes()).unwrap();
            let tool = folders.sender(&format!("ymodem send --size-format none {flags}"));
            let _process = on_port(tool, &pty);
            exactly(&pty, [], [typed.as_bytes(), &header("file0.bin")].concat());
        },
    );
}

#[test]
#[ignore = "waits for seconds in real time"]
fn requests_that_an_earlier_receiver_left_send_no_file_to_the_prompt() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[10]));
    (&pty.master).write_all(b"CCC").unwrap();
    let mut process = on_port(folders.sender("ymodem send --command lody --timeout 1"), &pty);
    exactly(&pty, [], "lody\r");
    exactly(&pty, "lody\r\nno such thing\r\n> ", CANCEL);
    process.wait().fails_with("no request");
}

#[test]
fn the_echo_of_our_command_is_no_request() {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("f", b"data");
    each(["XR HELLO.C", "xr hello.c", "C", "load C"], |typed| {
        let mut tool = folders.sender("ymodem send --xmodem");
        tool.args(["--command", typed]);
        let mut session = Session::start(tool);
        session.exchange([], "\r").exchange(typed.to_uppercase(), []);
        // CP/M ends the line only when the program has been loaded.
        session.exchange(if typed.len() > 1 { "" } else { "\r\n" }, []);
        thread::sleep(Duration::from_millis(600));
        session.exactly([NAK], block_in(Style::Checksum, 1, b"data")).exactly([ACK], [EOT]);
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn what_follows_a_failure_or_ctrl_c_is_read_and_a_second_ctrl_c_ends_that() {
    each(0..=2, |interrupts| {
        let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[]));
        let mut process = on_port(folders.receiver("ymodem receive"), &pty);
        exactly(&pty, [], [C]);
        exactly(&pty, header("f"), [ACK, C]);
        if interrupts == 0 {
            exactly(&pty, block(9, b"out of sequence"), CANCEL);
        } else {
            signal(&process, Signal::INT);
            exactly(&pty, [], CANCEL);
        }
        thread::sleep(Duration::from_millis(500));
        if interrupts == 2 {
            signal(&process, Signal::INT);
            thread::sleep(Duration::from_millis(700));
        }
        (&pty.master).write_all(&[&block(1, &[0; 1024])[..], &CANCEL].concat()).unwrap();
        process.wait().fails_with("error").and_not("\\x00");
        let wait = Timespec::try_from(Duration::from_millis(100)).unwrap();
        let unread = poll(&mut [PollFd::new(&pty.slave, PollFlags::IN)], Some(&wait)).unwrap();
        assert_eq!(unread > 0, interrupts == 2);
    });
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_receiver_erases_again_only_if_its_request_shows_on_the_prompt_afterwards() {
    const ERASURE: [u8; 16] = [0x7F; 16];
    each(
        [
            ("", C, "not found\r\n", "$ C", 2),
            ("--streaming", G, "not found\r\n", "$ G", 2),
            ("", C, "not found\r\n", "$ ", 1),
            ("", C, "", "C", 0),
        ],
        |(flags, request, before, after, erasures)| {
            let folders = Folders::with_sizes(&[]);
            let line = format!("ymodem receive --timeout 1 --request-interval 5 {flags}");
            let mut session = Session::start(folders.receiver(&line));
            session.exactly([], [request]).exactly(before, CANCEL);
            session.end_with(after).fails_with("error");
            let mut rest = Vec::new();
            session.from_tool.read_to_end(&mut rest).unwrap();
            assert_eq!(rest, ERASURE.repeat(erasures));
        },
    );
}

/// A shell on a terminal, and the port at the other end of its cable.
struct Shell {
    port: Pty,
    _terminal: Pty,
    _process: Process,
}

impl Shell {
    fn start(program: &str, folders: &Folders) -> Self {
        let (port, terminal) = (Pty::raw(), Pty::cooked());
        for (from, to) in [(&port, &terminal), (&terminal, &port)] {
            let (mut from, mut to) =
                (from.master.try_clone().unwrap(), to.master.try_clone().unwrap());
            thread::spawn(move || std::io::copy(&mut from, &mut to));
        }
        let mut shell = command("setsid --ctty sh -c");
        shell.arg(format!("exec {program} 2>&1")).current_dir(&folders.outbox);
        shell.env("PS1", "$ ").env("TERM", "vt100").env("HISTFILE", "").env("INPUTRC", "/dev/null");
        let process = Process::on(shell, &terminal.slave);
        read_until(&port.slave, "$ ");
        Self { port, _terminal: terminal, _process: process }
    }

    fn run(&self, mut tool: std::process::Command, typed: &str) -> Process {
        tool.args(["--command", typed]);
        on_port(tool, &self.port)
    }
}

#[test]
#[ignore = "needs bash and lrzsz"]
fn nothing_is_left_on_a_shells_prompt_after_a_mistyped_command() {
    for program in ["bash --norc -i", "sh -i"] {
        let folders = Folders::with_sizes(&[3000]);
        let shell = Shell::start(program, &folders);
        let receiver = |flags| folders.receiver(&format!("ymodem receive --overwrite {flags}"));
        let fetch = || shell.run(receiver("--timeout 10"), "sb file0.bin").wait().succeeds();

        shell.run(receiver("--timeout 3"), "sbb file0.bin").wait().fails_with("not found");
        fetch();
        // With the sleep, the cancel comes before the prompt is back.
        for mistyped in ["sbb file0.bin", "sbb file0.bin; sleep 0.5"] {
            let mut process = shell.run(receiver("--request-interval 0.1"), mistyped);
            process.says("not found");
            signal(&process, Signal::INT);
            process.wait().fails_with("interrupted");
            fetch();
        }
        shell.run(folders.sender("ymodem send --timeout 1"), "rbb").wait().fails_with("not found");
        fetch();
        folders.assert_same_files();
    }
}

#[test]
#[ignore = "needs bash and lrzsz"]
fn a_receive_that_is_interrupted_works_when_it_is_started_again() {
    let folders = Folders::with_sizes(&[300_000]);
    let shell = Shell::start("bash --norc -i", &folders);
    let slow = folders.receiver("ymodem receive --trace --turnaround 100");
    let mut process = shell.run(slow, "sb -k file0.bin");
    process.says("STX #3");
    signal(&process, Signal::INT);
    process.wait().fails_with("interrupted");
    shell.run(folders.receiver("ymodem receive --timeout 20"), "sb -k file0.bin").wait().succeeds();
    folders.assert_same_files();
}

#[test]
#[ignore = "needs bash and lrzsz"]
fn rb_hears_the_cancel_of_a_send_that_is_interrupted_and_gives_the_prompt_back() {
    let folders = Folders::with_sizes(&[3_000_000]);
    let shell = Shell::start("bash --norc -i", &folders);
    let rb = format!("cd {}; rb -y", folders.inbox.path().display());
    for _ in 0..3 {
        let mut process = shell.run(folders.sender("ymodem send --trace --turnaround 5"), &rb);
        process.says("STX #3");
        signal(&process, Signal::INT);
        process.wait().fails_with("interrupted");
    }
    let mut typed = &shell.port.slave;
    std::io::Write::write_all(&mut typed, b"echo $((6 * 7))nd\r").unwrap();
    read_until(&shell.port.slave, "42nd");
}
