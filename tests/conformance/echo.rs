//! Our own bytes are never a reply, a request or a cancel.

use crate::support::apps::SenderApp;
use crate::support::prelude::*;

/// Holds every reply, and a cancel.
fn data() -> Vec<u8> {
    [ACK, C, NAK, CAN, CAN, G, X, ACK].repeat(16)
}

fn sender() -> Script<SenderApp> {
    Script::sender_with(
        sender_config().blocks(sender::Blocks::Short),
        [File::new("f", data().repeat(2))],
    )
}

/// A sender that has heard its header come back, and has just sent block 1.
fn at_block_1() -> Script<SenderApp> {
    let mut tx = sender();
    tx.open("f\x00256 0").send(header("f\x00256 0")).send([ACK, C]).expect(block(1, &data()));
    tx
}

#[test]
fn every_protocol_completes_on_a_line_that_echoes_with_no_resend() {
    for echo in [Echo::TwoWire, Echo::Console(Way::Data), Echo::Console(Way::Reply)] {
        for &protocol in Protocol::ALL {
            let files = [File::new("a", data().repeat(60)), File::new("b", [ACK; 700])];
            let link = Link { echo, latency_ms: 8, ..Link::default() };
            let outcome = Scenario::new(protocol, files).on(link).completes();
            assert_eq!(outcome.sender.progress().resends, 0, "{outcome}");
        }
    }
}

#[test]
fn an_echo_alone_acknowledges_nothing() {
    let mut tx = at_block_1();
    tx.send(block(1, &data())).expect_silence(30_000).send([ACK]).expect(block(2, &data()));
}

#[test]
fn a_damaged_or_doubled_echo_acknowledges_nothing() {
    let frame = block(1, &data());
    for at in 0..frame.len() {
        let (before, after) = frame.split_at(at);
        for echo in [
            [before, &[!after[0]], &after[1..]].concat(),
            [before, &after[after.len().min(5)..]].concat(),
            [before, b"?", after].concat(),
            [&frame, before].concat(),
        ] {
            let mut tx = at_block_1();
            assert_eq!(tx.send(echo).pause(1000).progress().blocks, 0, "at {at}");
            assert_eq!(tx.result(), None);
        }
    }
}

/// As over Bluetooth LE, which hands bytes over a few at a time.
#[test]
fn an_echo_that_pauses_behind_an_06_acknowledges_nothing() {
    let file = File::new("f", padded(&[0, 0, ACK], 128, 0).repeat(10));
    let link = Link { echo: Echo::Console(Way::Data), bursts: Some((20, 45)), ..Link::default() };
    for protocol in [Protocol::Ymodem, Protocol::Xmodem] {
        let scenario = Scenario::new(protocol, [file.clone()]).blocks(sender::Blocks::Short);
        let outcome = scenario.on(link.clone()).completes();
        let takes_turns = outcome.log.windows(2).all(|pair| pair[0].way != pair[1].way);
        assert!(takes_turns, "{outcome}");
    }
}

#[test]
fn an_ack_behind_a_damaged_echo_is_lost_and_a_resend_repairs_that() {
    let (mut tx, frame) = (at_block_1(), block(1, &data()));
    tx.send(&frame[..131]).send([0x81, 0x81, ACK]).expect_silence(1000);
    tx.send([NAK]).expect_after(SETTLE, &frame).send(&frame).send([ACK]).expect(block(2, &data()));
}

#[test]
fn a_refusal_is_heard_though_a_damaged_echo_has_stopped_at_that_very_byte() {
    for refusal in [NAK, C] {
        let (data, config) = ([refusal; 128], Protocol::Xmodem.configs().0);
        let (mut tx, frame) =
            (Script::sender_with(config, [File::new("f", data)]), block(1, &data));
        tx.send([C]).expect_after(SETTLE, &frame).send(&frame[..100]).expect_silence(1000);
        tx.send([refusal]).expect_after(30..=600, &frame);
    }
}

