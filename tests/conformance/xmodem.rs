//! XMODEM: checksum, CRC and 1K.

use ymodem_core::sender::{Blocks, Close};

use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

fn receiver() -> Script<ReceiverApp> {
    Script::receiver_with(Protocol::Xmodem.configs().1)
}

fn sender(files: impl Into<Vec<File>>) -> Script<SenderApp> {
    Script::sender_with(Protocol::Xmodem.configs().0, files)
}

fn sender_at_eot() -> Script<SenderApp> {
    let mut tx = sender([File::new("f", DATA)]);
    tx.send([C]).expect_after(SETTLE, block(1, DATA)).send([ACK]).expect([EOT]);
    tx
}

#[track_caller]
fn ends(rx: &mut Script<ReceiverApp>, data: &[u8]) {
    rx.send([EOT]).expect_after(250..=250, [ACK]).expect_result(Ok(()));
    assert_eq!(rx.complete, [File::new("", data).without_size()]);
}

#[test]
fn the_sender_sends_short_blocks_with_the_check_that_is_asked_for() {
    for (request, style) in [(C, Style::Crc), (NAK, Style::Checksum)] {
        let file = File::random("f", 1030);
        let mut tx = sender([file.clone()]);
        tx.send([G]).expect_silence(1000).send([request]).pause(200);
        for (number, data) in (1..).zip(file.data.chunks(128)) {
            tx.expect(block_in(style, number, data)).send([ACK]);
        }
        tx.expect([EOT]).send([NAK]).expect([EOT]).send([ACK]).expect_result(Ok(()));
        assert_eq!(tx.machine.close_status(), Some(Close::Confirmed));
    }
}

#[test]
fn long_blocks_make_it_xmodem_1k_in_either_order_of_settings() {
    let file = File::random("f", 1024);
    let (base, xmodem) = (sender::Config::new(), sender::Mode::Xmodem);
    for config in [base.mode(xmodem).blocks(Blocks::Long), base.blocks(Blocks::Long).mode(xmodem)] {
        Script::sender_with(config, [file.clone()])
            .send([C])
            .expect_after(SETTLE, block(1, &file.data));
    }
}

#[test]
fn the_receiver_takes_both_block_sizes_and_keeps_the_padding() {
    let long = random_bytes(1024, 1);
    let mut rx = receiver();
    rx.expect([C]).deliver(1, &long).deliver(2, b"tail");
    ends(&mut rx, &[long, padded(b"tail", 128, PAD)].concat());
}

#[test]
fn an_empty_file_is_an_eot_alone() {
    let mut rx = receiver();
    rx.expect([C]).send([EOT]).expect_after(SOON, [NAK]).send([EOT]).expect_after(SOON, [ACK]);
    assert_eq!(rx.expect_result(Ok(())).complete, [File::new("", []).without_size()]);
    sender([File::new("f", [])]).send([C]).expect_after(SETTLE, [EOT]);
}

#[test]
fn the_receiver_falls_back_to_nak_and_then_takes_either_check() {
    for style in [Style::Checksum, Style::Crc] {
        let mut rx = Script::receiver_with(Protocol::Xmodem.configs().1.start_timeout_ms(None));
        rx.pause(300_000).expect([&[C, C, C, NAK].repeat(75)[..], &[C]].concat());
        rx.send(block_in(style, 1, DATA)).expect_after(SOON, [ACK]);
        ends(rx.send(block_in(style, 2, DATA)).expect([ACK]), &DATA.repeat(2));
    }
}

#[test]
fn the_first_nak_may_be_answered_with_a_checksum() {
    let mut rx = receiver();
    rx.pause(3000).expect([C, C, C, NAK]);
    ends(rx.send(block_in(Style::Checksum, 1, DATA)).expect_after(SOON, [ACK]), DATA);
}

