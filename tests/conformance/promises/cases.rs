//! Single exchanges, each as a real peer or line has played it.

use crate::listening_sender::{DATA, HEADER, at_block_2, sender};
use crate::support::apps::SenderApp;
use crate::support::prelude::*;

/// A sender at 115200 baud that has just sent block 3.
fn at_block_3() -> Script<SenderApp> {
    let mut tx = at_block_2();
    tx.pause(12).send([ACK]).expect(block(3, DATA));
    tx
}

#[test]
fn an_end_block_that_is_asked_for_with_g_is_owed_no_ack() {
    let mut tx = Script::sender([File::new("f", [])]);
    tx.send([G]).pause(30).send([G]).pause(30).burst(0);
    assert_eq!(tx.send([ACK, G]).expect(end_block()).pause(369).result(), None);
    assert_eq!(
        tx.pause(1).expect_result(Ok(())).machine.close_status(),
        Some(sender::Close::Unconfirmed)
    );
}

#[test]
fn an_earlier_transfers_cancel_is_none_of_ours() {
    sender().send([C]).send(CANCEL).expect_silence(1000).open(HEADER);
}

#[test]
fn a_letter_in_a_log_waits_long_for_a_clearer_request() {
    for (log, ms) in [("at 41 C", 5000), ("bank C erased\r\n", 5000), ("erasing...C", 200)] {
        let erasing = || {
            let mut tx = sender();
            tx.open(HEADER).send([ACK]).send(log);
            tx
        };
        erasing().expect_after(ms..=ms, block(1, DATA));
        erasing().expect_silence(ms - 1).send([C]).expect_after(SETTLE, block(1, DATA));
    }
}

#[test]
fn a_request_that_came_while_the_file_was_read_is_not_straight_behind_the_ack() {
    let mut tx = at_block_3();
    assert!(matches!(tx.machine.poll(100, &mut &[ACK][..]), Ok(sender::Action::Fill(_))));
    tx.shell.habits.clock_origin = 1000;
    tx.send([C]).expect(block(4, DATA)).close_batch();
}

#[test]
fn a_lone_byte_is_no_garbled_reply_if_it_is_text_or_a_stray_or_comes_with_the_last_one() {
    for bytes in [&b"."[..], b"x", &[0], &[0xFF], &[0xF8], &[0xC2], &[0x16, b'.'], b"ab\x16"] {
        at_block_3().pause(12).send(bytes).expect_silence(30_000);
    }
    at_block_3().send([0x16]).expect_silence(30_000);
    sender().open(HEADER).send([0x16]).expect_silence(30_000);
    at_block_3().pause(12).send([0x16]).expect_silence(599).send([ACK]).expect(block(4, DATA));
}

#[test]
fn a_reply_with_any_bit_flipped_gets_a_resend() {
    let flips = (0..8).flat_map(|bit| [ACK ^ 1 << bit, NAK ^ 1 << bit]);
    for byte in flips.chain([0x13, 0xA1]) {
        at_block_3().pause(12).send([byte]).expect_after(DOUBT, block(3, DATA));
    }
}

#[test]
fn a_letter_is_a_refusal_soon_unless_it_is_too_early_for_one() {
    at_block_3().pause(12).send([C]).expect_after(SETTLE, block(3, DATA));
    at_block_3().pause(6).send([C]).expect_after(36..=36, block(3, DATA));
    at_block_3().pause(5).send([C]).expect_after(607..=607, block(3, DATA));
    at_block_3().send([C]).pause(100).send([C]).expect_after(SETTLE, block(3, DATA));
}

#[test]
fn two_damaged_blocks_do_not_take_the_number_to_128() {
    let faults =
        [5000, 50_000].map(|at| Fault { at: At::Byte(Way::Data, at), mishap: Mishap::Flip(1) });
    let scenario = Scenario::new(Protocol::Ymodem, [File::random("f", 100_000)]);
    let outcome = scenario.on(Link { faults: faults.into(), ..Link::default() }).completes();
    assert_eq!(outcome.block_numbers.len(), 98);
}
