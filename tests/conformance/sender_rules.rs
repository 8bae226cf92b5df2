//! What real receivers need of a sender.

use ymodem_core::sender::{Action, Blocks, Close};
use ymodem_core::{FileInfo, Sender};

use crate::support::apps::SenderApp;
use crate::support::prelude::*;

const DATA: &[u8] = b"hello";
const HEADER: &str = "f\x005 0";

fn sender() -> Script<SenderApp> {
    Script::sender([File::new("f", DATA)])
}

/// A sender that awaits the reply to its only block.
fn sender_at_block() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open(HEADER).send([ACK, C]).expect(block(1, DATA));
    tx
}

#[test]
fn queued_requests_give_one_header() {
    sender().send(b"CCCC").expect_after(SETTLE, header(HEADER)).expect_silence(30_000);
}

#[test]
fn bytes_from_before_a_frame_are_no_reply_to_it() {
    for chunk in [1, usize::MAX] {
        let mut tx = sender();
        tx.shell.habits.input_chunk = chunk;
        tx.open(HEADER).send([ACK, C, ACK, NAK, C]).expect(block(1, DATA)).expect_silence(30_000);
    }
}

#[test]
fn bytes_that_arrive_while_a_frame_goes_out_are_no_reply_to_it() {
    let mut tx = Sender::default();
    let mut written = 0;
    for now in 0..1000 {
        let input: &[u8] = match written {
            0 if now == 1 => &[C],
            1..133 => &[ACK],
            _ => &[],
        };
        match tx.poll(now, &mut &*input).unwrap() {
            Action::NextFile(next) => next.send(FileInfo::new("f").unwrap()),
            Action::Transmit(transmit) => {
                transmit.sent(1);
                written += 1;
            }
            _ => {}
        }
    }
    assert_eq!(written, 133);
    let outcome = (1..100).find_map(|s| {
        tx.poll(s * 1000, &mut &[][..])
            .map(|action| {
                if let Action::Transmit(transmit) = action {
                    transmit.sent(8)
                }
            })
            .err()
    });
    assert_eq!(outcome, Some(Error::TimedOut(Awaited::BlockReply(0))));
}

#[test]
fn letters_in_text_start_nothing() {
    let mut tx = sender();
    for letter in b"CPU: ARM\r\nGPIO at 0x0C200000\r\n" {
        tx.send([*letter]).expect_silence(20);
    }
    tx.send(b"a burst that ends in C").expect_silence(150).send(b"ONFIG\r\n").expect_silence(5000);
    tx.send([C]).expect_after(SETTLE, header(HEADER));
}

#[test]
fn letters_in_text_cause_no_resend() {
    sender_at_block().send(b"CRC ok, GO\r\n").expect_silence(30_000).close_batch();
}

#[test]
fn text_long_after_an_ack_is_not_straight_after_it() {
    sender().open(HEADER).send([ACK]).pause(30).send(b"Clearing flash\r\n").expect_silence(30_000);
}

#[test]
fn a_receiver_that_asks_without_pause_is_answered() {
    let mut tx = sender();
    tx.send([C]).pause(10).send([C]).pause(10).send([C]).expect_after(20..=20, header(HEADER));
}

#[test]
fn c_in_place_of_an_ack_means_resend() {
    let mut tx = sender();
    tx.open(HEADER).send([C]).expect_after(770..=770, header(HEADER));
    tx.send([ACK, C]).expect(block(1, DATA)).send([C]).expect_after(DOUBT, block(1, DATA));
    assert_eq!(tx.close_batch().progress().resends, 2);
}

#[test]
fn a_request_that_crossed_the_header_causes_no_resend() {
    sender().open(HEADER).send([C]).expect_silence(150).send([ACK, C]).expect(block(1, DATA));
}

#[test]
fn nothing_is_resent_on_a_timer_until_the_timeout_is_near() {
    sender_at_block().expect_silence(52_499).send(b".").close_batch();
    let mut tx = sender_at_block();
    tx.expect_after(52_500..=53_000, block(1, DATA));
    tx.expect_after(7500..=8000, CANCEL)
        .expect_result(Err(Error::TimedOut(Awaited::BlockReply(1))));
}

