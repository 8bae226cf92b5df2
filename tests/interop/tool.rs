//! The `ymodem` tool, as its users run it. These need no peer.

use std::fs::{self, File};
use std::io::{self, Read, Write};

use rustix::process::Signal;

use crate::harness::{Cable, Folders, Process, Pty, command, contents, join, read_until};
use crate::session::{Session, signal};
use crate::support::reference::*;

#[test]
fn a_batch_crosses_in_every_mode() {
    for (send, receive, evidence) in [
        ("", "", "STX #1\n"),
        ("--extended", "--extended", "#1 (extended)"),
        ("", "--streaming", "<- \"G\""),
        ("", "--checksum", "#1 (checksum)"),
        ("--size-format hex", "--size-format hex", "\\x00bb8 "),
        ("--blocks 128", "", "SOH #24\n"),
        ("--blocks 1k", "", "STX #41\n"),
    ] {
        let folders = Folders::with_sizes(&[3000, 0, 40 * 1024 + 1]);
        let (sender, receiver) =
            (format!("ymodem send --trace {send}"), format!("ymodem receive {receive}"));
        let (sent, received) = folders.cross(&sender, &receiver, Cable::Pipes);
        assert!(sent.stderr.contains(evidence), "{}", sent.stderr);
        assert!(received.stderr.contains("received 3 files, 43961 bytes in "), "{received:?}");
    }
}

#[test]
fn a_batch_crosses_between_two_ports_with_any_names_and_quietly() {
    let mut folders = Folders::with_sizes(&[100_000]);
    for name in [&b"My App.BIN"[..], "固件.bin".as_bytes(), b"\xB9\xCC\x81\x5C.bin", b"-n"] {
        folders.add(name, name);
    }
    let (sent, received) =
        folders.cross("ymodem send --quiet --baud 921600", "ymodem receive -q", Cable::Ptys);
    assert_eq!((&*sent.stderr, &*received.stderr), ("", ""));
}

#[test]
fn a_file_with_no_size_keeps_its_padding_unless_trimmed() {
    let folders = Folders::with_sizes(&[3000]);
    let (_, received) =
        folders.transfer("ymodem send --xmodem", "ymodem receive --xmodem out", Cable::Pipes);
    assert!(received.succeeds().stderr.contains("may end in padding"));
    folders.assert_padded_copy("out");

    let folders = Folders::with_sizes(&[3000]);
    let sender = "ymodem send --size-format none";
    folders.transfer(sender, "ymodem receive --trim-padding", Cable::Pipes).1.succeeds();
    folders.assert_same_files();
}

#[test]
#[ignore = "waits for seconds in real time"]
fn xmodem_against_ymodem_is_named_at_both_ends() {
    let folders = Folders::with_sizes(&[3000]);
    for (sender, receiver, cure) in [
        ("ymodem send", "ymodem receive --xmodem out", "leave out --xmodem"),
        ("ymodem send --xmodem", "ymodem receive", "use --xmodem"),
    ] {
        let (sent, received) = folders.transfer(sender, receiver, Cable::Pipes);
        sent.fails_with("see --xmodem");
        received.fails_with(cure);
    }
}

