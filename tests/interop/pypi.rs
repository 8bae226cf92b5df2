//! PyPI's `ymodem`, which works on a clean line only.

use std::process::Command;

use crate::harness::{Cable, Folders, ROOT, join};

const SIZES: [usize; 5] = [0, 1, 1024, 1025, 300_000];

fn peer(verb: &str) -> Command {
    let mut python = Command::new("python3");
    python.arg(format!("{ROOT}/tests/interop/pypi_peer.py")).arg(verb);
    python
}

#[test]
#[ignore = "needs PyPI ymodem"]
fn it_sends() {
    let (folders, mut sender) = (Folders::with_sizes(&SIZES), peer("send"));
    sender.args(&folders.paths);
    let (sent, received) = join(sender, folders.receiver("ymodem receive"), Cable::Pipes);
    sent.succeeds();
    received.succeeds();
    folders.assert_same_files();
}

#[test]
#[ignore = "needs PyPI ymodem"]
fn it_receives() {
    // It ignores an EOT before the first block, so it can receive no empty file from anyone.
    let (folders, mut receiver) = (Folders::with_sizes(&SIZES[1..]), peer("receive"));
    receiver.current_dir(&folders.inbox);
    let (sent, received) = join(folders.sender("ymodem send"), receiver, Cable::Pipes);
    received.succeeds();
    sent.succeeds();
    folders.assert_same_files();
}
