//! Pauses for a small FIFO, and for RS-485.

use ymodem_core::driver::Pacing;

use crate::device::{DRIVERS, Device, Setup};
use crate::support::prelude::*;
use crate::watch::Log;

#[test]
fn each_piece_follows_a_pause_and_the_first_the_turnaround() {
    let pieces = |pacing: Pacing| Vec::from_iter(pacing.pieces(b"abcde"));
    assert_eq!(pieces(Pacing::new()), [(0, &b"abcde"[..])]);
    assert_eq!(pieces(Pacing::new().turnaround_ms(9)), [(9, &b"abcde"[..])]);
    assert_eq!(pieces(Pacing::new().chunk(3, 2).turnaround_ms(9)), [(9, &b"abc"[..]), (2, b"de")]);
    assert_eq!(pieces(Pacing::new().chunk(0, 2)).len(), 5);
}

#[test]
fn every_kind_of_port_writes_in_pieces_and_pauses_before_each() {
    for driver in DRIVERS {
        let [plain_ms, paced_ms] = [0, 1000].map(|pause_ms| {
            let mut device = Device::new(&[b"C", b"", b"\x06", b"\x06"]);
            let pacing = Pacing::new().chunk(100, pause_ms);
            let setup = Setup { pacing, mode: sender::Mode::Xmodem, ..Setup::default() };
            assert!(driver(setup, &mut device, &mut Log::default()));
            let frame = block(1, b"hello");
            assert_eq!(device.writes, [&frame[..100], &frame[100..], &[EOT]]);
            device.now_ms
        });
        assert!((3000..3100).contains(&(paced_ms - plain_ms)), "{plain_ms} {paced_ms}");
    }
}
