//! BusyBox's `rx`. It sends a NAK for each burst of a damaged frame, stores a block only when the
//! next one starts, and after 1 s of silence forgets that block and repeats its ACK.

use std::fs;
use std::process::Command;

use crate::harness::{Cable, Folders, ROOT, join};
use crate::support::line::{At, Fault, Link, Mishap, Way};

/// Tells whether our sender reported success. If it did, the file has to be right.
#[track_caller]
fn delivers(size: usize, flags: &str, cable: Cable) -> bool {
    let folders = Folders::with_sizes(&[size]);
    let sender = format!("ymodem send --xmodem --timeout 3 {flags}");
    let mut rx = Command::new(format!("{ROOT}/target/busybox/busybox"));
    rx.args(["rx", "out"]).current_dir(&folders.inbox);
    let (sent, received) = join(folders.sender(&sender), rx, cable);
    let mut wanted = fs::read(&folders.paths[0]).unwrap();
    let mut stored = fs::read(folders.inbox.path().join("out")).unwrap();
    // It cuts the padding, and with it any 1A that ends the file.
    for data in [&mut wanted, &mut stored] {
        data.truncate(data.iter().rposition(|&byte| byte != 0x1A).map_or(0, |last| last + 1));
    }
    let is_right = stored == wanted;
    assert!(sent.code != Some(0) || is_right, "{} of {size}: {sent:?} {received:?}", stored.len());
    sent.code == Some(0)
}

fn fast_line() -> Link {
    Link { baud: 921_600, ..Link::default() }
}

#[test]
#[ignore = "needs busybox.sh to have run"]
fn rx_receives_on_a_clean_line() {
    for flags in ["", "--blocks 1k"] {
        for size in [1, 128, 1025, 40_001] {
            assert!(delivers(size, flags, Cable::Pipes));
        }
        assert!(delivers(20_000, flags, Cable::Serial(fast_line())));
    }
}

#[test]
#[ignore = "needs busybox.sh to have run"]
fn rx_keeps_a_block_whose_ack_is_garbled() {
    // Its first byte is the request, so this is the ACK of block 2.
    let faults = vec![Fault { at: At::Byte(Way::Reply, 2), mishap: Mishap::Flip(0x10) }];
    assert!(delivers(1000, "", Cable::Serial(Link { faults, ..fast_line() })));
}

#[test]
#[ignore = "needs busybox.sh to have run"]
fn success_on_a_noisy_line_means_a_right_file() {
    let run = |seed: u64| {
        let flip = |at| Fault { at: At::Byte(Way::Data, at), mishap: Mishap::Flip(0x40) };
        // A damaged start byte draws a run of NAKs. A sender that resends for each has ACKs to
        // spare, which hide the loss of a block just after. Noise alone seldom does both.
        let (first, second) = (9 + seed as usize % 2, 12 + seed as usize / 2);
        let faults = vec![flip(133 * first), flip(133 * second + 60)];
        let link = Link { ber: 5e-5, seed, faults, ..fast_line() };
        delivers(1500, "", Cable::Serial(link))
    };
    // One at a time: on a busy machine, a frame would no longer cross in 1.5 ms.
    let delivered = (0..12).filter(|&seed| run(seed)).count();
    println!("{delivered} of 12 runs delivered");
    // It gives up after ten errors in a row, which one damaged frame can cause.
    assert!(delivered > 0);
}