#[test]
fn the_wait_for_a_reply_is_a_setting() {
    let mut tx = Script::sender_with(sender_config().timeout_ms(120_000), [File::new("f", DATA)]);
    tx.open(HEADER).send([ACK]).expect_silence(119_999).pause(1);
    tx.expect_failure(Error::TimedOut(Awaited::Request));
}

#[test]
fn after_an_ack_the_request_is_awaited_and_more_acks_are_ignored() {
    let mut tx = sender();
    tx.open(HEADER).send([ACK]).expect_silence(4000).send([ACK]).expect_silence(100);
    tx.send([C]).expect_after(SOON, block(1, DATA)).send([ACK]).expect([EOT]);
    tx.send([ACK]).expect_silence(4000).send([ACK, C]).expect(end_block());
}

#[test]
fn the_first_eot_may_get_an_ack() {
    sender_at_block().send([ACK]).expect([EOT]).send([ACK, C]).expect(end_block());
}

#[test]
fn eot_is_repeated_when_asked_and_otherwise_only_after_ten_seconds() {
    let mut tx = sender_at_block();
    tx.send([ACK]).expect([EOT]).expect_silence(9999).send([NAK]).expect([EOT]);
    tx.send([C]).expect_after(DOUBT, [EOT]);
    for _ in 0..5 {
        tx.expect_after(10_000..=10_000, [EOT]);
    }
    tx.expect_silence(9999).pause(1).expect_failure(Error::TimedOut(Awaited::EotReply));
}

#[test]
fn the_header_is_short_whenever_it_fits_and_no_name_is_cut() {
    // The name, its NUL, the fields and a closing NUL.
    for (name_len, fields, frame_len) in
        [(123, "5 0", 133), (125, "5", 133), (126, "5 0", 1029), (960, "5 0", 1029)]
    {
        let name = "n".repeat(name_len);
        let mut text = format!("{name}\0{fields}\0").into_bytes();
        text.resize(frame_len - 5, 0);
        let mut tx = Script::sender([File::new(&name, DATA)]);
        tx.send([C]).expect_after(SETTLE, frame(Style::Crc, 0, &text));
    }
}

#[test]
fn the_widest_fields_fit_behind_the_longest_name() {
    let name = "n".repeat(960);
    let file = File {
        size: Some(u64::MAX),
        mtime: Some(u64::MAX),
        mode: Some(u32::MAX),
        ..File::new(&name, [])
    };
    let text = format!("{name}\0{} {:o} {:o}", u64::MAX, u64::MAX, u32::MAX);
    Script::sender([file.clone()]).open(&text);
    assert_eq!(Script::receiver().open(&text).partial, Some(file));
}

#[test]
fn a_missing_last_ack_is_an_unconfirmed_success() {
    let mut tx = sender_at_block();
    assert_eq!(tx.send([ACK]).expect([EOT]).machine.close_status(), None);
    tx.send([ACK, C]).expect(end_block()).pause(9999);
    assert_eq!(tx.result(), None);
    assert_eq!(tx.pause(1).expect_result(Ok(())).machine.close_status(), Some(Close::Unconfirmed));
}

#[test]
fn the_end_block_is_sent_even_unasked() {
    let mut tx = sender_at_block();
    tx.send([ACK]).expect([EOT]).send([ACK]).send(b"Booting...\r\n");
    tx.expect_after(5000..=5000, end_block()).pause(5000).expect_result(Ok(()));
}

#[test]
fn an_end_block_that_is_always_refused_is_an_unconfirmed_success() {
    let mut tx = sender_at_block();
    tx.send([ACK]).expect([EOT]).send([ACK, C]);
    for _ in 0..10 {
        tx.expect(end_block()).send([NAK]).pause(30);
    }
    assert_eq!(tx.expect_result(Ok(())).machine.close_status(), Some(Close::Unconfirmed));
}

#[test]
fn a_cancel_in_place_of_the_last_ack_is_an_error() {
    let mut tx = sender_at_block();
    tx.send([ACK]).expect([EOT]).send([ACK, C]).expect(end_block()).send([CAN, CAN]);
    assert_eq!(tx.expect_result(Err(Error::PeerCancelled)).machine.close_status(), None);
}

