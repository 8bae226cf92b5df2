//! Senders that answer late, or not at all.

use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

/// As Plan 9's `xms` does, which would send one more copy for each further request.
#[test]
fn a_sender_that_resends_after_2_s_gets_one_refusal_for_each_damaged_block() {
    let mut rx = Script::receiver_with(receiver_config().mode(receiver::Mode::Xmodem));
    rx.expect([C]);
    for number in 1..=3 {
        rx.send(damaged(block(number, DATA))).expect_after(SOON, [NAK]);
        rx.expect_silence(2900).deliver(number, DATA);
    }
    rx.send([EOT]).expect_after(SOON, [ACK]).expect_result(Ok(()));
}
