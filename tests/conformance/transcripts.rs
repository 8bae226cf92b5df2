//! Whole transfers, byte for byte.

use ymodem_core::sender::Close;

use crate::support::prelude::*;

/// The textbook exchange: each message of the sender, and the receiver's answer.
fn exchange_of_4196_bytes(data: &[u8]) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut exchange = vec![(header("foo.c\x004196 0"), vec![ACK, C])];
    exchange.extend(
        (1..).zip(data.chunks(1024)).map(|(number, data)| (block(number, data), vec![ACK])),
    );
    exchange.extend([(vec![EOT], vec![NAK]), (vec![EOT], vec![ACK, C]), (end_block(), vec![ACK])]);

    assert_eq!(exchange[4].0[..3], [STX, 0x04, 0xFB]);
    assert_eq!(exchange[5].0[..3], [SOH, 0x05, 0xFA]);
    assert_eq!(exchange[5].0[103..131], [PAD; 28]);
    assert_eq!(exchange[8].0, [&[SOH, 0x00, 0xFF][..], &[0; 130]].concat());
    exchange
}

#[test]
fn the_sender_sends_4196_bytes() {
    let file = File::random("foo.c", 4196);
    let mut tx = Script::sender([file.clone()]);
    tx.expect_silence(5000).send([C]).pause(30);
    for (message, answer) in exchange_of_4196_bytes(&file.data) {
        tx.expect(message).send(answer);
    }
    tx.expect_result(Ok(()));
    assert_eq!(tx.machine.close_status(), Some(Close::Confirmed));
    let progress = tx.progress();
    assert_eq!(
        (progress.files, progress.bytes, progress.blocks, progress.resends),
        (1, 4196, 5, 0)
    );
}

#[test]
fn the_receiver_receives_4196_bytes() {
    let file = File::random("foo.c", 4196);
    let mut rx = Script::receiver();
    rx.expect([C]);
    for (message, answer) in exchange_of_4196_bytes(&file.data) {
        rx.send(message).expect(answer);
    }
    rx.expect_result(Ok(()));
    assert_eq!(rx.complete, [file]);
    assert_eq!(rx.numbers, [1, 2, 3, 4, 5]);
    let progress = rx.progress();
    assert_eq!(
        (progress.files, progress.bytes, progress.blocks, progress.resends),
        (1, 4196, 5, 0)
    );
}

#[test]
fn the_receiver_takes_a_whole_megabyte_in_one_slice() {
    let file = File::random("big", 1 << 20);
    let mut input = header("big\x001048576");
    input.extend((1..).zip(file.data.chunks(1024)).flat_map(|(number, data)| block(number, data)));
    input.extend([EOT, EOT]);
    input.extend(end_block());
    let mut rx = Script::receiver();
    rx.send(input).expect([&[C, ACK, C][..], &[ACK; 1024], &[NAK, ACK, C, ACK]].concat());
    assert_eq!(rx.expect_result(Ok(())).complete, [file]);
}

#[test]
fn the_header_of_the_protocol_reference_has_crc_ca56() {
    let text = b"bbcsched.txt\x006347 3314742513 100644";
    let frame = [&[SOH, 0x00, 0xFF][..], &padded(text, 128, 0), &[0xCA, 0x56]].concat();
    let file = File {
        mtime: Some(0o3314742513),
        mode: Some(0o100644),
        ..File::random("bbcsched.txt", 6347)
    };

    Script::sender([file.clone()]).send([C]).expect_after(SETTLE, &frame);
    let mut rx = Script::receiver();
    rx.expect([C]).send(&frame).expect([ACK, C]);
    assert_eq!(rx.partial, Some(File { data: vec![], ..file }));
}

#[test]
fn an_empty_batch_is_one_end_block() {
    let mut tx = Script::sender([]);
    assert_eq!(tx.expect_silence(20_000).machine.close_status(), None);
    tx.open("").send([ACK]).expect_result(Ok(()));
    Script::receiver().expect([C]).send(end_block()).expect([ACK]).expect_result(Ok(()));
}

