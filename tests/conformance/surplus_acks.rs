//! An ACK has no number, so one too many puts the sender a frame ahead. These are the defences.

use crate::support::prelude::*;

const ONE: &[u8] = &[0x11; 128];
const TWO: &[u8] = &[0x22; 128];

#[test]
fn a_repeat_gets_no_ack_if_the_sender_moves_on() {
    let mut rx = Script::receiver();
    rx.open("f\x00256").deliver(1, ONE).send(block(1, ONE)).expect_silence(699);
    rx.deliver(2, TWO).expect_silence(999).close_batch();
}

#[test]
fn a_repeated_eot_gets_no_ack_if_a_damaged_header_follows() {
    let mut rx = Script::receiver();
    rx.open("f\x000").end_file().send([EOT]).send(&header("g\x000")[1..]);
    rx.expect_after(SOON, [NAK]);
}

#[test]
fn a_repeat_that_was_asked_for_is_answered_sooner_and_costs_no_more_tries() {
    let mut rx = Script::receiver_with(receiver_config().tries(2));
    rx.open("f")
        .deliver(1, ONE)
        .send(damaged(block(2, TWO)))
        .expect_after(SOON, [NAK])
        .deliver(2, TWO);
    rx.expect_after(1000..=1000, [NAK]).send(block(2, TWO)).expect([ACK]).close_batch();
}

#[test]
fn after_a_possibly_surplus_ack_the_next_one_waits_for_silence() {
    let mut rx = Script::receiver();
    rx.open("f\x00384").deliver(1, ONE).send(block(1, ONE)).expect_after(700..=700, [ACK]);
    // A sender that is ahead sends two blocks for that ACK, and gets one ACK for the two.
    rx.send(block(2, TWO)).expect_silence(100).deliver(3, ONE).expect_silence(999).close_batch();
}

#[test]
fn a_file_with_no_size_cannot_end_straight_after_a_possibly_surplus_ack() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).send(block(1, ONE)).expect_after(SOON, [ACK]);
    rx.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).pause(100);
    rx.expect_failure(Error::UnverifiedEnd { block: 2 });
}

#[test]
fn a_file_with_no_size_cannot_end_while_a_damaged_block_is_owed() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).send(damaged(block(2, TWO))).expect_after(SOON, [NAK]);
    rx.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).pause(100);
    rx.expect_failure(Error::UnverifiedEnd { block: 2 });
}

#[test]
fn a_header_with_no_size_is_asked_for_before_it_gets_a_second_ack() {
    let mut rx = Script::receiver();
    rx.open("f")
        .send(header("f"))
        .expect_after(SOON, [C])
        .send(header("f"))
        .expect_after(SOON, [ACK, C]);
    rx.close_batch();
}

#[test]
fn with_checksums_a_repeat_is_asked_for_before_it_gets_a_second_ack() {
    let (mut rx, one) =
        (Script::receiver_with(Protocol::Checksum.configs().1), block_in(Style::Checksum, 1, ONE));
    rx.expect([NAK]).send(header_in(Style::Checksum, "f\x00128")).expect([ACK, NAK]);
    rx.send(&one)
        .expect([ACK])
        .send(&one)
        .expect_after(SOON, [NAK])
        .send(&one)
        .expect_after(SOON, [ACK]);
}

#[test]
fn an_eot_after_a_possibly_surplus_ack_of_one_may_hide_an_empty_file() {
    let mut rx = Script::receiver();
    rx.open("f\x000").end_file().send([EOT]).expect_after(SOON, [ACK, C]);
    rx.send([EOT]).expect_failure(Error::UnverifiedEnd { block: 0 });
}

#[test]
fn a_nak_after_the_ack_of_an_eot_shows_that_the_ack_was_a_stray() {
    let mut tx = Script::sender([File::new("a", []), File::new("b", [])]);
    tx.open("a\x000 0").send([ACK, C]).expect([EOT]).send([ACK, NAK]).expect([EOT]);
    tx.send([ACK, C])
        .expect(header("b\x000 0"))
        .send([ACK, C])
        .expect([EOT])
        .send([ACK, NAK])
        .expect([EOT]);
    assert_eq!(tx.machine.close_status(), None);
    tx.send([ACK, C]).expect(end_block()).send([ACK]).expect_result(Ok(()));
    assert_eq!(tx.progress().files, 2);
}

#[test]
fn with_checksums_a_header_may_stand_in_for_the_second_eot_unless_it_could_be_block_256() {
    for (text, blocks, ends) in [("f", 1, true), ("f\x0032640", 255, true), ("f", 255, false)] {
        let mut rx = Script::receiver_with(Protocol::Checksum.configs().1);
        rx.expect([NAK]).send(header_in(Style::Checksum, text)).expect([ACK, NAK]);
        for number in 1..=blocks {
            rx.send(block_in(Style::Checksum, number, ONE)).expect([ACK]);
        }
        rx.send([EOT]).expect_after(SOON, [NAK]).send(header_in(Style::Checksum, ""));
        if ends {
            assert_eq!(rx.expect([ACK]).expect_result(Ok(())).complete.len(), 1);
        } else {
            rx.expect_failure(Error::UnverifiedEnd { block: 256 });
        }
    }
}
