//! How the sender tells replies from text, noise and its own echo.

use ymodem_core::sender::{Blocks, Close};

use crate::support::apps::SenderApp;
use crate::support::prelude::*;

pub const DATA: &[u8] = &[0x11; 128];
pub const HEADER: &str = "f\x00512 0";

fn sender_of(data: &[u8]) -> Script<SenderApp> {
    Script::sender_with(sender_config().blocks(Blocks::Short), [File::new("f", data)])
}

pub fn sender() -> Script<SenderApp> {
    sender_of(&DATA.repeat(4))
}

/// A sender at 115200 baud that has just sent block 2 of 4.
pub fn at_block_2() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open(HEADER).pause(12).send([ACK, C]).expect(block(1, DATA));
    tx.pause(12).send([ACK]).expect(block(2, DATA));
    tx
}

/// The same on a line that echoes. Block 2 has yet to come back.
fn echoed_to_block_2() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open(HEADER).pause(12).send(header(HEADER)).send([ACK, C]).expect(block(1, DATA));
    tx.pause(12).send(block(1, DATA)).send([ACK]).expect(block(2, DATA));
    tx
}

/// A sender whose header has had its ACK a while ago, but no request for the data.
fn awaiting_request() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open(HEADER).send([ACK]).pause(100);
    tx
}

/// Lines so far, each with a word or a number, and with every kind of ending.
const TEXTS: [&str; 7] = ["bank", "41", "bank ", "41C", "bankC", "bank C", "C.a"];

#[test]
fn a_late_echo_that_holds_eot_and_ack_does_not_end_a_stream() {
    let (data, name) = ([EOT, ACK].repeat(64), "f\x00128 0");
    let mut tx = sender_of(&data);
    tx.send([G]).expect_after(SETTLE, header(name)).send(header(name)).send([G]);
    tx.expect_after(SETTLE, block(1, &data)).expect_after(1000..=1000, [EOT]);
    assert_eq!(tx.send(block(1, &data)).pause(1000).progress().files, 0);
}

#[test]
fn an_echo_does_not_hide_that_a_block_was_answered_like_a_header() {
    let mut tx = echoed_to_block_2();
    tx.send(block(2, DATA)).send([ACK, C]).expect(block(3, DATA)).send(block(3, DATA));
    tx.send([ACK]).expect_failure(Error::ReceiverLeftFile { block: 2 });
}

#[test]
fn a_later_log_does_not_hide_that_a_block_was_answered_like_a_header() {
    let mut tx = at_block_2();
    tx.send([ACK, C]).expect(block(3, DATA)).pause(100).send(b"erasing\r\n");
    tx.send([ACK]).expect_failure(Error::ReceiverLeftFile { block: 2 });
}

#[test]
fn a_word_that_the_echo_splits_is_no_request() {
    let mut tx = echoed_to_block_2();
    tx.send(block(2, DATA)).send([ACK, C]).expect(block(3, DATA)).send(block(3, DATA));
    tx.send(b"RC ok\r\n").send([ACK]).expect(block(4, DATA));
}

#[test]
fn a_request_behind_the_eots_echo_did_not_come_with_the_last_blocks_ack() {
    let mut tx = echoed_to_block_2();
    for number in 2..4 {
        tx.send(block(number, DATA)).send([ACK]).expect(block(number + 1, DATA));
    }
    tx.send(block(4, DATA)).send([ACK]).expect([EOT]).send([EOT, C]).expect_after(SOON, [EOT]);
    tx.send([EOT, ACK, C]).expect(end_block()).send(end_block()).pause(10_000);
    assert_eq!(tx.expect_result(Ok(())).machine.close_status(), Some(Close::Unconfirmed));
}

#[test]
fn two_acks_in_place_of_an_echo_count_as_one() {
    let mut tx = echoed_to_block_2();
    tx.send([ACK, ACK]).expect_after(SETTLE, block(3, DATA)).expect_silence(30_000);
}

#[test]
fn a_nak_straight_behind_a_damaged_echo_gets_a_resend() {
    let mut tx = echoed_to_block_2();
    tx.pause(12).send(damaged(block(2, DATA))).send([NAK]).expect_after(SETTLE, block(2, DATA));
}

/// An ACK with its top bit flipped.
const GARBLED: u8 = 0x86;

#[test]
fn a_garbled_ack_straight_behind_the_echo_gets_a_resend() {
    let (mut tx, frame) = (echoed_to_block_2(), block(2, DATA));
    tx.pause(12).send(&frame).send([GARBLED]).expect_after(600..=600, &frame);
}

#[test]
fn the_check_that_ends_a_damaged_echo_is_no_garbled_ack() {
    let (mut tx, frame) = (echoed_to_block_2(), block(2, DATA));
    tx.pause(12).send(&frame[..130]).send([GARBLED]).expect_silence(5000);
}

#[test]
fn what_came_before_a_resend_does_not_spoil_the_reply_to_that() {
    for (first, second) in [(&[GARBLED][..], GARBLED), (&[GARBLED], C), (b"\x15bad", C)] {
        let (mut tx, frame) = (at_block_2(), block(2, DATA));
        tx.pause(12).send(first).expect_after(..=600, &frame);
        tx.pause(12).send([second]).expect_after(..=600, &frame);
    }
}