#[test]
fn only_silence_brings_the_fall_back() {
    let mut rx = receiver();
    rx.pause(2000).expect([C, C, C]);
    for _ in 0..5 {
        rx.send(block_in(Style::Checksum, 1, DATA)).expect_after(SOON, [C]);
    }
    rx.expect_after(1000..=1000, [NAK]);
    rx.send(damaged(block_in(Style::Checksum, 1, DATA))).expect_after(SOON, [NAK]);
    rx.send(&block_in(Style::Checksum, 1, &[0; 128])[..100]).expect_after(1000..=1000, [NAK]);
}

#[test]
fn a_ymodem_header_is_refused() {
    receiver()
        .expect([C])
        .send(end_block())
        .expect_failure(Error::OutOfSequence { expected: 1, received: 0 });
}

#[test]
fn a_repeat_is_asked_for_before_it_gets_a_second_ack() {
    let mut rx = receiver();
    rx.expect([C]).deliver(1, DATA).send(block(1, DATA)).expect_after(SOON, [NAK]);
    ends(rx.send(block(1, DATA)).expect_after(SOON, [ACK]), DATA);
}

#[test]
fn the_sender_takes_exactly_one_file() {
    sender([]).expect_failure(Error::NotOneFile);
    let mut tx = sender([File::new("a", []), File::new("b", [])]);
    tx.send([C]).expect_after(SETTLE, [EOT]).send([ACK]).expect_failure(Error::NotOneFile);
}

#[test]
fn the_ack_of_the_eot_ends_the_transfer_and_what_follows_is_left_unread() {
    let mut tx = sender_at_eot();
    assert_eq!(tx.send(b"\x06\x15Complete").expect_result(Ok(())).shell.inbox, b"\x15Complete");
    assert_eq!(tx.machine.close_status(), Some(Close::Confirmed));
}

#[test]
fn the_first_eot_gets_a_nak_if_the_config_says_so_or_the_end_is_in_doubt() {
    let mut rx = Script::receiver_with(Protocol::Xmodem.configs().1.ack_first_eot(false));
    rx.expect([C]).deliver(1, DATA).send([EOT]).expect_after(3..=3, [NAK]);
    rx.send([EOT]).expect_after(3..=3, [ACK]).expect_result(Ok(()));

    let mut rx = receiver();
    rx.expect([C]).deliver(1, DATA).send(damaged(block(2, DATA))).expect_after(SOON, [NAK]);
    rx.send([EOT]).expect_after(3..=3, [NAK]).send([EOT]).pause(3);
    rx.expect_failure(Error::UnverifiedEnd { block: 2 });
}

#[test]
fn an_eot_that_more_than_text_follows_has_to_be_confirmed() {
    for more in [&[0x81][..], &[0; 12], &[EOT; 12], &[b'?'; 131]] {
        let mut rx = receiver();
        rx.expect([C]).deliver(1, DATA).send([EOT]).send(more);
        rx.expect_after(SOON, [NAK]).send([EOT]).expect_after(SOON, [ACK]).expect_result(Ok(()));
    }
}

#[test]
fn a_stray_eot_is_forgotten_if_the_next_block_comes_in_time() {
    let mut rx = receiver();
    rx.expect([C]).deliver(1, DATA).send([EOT]).expect_silence(249).send(block(2, DATA));
    assert_eq!(rx.expect_after(SOON, [ACK]).progress().blocks, 2);
}

#[test]
fn block_4_that_stalls_behind_its_number_is_no_eot() {
    let mut rx = receiver();
    rx.expect([C]).deliver(1, DATA).deliver(2, DATA).deliver(3, DATA);
    assert_eq!(rx.send([EOT, 0xFB]).expect_after(SOON, [NAK]).complete, []);
}

#[test]
fn a_stray_eot_before_the_start_makes_no_empty_file_unless_the_config_allows_it() {
    let mut rx = receiver();
    rx.expect([C]).send([EOT]).expect_after(SOON, [NAK]).expect_after(1000..=1000, [C]);
    rx.send([EOT]).expect_after(SOON, [NAK]).expect_after(1000..=3000, [C]);
    ends(rx.deliver(1, DATA), DATA);

    let config = Protocol::Xmodem.configs().1.ack_first_eot(true);
    ends(Script::receiver_with(config).expect([C]), &[]);
}
