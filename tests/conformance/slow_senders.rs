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

/// As qodem does, which would repeat the EOT only after 19 s.
#[test]
fn a_sender_that_ignores_two_naks_of_its_eot_gets_the_ack_if_the_file_has_its_size() {
    for data in [DATA, &[]] {
        let mut rx = Script::receiver();
        rx.open(format!("f\0{}", data.len()));
        if !data.is_empty() {
            rx.deliver(1, data);
        }
        rx.send([EOT]).expect([NAK]).expect_after(1000..=1000, [NAK]);
        rx.expect_after(1000..2100, [ACK, C]).send(end_block()).expect([ACK]).expect_result(Ok(()));
        assert_eq!(rx.complete, [File::new("f", data)]);
    }
}

#[test]
fn silence_confirms_no_eot_of_a_file_that_is_short_or_has_no_size() {
    for fields in ["f\x00256", "f"] {
        let mut rx = Script::receiver();
        rx.open(fields).deliver(1, DATA).send([EOT]);
        while rx.burst(20_000) == [NAK] {}
        assert_eq!(rx.result(), Some(Err(Error::TimedOut(Awaited::Block(2)))));
        assert_eq!(rx.complete, []);
    }
}

#[test]
fn a_sender_that_had_only_stalled_gets_no_second_ack_for_the_eots_that_the_naks_drew() {
    let mut rx = Script::receiver();
    rx.open("f\x00128").deliver(1, DATA).send([EOT]).expect([NAK]).expect_after(.., [NAK]);
    rx.expect_after(.., [ACK, C]).send([EOT, EOT]).expect_after(1000..=1000, [C]);
}
