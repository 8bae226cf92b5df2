//! PyPI's `ymodem`, `xmodem` and `yesterwind-xyzmodem`, at the versions in `pypi_requirements.txt`.

use std::fs;
use std::process::Command;

use crate::harness::{Cable, Exit, Folders, ROOT, command, join};

/// The largest takes the block number past its wrap.
const SIZES: [usize; 5] = [0, 1, 1024, 1025, 300_000];

/// `ymodem` is our tool, and `pypi` takes the arguments of `pypi_peer.py`.
fn tool_or_peer(line: &str) -> Command {
    let Some(arguments) = line.strip_prefix("pypi ") else { return command(line) };
    let mut python = Command::new("python3");
    python.arg(format!("{ROOT}/tests/interop/pypi_peer.py")).args(arguments.split_whitespace());
    python
}

fn transfer(folders: &Folders, sender: &str, receiver: &str, cable: Cable) -> (Exit, Exit) {
    let (mut sender, mut receiver) = (tool_or_peer(sender), tool_or_peer(receiver));
    sender.args(&folders.paths);
    receiver.current_dir(&folders.inbox);
    join(sender, receiver, cable)
}

/// Both ends report success for files of these sizes.
#[track_caller]
fn cross(sizes: &[usize], sender: &str, receiver: &str, cable: Cable) -> Folders {
    println!("{sender} | {receiver}: {sizes:?}");
    let folders = Folders::with_sizes(sizes);
    let (sent, received) = transfer(&folders, sender, receiver, cable);
    assert!((sent.code, received.code) == (Some(0), Some(0)), "{sent:?} {received:?}");
    folders
}

/// In each block size, with each check.
fn we_receive_xmodem_from(peer: &str) {
    for blocks in ["", "--long"] {
        for check in ["", "--checksum"] {
            let sender = format!("pypi {peer} send {blocks}");
            let receiver = format!("ymodem receive --xmodem got {check}");
            for size in SIZES {
                cross(&[size], &sender, &receiver, Cable::Pipes).assert_padded_copy("got");
            }
        }
    }
}

/// In each block size, with each check. The file arrives as `got`.
fn we_send_xmodem_to(peer: &str, sizes: &[usize], assert_copy: impl Fn(Folders)) {
    for blocks in ["128", "1k"] {
        for check in ["", "--checksum"] {
            let sender = format!("ymodem send --xmodem --blocks {blocks}");
            let receiver = format!("pypi {peer} receive got {check}");
            for &size in sizes {
                assert_copy(cross(&[size], &sender, &receiver, Cable::Pipes));
            }
        }
    }
}

#[test]
#[ignore = "needs PyPI ymodem"]
fn ymodem_sends() {
    cross(&SIZES, "pypi ymodem send", "ymodem receive", Cable::Pipes).assert_same_files();
}

#[test]
#[ignore = "needs PyPI ymodem"]
fn ymodem_receives() {
    // It ignores an EOT before the first block, so it can receive no empty file from anyone.
    cross(&SIZES[1..], "ymodem send", "pypi ymodem receive", Cable::Pipes).assert_same_files();
}

#[test]
#[ignore = "needs PyPI xmodem"]
fn xmodem_sends() {
    we_receive_xmodem_from("xmodem");
}

/// A `getc` that calls pyserial's `read` has the port's timeout, and so repeats the EOT that soon.
#[test]
#[ignore = "needs PyPI xmodem"]
fn xmodem_sends_with_a_port_timeout_of_half_a_second() {
    for blocks in ["", "--long"] {
        let sender = format!("pypi xmodem send --port-timeout 0.5 {blocks}");
        cross(&[5000], &sender, "ymodem receive --xmodem got", Cable::Pipes)
            .assert_padded_copy("got");
    }
}

#[test]
#[ignore = "needs PyPI xmodem"]
fn xmodem_receives() {
    we_send_xmodem_to("xmodem", &SIZES[1..], |folders| folders.assert_padded_copy("got"));
}

/// It answers the first EOT with its request, and the second with a cancel.
#[test]
#[ignore = "needs PyPI xmodem"]
fn xmodem_cancels_an_empty_file() {
    let (folders, receiver) = (Folders::with_sizes(&[0]), "pypi xmodem receive got");
    transfer(&folders, "ymodem send --xmodem", receiver, Cable::Pipes).0.fails_with("cancel");
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_sends_xmodem() {
    we_receive_xmodem_from("yesterwind-xmodem");
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_receives_xmodem() {
    // It cuts the padding itself.
    we_send_xmodem_to("yesterwind-xmodem", &SIZES, |folders| {
        let got = fs::read(folders.inbox.path().join("got")).unwrap();
        assert!(got == fs::read(&folders.paths[0]).unwrap(), "the data differ");
    });
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_sends_ymodem() {
    // It never waits for the request after an EOT, and leaves before the last ACK.
    for cable in [Cable::Ptys, Cable::Pipes] {
        cross(&SIZES, "pypi yesterwind-ymodem send", "ymodem receive", cable).assert_same_files();
    }
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_sends_ymodem_g() {
    // It sends the whole batch without waiting, and leaves. A pipe would close under our replies.
    let receiver = "ymodem receive --streaming";
    cross(&SIZES, "pypi yesterwind-ymodem send", receiver, Cable::Ptys).assert_same_files();
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_receives_ymodem() {
    for sender in ["ymodem send", "ymodem send --blocks 128", "ymodem send --extended"] {
        cross(&SIZES, sender, "pypi yesterwind-ymodem receive", Cable::Pipes).assert_same_files();
    }
}

#[test]
#[ignore = "needs PyPI yesterwind-xyzmodem"]
fn yesterwind_receives_ymodem_g() {
    let receiver = "pypi yesterwind-ymodem receive --streaming";
    cross(&SIZES, "ymodem send", receiver, Cable::Pipes).assert_same_files();
}