#[test]
fn an_opening_nak_selects_checksums() {
    for opening in [&[NAK][..], &[C, C, NAK], &[NAK, C]] {
        let file = File::random("f", 1024);
        let mut tx = Script::sender([file.clone()]);
        tx.send(opening)
            .expect_after(SETTLE, header_in(Style::Checksum, "f\x001024 0"))
            .send([ACK, NAK]);
        for (number, data) in (1..).zip(file.data.chunks(128)) {
            tx.expect(block_in(Style::Checksum, number, data)).send([ACK]);
        }
        tx.expect([EOT]).send([ACK, NAK]).expect(header_in(Style::Checksum, ""));
    }
}

#[test]
fn a_receiver_that_then_asks_for_the_crc_gets_it() {
    let mut tx = sender();
    tx.send([NAK]).expect_after(SETTLE, header_in(Style::Checksum, HEADER));
    tx.send([C]).expect_after(SOON, header(HEADER)).send([NAK]).expect_after(SOON, header(HEADER));
}

#[test]
fn after_noise_a_first_frame_that_keeps_getting_naks_is_tried_with_the_other_check() {
    for (request, asked, other) in
        [(C, Style::Crc, Style::Checksum), (NAK, Style::Checksum, Style::Crc)]
    {
        let mut tx = sender();
        tx.send(b"boot\r\n").send([request]);
        for style in [[asked; 3].as_slice(), &[other; 4], &[asked; 3]].concat() {
            tx.expect_after(SOON, header_in(style, HEADER)).send([NAK]);
        }

        let mut tx = sender();
        tx.send([request]);
        for _ in 0..10 {
            tx.expect_after(SOON, header_in(asked, HEADER)).send([NAK]);
        }
    }
}

#[test]
fn a_later_nak_does_not_select_checksums() {
    sender().open(HEADER).send([ACK, NAK]).expect(block(1, DATA));
}

#[test]
fn a_resend_is_identical() {
    let file = File::random("f", 2048);
    let mut tx = Script::sender([file.clone()]);
    tx.open("f\x002048 0").send([ACK, C]);
    for _ in 0..9 {
        tx.expect(block(1, &file.data[..1024])).send([NAK]).pause(30);
    }
}

#[test]
fn block_policy_and_padding_are_settings() {
    let file = File::random("f", 1025);
    for (blocks, sizes) in [
        (Blocks::Short, &[128; 9][..]),
        (Blocks::Long, &[1024, 1024]),
        (Blocks::LongWithShortTail, &[1024, 128]),
        (Blocks::Adaptive, &[1024, 128]),
    ] {
        let mut tx =
            Script::sender_with(sender_config().blocks(blocks).padding(0xE7), [file.clone()]);
        tx.open("f\x001025 0").send([ACK, C]);
        let mut rest = &file.data[..];
        for (number, &size) in (1..).zip(sizes) {
            let data = rest.split_off(..size.min(rest.len())).unwrap();
            tx.expect(frame(Style::Crc, number, &padded(data, size, 0xE7))).send([ACK]);
        }
        tx.expect([EOT]);
    }
}

#[test]
fn text_does_not_hide_an_ack() {
    sender_at_block().send(b"wrote page C").close_batch();
}

#[test]
fn streaming_takes_two_gs() {
    for (before, after, streams) in [(G, G, true), (G, C, false), (C, G, false)] {
        let mut expected = block(1, DATA);
        expected.extend(streams.then_some(EOT));
        sender()
            .send([before])
            .expect_after(SETTLE, header(HEADER))
            .send([ACK, after])
            .expect(expected);
    }
}

#[test]
fn a_source_that_ends_early_is_an_error() {
    let file = File { size: Some(2000), ..File::random("f", 1500) };
    let mut tx = Script::sender([file.clone()]);
    tx.open("f\x002000 0").send([ACK, C]).expect(block(1, &file.data[..1024])).send([ACK]);
    tx.expect_failure(Error::SourceTooShort { announced: 2000, read: 1500 });
}

#[test]
fn a_short_read_is_not_the_end() {
    let mut tx = sender();
    tx.shell.habits.fill_chunk = 1;
    tx.open(HEADER).send([ACK, C]).expect(block(1, DATA)).close_batch();
}

#[test]
fn a_longer_source_is_read_only_to_the_announced_size() {
    let mut tx = Script::sender([File { size: Some(5), ..File::new("f", *b"hello, world") }]);
    tx.open(HEADER).send([ACK, C]).expect(block(1, DATA)).close_batch();
}
