//! Safety and liveness over generated transfers, in every mode and with every modelled peer.

use crate::pairings::{self, add_mild_faults, any_hostile_transfer, any_transfer};
use crate::property::{for_all, has_completed, is_never_untrue, require};
use crate::shortfall::{has_echo_inside_a_frame, has_no_unexplained_shortfall};
use crate::support::draw::Draw;
use crate::support::prelude::*;

/// An echoing line carries one talker at a time, and tio on a slow one never stops.
fn completes_unless_both_talk(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let both_talk = scenario.sender_model.is_some() && has_echo_inside_a_frame(scenario, outcome);
    if both_talk { is_never_untrue(scenario, outcome) } else { has_completed(scenario, outcome) }
}

#[test]
fn files_of_every_awkward_size_arrive_with_every_echo() {
    for pairing in pairings::all() {
        for echo in [Echo::None, Echo::TwoWire, Echo::Console(Way::Data), Echo::Console(Way::Reply)]
        {
            for len in [0, 1, 127, 128, 129, 512, 1024, 1025, 3072, 5200] {
                let files = [File::random("first", len), File::random("second", 200)];
                let link = Link { echo, latency_ms: 1, ..Link::default() };
                let scenario = pairing.clone().carrying(files).on(link);
                let outcome = scenario.run();
                let result = completes_unless_both_talk(&scenario, &outcome);
                assert_eq!(result, Ok(()), "{scenario}\n{outcome}");
            }
        }
    }
}

#[test]
fn block_numbers_wrap_with_every_peer_that_can_count_that_far() {
    for pairing in pairings::with_models() {
        if pairing.receiver_model.is_none_or(|model| !model.count_wraps) {
            pairing.carrying([File::random("big", 264_000)]).completes();
        }
    }
}

#[test]
fn chunking_dropped_tokens_slow_storage_and_a_wrapping_clock_change_no_file() {
    let pairings = pairings::between_ours();
    let awkward =
        |draw: &mut Draw| Scenario { habits: draw.habits(), ..any_transfer(draw, &pairings) };
    for_all(2000, awkward, |scenario, outcome| {
        has_completed(scenario, outcome)?;
        let plain = Scenario { habits: Default::default(), ..scenario.clone() }.run();
        require(outcome.received == plain.received, "the padding differs")
    });
}

#[test]
fn any_files_cross_any_clean_line_to_and_from_every_peer() {
    let pairings = pairings::with_models();
    let awkward = |draw: &mut Draw| {
        let mut scenario = Scenario { habits: draw.habits(), ..any_transfer(draw, &pairings) };
        // Peers' timers allow neither for storage that takes seconds, nor for such frames.
        scenario.habits.store_ms = scenario.habits.store_ms.min(40);
        scenario.link.baud = scenario.link.baud.max(9600);
        scenario
    };
    for_all(2500, awkward, completes_unless_both_talk);
}

#[test]
fn on_a_near_line_our_two_ends_get_through_up_to_three_faults() {
    let pairings = pairings::between_ours();
    let faulty = |draw: &mut Draw| {
        let mut scenario = any_transfer(draw, &pairings);
        scenario.link.latency_ms = scenario.link.latency_ms.min(50);
        add_mild_faults(draw, &mut scenario);
        scenario
    };
    for_all(5000, faulty, |scenario, outcome| {
        is_never_untrue(scenario, outcome)?;
        has_no_unexplained_shortfall(scenario, outcome)
    });
}

#[test]
fn our_two_ends_report_nothing_untrue_on_a_hostile_line() {
    let pairings = pairings::between_ours();
    for_all(2000, |draw| any_hostile_transfer(draw, &pairings), is_never_untrue);
}

#[test]
fn we_report_nothing_untrue_of_any_peer_on_a_hostile_line() {
    let pairings = pairings::with_models();
    for_all(2000, |draw| any_hostile_transfer(draw, &pairings), is_never_untrue);
}

#[test]
fn a_line_that_dies_ends_in_bounded_time() {
    let pairings = [pairings::between_ours(), pairings::all()].concat();
    let dying = |draw: &mut Draw| {
        let mut scenario = any_transfer(draw, &pairings);
        scenario.link.baud = scenario.link.baud.max(9600);
        draw.faults(&mut scenario, 1, |_| Mishap::Die);
        scenario
    };
    for_all(2500, dying, |scenario, outcome| {
        is_never_untrue(scenario, outcome)?;
        // A stream's EOT gets more time, as it may be behind the port's buffer.
        let bound_s = if scenario.protocol == Protocol::Streaming { 700 } else { 140 };
        let death = outcome.log.iter().find(|message| !message.mishaps.is_empty()).unwrap();
        let mut ours = [&outcome.sender, &outcome.receiver].into_iter().filter(|end| end.is_ours());
        require(ours.all(|end| end.time < death.time + bound_s * 1000 * MS), "it ends late")
    });
}
