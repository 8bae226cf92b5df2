//! A whole file is not thrown away for the way it ends.

use super::{CLASSIC, always_completes, perhaps_with_glitches, transfer};
use crate::property::require;
use crate::support::draw::Draw;
use crate::support::line::Message;
use crate::support::peers::SenderModel;
use crate::support::peers::sender::Reaction;
use crate::support::place::Part;
use crate::support::prelude::*;

/// A line that is quick enough for the promise of 300 ms.
fn quick(draw: &mut Draw, protocols: &[Protocol]) -> Scenario {
    let scenario = transfer(draw, protocols, 1);
    let mut scenario = perhaps_with_glitches(draw, scenario);
    scenario.link.latency_ms = scenario.link.latency_ms.min(8);
    scenario
}

fn answers_each_eot_in_time(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let is_late = |(at, eot): (usize, &Message)| {
        let answer = outcome.log[at..].iter().find(|message| message.way == Way::Reply);
        answer.is_some_and(|answer| answer.time > eot.time + 300 * MS)
    };
    let mut eots = outcome.log.iter().enumerate().filter(|(_, message)| message.sent == [EOT]);
    require(scenario.link.baud < 38_400 || !eots.any(is_late), "an EOT's answer is late")
}

const XMODEM: &[Protocol] = &[Protocol::Xmodem, Protocol::Xmodem1k, Protocol::XmodemChecksum];

#[test]
fn an_eot_that_is_repeated_on_a_short_timer_is_answered_in_time() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = quick(draw, CLASSIC);
        scenario.link.baud = scenario.link.baud.max(9600);
        scenario.sent_by(draw.hasty_sender())
    };
    always_completes(any_case, answers_each_eot_in_time);
}

#[test]
fn an_only_eot_with_a_prompt_behind_it_is_answered_in_time() {
    let any_case = |draw: &mut Draw| {
        let sender = SenderModel { log: "", on_nak: Reaction::GiveUp, ..draw.talking_sender() };
        quick(draw, XMODEM).sent_by(sender)
    };
    always_completes(any_case, answers_each_eot_in_time);
}

#[test]
fn a_refused_eot_may_be_followed_by_the_last_block_or_the_next_header() {
    let any_case = |draw: &mut Draw| {
        quick(draw, &[Protocol::Ymodem, Protocol::Checksum]).sent_by(draw.one_eot_sender())
    };
    always_completes(any_case, answers_each_eot_in_time);
}

#[test]
fn a_stray_eot_does_not_end_a_file_with_no_size() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = transfer(draw, &[Protocol::NoSize, Protocol::Xmodem], 3);
        scenario.link.latency_ms = scenario.link.latency_ms.min(8);
        let (offset, mishap) =
            draw.one_of(&[(0, Mishap::InsertBefore(EOT)), (132, Mishap::InsertAfter(EOT))]);
        let scenario = scenario.with_fault(block_of_file(2), Part::Message, offset, mishap);
        scenario.sent_by(SenderModel { disk_ms: 0, ..draw.sender() })
    };
    always_completes(any_case, |_, _| Ok(()));
}
