//! `sb`, `rb`, `sx` and `rx`.

use std::thread;

use crate::harness::{Cable, Folders};
use crate::support::line::Link;

const SIZES: [usize; 13] =
    [0, 1, 127, 128, 129, 1023, 1024, 1025, 135_168, 262_143, 262_144, 262_145, 1 << 20];
const BATCH: [usize; 4] = [3000, 0, 128, 40_000];

/// Each size alone, and a batch. lrzsz mostly sleeps, so they run at once.
fn every_size(sender: &str, receiver: &str, cable: fn() -> Cable) {
    thread::scope(|scope| {
        for sizes in SIZES.chunks(1).chain([&BATCH[..]]) {
            scope.spawn(move || Folders::with_sizes(sizes).cross(sender, receiver, cable()));
        }
    });
}

#[test]
#[ignore = "needs lrzsz"]
fn sb_sends_over_pipes() {
    every_size("sb", "ymodem receive", || Cable::Pipes);
    every_size("sb -k", "ymodem receive", || Cable::Pipes);
}

#[test]
#[ignore = "needs lrzsz"]
fn sb_sends_over_a_pty() {
    every_size("sb", "ymodem receive", || Cable::Ptys);
    every_size("sb -k", "ymodem receive", || Cable::Ptys);
}

#[test]
#[ignore = "needs lrzsz"]
fn rb_receives_over_pipes() {
    every_size("ymodem send", "rb", || Cable::Pipes);
    every_size("ymodem send --blocks 128", "rb", || Cable::Pipes);
}

#[test]
#[ignore = "needs lrzsz"]
fn rb_receives_over_a_pty() {
    every_size("ymodem send", "rb", || Cable::Ptys);
}

#[test]
#[ignore = "needs lrzsz"]
fn sb_follows_every_mode_of_the_receiver() {
    for (flag, evidence) in
        [("--streaming", "-> \"G\""), ("--checksum", "(checksum)"), ("--extended", "STX #1\n")]
    {
        let receiver = format!("ymodem receive --trace {flag}");
        let (_, received) = Folders::with_sizes(&BATCH).cross("sb -k", &receiver, Cable::Pipes);
        assert!(received.stderr.contains(evidence), "{}", received.stderr);
    }
    every_size("sb -k", "ymodem receive --streaming", || Cable::Pipes);
}

#[test]
#[ignore = "needs lrzsz"]
fn rb_ignores_the_offer_of_extended_numbers_and_takes_a_file_with_no_size() {
    Folders::with_sizes(&BATCH).cross("ymodem send --extended", "rb", Cable::Pipes);
    let folders = Folders::with_sizes(&[3000]);
    folders.transfer("ymodem send --size-format none", "rb", Cable::Pipes).0.succeeds();
    folders.assert_padded_copy("file0.bin");
}

#[test]
#[ignore = "needs lrzsz"]
fn names_keep_their_case_spaces_and_length() {
    for (sender, receiver) in
        [("ymodem send", "rb"), ("sb", "ymodem receive"), ("sb -f", "ymodem receive")]
    {
        let mut folders = Folders::with_sizes(&[]);
        // `sb` cuts a header at 128 bytes.
        let long = "n".repeat(if receiver == "rb" { 200 } else { 50 });
        for name in ["UPPER.BIN", "with space", "固件.bin", &long] {
            folders.add(name, name.as_bytes());
        }
        folders.cross(sender, receiver, Cable::Pipes);
    }
}

#[test]
#[ignore = "needs lrzsz"]
fn xmodem_crosses_both_ways() {
    let senders = ["sx", "sx -k"].into_iter().flat_map(|sx| {
        [(sx, "ymodem receive --xmodem out"), (sx, "ymodem receive --checksum --xmodem out")]
    });
    let receivers = ["rx out", "rx -c out"]
        .into_iter()
        .flat_map(|rx| [("ymodem send --xmodem", rx), ("ymodem send --xmodem --blocks 1k", rx)]);
    thread::scope(|scope| {
        for (sender, receiver) in senders.chain(receivers) {
            for size in [0, 1, 1024, 40_001] {
                scope.spawn(move || {
                    let folders = Folders::with_sizes(&[size]);
                    let (sent, received) = folders.transfer(sender, receiver, Cable::Pipes);
                    sent.succeeds();
                    received.succeeds();
                    folders.assert_padded_copy("out");
                });
            }
        }
    });
}

#[test]
#[ignore = "needs lrzsz"]
fn both_ways_cross_a_line_with_bit_errors_and_lost_bytes() {
    thread::scope(|scope| {
        for seed in 1..=3 {
            let cable =
                move || Cable::Noisy(Link { ber: 1e-5, loss: 5e-5, seed, ..Link::default() });
            let folders = || Folders::with_sizes(&[50_000, 5000]);
            scope.spawn(move || {
                let (_, received) = folders().cross("sb -k", "ymodem receive", cable());
                assert!(!received.stderr.contains(" 0 resends"), "{received:?}");
            });
            scope.spawn(move || {
                let (sent, _) = folders().cross("ymodem send", "rb", cable());
                assert!(!sent.stderr.contains(" 0 resends"), "{sent:?}");
            });
        }
    });
}

#[test]
#[ignore = "needs lrzsz"]
fn sb_hears_a_refusal() {
    let folders = Folders::with_sizes(&[5000]);
    let (sent, received) = folders.transfer("sb", "ymodem receive --max-size 1K", Cable::Pipes);
    assert_ne!(sent.code, Some(0));
    received.fails_with("past the limit");
}
