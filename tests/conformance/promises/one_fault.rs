//! One fault, one repeat, soon.

use super::{CLASSIC, always_completes, perhaps_with_glitches, repeats, transfer, with_resends};
use crate::property::require;
use crate::support::draw::Draw;
use crate::support::peers::ReceiverModel;
use crate::support::peers::receiver::Repeat;
use crate::support::place::Part;
use crate::support::prelude::*;

/// Flips a bit of one of the first file's three first blocks, or of its ACK.
fn with_fault(draw: &mut Draw, scenario: Scenario, part: Part) -> Scenario {
    let subject = block_of_file(draw.one_of(&[1, 2, 3]));
    let anywhere = 3 + draw.below(128);
    let offset = draw.one_of(&[0, 0, anywhere]);
    let mishap = Mishap::Flip(1 << draw.below(8));
    scenario.with_fault(subject, part, offset, mishap)
}

/// There is one repeat. It starts within 1 s of the last thing that the receiver has said, or of
/// the frame's end, and the blocks keep their size.
fn has_one_repeat_soon(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let [repeat] = repeats(outcome)[..] else { return Err("not exactly one repeat".into()) };
    let fault = outcome.log.iter().position(|message| !message.mishaps.is_empty()).unwrap();
    let mut since = outcome.log[fault..].iter().filter(|message| message.time < repeat.time);
    let answered = since.clone().find(|message| message.way == Way::Reply).unwrap();
    let ended = since.next().unwrap().arrival.unwrap().1.max(answered.time);
    require(repeat.time < ended + 900 * MS, "the repeat is late")?;

    let mut clean = scenario.clone();
    clean.link.faults.clear();
    let count = |outcome: &Outcome| outcome.frames().count();
    require(count(outcome) == count(&clean.run()) + 1, "the blocks have turned short")
}

#[test]
fn a_damaged_frame_is_resent_once_whatever_refusals_it_draws() {
    let any_case = |draw: &mut Draw| {
        let scenario = transfer(draw, CLASSIC, 4).received_by(draw.refusing_receiver());
        with_fault(draw, scenario, Part::Message)
    };
    always_completes(any_case, has_one_repeat_soon);
}

#[test]
fn a_garbled_ack_gets_a_resend_before_the_receivers_timer() {
    let any_case = |draw: &mut Draw| {
        let receiver = ReceiverModel { repeat: Repeat::Acknowledge, ..draw.receiver() };
        let scenario = transfer(draw, CLASSIC, 4);
        let scenario = perhaps_with_glitches(draw, scenario);
        with_fault(draw, scenario.received_by(receiver), Part::Ack)
    };
    always_completes(any_case, has_one_repeat_soon);
}

#[test]
fn between_our_two_ends_a_damaged_frame_or_ack_costs_one_repeat() {
    let any_case = |draw: &mut Draw| {
        let scenario = transfer(draw, &with_resends(), 4);
        let scenario = perhaps_with_glitches(draw, scenario);
        let part = draw.one_of(&[Part::Message, Part::Ack]);
        with_fault(draw, scenario, part)
    };
    always_completes(any_case, has_one_repeat_soon);
}

#[test]
fn other_senders_are_asked_for_a_damaged_frame_once() {
    let any_case = |draw: &mut Draw| {
        let scenario = transfer(draw, CLASSIC, 4).sent_by(draw.sender());
        with_fault(draw, scenario, Part::Message)
    };
    always_completes(any_case, has_one_repeat_soon);
}
