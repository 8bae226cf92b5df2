//! Nothing starts until every file is known to be readable, and one version of each arrives.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::thread;
use std::time::Duration;

use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::{Signal, geteuid};

use crate::harness::{Folders, Process, Pty, command, on_port};
use crate::session::{Session, signal, usual_reply};
use crate::support::reference::*;

fn with_fifos(sizes: &[usize], names: &[&str]) -> Folders {
    let mut folders = Folders::with_sizes(sizes);
    for name in names {
        let path = folders.outbox.path().join(name);
        mkfifoat(CWD, &path, Mode::from(0o666)).unwrap();
        folders.paths.push(path);
    }
    folders
}

#[track_caller]
fn fails_before_typing(mut session: Session, words: &str) {
    session.process.wait().fails_with(words);
    assert_eq!(io::read_to_string(session.from_tool).unwrap(), "");
}

#[test]
fn no_command_is_typed_for_a_batch_with_a_file_that_cannot_be_read() {
    // The last can be opened, but not read.
    for (path, words) in [("missing", "No such file"), ("/", "folder"), ("/proc/self/mem", "mem")] {
        let mut tool = Folders::with_sizes(&[]).sender("ymodem send --command erase Cargo.toml");
        tool.arg(path);
        fails_before_typing(Session::start(tool), words);
    }
}

#[test]
fn no_command_is_typed_if_a_later_pipe_may_not_be_read() {
    const NOBODY: u32 = 65534;
    let folders = with_fifos(&[], &["first", "second"]);
    let permit = |path, mode| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    permit(folders.outbox.path(), 0o755);
    permit(&folders.paths[1], 0o200);
    let mut tool = command("ymodem");
    if geteuid().is_root() {
        // Root may read anything, and another user may be unable to reach the checkout.
        let copy = folders.outbox.path().join("ymodem");
        let mut cp = command("cp");
        cp.arg(tool.get_program()).arg(&copy);
        Process::alone(cp).wait().succeeds();
        tool = std::process::Command::new(copy);
        tool.uid(NOBODY).gid(NOBODY);
    }
    tool.args(["send", "--command", "erase"]).args(&folders.paths);
    fails_before_typing(Session::start(tool), "second\": Permission denied");
}

#[test]
fn no_command_is_typed_for_a_pipe_whose_writer_fails() {
    let folders = with_fifos(&[10], &["fifo"]);
    let session = Session::start(folders.sender("ymodem send --command erase"));
    drop(File::create(&folders.paths[1]).unwrap());
    fails_before_typing(session, "the pipe ended with no data");
}

#[test]
#[ignore = "waits for seconds in real time"]
fn ctrl_c_ends_the_wait_for_a_fifos_writer_or_its_data() {
    let (folders, pty) = (with_fifos(&[], &["fifo"]), Pty::cooked());
    let (before, mut process) = (pty.settings(), on_port(folders.sender("ymodem send"), &pty));
    while pty.settings() == before {
        thread::sleep(Duration::from_millis(5));
    }
    signal(&process, Signal::INT);
    process.wait().fails_with("interrupted");

    let folders = with_fifos(&[], &["fifo"]);
    let mut session = Session::start(folders.sender("ymodem send"));
    let _writer = File::create(&folders.paths[0]).unwrap();
    signal(&session.exchange([C], header("fifo")).exchange([ACK, C], []).process, Signal::INT);
    session.exchange([], CANCEL).process.wait().fails_with("interrupted");
}

#[test]
fn a_fifo_is_sent_with_no_size_and_expect_sums_what_came_through_it() {
    let folders = with_fifos(&[], &["fifo"]);
    let mut session = Session::start(folders.sender("ymodem send --expect {size}/{crc32}"));
    let mut writer = File::create(&folders.paths[0]).unwrap();
    ["1234", "56789"].iter().for_each(|piece| writer.write_all(piece.as_bytes()).unwrap());
    drop(writer);
    session.exactly([C], header("fifo")).exactly([ACK, C], block(1, b"123456789"));
    session.receive([ACK], |message| (message == [EOT]).then(|| usual_reply(message)));
    session.end_with("\x069/cbf43926\n").succeeds();
}

#[test]
fn one_writer_may_fill_several_pipes_in_turn_amid_files() {
    let mut folders = with_fifos(&[], &["a", "b"]);
    folders.add("c", b"third");
    folders.paths.swap(1, 2);
    let mut session = Session::start(folders.sender("ymodem send --size-format none"));
    fs::write(&folders.paths[0], "first").unwrap();
    session.exactly([C], header("a")).exactly([ACK, C], block(1, b"first")).exactly([ACK], [EOT]);
    session.exactly([ACK, C], header("c")).exactly([ACK, C], block(1, b"third"));
    session.exactly([ACK], [EOT]).exchange([ACK, C], []);
    fs::write(&folders.paths[2], "second").unwrap();
    session.exactly([], header("b")).exactly([ACK, C], block(1, b"second"));
}

/// Runs `change` at block 2 of 100, and tells how the tool exits and whether it sent an EOT.
fn changed_halfway(change: impl Fn(&Folders)) -> (crate::harness::Exit, bool) {
    let folders = Folders::with_sizes(&[100 * 1024]);
    let proof = format!("\x06{}\n", folders.crc32());
    let mut session = Session::start(folders.sender("ymodem send --expect {crc32}"));
    let mut has_ended = false;
    session.receive([C], |message| {
        if message.get(1) == Some(&2) {
            change(&folders);
        }
        has_ended |= message == [EOT];
        (message != end_block()).then(|| usual_reply(message))
    });
    (session.hang_up(proof), has_ended)
}

#[test]
fn a_file_that_changes_while_it_is_sent_is_cancelled_before_its_eot() {
    for size in [100 * 1024, 1000, 200 * 1024] {
        let (exit, has_ended) = changed_halfway(|f| fs::write(&f.paths[0], vec![7; size]).unwrap());
        assert!(!has_ended);
        exit.fails_with("file0.bin").fails_with("changed");
    }
}

#[test]
fn a_file_that_is_replaced_or_removed_arrives_as_it_was_and_expect_is_of_those_bytes() {
    let replace = |folders: &Folders| {
        fs::write(folders.outbox.path().join("new"), [7; 100 * 1024]).unwrap();
        fs::rename(folders.outbox.path().join("new"), &folders.paths[0]).unwrap();
    };
    changed_halfway(replace).0.succeeds();
    changed_halfway(|folders| fs::remove_file(&folders.paths[0]).unwrap()).0.succeeds();
}

#[test]
fn no_header_goes_out_for_a_file_that_changed_while_we_waited_for_the_receiver() {
    for flags in ["", "--first-block asked", "--xmodem"] {
        let folders = Folders::with_sizes(&[3000]);
        let mut session = Session::start(folders.sender(&format!("ymodem send {flags}")));
        session.exchange("starting\n", []).process.says("starting");
        thread::sleep(Duration::from_millis(200));
        fs::write(&folders.paths[0], [7; 2000]).unwrap();
        let mut first = [0];
        session.exchange([C], []).from_tool.read_exact(&mut first).unwrap();
        assert_eq!(first, [CAN], "{flags}");
        session.hang_up([]).fails_with("changed");
    }
}