#[test]
fn nothing_is_overwritten_unless_asked() {
    let folders = Folders::with_sizes(&[3000]);
    fs::write(folders.inbox.path().join("file0.bin"), "mine").unwrap();
    let (sent, received) = folders.transfer("ymodem send", "ymodem receive", Cable::Pipes);
    sent.fails_with("the receiver cancelled");
    received.fails_with("already exists; --overwrite");
    assert_eq!(contents(&folders.inbox), [(b"file0.bin".into(), b"mine".into())]);

    let mut receiver = command("ymodem receive --overwrite --dir");
    receiver.arg(folders.inbox.path());
    join(folders.sender("ymodem send"), receiver, Cable::Pipes).1.succeeds();
    folders.assert_same_files();
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_file_past_the_limit_is_refused_announced_or_not() {
    for sender in ["ymodem send", "ymodem send --size-format none"] {
        let folders = Folders::with_sizes(&[3000]);
        let (sent, received) =
            folders.transfer(sender, "ymodem receive --max-size 2K", Cable::Pipes);
        sent.fails_with("cancelled");
        received.fails_with("past the limit of 2048");
        assert_eq!(contents(&folders.inbox), []);
    }
}

#[test]
fn a_write_that_fails_cancels_with_its_reason() {
    let folders = Folders::with_sizes(&[100_000]);
    let mut receiver = folders.receiver("sh -c");
    receiver.arg(r#"ulimit -f 20; exec "$0" receive"#).arg(command("ymodem").get_program());
    let (sent, received) = join(folders.sender("ymodem send"), receiver, Cable::Pipes);
    sent.fails_with("cancelled");
    received.fails_with("File too large");
    assert_eq!(contents(&folders.inbox), []);
}

#[test]
fn mistakes_are_named_before_anything_is_sent() {
    let folders = Folders::with_sizes(&[1]);
    for (line, words) in [
        ("ymodem send missing.bin", "\"missing.bin\": No such file"),
        ("ymodem send .", "is a folder"),
        ("ymodem send --port /dev/no-such-port", "no such port"),
        ("ymodem send --port /dev/null", "is it a serial port"),
        ("ymodem send --timeout 0.5", "is the receiver started, and is the baud rate right"),
    ] {
        let mut session = Session::start(folders.sender(line));
        session.process.wait().fails_with(words);
        assert!(io::BufReader::new(session.from_tool).bytes().all(|byte| byte.unwrap() == CAN));
    }
    Process::alone(command("ymodem receive --dir missing"))
        .wait()
        .fails_with("\"missing\": No such file");
    for line in [
        "send",
        "send --xmodem a b",
        "send --baud 9600 a",
        "receive --streaming --checksum",
        "receive --max-size 1T",
        "send --parity even a",
        "send --port tcp://127.0.0.1:1 --baud 9600 a",
        "send --port tcp://127.0.0.1 a",
        "send --port rfc2217://127.0.0.1:1 a",
        "send --port telnet://127.0.0.1 a",
        "send --expect= a",
        "send --expect {crc} a",
        "send --expect {crc32} a b",
        "receive --expect OK",
        "send --reject {crc32} a",
        "check",
        "check --case typo a",
        "check --run rb --port p a",
        "check --json a",
        "check --patience 0 a",
        "send --dtr-rts dtr=on a",
        "send --port p --dtr-rts dtr=1 a",
        "send --port p --dtr-rts 100 a",
        "send --port p --dtr-rts rts=on --flow rts-cts a",
        "send --chunk 0 a",
        "send --chunk-pause 5 a",
        "send --turnaround nan a",
        "send --tries 0 a",
        "send --padding FF a",
        "send --extended --first-block early a",
        r"send --keys \q a",
        r"send --keys \x1 a",
        "receive --request-interval 0",
        "receive --request-interval 66",
    ] {
        assert_eq!(
            Process::alone(command(&format!("ymodem {line}"))).wait().code,
            Some(2),
            "{line}"
        );
    }
}

#[test]
fn a_file_gets_its_name_only_when_complete_and_before_the_sender_is_told() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::half_received(&folders);
    session.exchange(block(2, b"rest"), [ACK]).exchange([EOT], [NAK]);
    assert!(!folders.inbox.path().join("f").exists());
    session.exchange([EOT], [ACK]);
    assert_eq!(contents(&folders.inbox)[0].0, b"f");
}

#[test]
fn a_line_that_closes_leaves_nothing_behind() {
    let folders = Folders::with_sizes(&[]);
    let Session { mut process, to_tool, .. } = Session::half_received(&folders);
    drop(to_tool);
    process.wait().fails_with("the line closed");
    assert_eq!(contents(&folders.inbox), []);
}

#[test]
fn ctrl_c_cancels_the_peer_and_cleans_up() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::half_received(&folders);
    signal(&session.process, Signal::INT);
    session.exchange([], CANCEL).process.wait().fails_with("interrupted");
    assert_eq!(contents(&folders.inbox), []);
}

#[test]
#[ignore = "waits for seconds in real time"]
fn a_terminal_is_raw_for_the_transfer_and_restored_on_every_exit() {
    let folders = Folders::with_sizes(&[]);
    let endings: [(&[u8], _); 4] = [(&end_block(), 0), (&[CAN, CAN], 1), (&[0x03], 1), (&[], 1)];
    for (keys, code) in endings {
        for as_port in [false, true].into_iter().filter(|&as_port| !as_port || keys != [0x03]) {
            let (pty, mut tool) = (Pty::cooked(), folders.receiver("ymodem receive"));
            let before = pty.settings();
            if as_port {
                tool.arg("--port").arg(&pty.path);
            }
            let mut process = Process::on(tool, &pty.slave);
            read_until(&pty.master, [C]);
            assert_ne!(pty.settings(), before);
            (&pty.master).write_all(keys).unwrap();
            if keys.is_empty() {
                signal(&process, Signal::TERM);
            }
            assert_eq!((process.wait().code, pty.settings()), (Some(code), before));
        }
    }
}

