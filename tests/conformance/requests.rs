//! When the sender believes a request, and when it acts on a refusal.

use crate::support::apps::SenderApp;
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 1024];
const HEADER: &str = "f\x003072 0";

fn sender_with(config: crate::support::apps::SenderConfig) -> Script<SenderApp> {
    Script::sender_with(config.blocks(sender::Blocks::Long), [File::new("f", DATA.repeat(3))])
}

fn sender() -> Script<SenderApp> {
    sender_with(sender_config())
}

/// A sender at 115200 baud that has just sent block 1.
fn at_block_1() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open(HEADER).pause(12).send([ACK, C]).expect(block(1, DATA));
    tx
}

fn at_block_2() -> Script<SenderApp> {
    let mut tx = at_block_1();
    tx.pause(90).send([ACK]).expect(block(2, DATA));
    tx
}

#[test]
fn a_request_is_not_lost_because_something_follows_it() {
    let texts: &[&[u8]] = &[
        b"CK",
        b"CKCK",
        b"Ready\r\nCK\r\n",
        b"C\r\n",
        b"CCC.",
        b"Waiting... C ...for a file\r\n",
        b"C\r\nCPU is idle\r\n",
        b"C\xFF",
        b"C\x06",
    ];
    for text in texts {
        sender().send(text).expect_after(30..=200, header(HEADER));
    }
    sender().send(b"\x15ready").expect_after(SETTLE, header_in(Style::Checksum, HEADER));
    sender().send(b"Ready").pause(1000).send(b"C\r\n").expect_after(SETTLE, header(HEADER));
}

#[test]
fn a_request_is_not_lost_because_chatter_never_stops() {
    let mut tx = sender();
    tx.send([C]);
    for _ in 0..2 {
        tx.send(b".").expect_silence(10);
    }
    tx.expect_after(10..=10, header(HEADER));
}

#[test]
fn a_letter_inside_a_word_or_a_number_or_amid_noise_is_no_request() {
    let texts: &[&[u8]] = &[
        b"CRC\r\n",
        b"0x0C\r\n",
        b"C0DE ",
        b"GCC 12\r\n",
        b"CKSUM ok\r\n",
        b"GK\r\n",
        b"64 GB\r\n",
        b"(C) 2020\r\n",
        b"41\xC2\xB0C\r\n",
        b"41 C\r\n",
        b"\xF0 C\x9C",
        b"\xF0 C \x9C\xE1",
    ];
    for text in texts {
        sender().send(text).expect_silence(30_000);
    }
}

#[test]
fn a_refusal_may_have_a_line_end_but_a_letter_in_a_log_is_none() {
    at_block_2().pause(90).send(b"C\r\n").expect_after(DOUBT, block(2, DATA));
    for log in ["at 25 C\r\n", "C is being erased\r\n"] {
        at_block_2().pause(90).send(log).expect_silence(30_000).send([ACK]).expect(block(3, DATA));
    }
}

#[test]
fn refusals_while_the_frame_is_on_the_wire_count_once() {
    for (mut tx, number, delay) in [(at_block_1(), 1, 36), (at_block_2(), 2, 30)] {
        for _ in 0..45 {
            tx.expect_silence(2).send([NAK]);
        }
        tx.expect_after(delay..=delay, block(number, DATA)).expect_silence(30_000);
        assert_eq!(tx.progress().resends, 1);
    }
}

#[test]
fn the_resend_waits_for_the_frame_to_have_gone_and_for_them_to_stop() {
    at_block_2().send([NAK]).expect_after(120..=120, block(2, DATA));
    let mut tx = at_block_2();
    for _ in 0..10 {
        tx.send([NAK]).expect_silence(29);
    }
    tx.expect_after(1..=1, block(2, DATA));
}

#[test]
fn even_a_refusal_that_comes_in_its_time_waits_for_a_pause() {
    at_block_2().pause(82).send([NAK]).expect_after(38..=38, block(2, DATA));
    at_block_2().pause(90).send([NAK]).expect_after(SETTLE, block(2, DATA));
}

#[test]
fn an_ack_behind_an_early_refusal_stands() {
    at_block_2().send([NAK]).expect_silence(90).send([ACK]).expect(block(3, DATA));
}

#[test]
fn one_slow_reply_does_not_hold_refusals_back_for_long() {
    let mut tx = at_block_2();
    tx.pause(20_000).send([ACK]).expect(block(3, DATA));
    tx.pause(90).send([NAK]).expect_after(SETTLE, block(3, DATA));

    let mut tx = sender();
    tx.open(HEADER).pause(25_000).send([ACK, C]).expect(block(1, DATA));
    tx.pause(90).send([NAK]).expect_after(DOUBT, block(1, DATA));
}

#[test]
fn a_request_that_crosses_xmodems_first_block_causes_no_resend() {
    let xmodem = Protocol::Xmodem.configs().0;
    for request in [C, NAK] {
        let mut tx = Script::sender_with(xmodem, [File::new("f", &DATA[..256])]);
        tx.send([C])
            .expect_after(SETTLE, block(1, &DATA[..128]))
            .send([request])
            .expect_silence(199);
        tx.send([ACK]).expect(block(2, &DATA[..128]));
    }
    // A long block takes over a second at 9600 baud.
    let mut tx = sender_with(xmodem);
    tx.send([C])
        .expect_after(SETTLE, block(1, DATA))
        .send([C])
        .expect_after(1960..=1960, block(1, DATA));
}

#[test]
fn the_last_resend_comes_an_eighth_before_the_timeout() {
    let mut tx = sender_with(sender_config().timeout_ms(8000));
    tx.open(HEADER).expect_after(7000..=7000, header(HEADER)).send([ACK, C]).expect(block(1, DATA));
    assert_eq!(tx.expect_after(7000..=7000, block(1, DATA)).progress().resends, 2);
}

#[test]
fn an_early_first_block_goes_out_at_the_headers_ack_and_again_if_it_is_dropped() {
    let early = || {
        let mut tx = sender_with(sender_config().early_first_block(true));
        tx.open(HEADER).send([ACK]).expect(block(1, DATA));
        tx
    };
    early().send([ACK]).expect(block(2, DATA));
    // The request that was due anyway is neither a refusal nor a sign.
    let mut tx = early();
    tx.send([C]).expect_silence(199).send([ACK]).expect(block(2, DATA));
    tx.send([ACK]).expect(block(3, DATA)).close_batch();
    early().pause(2000).send([C]).expect_after(DOUBT, block(1, DATA));

    let mut tx = sender_with(sender_config().early_first_block(true));
    tx.send([G]).expect_after(SETTLE, header(HEADER)).send([ACK]).expect_silence(30_000);
}

#[test]
fn an_xmodem_receiver_asks_for_checksums_with_nak_alone() {
    let mut rx = Script::receiver_with(Protocol::XmodemChecksum.configs().1);
    rx.expect([NAK]).expect_after(1000..=1000, [NAK]).expect_after(1000..=1000, [NAK]);
}