#[test]
fn an_empty_file_has_no_blocks() {
    let mut tx = Script::sender([File::new("a", []), File::new("b", *b"x")]);
    tx.open("a\x000 0").send([ACK, C]).expect([EOT]).send([NAK]).expect([EOT]);
    tx.send([ACK, C])
        .expect(header("b\x001 0"))
        .send([ACK, C])
        .expect(block(1, b"x"))
        .close_batch();
    assert_eq!(Script::receiver().open("a\x000").close_batch().complete, [File::new("a", [])]);
}

#[test]
fn block_numbers_wrap() {
    let file = File::random("f", 600 * 128);
    let mut tx = Script::sender_with(sender_config().blocks(sender::Blocks::Short), [file.clone()]);
    let mut rx = Script::receiver();
    tx.open("f\x0076800 0").send([ACK, C]);
    rx.open("f\x0076800");
    for (number, data) in (1..).zip(file.data.chunks(128)) {
        let delay = if number == 257 { SETTLE } else { 0..=0 };
        tx.expect_after(delay, block(number % 256, data)).send([ACK]);
        rx.deliver(number % 256, data);
    }
    tx.expect([EOT]);
    assert_eq!(rx.numbers[254..257], [255, 0, 1]);
    assert_eq!(rx.close_batch().complete, [file]);
}

#[test]
fn each_size_dialect_is_written_and_read() {
    let file = File { mtime: Some(8), ..File::random("f", 135_168) };
    for (format, text, size) in [
        (SizeFormat::Decimal, "f\x00135168 10", Some(135_168)),
        (SizeFormat::Hex, "f\x0021000 10", Some(135_168)),
        (SizeFormat::Omitted, "f", None),
    ] {
        Script::sender_with(sender_config().size_format(format), [file.clone()]).open(text);
        let mut rx = Script::receiver_with(receiver_config().size_format(format));
        assert_eq!(rx.open(text).partial.as_ref().unwrap().size, size);
    }
    let mut rx = Script::receiver_with(receiver_config().size_format(SizeFormat::Omitted));
    assert_eq!(rx.open("f\x00nonsense").partial.as_ref().unwrap().size, None);
}

#[test]
fn a_stream_of_unknown_length_ends_where_its_source_does() {
    for len in [1024, 1024 + 128, 1024 + 129] {
        let file = File::random("pipe", len).without_size();
        let mut tx = Script::sender([file.clone()]);
        tx.open("pipe").send([ACK, C]).expect(block(1, &file.data[..1024]));
        if len > 1024 {
            tx.send([ACK]).expect(block(2, &file.data[1024..]));
        }
        assert_eq!(tx.close_batch().progress().bytes, len as u64);
    }
}

#[test]
fn the_receiver_can_ask_for_checksums() {
    let (_, config) = Protocol::Checksum.configs();
    let mut rx = Script::receiver_with(config);
    rx.expect([NAK]).send(header_in(Style::Checksum, "f\x002")).expect([ACK, NAK]);
    rx.send(damaged(block_in(Style::Checksum, 1, b"hi"))).expect_after(SOON, [NAK]);
    rx.send(block_in(Style::Checksum, 1, b"hi")).expect([ACK]);
    rx.send([EOT]).expect([NAK]).send([EOT]).expect([ACK, NAK]);
    rx.send(header_in(Style::Checksum, "")).expect([ACK]).expect_result(Ok(()));
    assert_eq!(rx.complete, [File::new("f", *b"hi")]);
}

#[test]
fn progress_can_be_read_in_mid_file() {
    let files = [File::random("a", 10), File::random("b", 3000)];
    let config = sender_config().blocks(sender::Blocks::LongWithShortTail);
    let mut tx = Script::sender_with(config, files.clone());
    tx.open("a\x0010 0")
        .send([ACK, C])
        .send([NAK])
        .pause(30)
        .send([ACK])
        .send([ACK, C])
        .send([ACK, C])
        .send([ACK]);
    let mut rx = Script::receiver();
    rx.open("a\x0010").send(damaged(block(1, &files[0].data))).expect_after(SOON, [NAK]);
    rx.deliver(1, &files[0].data).end_file().send(header("b\x003000")).expect([ACK, C]);
    rx.deliver(1, &files[1].data[..1024]);
    for progress in [tx.progress(), rx.progress()] {
        assert_eq!(
            (progress.files, progress.bytes, progress.blocks, progress.resends),
            (1, 1034, 2, 1)
        );
        assert_eq!((progress.file_bytes, progress.file_size), (1024, Some(3000)));
    }
}
