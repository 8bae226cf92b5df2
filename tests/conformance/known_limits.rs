//! The shortest way to each untruth that the check of every state finds, and that no implementation
//! could avoid.
//!
//! Each test plays a transfer that has gone wrong, and then one that is good and has to succeed.
//! Our end hears the same bytes at the same times in both, so it cannot tell them apart.

use ymodem_core::sender::Blocks;

use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];

fn sender(protocol: Protocol, blocks: usize) -> Script<SenderApp> {
    let config = protocol.configs().0.blocks(Blocks::Short);
    Script::sender_with(config, [File::new("f", DATA.repeat(blocks))])
}

/// Bad: the receiver's NAK crossed block 1, so it acknowledges that twice. Block 2 is lost.
/// Good: block 1 was damaged once.
#[test]
fn a_sender_cannot_see_that_a_second_ack_was_for_a_repeat() {
    let mut tx = sender(Protocol::Ymodem, 2);
    tx.open("f\x00256 0").send([ACK, C]).expect(block(1, DATA));
    tx.pause(1000)
        .send([NAK])
        .expect_after(SETTLE, block(1, DATA))
        .send([ACK])
        .expect(block(2, DATA));
    tx.close_batch();
}

/// Bad: block 1 is late, and our timer repeats it. The second ACK is for that copy, and the EOT is
/// lost. Good: block 1 was lost, and the receiver has no timer.
#[test]
fn a_sender_cannot_see_that_a_second_ack_was_for_its_own_timers_repeat() {
    let mut tx = sender(Protocol::Xmodem, 1);
    tx.send([C]).expect_after(SETTLE, block(1, DATA)).expect_after(52_500.., block(1, DATA));
    tx.send([ACK]).expect([EOT]).send([ACK]).expect_result(Ok(()));
}

/// Bad: the stream is lost, so the receiver acknowledges the header, and its `C` is lost too.
/// Good: a bootloader has acknowledged the EOT, and reboots.
#[test]
fn a_sender_cannot_see_that_the_ack_behind_a_stream_was_for_its_header() {
    let mut tx = sender(Protocol::Streaming, 0);
    tx.send([G]).pause(30).send([G]).pause(1030).burst(0);
    tx.send([ACK]).expect_after(5000..=5000, end_block()).pause(5000).expect_result(Ok(()));
}

/// Bad: the stream's last block is lost whole, and the receiver does not check the size.
/// Good: it has arrived.
#[test]
fn a_sender_cannot_see_that_a_streams_last_block_is_lost() {
    let mut tx = sender(Protocol::Streaming, 1);
    tx.send([G]).pause(30).send([G]).pause(30).burst(0);
    tx.send([ACK, G]).expect(end_block()).send([ACK]).expect_result(Ok(()));
}

/// A receiver that has `blocks`, and has given the last a second ACK when it came again.
fn after_a_repeat(protocol: Protocol, blocks: u16) -> Script<ReceiverApp> {
    let style = if protocol.asks_for_checksums() { Style::Checksum } else { Style::Crc };
    let mut rx = Script::receiver_with(protocol.configs().1);
    rx.send(header_in(style, "f")).burst(0);
    (1..=blocks).for_each(|number| _ = rx.send(block_in(style, number, DATA)).expect([ACK]));
    rx.expect_after(1000..=1000, [NAK]).send(block_in(style, blocks, DATA)).expect([ACK]);
    rx
}

/// Bad: the first ACK was late, and the repeat came from the sender's timer. It takes the second
/// ACK for that of block 2, which is lost each time. Good: the first ACK was lost.
#[test]
fn a_receiver_cannot_see_that_a_file_with_no_size_has_lost_its_last_block_behind_a_timers_repeat() {
    assert_eq!(after_a_repeat(Protocol::Ymodem, 1).close_batch().complete[0].data, DATA);
}

/// Bad: the same, but it is the EOT that is lost. With checksums our NAK asks for the next header,
/// which is numbered 0. Good: that frame is block 256.
#[test]
fn a_receiver_cannot_see_that_block_256_of_a_file_with_no_size_is_the_next_header() {
    let mut rx = after_a_repeat(Protocol::Checksum, 255);
    rx.expect_after(1000.., [NAK]).send(header_in(Style::Checksum, "g")).expect([ACK]);
    assert_eq!(rx.partial.as_ref().unwrap().data.len(), 256 * 128);
}