#[test]
fn a_stray_start_byte_does_not_undo_a_refusal() {
    sender().open(HEADER).send([NAK, SOH]).expect_after(SOON, header(HEADER));
}

#[test]
fn utf_8_and_colour_codes_may_follow_the_first_request() {
    for text in ["C\r\nprêt", "C\r\n等待", "C\r\nready\x1B[0m"] {
        sender().send(text).expect_after(SETTLE, header(HEADER));
    }
}

#[test]
fn a_request_amid_binary_noise_starts_nothing() {
    for noise in [[C, 0x83, 0x10, 0x90], [SOH, 0x83, NAK, 0x90]] {
        sender().send(noise).expect_silence(30_000).open(HEADER);
    }
}

#[test]
fn a_line_of_text_goes_on_across_a_frame() {
    let mut tx = at_block_2();
    tx.send(b"\x06bank ").expect(block(3, DATA)).pause(12).send(b"C\r\n").expect_silence(30_000);
}

#[test]
fn a_letter_on_a_line_with_a_word_is_not_believed_within_five_seconds() {
    for text in TEXTS {
        for between in [b'a', b'1', b' ', b'.', 0x81, C] {
            awaiting_request().send(text).send([between]).send(b"C\r\n").expect_silence(4999);
        }
    }
    for start in [&b"\x81a"[..], b"\x811", b"C1", b"C.1"] {
        awaiting_request().send(start).send(b"C\r\n").expect_silence(4999);
    }
}

#[test]
fn a_letter_between_words_is_believed_after_five_seconds() {
    for text in ["bank C.", "bank C\r\n", "C is erased", "C: 1", "C. Erased"] {
        awaiting_request().send(text).expect_after(5000..=5000, block(1, DATA));
    }
}

/// A stray start byte makes the ACK wait for a pause, and the text comes meanwhile.
#[test]
fn a_letter_between_words_keeps_its_wait_though_the_ack_before_it_is_believed_late() {
    let mut tx = sender();
    tx.open(HEADER).pause(100).send([SOH, ACK]).send(b"\r\nbank C erasing\r\n");
    tx.expect_after(5000..=5000, block(1, DATA));
}

#[test]
fn a_line_end_or_a_pause_parts_a_request_from_any_text() {
    for text in TEXTS {
        awaiting_request().send(text).send(b"\nC").expect_after(SETTLE, block(1, DATA));
        awaiting_request().send(text).pause(30).send([C]).expect_after(SETTLE, block(1, DATA));
    }
}

#[test]
fn spaces_and_marks_make_no_word() {
    let texts: &[&[u8]] = &[b" C", b"..C", b"C. ", b"C.\nok", b"C.\x81", b"C.Ca"];
    for text in texts {
        awaiting_request().send(text).expect_after(SETTLE, block(1, DATA));
    }
    let mut tx = at_block_2();
    tx.send(b"C.").pause(100).send(b"ok").expect_after(SOON, block(2, DATA));
}

#[test]
fn a_letter_in_the_text_behind_an_opening_nak_does_not_choose_the_crc() {
    for text in ["aC\r\n", "1C\r\n", " C\r\n", ".C\r\n"] {
        sender().send([NAK]).send(text).expect_after(SETTLE, header_in(Style::Checksum, HEADER));
    }
}

#[test]
fn a_g_in_a_log_is_no_refusal() {
    for log in ["bank G erased\r\n", "erasing...G", "2 G"] {
        at_block_2().pause(12).send(log).expect_silence(30_000).send([ACK]).expect(block(3, DATA));
    }
}

#[test]
fn only_a_glitch_byte_may_stand_between_an_ack_and_a_request_that_costs_no_wait() {
    for byte in (0..=u8::MAX).filter(|byte| ![ACK, NAK, C, G, X].contains(byte)) {
        let is_glitch = byte == 0 || byte > 0x7E && byte.count_ones() >= 5;
        let at_once = sender().open(HEADER).send([ACK, byte, C]).burst(0);
        assert_eq!(at_once == block(1, DATA), is_glitch, "{byte:02X}");
    }
}

#[test]
fn a_byte_far_too_early_for_a_reply_is_no_garbled_one() {
    let data = [0x11; 1024];
    let mut tx = Script::sender([File::new("f", data.repeat(2))]);
    tx.open("f\x002048 0").pause(12).send([ACK, C]).expect(block(1, &data));
    tx.pause(90).send([ACK]).expect(block(2, &data)).pause(8).send([0x16]).expect_silence(30_000);
}

/// Both ends wait 10 s by the book. A third EOT would draw an ACK too many.
#[test]
fn a_nak_that_crosses_a_repeated_eot_draws_no_third() {
    let mut tx = sender_of(DATA);
    tx.open("f\x00128 0").send([ACK, C]).expect(block(1, DATA)).send([ACK]).expect([EOT]);
    tx.expect_after(10_000..=10_000, [EOT]).send([NAK]).expect_silence(20).send([ACK, C]);
    tx.expect(header("")).send([ACK]).expect_result(Ok(()));
}

#[test]
fn an_eot_is_repeated_before_a_short_timeout() {
    let mut tx = Script::sender_with(sender_config().timeout_ms(8000), [File::new("f", [])]);
    tx.open("f\x000 0").send([ACK, C]).expect([EOT]).expect_after(7000..=7000, [EOT]);
}
