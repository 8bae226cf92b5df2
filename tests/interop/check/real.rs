//! What `check` finds in real receivers. The manual has the whole table; these are a sample.

use std::fs::File;
use std::net::TcpListener;
use std::os::fd::OwnedFd;

use super::{Run, only};
use crate::harness::{Folders, ROOT, each};
use crate::qemu::Board;
use crate::u_boot::{CHECKED_LOAD, IMAGE};

#[test]
#[ignore = "needs lrzsz, the PyPI peers, and busybox.sh to have run"]
fn real_programs_have_the_faults_that_the_manual_lists() {
    let pypi = |arguments| format!("python3 '{ROOT}/tests/interop/pypi_peer.py' {arguments}");
    let busybox = format!("'{ROOT}/target/busybox/busybox' rx f");
    let receivers = [
        ("rb".into(), "", "", ""),
        (busybox, "--xmodem", "lost-start pause trailing-1a", ""),
        (pypi("ymodem receive"), "", "", "lost-start pause"),
        (pypi("xmodem receive f"), "--xmodem", "lost-start", "repeat"),
        (pypi("yesterwind-ymodem receive"), "", "trailing-1a", "lost-start"),
    ];
    each(receivers, |(program, mode, wrong, warnings)| {
        let (folders, cases) =
            (Folders::with_sizes(&[8192]), only("lost-start repeat pause trailing-1a"));
        let mut tool = folders.sender(&format!("ymodem check --made-up-data {mode} {cases}"));
        tool.args(["--run", &program]);
        Run::start(tool).wait().finds(wrong, warnings);
    });
}

#[test]
#[ignore = "needs the PyPI peers"]
fn a_program_that_is_slow_to_fail_over_a_short_file_has_not_accepted_it() {
    let folders = Folders::with_sizes(&[8192]);
    let receive = format!("python3 '{ROOT}/tests/interop/pypi_peer.py' ymodem receive");
    let mut tool = folders.sender("ymodem check --made-up-data --case lost-start");
    tool.args(["--run", &format!("{receive} || {{ sleep 2; exit 3; }}")]);
    Run::start(tool).wait().finds("", "lost-start").says("exit status: 3");
}

#[test]
#[ignore = "needs QEMU and U-Boot"]
fn u_boot_is_checked_from_power_on_and_left_with_the_image() {
    let (folders, server) =
        (Folders::with_sizes(&[8192]), TcpListener::bind("127.0.0.1:0").unwrap());
    let flags = r"--keys \x03 --expect {crc32} --reject aborted --case lost-start --case repeat";
    let mut tool = folders.sender(&format!("ymodem check {flags}"));
    tool.args(["--until", "=> ", "--command", CHECKED_LOAD, "--port"]);
    tool.arg(format!("tcp://{}", server.local_addr().unwrap()));
    let mut run = Run::start(tool);
    let socket = File::from(OwnedFd::from(server.accept().unwrap().0));
    let _board = Board::start("virt", "-bios", IMAGE.as_ref(), (&socket, &socket));
    let report = run.wait();
    assert_eq!(
        report.finds("", "lost-start").says("left with a good image").with("ok"),
        "clean repeat"
    );
}
