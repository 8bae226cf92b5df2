//! A clean line sees no repeat and no failure.

use super::draw::{CLASSIC, Draw, between_ours};
use super::judge::{for_all, repeats, require};
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::{ReceiverModel, SenderModel};
use crate::support::prelude::*;

/// Adds any of stray bytes, logs between replies, and an exact echo.
fn shared(draw: &mut Draw, mut scenario: Scenario) -> Scenario {
    let link = &mut scenario.link;
    link.trouble.strays = draw.strays();
    link.trouble.logs = draw.one_of(&[0.0, 0.3, 1.0]);
    link.echo = draw.one_of(&[Echo::None, Echo::None, Echo::TwoWire, Echo::Console(Way::Data)]);
    scenario
}

fn has_no_repeat(_: &Meeting, record: &Record) -> Result<(), String> {
    require(repeats(record).is_empty(), "something was sent twice")
}

#[test]
fn between_our_two_ends() {
    let meeting = |draw: &mut Draw| {
        let mut scenario = draw.scenario(Protocol::ALL, 0);
        scenario.habits.store_ms = draw.one_of(&[0, 0, 5, 400]);
        between_ours(shared(draw, scenario))
    };
    for_all(meeting, has_no_repeat);
}

#[test]
fn to_other_receivers() {
    let meeting = |draw: &mut Draw| {
        let scenario = draw.scenario(CLASSIC, 0);
        shared(draw, scenario).received_by(draw.receiver())
    };
    for_all(meeting, has_no_repeat);
}

#[test]
fn to_receivers_that_ask_for_every_block() {
    let meeting = |draw: &mut Draw| {
        let mut scenario =
            draw.scenario(&[Protocol::Ymodem, Protocol::Xmodem, Protocol::Xmodem1k], 1);
        // So that logs do not keep an answer from us for the 600 ms that we wait after a letter.
        scenario.link.baud = scenario.link.baud.max(2400);
        let first_ms = draw.one_of(&[0, 5, 50, 400]);
        let asks_after_ms = Some([first_ms, draw.one_of(&[0, 5, 50])]);
        let receiver = ReceiverModel { asks_after_ms, slow_write_ms: 0, ..draw.receiver() };
        shared(draw, scenario).received_by(receiver)
    };
    for_all(meeting, has_no_repeat);
}

#[test]
fn from_other_senders() {
    let meeting = |draw: &mut Draw| {
        let scenario = draw.scenario(CLASSIC, 0);
        let mut scenario = shared(draw, scenario);
        // The model would take a log's `C` for a request.
        scenario.link.trouble.logs = 0.0;
        let log = draw.one_of(&["", "", ".", "sending \u{2713}\r\n", "\x1b[32mblock\x1b[0m\r\n"]);
        scenario.sent_by(SenderModel { log, ..draw.sender() })
    };
    for_all(meeting, has_no_repeat);
}

/// Garbage may pass for a request. What we send for that finds nobody listening.
#[test]
fn to_a_receiver_behind_any_bytes() {
    let meeting = |draw: &mut Draw| {
        let mut scenario = draw.scenario(CLASSIC, 0);
        // One CRC frame in 256 passes for one with a checksum, which is a limit.
        let is_false = |&byte: &u8| byte == C && scenario.protocol.asks_for_checksums();
        let prelude = Vec::from_iter(draw.prelude().iter().copied().filter(|byte| !is_false(byte)));
        let receiver = ReceiverModel { prelude: prelude.leak(), ..draw.receiver() };
        // So that a frame ends before the receiver starts.
        scenario.link.baud = scenario.link.baud.max(38_400);
        scenario.received_by(receiver)
    };
    for_all(meeting, |_, record| {
        // Only the first frame may go out again, and only until the receiver has accepted it.
        let accepted =
            record.messages(Way::Reply).skip(1).find(|reply| reply.sent[0] == ACK).unwrap();
        require(repeats(record).iter().all(|repeat| repeat.time < accepted.time), "a repeat")
    });
}

#[test]
fn from_a_sender_behind_any_bytes() {
    let meeting = |draw: &mut Draw| {
        let prelude = draw.prelude();
        // To a receiver that has asked, these may begin a frame, an empty file or a cancel.
        let prelude = prelude.iter().copied().filter(|byte| ![SOH, STX, EOT, CAN].contains(byte));
        let prelude = Vec::from_iter(prelude).leak();
        let mut scenario = draw.scenario(CLASSIC, 1);
        // So that they end within our second between requests.
        scenario.link.baud = scenario.link.baud.max(9600);
        scenario.sent_by(SenderModel { prelude, clears_input: true, ..draw.sender() })
    };
    for_all(meeting, has_no_repeat);
}
