//! Signals, and ports that other programs have.

use std::fs::{self};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use rustix::fs::{FlockOperation, flock};
use rustix::process::Signal;
use rustix::termios::ioctl_tiocexcl;

use crate::harness::{Folders, Process, Pty, command, contents, on_port, read_until};
use crate::session::{Session, signal};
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
