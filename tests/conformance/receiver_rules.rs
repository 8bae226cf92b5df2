//! What real senders need of a receiver.

use ymodem_core::receiver::Action;
use ymodem_core::{FileInfo, Receiver};

use crate::support::apps::ReceiverApp;
use crate::support::prelude::*;

const ONE: &[u8] = &[0x11; 128];
const TWO: &[u8] = &[0x22; 128];

/// A receiver that has the first of a file's two blocks.
fn in_file() -> Script<ReceiverApp> {
    let mut rx = Script::receiver();
    rx.open("f\x00256").deliver(1, ONE);
    rx
}

#[track_caller]
fn completes(rx: &mut Script<ReceiverApp>) {
    rx.send(block(2, TWO)).expect_after(SOON, [ACK]).close_batch();
    assert_eq!(rx.complete, [File::new("f", [ONE, TWO].concat())]);
}

#[test]
fn the_first_eot_gets_a_nak_and_a_repeated_one_its_answer_again() {
    let mut rx = in_file();
    assert_eq!(rx.deliver(2, TWO).send([EOT]).expect([NAK]).complete, []);
    rx.send([EOT]).expect([ACK, C]).send([EOT]).expect_after(SOON, [ACK, C]);
    rx.send(end_block()).expect([ACK]).expect_result(Ok(()));
    assert_eq!(rx.complete.len(), 1);
}

#[test]
fn accepting_the_first_eot_is_a_setting() {
    let config = receiver_config().ack_first_eot(true);
    Script::receiver_with(config).open("f\x001").deliver(1, ONE).send([EOT]).expect([ACK, C]);
    // With no size and no second EOT, only silence vouches for the end.
    let mut rx = Script::receiver_with(config);
    rx.open("f").deliver(1, ONE).send([EOT]).expect_after(250..=250, [ACK, C]);
}

#[test]
fn a_stray_eot_is_forgotten_at_the_next_block() {
    let mut rx = Script::receiver();
    rx.open("f").send([EOT]).expect_after(SOON, [NAK]).deliver(1, ONE).close_batch();
    assert_eq!(rx.complete[0].data, ONE);
}

#[test]
fn headers_may_be_long_and_the_end_block_may_hold_junk() {
    let mut rx = Script::receiver();
    rx.expect([C])
        .send(frame(Style::Crc, 0, &padded(b"f\x000", 1024, 0)))
        .expect([ACK, C])
        .end_file();
    rx.send(frame(Style::Crc, 0, &padded(b"\0junk", 1024, 0x55)))
        .expect([ACK])
        .expect_result(Ok(()));
}

#[test]
fn block_256_of_zeros_is_data() {
    let mut rx = Script::receiver();
    rx.open("f\x0032896");
    for number in 1..=257 {
        rx.deliver(number, &[0; 128]);
    }
    assert_eq!(rx.close_batch().complete, [File::new("f", [0; 257 * 128])]);
}

#[test]
fn sizes_are_read_in_every_form() {
    let cut_short = [&[b'n'; 125][..], b"\x0012"].concat();
    let cases: &[(&[u8], Option<u64>)] = &[
        (b"f\x00123", Some(123)),
        (b"f\x00123 ", Some(123)),
        (b"f\x00000123 0", Some(123)),
        (b"f\x000x7b", Some(123)),
        (b"f\x000X7B 0", Some(123)),
        (b"f\x00123 17 644 0 3 9000 extra", Some(123)),
        (b"f\x00123\x0099 stale", Some(123)),
        (b"f\x000", Some(0)),
        (b"f\x005000000000", Some(5_000_000_000)),
        (b"f", None),
        (b"f\x00\x00123", None),
        (b"f\x00 ", None),
        (b"f\x000x", None),
        (&cut_short, None),
        (&[b'n'; 128], None),
    ];
    for &(text, size) in cases {
        let mut rx = Script::receiver();
        let file = rx.open(text).partial.as_ref().unwrap();
        assert_eq!(file.size, size, "{}", text.escape_ascii());
        assert_eq!(file.name, text.split(|&byte| byte == 0).next().unwrap());
    }
}

