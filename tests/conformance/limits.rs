//! Cancelling, giving up and ending, on both sides.

use ymodem_core::wire::{Encoder, Framing};
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

fn sender() -> Script<SenderApp> {
    let file = File::new("f", DATA.repeat(3));
    Script::sender_with(sender_config().blocks(sender::Blocks::Short), [file])
}

/// A sender and a receiver at each point where they wait in a one-file batch.
fn senders_in_every_state() -> impl Iterator<Item = Script<SenderApp>> {
    let replies = [C, ACK, C, ACK, ACK, ACK, NAK, ACK, C];
    (0..=replies.len()).map(move |count| {
        let mut tx = sender();
        replies[..count].iter().for_each(|&reply| drop(tx.send([reply]).burst(300)));
        tx
    })
}

fn receivers_in_every_state() -> impl Iterator<Item = Script<ReceiverApp>> {
    let messages = [header("f\x00128"), block(1, DATA), vec![EOT], vec![EOT]];
    (0..=messages.len()).map(move |count| {
        let mut rx = Script::receiver();
        rx.send(messages[..count].concat()).burst(0);
        rx
    })
}

#[test]
fn two_cans_cancel_in_every_state() {
    for mut tx in senders_in_every_state() {
        tx.send([CAN]).pause(100).send([CAN]).expect_result(Err(Error::PeerCancelled));
    }
    for mut rx in receivers_in_every_state() {
        rx.send([CAN]).pause(100).send([CAN]).expect_result(Err(Error::PeerCancelled));
    }
}

#[test]
fn a_cancel_is_eight_cans_in_every_state() {
    for mut tx in senders_in_every_state() {
        tx.machine.cancel();
        tx.pause(1000).expect_failure(Error::Cancelled).machine.cancel();
        tx.send([ACK]).pause(1000).expect_result(Err(Error::Cancelled));
    }
    for mut rx in receivers_in_every_state() {
        rx.machine.cancel();
        rx.pause(1000).expect_failure(Error::Cancelled);
    }
}

#[test]
fn a_cancel_behind_an_ack_is_not_lost_with_the_stale_bytes() {
    let mut tx = sender();
    tx.open("f\x00384 0").send([ACK, C, CAN, CAN]).expect_result(Err(Error::PeerCancelled));
}

#[test]
fn one_can_is_noise() {
    let mut tx = sender();
    tx.open("f\x00384 0").send([CAN, ACK, CAN, C]).expect_after(SOON, block(1, DATA));
    let mut rx = Script::receiver();
    rx.open("f\x00256")
        .send([CAN])
        .deliver(1, DATA)
        .send([CAN])
        .deliver(2, &[CAN; 128])
        .close_batch();
}

#[test]
fn a_cancel_behind_junk_counts_once_the_sender_stays_silent() {
    let mut rx = Script::receiver();
    rx.open("f\x00128")
        .send([&b"junk"[..], &[CAN; 10], &[0x08; 10]].concat())
        .expect_after(SOON, [NAK]);
    rx.pause(1000).expect_result(Err(Error::PeerCancelled));
}

#[test]
fn a_frame_that_is_partly_out_ends_before_the_cancel() {
    let (mut tx, mut output) = (Sender::default(), Vec::new());
    let mut input = &[C][..];
    for now in 0.. {
        match tx.poll(now, &mut input) {
            Ok(sender::Action::NextFile(next)) => next.send(FileInfo::new(&[b'n'; 200]).unwrap()),
            Ok(sender::Action::Transmit(transmit)) => {
                output.push(transmit.bytes()[0]);
                transmit.sent(1);
                tx.cancel();
            }
            Ok(_) => {}
            Err(error) => {
                assert_eq!(error, Error::Cancelled);
                break;
            }
        }
    }
    assert_eq!(output, [&header([b'n'; 200])[..], &CANCEL].concat());
}

#[test]
fn a_frame_that_has_not_begun_is_not_sent_before_the_cancel() {
    let mut tx = Script::sender([]);
    tx.send([C]).pause(29);
    while !matches!(tx.machine.poll(30, &mut &[][..]), Ok(sender::Action::Transmit(_))) {}
    tx.machine.cancel();
    tx.pause(1).expect_failure(Error::Cancelled);
}

#[test]
fn the_sender_tries_ten_times_a_block() {
    let mut tx = sender();
    tx.open("f\x00384 0").send([ACK, C]);
    for number in 1..=2 {
        for _ in 0..9 {
            tx.expect(block(number, DATA)).send([NAK]).pause(30);
        }
        tx.expect(block(number, DATA)).send([if number == 1 { ACK } else { NAK }]);
    }
    tx.pause(30).expect_failure(Error::TooManyTries { block: 2, tries: 10 });
}

