//! 16-bit block numbers.

use ymodem_core::sender::Blocks;
use ymodem_core::{Numbering, Receiver};

use crate::support::apps::{ReceiverApp, SenderApp};
use crate::support::prelude::*;

const DATA: &[u8] = &[0x11; 128];
const OFFER: &str = "f\x00256 0\x00X16";

fn sender() -> Script<SenderApp> {
    let config = Protocol::Extended.configs().0.blocks(Blocks::Short);
    Script::sender_with(config, [File::new("f", DATA.repeat(2))])
}

fn receiver() -> Script<ReceiverApp> {
    Script::receiver_with(Protocol::Extended.configs().1)
}

fn extended(number: u16) -> Vec<u8> {
    block_in(Style::Extended, number, DATA)
}

/// A receiver that has `blocks` blocks of a file with no size.
fn receiver_after(blocks: u16) -> Script<ReceiverApp> {
    let mut rx = receiver();
    rx.expect([C]).send(header("f\0\0X16")).expect([ACK, X]);
    for number in 1..=blocks {
        rx.send(extended(number)).expect([ACK]);
    }
    rx
}

#[test]
fn the_sender_offers_and_follows_x() {
    let mut tx = sender();
    tx.open(OFFER).send([ACK, X]).expect(extended(1)).send([ACK]).expect(extended(2));
    tx.send([C]).expect_after(DOUBT, extended(2)).send([C]).expect_after(DOUBT, extended(2));
    assert_eq!(tx.close_batch().machine.numbering(), Numbering::Extended);
}

#[test]
fn the_sender_falls_back_at_any_other_request() {
    for request in [C, NAK, G] {
        let mut tx = sender();
        assert_eq!(
            tx.open(OFFER).send([ACK, request]).expect(block(1, DATA)).machine.numbering(),
            Numbering::Classic
        );
    }
    let mut tx = sender();
    tx.send([NAK]).expect_after(SETTLE, header_in(Style::Checksum, OFFER));
    tx.send([ACK, X]).expect(block_in(Style::Checksum, 1, DATA));
}

#[test]
fn the_sender_changes_numbering_when_block_1_is_refused_twice_with_the_other_letter() {
    for (first, frame, other, reframed) in
        [(C, block(1, DATA), X, extended(1)), (X, extended(1), C, block(1, DATA))]
    {
        let mut tx = sender();
        tx.open(OFFER).send([ACK, first]).expect(&frame).send([other]).expect_after(DOUBT, &frame);
        tx.send([other]).expect_after(DOUBT, &reframed).send([NAK]).expect_after(SETTLE, &reframed);
    }
}

#[test]
fn the_offer_follows_empty_metadata_too() {
    let config = Protocol::Extended.configs().0.size_format(SizeFormat::Omitted);
    Script::sender_with(config, [File::new("f", DATA)]).open("f\0\0X16");
}

#[test]
fn the_receiver_decides_file_by_file() {
    let mut rx = receiver_after(1);
    rx.end_file().send(header("g\x00128")).expect([ACK, C]).deliver(1, DATA);
    assert_eq!(rx.machine.numbering(), Numbering::Classic);
    rx.end_file()
        .send(header(OFFER))
        .expect([ACK, X])
        .send(header(OFFER))
        .expect_after(SOON, [ACK, X]);
    rx.send(extended(1)).expect_after(SOON, [ACK]).send(extended(2)).expect([ACK]).close_batch();
    assert_eq!(rx.machine.numbering(), Numbering::Extended);
}

#[test]
fn a_file_start_tells_its_numbering() {
    for (text, numbering) in [
        (OFFER, Numbering::Extended),
        ("f\x001\x00X160", Numbering::Classic),
        ("f\x001 X16", Numbering::Classic),
    ] {
        let (mut rx, input) = (Receiver::new(Protocol::Extended.configs().1), header(text));
        let Ok(receiver::Action::Transmit(request)) = rx.poll(0, &mut &[][..]) else { panic!() };
        request.sent(1);
        let Ok(receiver::Action::FileStart(start)) = rx.poll(0, &mut &input[..]) else { panic!() };
        assert_eq!(start.numbering(), numbering);
    }
}