#[test]
fn an_echo_that_stalls_before_a_15_refuses_nothing() {
    let frame = block(1, &data());
    for at in (0..frame.len()).filter(|&at| frame[at] == NAK) {
        let mut tx = at_block_1();
        tx.send(&frame[..at]).expect_silence(1000).send(&frame[at..]).expect_silence(1000);
        tx.send([ACK]).expect(block(2, &data()));
    }
}

#[test]
fn a_console_may_stop_echoing() {
    let mut tx = at_block_1();
    tx.send([ACK]).expect_after(SETTLE, block(2, &data())).close_batch();
}

#[test]
fn without_an_echo_a_log_may_end_in_any_byte_of_the_frame() {
    let mut tx = sender();
    tx.open("f\x00256 0").send([ACK, C]).expect(block(1, &data()));
    tx.send(b"block X").send([ACK]).expect(block(2, &data())).close_batch();
}

#[test]
fn a_stream_waits_for_each_frames_echo_but_not_for_ever() {
    let mut tx = sender();
    tx.send([G]).expect_after(SETTLE, header("f\x00256 0")).send(header("f\x00256 0")).send([G]);
    tx.expect_after(SETTLE, block(1, &data())).expect_silence(999).send(block(1, &data()));
    tx.expect(block(2, &data())).expect_after(1000..=1000, [EOT]);
}

#[test]
fn the_receivers_echo_spoils_no_frame_and_delays_no_request() {
    let mut rx = Script::receiver();
    rx.expect([C]).pause(400).send([C]).expect_after(600..=600, [C]);
    rx.send(header("f")).expect([ACK, C]).send([ACK, C]).deliver(1, &data());
    rx.pause(400).send([ACK]).expect_after(600..=800, [NAK]);
    rx.send([EOT, NAK]).expect_after(3..=3, [NAK]).send([NAK, EOT]).expect_after(3..=3, [ACK, C]);
}

#[test]
fn the_receivers_echo_does_not_spoil_an_only_eot() {
    for end in [[ACK, EOT], [EOT, ACK]] {
        let mut rx = Script::receiver_with(Protocol::Xmodem.configs().1);
        rx.expect([C]).deliver(1, &data());
        rx.send(end).expect_after(250..=250, [ACK]).expect_result(Ok(()));
    }
}

#[test]
fn the_very_first_echo_may_have_a_damaged_number() {
    let mut tx = Script::sender_with(Protocol::Xmodem.configs().0, [File::new("f", data())]);
    tx.send([C]).expect_after(SETTLE, block(1, &data())).send([SOH, 1, 0xBE]).send(data());
    assert_eq!(tx.pause(1000).progress().blocks, 0);
}

#[test]
fn one_lost_echo_does_not_make_the_next_a_reply() {
    let frame = block(1, &data());
    for echo in [frame[2..].to_vec(), [&frame[..1], &frame[3..]].concat()] {
        let mut tx = at_block_1();
        tx.expect_silence(1000).send([NAK]).expect_after(SOON, &frame).send(echo);
        assert_eq!(tx.pause(1000).progress().blocks, 0);
    }
}

#[test]
fn one_stray_byte_is_no_echo() {
    for stray in [SOH, STX, 0xEE] {
        let mut tx = sender();
        tx.open("f\x00256 0").send([ACK, C]).expect(block(1, &data()));
        tx.send([stray, ACK]).expect(block(2, &data())).close_batch();
    }
}

#[test]
fn an_04_and_an_06_in_the_late_echo_of_a_stream_do_not_acknowledge_its_eot() {
    let data = [&[EOT, ACK][..], &[0x11; 126]].concat();
    let mut tx = Script::sender([File::new("f", &data[..])]);
    // The header is lost, so nothing shows that the line echoes, and the next `G` seems its answer.
    tx.send([G]).expect_after(SETTLE, header("f\x00128 0")).pause(1000).send([G]);
    let stream = Vec::from_iter(std::iter::from_fn(|| tx.byte(100)));
    assert_eq!(stream, [block(1, &data), vec![EOT]].concat());
    tx.send(stream).pause(130_000);
    assert_eq!(tx.result(), Some(Err(Error::TimedOut(Awaited::EotReply))));
}