#[test]
fn a_size_that_is_no_number_is_refused() {
    for size in
        ["1a000", "-1", "12x", "x1", "1.5", "0xG", "18446744073709551616", "0x10000000000000000"]
    {
        Script::receiver()
            .expect([C])
            .send(header(format!("f\0{size}")))
            .expect_failure(Error::InvalidSize);
    }
}

#[test]
fn nonsense_in_other_fields_counts_as_unknown() {
    for (text, mtime, mode) in [
        ("f\x001 17 644", Some(0o17), Some(0o644)),
        ("f\x001 0 0", None, None),
        ("f\x001 99 644", None, Some(0o644)),
        ("f\x001 17 777777777777", Some(0o17), None),
        ("f\x001\x0017 644", None, None),
        ("f\x00\x0017 644", None, None),
        ("f\x00  1  17 644", Some(0o17), Some(0o644)),
        ("f\x001\x01 17 644", None, None),
    ] {
        let mut rx = Script::receiver();
        let file = rx.open(text).partial.as_ref().unwrap();
        assert_eq!((file.mtime, file.mode), (mtime, mode), "{text:?}");
    }
}

#[test]
fn only_the_size_trims() {
    let data = [b'a', PAD, PAD];
    assert_eq!(
        Script::receiver().open("f\x003").deliver(1, &data).close_batch().complete,
        [File::new("f", data)]
    );
    let whole_block = File::new("f", padded(&data, 128, PAD)).without_size();
    assert_eq!(
        Script::receiver().open("f").deliver(1, &data).close_batch().complete,
        [whole_block]
    );
}

#[test]
fn a_block_of_padding_past_the_end_is_dropped() {
    let mut rx = in_file();
    rx.deliver(2, TWO).deliver(3, &[]).send(block(3, &[])).expect_after(SOON, [ACK]).close_batch();
    assert_eq!(rx.complete[0].data.len(), 256);
}

#[test]
fn data_past_the_end_is_an_error() {
    for surplus in [&[0; 128][..], &[0xFF; 128], &[PAD, PAD, 1]] {
        let error = Error::FileTooLong { announced: 256, received: 384 };
        assert_eq!(
            in_file().deliver(2, TWO).send(block(3, surplus)).expect_failure(error).complete,
            []
        );
    }
}

#[test]
fn an_early_eot_is_an_error() {
    let mut rx = in_file();
    rx.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).pause(100);
    assert_eq!(
        rx.expect_failure(Error::FileTooShort { announced: 256, received: 128 }).complete,
        []
    );
}

#[test]
fn a_repeat_gets_an_ack_and_is_not_delivered_also_across_the_wrap() {
    let file = File::random("f", 258 * 128);
    let mut rx = Script::receiver();
    rx.open("f\x0033024");
    for (number, data) in (1..).zip(file.data.chunks(128)) {
        rx.send(block(number, data)).expect_after(SOON, [ACK]);
        if [1, 255, 256, 257].contains(&number) {
            rx.send(block(number, data)).expect_after(SOON, [ACK]);
        }
    }
    assert_eq!(rx.close_batch().complete, [file]);
}

#[test]
fn a_repeated_header_gets_the_ack_and_the_request() {
    let mut rx = Script::receiver();
    rx.open("f\x00256").send(header("f\x00256")).expect_after(SOON, [ACK, C]);
    completes(rx.send(block(1, ONE)).expect_after(SOON, [ACK]));
}

#[test]
fn any_other_number_cancels() {
    for received in [0, 3, 255] {
        in_file()
            .send(block(received, TWO))
            .expect_failure(Error::OutOfSequence { expected: 2, received });
    }
    let error = Error::OutOfSequence { expected: 0, received: 1 };
    Script::receiver().expect([C]).send(block(1, ONE)).expect_failure(error);
    let error = Error::OutOfSequence { expected: 0, received: 255 };
    Script::receiver().expect([C]).send(block(255, &[0; 128])).expect_failure(error);
}

#[test]
fn other_data_under_the_last_number_is_no_repeat() {
    in_file().send(block(1, TWO)).expect_failure(Error::OutOfSequence { expected: 2, received: 1 });
    let error = Error::OutOfSequence { expected: 1, received: 0 };
    Script::receiver().open("f\x00256").send(header("g\x00256")).expect_failure(error);
}