#[test]
fn without_extended_numbers_the_wire_is_classic() {
    Script::receiver().open(OFFER).deliver(1, DATA);
    let mut tx = Script::sender([File::new("f", DATA)]);
    tx.open("f\x00128 0")
        .send([ACK, X])
        .expect_silence(5000)
        .send([C])
        .expect_after(SOON, block(1, DATA));
}

#[test]
fn no_number_repeats_in_65535_long_blocks() {
    let scenario = Scenario::new(Protocol::Extended, [File::random("f", 65_535 * 1024)]);
    let outcome = scenario.on(Link { baud: 0, ..Link::default() }).completes();
    assert!(outcome.block_numbers.iter().copied().eq(1..=65_535));
}

#[test]
fn numbers_wrap_past_65535() {
    let scenario = Scenario::new(Protocol::Extended, [File::random("f", 65_538 * 128)]);
    let outcome =
        scenario.blocks(Blocks::Short).on(Link { baud: 0, ..Link::default() }).completes();
    assert_eq!(outcome.block_numbers[65_534..], [65_535, 0, 1, 2]);
    let data = &outcome.received[0].data[0xFEFF * 128..][..128];
    assert_eq!(outcome.written(Way::Data)[0xFF00], block_in(Style::Extended, 0xFF00, data));
}

#[test]
fn no_fault_in_the_negotiation_leaves_the_ends_in_different_modes() {
    let losses = [Mishap::Lose(1), Mishap::LoseMessage];
    let on_replies = (0..5).flat_map(|at| {
        // Never an ACK, which no machine could tell from a true one.
        let flips = (1..=255)
            .filter(|mask| ![X ^ ACK, C ^ ACK, NAK ^ ACK].contains(mask))
            .map(Mishap::Flip);
        flips.chain(losses).map(move |mishap| Fault { at: At::Byte(Way::Reply, at), mishap })
    });
    let header_faults = [0, 1, 13, 14].into_iter().flat_map(|at| {
        [Mishap::Flip(1)]
            .into_iter()
            .chain(losses)
            .map(move |mishap| Fault { at: At::Byte(Way::Data, at), mishap })
    });
    let header_faults: Vec<_> = header_faults.map(Some).chain([None]).collect();
    for reply_fault in on_replies {
        for &header_fault in &header_faults {
            let faults = header_fault.into_iter().chain([reply_fault]).collect();
            let outcome = Scenario::new(Protocol::Extended, [File::random("f", 300)])
                .blocks(Blocks::Short)
                .on(Link { faults, ..Link::default() })
                .completes();
            assert_eq!(outcome.sender.report.unwrap().numbering, Numbering::Extended);
            assert_eq!(outcome.receiver.report.unwrap().numbering, Numbering::Extended);
        }
    }
}

#[test]
fn each_single_bit_error_in_the_number_is_caught() {
    for (blocks, sent) in [(0, 1), (2, 3), (2, 2), (256, 257)] {
        for bit in 0..16 {
            let mut frame = extended(sent);
            frame[1 + bit / 8] ^= 1 << (bit % 8);
            let mut rx = receiver_after(blocks);
            rx.send(frame).expect_after(SOON, [if blocks == 0 { X } else { NAK }]);
            assert_eq!(rx.numbers.len(), blocks.into());
        }
    }
}

#[test]
fn a_gap_or_replay_of_256_blocks_is_caught_at_that_block() {
    receiver_after(2)
        .send(extended(259))
        .expect_failure(Error::OutOfSequence { expected: 3, received: 259 });
    receiver_after(258)
        .send(extended(3))
        .expect_failure(Error::OutOfSequence { expected: 259, received: 3 });
}
