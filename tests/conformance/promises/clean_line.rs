//! A clean line sees no repeat and no failure.

use super::{CLASSIC, always_completes, perhaps_with_glitches, repeats, transfer};
use crate::property::require;
use crate::support::draw::Draw;
use crate::support::peers::{ReceiverModel, SenderModel};
use crate::support::prelude::*;

/// Adds any of stray bytes, logs between replies, and an exact echo.
fn shared(draw: &mut Draw, scenario: Scenario) -> Scenario {
    let mut scenario = perhaps_with_glitches(draw, scenario);
    let link = &mut scenario.link;
    link.trouble.logs = draw.one_of(&[0.0, 0.3, 1.0]);
    link.echo = draw.one_of(&[Echo::None, Echo::None, Echo::TwoWire, Echo::Console(Way::Data)]);
    scenario
}

fn has_no_repeat(_: &Scenario, outcome: &Outcome) -> Result<(), String> {
    require(repeats(outcome).is_empty(), "something was sent twice")
}

#[test]
fn our_two_ends_send_nothing_twice() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = transfer(draw, Protocol::ALL, 0);
        scenario.habits.store_ms = draw.one_of(&[0, 0, 5, 400]);
        shared(draw, scenario)
    };
    always_completes(any_case, has_no_repeat);
}

#[test]
fn other_receivers_are_sent_nothing_twice() {
    let any_case = |draw: &mut Draw| {
        let scenario = transfer(draw, CLASSIC, 0);
        shared(draw, scenario).received_by(draw.receiver())
    };
    always_completes(any_case, has_no_repeat);
}

#[test]
fn receivers_that_ask_for_every_block_are_sent_nothing_twice() {
    let any_case = |draw: &mut Draw| {
        let mut scenario =
            transfer(draw, &[Protocol::Ymodem, Protocol::Xmodem, Protocol::Xmodem1k], 1);
        // So that logs do not keep an answer from us for the 600 ms that we wait after a letter.
        scenario.link.baud = scenario.link.baud.max(2400);
        shared(draw, scenario).received_by(draw.asking_receiver())
    };
    always_completes(any_case, has_no_repeat);
}

#[test]
fn other_senders_are_asked_for_nothing_twice() {
    let any_case = |draw: &mut Draw| {
        let scenario = transfer(draw, CLASSIC, 0);
        let mut scenario = shared(draw, scenario);
        // The model would take a log's `C` for a request.
        scenario.link.trouble.logs = 0.0;
        scenario.sent_by(SenderModel { prompt: "", ..draw.talking_sender() })
    };
    always_completes(any_case, has_no_repeat);
}

/// Garbage may pass for a request. What we send for that finds nobody listening.
#[test]
fn a_receiver_behind_any_bytes_is_sent_at_most_the_first_frame_twice() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = transfer(draw, CLASSIC, 0);
        // One CRC frame in 256 passes for one with a checksum, which is a limit.
        let is_false = |&byte: &u8| byte == C && scenario.protocol.asks_for_checksums();
        let prelude = Vec::from_iter(draw.prelude().iter().copied().filter(|byte| !is_false(byte)));
        let receiver = ReceiverModel { prelude: prelude.leak(), ..draw.receiver() };
        // So that a frame ends before the receiver starts.
        scenario.link.baud = scenario.link.baud.max(38_400);
        scenario.received_by(receiver)
    };
    always_completes(any_case, |_, outcome| {
        // Only the first frame may go out again, and only until the receiver has accepted it.
        let accepted =
            outcome.messages(Way::Reply).skip(1).find(|reply| reply.sent[0] == ACK).unwrap();
        require(repeats(outcome).iter().all(|repeat| repeat.time < accepted.time), "a repeat")
    });
}

#[test]
fn a_sender_behind_any_bytes_is_asked_for_nothing_twice() {
    let any_case = |draw: &mut Draw| {
        let prelude = draw.prelude();
        // To a receiver that has asked, these may begin a frame, an empty file or a cancel.
        let prelude = prelude.iter().copied().filter(|byte| ![SOH, STX, EOT, CAN].contains(byte));
        let prelude = Vec::from_iter(prelude).leak();
        let mut scenario = transfer(draw, CLASSIC, 1);
        // So that they end within our second between requests.
        scenario.link.baud = scenario.link.baud.max(9600);
        scenario.sent_by(SenderModel { prelude, clears_input: true, ..draw.sender() })
    };
    always_completes(any_case, has_no_repeat);
}