#[test]
fn text_before_a_header_is_skipped() {
    let mut rx = Script::receiver();
    rx.expect([C]).send(b"rb\r\x04\x18").send(header("f\x000")).expect([ACK, C]).end_file();
    rx.send(b"\r").send(end_block()).expect([ACK]).expect_result(Ok(()));
}

#[test]
fn chatter_does_not_hold_back_the_requests() {
    let mut rx = Script::receiver();
    rx.expect([C]).pause(400).send(b"log").pause(400).send(b"log").expect_after(200..=200, [C]);
}

#[test]
fn an_eot_in_text_or_before_any_file_is_not_answered() {
    Script::receiver().expect([C]).send([EOT]).expect_after(1000..=1000, [C]);
    Script::receiver().open("f\x000").end_file().send(b"text\x04").expect_after(1000..=1000, [C]);
}

#[test]
fn data_that_lost_their_start_byte_are_never_taken_for_control_bytes() {
    let frames = block(2, &[0x33; 128]).repeat(8);
    for payload in [&[EOT; 1024][..], &[CAN; 1024], &[SOH; 1024], &frames[..1024]] {
        let mut rx = in_file();
        for burst in block(2, payload)[1..].chunks(20) {
            rx.send(burst).expect_silence(2);
        }
        completes(rx.expect_after(SOON, [NAK]).expect_silence(20));
    }
}

#[test]
fn block_4_without_its_start_byte_is_no_eot() {
    let mut rx = Script::receiver();
    rx.open("f").deliver(1, ONE).deliver(2, ONE).deliver(3, ONE);
    for _ in 0..2 {
        rx.send([EOT]).expect_silence(1).send(&block(4, TWO)[2..]).expect_after(SOON, [NAK]);
    }
    rx.send(block(4, TWO)).expect_after(SOON, [ACK]);
    assert_eq!(rx.close_batch().complete[0].data.len(), 512);
}

#[test]
fn the_remains_of_a_stalled_frame_are_never_taken_for_a_frame_or_a_cancel() {
    for remains in
        [[&block(2, &[0x33; 128])[..], b"more"].concat(), [&CANCEL[..], b"more"].concat()]
    {
        let mut rx = in_file();
        rx.send([STX, 2, 0xFD]).expect_after(1000..=1000, [NAK]);
        completes(rx.send(remains).expect_after(SOON, [NAK]));
    }
}

#[test]
fn a_bad_crc_is_answered_well_within_a_second() {
    Script::receiver().expect([C]).send(damaged(header("f"))).expect_after(3..=3, [NAK]);
    completes(in_file().send(damaged(block(2, TWO))).expect_after(3..=3, [NAK]));

    let mut rx = in_file();
    let slow = damaged(block(2, TWO));
    rx.send(&slow[..50]).pause(900).send(&slow[50..]).expect_after(500..=500, [NAK]);
}

#[test]
fn frames_need_not_wait_for_the_request_and_sizes_may_mix() {
    let file = File::random("f", 128 + 1024 + 128 + 1024);
    let mut rx = Script::receiver();
    let mut frames = header("f\x002304");
    for (number, range) in (1..).zip([0..128, 128..1152, 1152..1280, 1280..2304]) {
        frames.extend(block(number, &file.data[range]));
    }
    rx.send(frames).expect([C, ACK, C, ACK, ACK, ACK, ACK]);
    assert_eq!(rx.close_batch().complete, [file]);
}

#[test]
fn the_timeout_is_between_bytes() {
    let mut rx = in_file();
    for burst in block(2, TWO).chunks(20) {
        rx.expect_silence(999).send(burst);
    }
    rx.expect([ACK]);
    completes(in_file().send(&block(2, TWO)[..131]).expect_after(1000..=1000, [NAK]));
}

#[test]
fn the_name_is_raw_and_the_base_name_is_safe() {
    let cases: &[(&[u8], Option<&[u8]>)] = &[
        (b"app.bin", Some(b"app.bin")),
        (b"/etc/../passwd", Some(b"passwd")),
        (br"C:\Users\me\My App.BIN", Some(b"My App.BIN")),
        (b"c:D:app.bin", Some(b"app.bin")),
        (b"log 12:30", Some(b"log 12:30")),
        (b"dir/\xB9\xCC\xBC\xFE.bin", Some(b"\xB9\xCC\xBC\xFE.bin")),
        (b".hidden", Some(b".hidden")),
        (b"..", None),
        (b"a/.. ", None),
        (b"C:..", None),
        (b"dir/", None),
        (b"a\x1B[2J", None),
    ];
    for &(name, base) in cases {
        assert_eq!(Script::receiver().open(name).partial.as_ref().unwrap().name, name);
        assert_eq!(FileInfo::new(name).unwrap().base_name(), base, "{}", name.escape_ascii());
    }
}