#[test]
fn the_receiver_takes_ten_tries_a_block() {
    let mut rx = Script::receiver();
    rx.open("f\x00512").deliver(1, DATA);
    for number in 2..=3 {
        for _ in 0..9 {
            rx.send(damaged(block(number, DATA))).expect_after(SOON, [NAK]);
        }
        if number == 2 {
            rx.deliver(2, DATA);
        }
    }
    rx.send(damaged(block(3, DATA)))
        .pause(500)
        .expect_failure(Error::TooManyTries { block: 3, tries: 10 });
}

#[test]
fn tries_are_a_setting_and_the_second_eot_is_not_one() {
    for tries in [0, 1] {
        let error = Error::TooManyTries { block: 0, tries: 1 };
        let config = sender_config().tries(tries);
        Script::sender_with(config, [File::new("f", [])])
            .open("f\x000 0")
            .send([NAK])
            .pause(200)
            .expect_failure(error);
        let mut tx = Script::sender_with(config, [File::new("f", DATA)]);
        tx.open("f\x00128 0").send([ACK, C]).expect(block(1, DATA)).close_batch();
    }
    let mut rx = Script::receiver_with(receiver_config().tries(1));
    rx.open("f\x00128").send(damaged(block(1, DATA))).pause(3);
    rx.expect_failure(Error::TooManyTries { block: 1, tries: 1 });
}

#[test]
fn silence_uses_up_the_timeout_and_no_tries() {
    let mut rx = Script::receiver_with(receiver_config().timeout_ms(600_000));
    rx.open("f\x00128").pause(599_999).expect([C; 61]);
    assert_eq!(rx.progress().resends, 61);
    rx.pause(1000).expect_failure(Error::TimedOut(Awaited::Block(1)));
}

#[test]
fn the_wait_for_the_start_is_set_apart() {
    let error = Error::TimedOut(Awaited::Start);
    sender().expect_silence(59_999).pause(1).expect_failure(error);
    let mut tx = Script::sender_with(sender_config().start_timeout_ms(Some(3000)), []);
    tx.expect_silence(2999).pause(1).expect_failure(error);

    let mut rx =
        Script::receiver_with(receiver_config().start_timeout_ms(Some(30_000)).timeout_ms(1000));
    rx.pause(29_999).expect([C; 30]).pause(1).expect_failure(error);
    Script::receiver().pause(59_999).expect([C; 60]).pause(1).expect_failure(error);
}

#[test]
fn the_wait_for_the_start_can_outlast_the_clock() {
    let mut tx = Sender::new(sender::Config::new().start_timeout_ms(None));
    let mut rx = Receiver::new(receiver::Config::new().start_timeout_ms(None));
    for now in (0..1000_u32).map(|step| step.wrapping_mul(u32::MAX / 5)) {
        if let sender::Action::NextFile(next) = tx.poll(now, &mut &[][..]).unwrap() {
            next.finish();
        }
        if let receiver::Action::Transmit(transmit) = rx.poll(now, &mut &[][..]).unwrap() {
            assert_eq!(transmit.bytes(), [C]);
            transmit.sent(1);
        }
    }
}

#[test]
fn a_batch_that_never_ends_is_an_error_with_its_files_kept() {
    let mut rx = Script::receiver_with(receiver_config().timeout_ms(20_000));
    rx.open("f\x000").end_file().pause(19_999).expect([C; 19]).pause(1);
    assert_eq!(rx.expect_failure(Error::TimedOut(Awaited::Header)).complete.len(), 1);
    assert_eq!(rx.progress().resends, 0);
}

/// Sends `next` again and again, and returns the seconds until the machine gives up.
fn seconds_until_failure<A: App>(
    script: &mut Script<A>,
    interval_ms: u32,
    mut next: impl FnMut() -> Vec<u8>,
) -> u32 {
    let start = script.now_ms();
    while script.result().is_none() {
        assert!(script.now_ms() - start < 700_000, "the machine never gives up");
        script.send(next()).pause(interval_ms).burst(0);
    }
    assert!(matches!(script.result(), Some(Err(_))));
    (script.now_ms() - start) / 1000
}

#[test]
fn endless_junk_duplicates_and_drips_end_in_an_error() {
    let nuisances =
        [b"junk".to_vec(), vec![STX], block(1, DATA), header("f\x00128"), vec![CAN, b'.']];
    for nuisance in &nuisances {
        for interval_ms in [10, 600, 900, 5000] {
            // The first waits for its start, which is bounded all the same.
            for mut rx in receivers_in_every_state() {
                // Each of the ten tries may take the whole timeout.
                assert!(seconds_until_failure(&mut rx, interval_ms, || nuisance.clone()) <= 600);
            }
        }
    }
    for nuisance in [&b"junk"[..], b"Cj", &[C], &[NAK]] {
        for interval_ms in [10, 900] {
            for mut tx in senders_in_every_state().take(8) {
                assert!(seconds_until_failure(&mut tx, interval_ms, || nuisance.to_vec()) <= 62);
            }
        }
    }
}

