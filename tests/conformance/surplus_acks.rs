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
fn with_a_size_a_repeat_that_nothing_explains_gets_its_ack_after_a_silence() {
    let mut rx = Script::receiver();
    rx.open("f\x00256").deliver(1, ONE).send(block(1, ONE)).expect_after(700..=700, [ACK]);
    rx.deliver(2, TWO).close_batch();
}

#[test]
fn with_no_size_a_repeat_that_nothing_explains_is_asked_for_first() {
    // What the sender sends for the request shows where it is.
    for (number, data, file) in [(1, ONE, ONE.to_vec()), (2, TWO, [ONE, TWO].concat())] {
        let mut rx = Script::receiver();
        rx.open("f").deliver(1, ONE).send(block(1, ONE)).expect_after(700..=700, [NAK]);
        assert_eq!(rx.deliver(number, data).close_batch().complete[0].data, file);
    }
}

#[test]
fn a_repeat_behind_half_a_second_of_silence_shows_that_the_ack_was_missed() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).pause(500).deliver(1, ONE).close_batch();
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).pause(499).send(block(1, ONE)).expect_after(700..=700, [NAK]);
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

#[test]
fn a_repeat_that_a_crossed_request_explains_gets_no_ack() {
    for requests in 1..=4 {
        let mut rx = Script::receiver();
        rx.open("f").deliver(1, ONE);
        (0..requests).for_each(|_| _ = rx.expect_after(1000.., [NAK]));
        rx.deliver(2, TWO);
        (0..requests).for_each(|_| _ = rx.send(block(2, TWO)).expect_silence(100));
        // The ACK is lost too. Our next request leaves no doubt about the repeat that it draws.
        rx.expect_after(900.., [NAK]);
        assert_eq!(rx.deliver(2, TWO).close_batch().complete[0].data, [ONE, TWO].concat());
    }
}

#[test]
fn the_nak_for_a_spoiled_repeat_may_cross_the_next_block() {
    let mut rx = Script::receiver();
    rx.open("f").expect_after(1000..=1000, [C]).deliver(1, ONE);
    rx.send(damaged(block(1, ONE))).expect_after(SOON, [NAK]).deliver(2, TWO);
    rx.send(block(2, TWO)).expect_after(1000.., [NAK]);
}

#[test]
fn the_request_behind_a_lost_ack_may_draw_a_repeat_of_its_own() {
    let mut rx = Script::receiver();
    rx.open("f").expect_after(1000..=1000, [C]).send(header("f")).expect([ACK, C]);
    rx.send(header("f")).expect_after(1000.., [C]);
}

#[test]
fn a_header_for_each_queued_request_uses_up_no_tries() {
    let mut rx = Script::receiver();
    rx.pause(15_500).expect([C; 16]).send(header("f\x00128").repeat(16)).expect([ACK, C]);
    assert_eq!(rx.deliver(1, ONE).close_batch().complete, [File::new("f", ONE)]);
}

#[test]
fn a_lost_ack_after_a_late_start_costs_the_sender_two_tries_at_most() {
    let mut rx = Script::receiver();
    rx.pause(40_000).burst(0);
    rx.send(header("f\x00128")).expect([ACK, C]);
    rx.send(header("f\x00128")).expect_after(1000.., [C]);
    rx.send(header("f\x00128")).expect([ACK, C]).deliver(1, ONE).close_batch();
}

#[test]
fn how_often_to_ask_a_sender_to_start_is_a_setting() {
    for (set, ms) in [(0, 1), (250, 250), (1000, 1000), (3000, 3000)] {
        let mut rx = Script::receiver_with(receiver_config().request_interval_ms(set));
        rx.expect([C]).expect_after(ms..=ms, [C]).expect_after(ms..=ms, [C]);
        rx.send(header("f\x000")).expect([ACK, C]).end_file().expect_after(1000..=1000, [C]);
    }
    assert_eq!(receiver_config().request_interval_ms(1000), receiver_config());
}

#[test]
fn a_sender_that_has_shown_its_timer_gets_each_ack_at_once() {
    let mut rx = Script::receiver();
    rx.open("f\x00256").pause(900).send(header("f\x00256")).expect([ACK, C]);
    rx.deliver(1, ONE).pause(900).deliver(1, ONE).deliver(2, TWO).send([EOT]).expect([ACK, C]);

    // On a slow line there is no silence before the repeat, and a block has to show it twice.
    let mut rx = Script::receiver();
    let slowly = |rx: &mut Script<crate::support::apps::ReceiverApp>, frame: Vec<u8>| {
        rx.send(&frame[..50]).pause(900).send(&frame[50..]);
    };
    slowly(rx.open("f\x00256").deliver(1, ONE), block(1, ONE));
    slowly(rx.expect_silence(100).deliver(2, TWO), block(2, TWO));
    assert_eq!(rx.expect([ACK]).progress().resends, 1);
}

#[test]
fn behind_a_timers_repeats_any_damage_leaves_the_end_of_a_file_with_no_size_in_doubt() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).pause(900).deliver(1, ONE);
    rx.send(&block(2, TWO)[1..]).expect_after(SOON, [NAK]);
    rx.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).pause(500);
    rx.expect_failure(Error::UnverifiedEnd { block: 2 });
}

#[test]
fn a_request_that_is_none_for_a_header_shows_that_the_eots_ack_was_a_stray() {
    let mut tx = Script::sender([File::new("f", [])]);
    tx.send([G]).pause(30).send([G]).pause(30).burst(0);
    tx.send([ACK, C])
        .expect([EOT])
        .send([NAK])
        .expect_after(200..=200, [EOT])
        .send([ACK, C])
        .expect(end_block());

    #[cfg(feature = "extended-blocks")]
    {
        let mut tx = Script::sender_with(Protocol::Extended.configs().0, [File::new("f", [])]);
        tx.open("f\x000 0\x00X16").send([ACK, X]).expect([EOT]).send([ACK, X]).expect([EOT]);
    }
}

#[test]
fn with_checksums_a_block_behind_a_stray_eot_is_no_header() {
    let mut rx = Script::receiver_with(Protocol::Checksum.configs().1);
    rx.expect([NAK]).send(header_in(Style::Checksum, "f")).expect([ACK, NAK]);
    rx.send(block_in(Style::Checksum, 1, ONE)).expect([ACK]).send([EOT]).expect_after(SOON, [NAK]);
    assert_eq!(rx.send(block_in(Style::Checksum, 2, TWO)).expect([ACK]).progress().blocks, 2);
}
