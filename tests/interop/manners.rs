//! Signals, pipes, and ports that other programs have.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use rustix::fs::{CWD, FlockOperation, Mode, flock, mkfifoat};
use rustix::process::Signal;
use rustix::termios::ioctl_tiocexcl;

use crate::harness::{Folders, Process, Pty, command, contents, on_port, read_until};
use crate::session::{Session, signal, usual_reply};
use crate::support::reference::*;

fn receiver_behind(folders: &Folders, wrapper: &str) -> Command {
    let mut tool = folders.receiver(wrapper);
    tool.arg(command("ymodem").get_program()).arg("receive");
    tool
}

#[test]
fn a_hang_up_cancels_except_under_nohup() {
    let folders = Folders::with_sizes(&[]);
    let mut session = Session::start(receiver_behind(&folders, "env --default-signal=HUP"));
    signal(&session.exchange([], [C]).process, Signal::HUP);
    session.process.wait().fails_with("interrupted");

    let mut session = Session::start(receiver_behind(&folders, "nohup"));
    signal(&session.exchange([], [C]).process, Signal::HUP);
    session.exchange(header("f\x004"), [ACK, C]).exchange(block(1, b"data"), [ACK]);
    session.exchange([EOT], [NAK]).exchange([EOT], [ACK, C]).end_with(end_block()).succeeds();
    assert_eq!(contents(&folders.inbox), [(b"f".into(), b"data".into())]);
}

fn send_from_fifo(flags: &str) -> (Folders, Session) {
    let mut folders = Folders::with_sizes(&[]);
    folders.paths.push(folders.outbox.path().join("fifo"));
    mkfifoat(CWD, &folders.paths[0], Mode::RWXU).unwrap();
    let mut session = Session::start(folders.sender(&format!("ymodem send --keys go {flags}")));
    session.exchange([], "go");
    (folders, session)
}

#[test]
fn ctrl_c_ends_the_wait_for_a_fifos_writer_or_its_data() {
    for flags in ["", "--xmodem"] {
        let (_folders, mut session) = send_from_fifo(flags);
        signal(&session.process, Signal::INT);
        session.process.wait().fails_with("interrupted");
    }
    let (folders, mut session) = send_from_fifo("");
    let _writer = File::create(&folders.paths[0]).unwrap();
    signal(&session.exchange([C], header("fifo")).exchange([ACK, C], []).process, Signal::INT);
    session.exchange([], CANCEL).process.wait().fails_with("interrupted");
}

#[test]
fn a_fifo_is_sent_with_no_size_and_expect_sums_what_came_through_it() {
    let (folders, mut session) = send_from_fifo("--expect {size}/{crc32}");
    let mut writer = File::create(&folders.paths[0]).unwrap();
    ["1234", "56789"].iter().for_each(|piece| writer.write_all(piece.as_bytes()).unwrap());
    drop(writer);
    session.exactly([C], header("fifo")).exactly([ACK, C], block(1, b"123456789"));
    session.receive([ACK], |message| (message == [EOT]).then(|| usual_reply(message)));
    session.end_with("\x069/cbf43926\n").succeeds();
}

#[track_caller]
fn is_refused(pty: &Pty, pid: u32) {
    let (folders, before) = (Folders::with_sizes(&[1]), pty.settings());
    let exit = on_port(folders.sender("ymodem send --baud 9600 --timeout 1"), pty).wait();
    exit.fails_with("in use by").fails_with(&format!("(pid {pid})"));
    assert_eq!(pty.settings(), before);
}

#[test]
fn the_tool_locks_its_port_and_names_who_has_one() {
    let (pty, folders) = (Pty::cooked(), Folders::with_sizes(&[]));
    let first = on_port(folders.receiver("ymodem receive"), &pty);
    read_until(&pty.master, [C]);
    is_refused(&pty, first.child.id());
    // It is killed, and must leave no lock behind.
    drop(first);
    let mut second = on_port(folders.receiver("ymodem receive --keys go"), &pty);
    read_until(&pty.master, "goC");
    (&pty.master).write_all(&end_block()).unwrap();
    second.wait().succeeds();
}

#[test]
fn an_exclusive_terminal_is_refused_even_to_root() {
    let pty = Pty::cooked();
    ioctl_tiocexcl(&pty.slave).unwrap();
    is_refused(&pty, std::process::id());
}

#[test]
fn a_program_that_has_locked_the_port_may_hand_it_to_the_tool() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[]));
    flock(&pty.slave, FlockOperation::LockExclusive).unwrap();
    is_refused(&pty, std::process::id());

    let mut tool = folders.receiver("ymodem receive --port");
    tool.arg(&pty.path);
    let mut process = Process::on(tool, &pty.slave);
    read_until(&pty.master, [C]);
    (&pty.master).write_all(&end_block()).unwrap();
    process.wait().succeeds();
}

#[test]
#[ignore = "writes in /var/lock"]
fn a_lock_file_counts_while_its_process_lives() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[1]));
    let name = format!("LCK..pts_{}", pty.path.file_name().unwrap().display());
    let lock = tempfile::TempPath::try_from_path(Path::new("/var/lock").join(name)).unwrap();
    let owner = Process::alone(command("sleep 600"));
    fs::write(&lock, format!("{:10}\n", owner.child.id())).unwrap();
    is_refused(&pty, owner.child.id());
    drop(owner);
    on_port(folders.sender("ymodem send --timeout 0.1"), &pty).wait().fails_with("silent");
}

#[test]
fn silence_names_a_program_that_reads_the_port_with_no_lock() {
    let (pty, folders) = (Pty::raw(), Folders::with_sizes(&[1]));
    let rival = Process::on(command("cat"), &pty.slave);
    let exit = on_port(folders.sender("ymodem send --timeout 0.1"), &pty).wait();
    exit.fails_with("silent").fails_with(&format!("cat (pid {})", rival.child.id()));
}
