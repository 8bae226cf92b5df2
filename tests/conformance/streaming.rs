//! YMODEM-g.

use crate::support::apps::ReceiverApp;
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

fn receiver() -> Script<ReceiverApp> {
    Script::receiver_with(Protocol::Streaming.configs().1)
}

fn in_file() -> Script<ReceiverApp> {
    let mut rx = receiver();
    rx.expect([G]).send(header("f\x00256")).expect([G]).send(block(1, DATA)).expect_silence(0);
    rx
}

#[test]
fn the_sender_streams_byte_for_byte() {
    let file = File::random("f", 2100);
    let blocks = (1..).zip(file.data.chunks(1024)).flat_map(|(number, data)| block(number, data));
    let mut tx = Script::sender([file.clone()]);
    tx.send([G]).expect_after(SETTLE, header("f\x002100 0"));
    tx.send([G]).expect_after(SETTLE, blocks.chain([EOT]).collect::<Vec<_>>());
    tx.send([G]).expect_silence(5000).send([ACK, G]).expect(end_block());
    tx.send([G]).expect_after(SOON, end_block()).send([ACK]).expect_result(Ok(()));
}

#[test]
fn the_receiver_acknowledges_only_the_eot_and_sits_out_pauses() {
    let mut rx = in_file();
    let second = block(2, DATA);
    rx.expect_silence(20_000).send(&second[..132]).expect_silence(20_000).send(&second[132..]);
    rx.expect_silence(0).send([EOT]).expect([ACK, G]).send([EOT]).expect_silence(20_000);
    rx.send(end_block()).expect([ACK]).expect_result(Ok(()));
    assert_eq!(rx.complete, [File::new("f", DATA.repeat(2))]);
}

#[test]
fn any_error_cancels_with_its_cause() {
    let damage = Error::StreamDamaged { block: 2 };
    in_file().send(damaged(block(2, DATA))).expect_failure(damage);
    in_file().send(b"?").pause(700).expect_failure(damage);
    in_file().send([b'?'; 128]).expect_failure(damage);
    in_file()
        .send(block(3, DATA))
        .expect_failure(Error::OutOfSequence { expected: 2, received: 3 });
    in_file()
        .send(block(1, DATA))
        .expect_failure(Error::OutOfSequence { expected: 2, received: 1 });
    in_file()
        .send([EOT])
        .pause(5)
        .expect_failure(Error::FileTooShort { announced: 256, received: 128 });
    in_file().pause(60_000).expect_failure(Error::TimedOut(Awaited::Block(2)));
    receiver()
        .expect([G])
        .send(damaged(header("f")))
        .expect_failure(Error::StreamDamaged { block: 0 });
}

#[test]
fn noise_before_the_start_and_a_repeated_header_are_no_errors() {
    let mut rx = receiver();
    rx.expect([G])
        .send([SOH, 1, 3])
        .expect_after(700..=700, [G])
        .send(header("f\x00128"))
        .expect([G]);
    rx.send(block(1, DATA)).send([EOT]).expect([ACK, G]);
    rx.send(header("g\x00128")).expect([G]).send(header("g\x00128")).expect_after(SOON, [G]);
    rx.send(block(1, DATA)).send([EOT]).expect([ACK, G]);
}

#[test]
fn a_sender_that_does_not_start_its_stream_gets_acks() {
    let mut rx = receiver();
    rx.expect([G]).send(header("f\x00128")).expect([G]).expect_after(1000..=1000, [ACK, C]);
    assert_eq!(rx.deliver(1, DATA).close_batch().complete, [File::new("f", DATA)]);
}

#[test]
fn the_sender_notices_a_cancel_in_mid_stream() {
    let fault = Fault { at: At::Byte(Way::Data, 5000), mishap: Mishap::Flip(1) };
    let outcome = Scenario::new(Protocol::Streaming, [File::random("f", 1 << 20)])
        .on(Link { faults: vec![fault], ..Link::default() })
        .check(|verdict| verdict == Verdict::Failed);
    assert_eq!(outcome.sender.error(), Some(Error::PeerCancelled));
    assert!(outcome.sender.progress().blocks < 15);
}

#[test]
fn a_receiver_with_no_answer_to_g_falls_back_to_c() {
    let mut rx = receiver();
    rx.pause(5000).expect([G, G, G, G, C, C]).send(header("f\x00128")).expect([ACK, C]);
    rx.deliver(1, DATA).close_batch();
}

#[test]
fn a_file_with_no_size_is_not_streamed() {
    let mut rx = receiver();
    rx.expect([G]).send(header("f")).expect([C]).send(header("f")).expect([ACK, C]);
    rx.deliver(1, DATA).close_batch();

    // A second `G` has crossed the header, and the sender is streaming.
    let mut rx = receiver();
    rx.pause(1000).expect([G, G]).send(header("f")).expect([C]).send(block(1, DATA));
    rx.expect_failure(Error::OutOfSequence { expected: 0, received: 1 });
}

#[test]
fn a_sender_can_be_told_not_to_stream() {
    let mut scenario = Scenario::new(Protocol::Streaming, [File::random("f", 3000)]);
    scenario.sender = scenario.sender.allow_streaming(false);
    let replies = scenario.completes().written(Way::Reply).concat();
    assert_eq!(replies, [G, G, G, G, C, ACK, C, ACK, ACK, ACK, NAK, ACK, C, ACK]);
}

#[test]
fn a_header_is_sent_again_for_a_receiver_that_turns_out_to_stream() {
    let mut tx = Script::sender([File::new("f", [])]);
    tx.open("f\x000 0")
        .send([G])
        .expect_after(SOON, header("f\x000 0"))
        .send([G])
        .expect_after(SETTLE, [EOT]);
}

#[test]
fn the_eot_gets_time_to_leave_the_ports_buffer() {
    let slow_pipe = Link { baud: 1200, buffer: 65_536, ..Link::default() };
    Scenario::new(Protocol::Streaming, [File::random("f", 65_536)]).on(slow_pipe).completes();

    for (blocks, seconds) in [(2, 60), (7, 180), (100, 660)] {
        let mut tx = Script::sender([File::random("f", blocks * 1024)]);
        tx.send([G]).pause(30).send([G]).pause(30).burst(0);
        tx.expect_silence(seconds * 1000 - 1)
            .pause(1)
            .expect_failure(Error::TimedOut(Awaited::EotReply));
    }
}