#[test]
fn a_command_is_typed_first_and_what_follows_the_batch_is_left_unread() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[0]));
    let mut tool = folders.sender("ymodem send --size-format none --command rb");
    tool.arg("--port").arg(&pty.path);
    let mut process = Process::alone(tool);
    assert_eq!(read_until(&pty.master, "\r"), b"rb\r");
    let replies: [&[u8]; 3] = [b"rb\r\n## Ready\r\nC", &[ACK, C], &[ACK, ACK, C]];
    for (reply, message) in replies.into_iter().zip([header("file0.bin"), vec![EOT], end_block()]) {
        (&pty.master).write_all(reply).unwrap();
        assert_eq!(read_until(&pty.master, &message), message);
    }
    (&pty.master).write_all(b"\x06=> ").unwrap();
    process.wait().succeeds();
    assert_eq!(read_until(&pty.slave, " "), b"=> ");
}

#[test]
fn a_peers_name_is_escaped_when_printed() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(folders.receiver("ymodem receive --trace"));
    session.exchange(header("\x1B[2J\u{9B}\u{202E}\x000"), [ACK, C]).exchange([EOT], [NAK]);
    let exit =
        session.exchange([EOT], [ACK, C]).exchange(end_block(), [ACK]).process.wait().succeeds();
    assert!(
        exit.stderr.bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)),
        "{exit:?}"
    );
}

#[test]
fn a_terminal_shows_a_progress_bar() {
    let (screen, folders) = (Pty::raw(), Folders::with_sizes(&[3000]));
    let ((stdin, mut to_tool), (from_tool, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let mut tool = folders.sender("ymodem send");
    tool.env("TERM", "xterm").stdin(stdin).stdout(stdout).stderr(screen.slave.try_clone().unwrap());
    let mut child = tool.spawn().unwrap();
    read_until(&screen.master, "waiting for the other side");
    to_tool.write_all(&[C]).unwrap();
    read_until(&from_tool, [0; 50]);
    for reply in [&[ACK, C][..], &[NAK]] {
        to_tool.write_all(reply).unwrap();
        read_until(&from_tool, block(1, &fs::read(&folders.paths[0]).unwrap()[..1024]));
    }
    to_tool.write_all(&[ACK]).unwrap();
    let bar = String::from_utf8(read_until(&screen.master, " left, 1 resend")).unwrap();
    assert!(bar.contains("file0.bin") && bar.contains("/2.93 KiB") && bar.contains("/s"), "{bar}");
    drop(to_tool);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

/// The most memory that either end held, in KiB.
fn peak_memory(size: u64) -> u64 {
    let mut folders = Folders::with_sizes(&[]);
    folders.add("big", &[]);
    File::options().write(true).open(&folders.paths[0]).unwrap().set_len(size).unwrap();
    let (data, replies) = (io::pipe().unwrap(), io::pipe().unwrap());
    let mut ends = [
        Process::start(folders.sender("ymodem send"), replies.0, data.1),
        Process::start(folders.receiver("ymodem receive"), data.0, replies.1),
    ];
    let high_water = |process: &Process| {
        let status = fs::read_to_string(format!("/proc/{}/status", process.child.id())).ok()?;
        status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let mut peak = 0;
    while let (Some(sender), Some(receiver)) = (high_water(&ends[0]), high_water(&ends[1])) {
        peak = sender.max(receiver);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    ends.iter_mut().for_each(|end| drop(end.wait().succeeds()));
    assert_eq!(fs::metadata(folders.inbox.path().join("big")).unwrap().len(), size);
    peak
}

#[test]
#[ignore = "moves 110 MB"]
fn memory_is_flat_from_10_mb_to_100_mb() {
    let (small, large) = (peak_memory(10_000_000), peak_memory(100_000_000));
    assert!(small > 0 && large < small + 1024, "{small} KiB, then {large} KiB");
}

#[test]
fn every_command_has_examples_in_its_help_and_they_parse() {
    for verb in ["", "send", "receive", "check"] {
        let help = command(&format!("ymodem {verb} --help")).output().unwrap().stdout;
        let help = String::from_utf8(help).unwrap().replace("\\\n", "");
        let examples = help.split_once("Examples:").unwrap().1.lines().map(str::trim);
        let examples = Vec::from_iter(examples.filter(|line| line.starts_with("ymodem ")));
        assert!(examples.iter().any(|line| line.starts_with(&format!("ymodem {verb}"))));
        for example in examples {
            // A wrong flag is reported before the `--help` behind it, and nothing is opened.
            let mut shell = command("sh -c");
            shell.arg(example.replacen("ymodem", "\"$0\"", 1) + " --help");
            shell.arg(command("ymodem").get_program());
            Process::alone(shell).wait().succeeds();
        }
    }
}