#[test]
fn endless_padding_blocks_and_eots_end_in_an_error() {
    let (mut rx, mut numbers) = (Script::receiver(), 1..);
    rx.open("f\x000");
    assert_eq!(seconds_until_failure(&mut rx, 10, || block(numbers.next().unwrap(), &[])), 0);
    assert_eq!(numbers.next(), Some(11));
    for interval_ms in [10, 900] {
        assert!(
            seconds_until_failure(Script::receiver().open("f\x000"), interval_ms, || vec![EOT])
                < 15
        );
    }
}

#[test]
fn an_eot_that_is_acknowledged_and_then_refused_for_ever_ends_in_an_error() {
    let mut tx = Script::sender([File::new("f", [])]);
    tx.open("f\x000 0").send([ACK, C]);
    assert_eq!(seconds_until_failure(&mut tx, 10, || vec![ACK, NAK]), 0);
    assert_eq!(tx.progress().files, 1);
}

#[test]
fn bytes_after_the_batch_are_left_unread() {
    let text = b"## Total Size\x18\x18\x06";
    let mut tx = Script::sender([]);
    tx.open("").send([&[ACK][..], text].concat()).expect_result(Ok(()));
    assert_eq!(tx.shell.inbox, text);

    let mut rx = Script::receiver();
    rx.expect([C]).send([&end_block()[..], text].concat()).expect([ACK]).expect_result(Ok(()));
    assert_eq!(rx.shell.inbox, text);

    tx.machine.cancel();
    rx.machine.cancel();
    assert!(matches!(tx.machine.poll(0, &mut &text[..]), Ok(sender::Action::Done)));
    assert!(matches!(rx.machine.poll(0, &mut &text[..]), Ok(receiver::Action::Done)));
}

#[test]
fn filling_more_than_the_buffer_cancels() {
    let mut tx = Script::sender([File::new("f", DATA)]);
    tx.open("f\x00128 0");
    for count in [100, 29] {
        match tx.machine.poll(30, &mut &[ACK, C][..]) {
            Ok(sender::Action::Fill(fill)) => fill.filled(count),
            other => panic!("{other:?}"),
        }
    }
    tx.pause(1000).expect_failure(Error::Overfilled);
}

#[test]
fn a_received_name_that_cannot_be_sent_is_refused_when_passed_on() {
    let xmodem = Protocol::Xmodem.configs().1;
    for (config, input) in [(xmodem, vec![]), (receiver_config(), header([b'n'; 1024]))] {
        let (mut rx, mut input) = (Receiver::new(config), &input[..]);
        let mut tx = sender();
        loop {
            match (rx.poll(0, &mut input), tx.machine.poll(0, &mut &[][..])) {
                (Ok(receiver::Action::Transmit(transmit)), _) => transmit.sent_all(),
                (Ok(receiver::Action::FileStart(start)), Ok(sender::Action::NextFile(next))) => {
                    let mut encoder = Encoder::new();
                    let (info, format) = (start.info(), SizeFormat::Decimal);
                    assert!(encoder.encode_header(Some(&info), format, Framing::Crc).is_err());
                    break next.send(info);
                }
                other => panic!("{other:?}"),
            }
        }
        tx.expect_failure(Error::InvalidName);
    }
}

#[test]
fn errors_say_what_happened_and_where() {
    for (error, message) in [
        (Error::TimedOut(Awaited::Start), "timed out waiting for the peer to start"),
        (Error::TimedOut(Awaited::BlockReply(7)), "timed out waiting for the reply to block 7"),
        (
            Error::OutOfSequence { expected: 2, received: 9 },
            "expected block 2 but received block 9",
        ),
        (
            Error::FileTooShort { announced: 9, received: 5 },
            "the file ended early: 9 bytes announced, 5 received",
        ),
    ] {
        assert_eq!(error.to_string(), message);
    }
}

#[test]
fn a_config_shows_its_limits_as_they_were_set() {
    let shown = format!("{:?}", sender_config().tries(3).timeout_ms(1500).start_timeout_ms(None));
    assert!(shown.contains("tries: 3, timeout_ms: Some(1500), start_timeout_ms: None"), "{shown}");
    assert!(format!("{:?}", receiver_config()).contains("start_timeout_ms: Some(60000)"));
}

#[test]
fn each_machine_fits_in_1216_bytes() {
    assert!(size_of::<Sender<sender::Mode>>() <= 1216);
    assert!(size_of::<Receiver<receiver::Mode>>() <= 1216);
}