/// Answers every token but the `refused`-th, and returns what went out.
fn output_when_refusing(refused: usize) -> Vec<u8> {
    let input = [header("f\x001"), block(1, b"x"), vec![EOT, EOT]].concat();
    let (mut input, mut output) = (&input[..], Vec::new());
    let (mut rx, mut tokens, mut polls) = (Receiver::default(), 0, 0);
    loop {
        polls += 1;
        match rx.poll(polls * 100_000, &mut input) {
            Ok(Action::Transmit(transmit)) => {
                output.extend(transmit.bytes());
                transmit.sent_all();
                continue;
            }
            Err(error) => break assert_eq!(error, Error::Cancelled),
            // However long a token is left lying, nothing goes out and nothing times out.
            Ok(_) if polls % 5 != 0 => continue,
            Ok(_) if tokens == refused => rx.cancel(),
            Ok(Action::FileStart(start)) => start.accept(),
            Ok(Action::Data(data)) => data.commit(),
            Ok(other) => panic!("{other:?}"),
        }
        tokens += 1;
    }
    output
}

#[test]
fn nothing_is_acknowledged_before_the_application_answers_and_it_can_refuse() {
    assert_eq!(output_when_refusing(0), [&[C][..], &CANCEL].concat());
    assert_eq!(output_when_refusing(1), [&[C, ACK, C][..], &CANCEL].concat());
    assert_eq!(output_when_refusing(2), [&[C, ACK, C, ACK, NAK][..], &CANCEL].concat());
}

#[test]
fn a_damaged_frame_gets_a_nak_wherever_it_comes() {
    let damages: [fn(Vec<u8>) -> Vec<u8>; 4] = [
        damaged,
        |frame| frame[1..].to_vec(),
        |frame| frame[..60].to_vec(),
        |frame| [&[0x81], &frame[1..]].concat(),
    ];
    for damage in damages {
        let mut rx = Script::receiver();
        rx.expect([C]).send(damage(header("f\x00128"))).expect_after(..=1000, [NAK]);
        rx.send(header("f\x00128")).expect([ACK, C]);
        rx.send(damage(block(1, ONE))).expect_after(..=1000, [NAK]);
        rx.send(block(1, ONE)).expect_after(SOON, [ACK]).end_file();
        rx.send(damage(end_block())).expect_after(..=1000, [NAK]);
        rx.send(end_block()).expect([ACK]).expect_result(Ok(()));
    }
}

#[test]
fn before_the_start_noise_and_a_sender_that_has_chosen_checksums_get_the_request() {
    let mut rx = Script::receiver();
    rx.expect([C])
        .send([0, 0xFF, 7])
        .expect_after(1000..=1000, [C])
        .send([0; 20])
        .expect_after(SOON, [C]);
    for reply in [NAK, NAK, C, C] {
        rx.send(header_in(Style::Checksum, "f")).expect_after(SOON, [reply]);
    }
    rx.send(damaged(header("f"))).expect_after(SOON, [NAK]);
}

#[test]
fn data_are_word_aligned_in_any_frame_and_any_place() {
    #[repr(C)]
    struct Shifted(u8, Receiver);

    let input = [header("f\x001153"), block(1, ONE), block(2, &[7; 1024]), block(3, b"x")].concat();
    let (mut input, mut machine, mut lens) = (&input[..], Shifted(0, Receiver::default()), vec![]);
    loop {
        match machine.1.poll(0, &mut input).unwrap() {
            Action::Transmit(transmit) => transmit.sent_all(),
            Action::FileStart(start) => start.accept(),
            Action::Data(data) => {
                assert!(data.bytes().as_ptr().cast::<u32>().is_aligned());
                lens.push(data.bytes().len());
                data.commit();
            }
            _ => break assert_eq!(lens, [128, 1024, 1]),
        }
    }
}
