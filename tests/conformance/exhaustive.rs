//! Every single fault in a small batch, and every pair of faults where they are most dangerous.

use std::ops::Range;

use ymodem_core::sender::Blocks;

use crate::pairings;
use crate::property::is_never_untrue;
use crate::shortfall::has_no_unexplained_shortfall;
use crate::support::judge::Excuse;
use crate::support::parallel::map_in_parallel;
use crate::support::prelude::*;

/// Each pairing with a long block and a short one, then a file with no blocks. The last block holds
/// an EOT ahead of any start byte, for the peers that hunt through a damaged frame.
fn batches(pairings: Vec<Scenario>) -> Vec<Scenario> {
    let mut first = File::random("first", 1100);
    first.data[1024..1028].copy_from_slice(&[b'e', b'n', b'd', EOT]);
    let files = [first, File::random("empty", 0)];
    pairings.into_iter().map(|pairing| pairing.carrying(files.clone())).collect()
}

/// Our two ends with that batch, and with short blocks up to number 4, which is also the EOT byte.
fn our_batches() -> Vec<Scenario> {
    let files = [File::random("first", 500), File::random("second", 1)];
    let short = |pairing: Scenario| pairing.carrying(files.clone()).blocks(Blocks::Short);
    let two_wires = Link { echo: Echo::TwoWire, ..Link::default() };
    let mut scenarios = batches(pairings::between_ours());
    scenarios.extend(pairings::between_ours().into_iter().map(short));
    scenarios.push(short(Scenario::new(Protocol::Ymodem, [])).on(two_wires));
    scenarios
}

fn with_fault(scenario: &Scenario, fault: Fault) -> Scenario {
    let mut scenario = scenario.clone();
    scenario.link.faults.push(fault);
    scenario
}

/// The positions of the bytes of each message of a run.
fn spans(scenario: &Scenario) -> Vec<(Way, Range<usize>)> {
    let mut ends = [0; 2];
    let spans = scenario.run().log.into_iter().map(|message| {
        let start = ends[message.way as usize];
        ends[message.way as usize] += message.sent.len();
        (message.way, start..start + message.sent.len())
    });
    spans.collect()
}

/// Every fault on the first three and last two bytes of each message. The bytes between are all
/// alike to their reader, and get one fault in `stride`.
fn single_faults(scenario: &Scenario, stride: usize) -> Vec<Fault> {
    let mut at_a_byte = vec![Mishap::Lose(1), Mishap::Stall(500)];
    at_a_byte.extend((0..8).map(|bit| Mishap::Flip(1 << bit)));
    at_a_byte.extend(CONTROL_BYTES.map(Mishap::InsertBefore));
    let at_the_start = [Mishap::LoseMessage, Mishap::RepeatMessage, Mishap::Text];

    let mut faults = Vec::new();
    for (way, span) in spans(scenario) {
        let at = |at| move |mishap| Fault { at: At::Byte(way, at), mishap };
        let all_at = |byte| at_a_byte.iter().copied().map(at(byte));
        let middle = span.start + 3..span.end.saturating_sub(2);
        faults.extend(span.clone().filter(|byte| !middle.contains(byte)).flat_map(all_at));
        faults.extend(middle.flat_map(all_at).step_by(stride));
        faults.extend(at_the_start.map(at(span.start)));
        faults.extend(CONTROL_BYTES.map(Mishap::InsertAfter).map(at(span.end - 1)));
    }
    faults
}

fn survive_single_faults(scenarios: &[Scenario], stride: usize) {
    map_in_parallel(scenarios, |clean| {
        for fault in single_faults(clean, stride) {
            let scenario = with_fault(clean, fault);
            // A lost or added byte shifts the data, and now and then the check still holds. Between
            // our ends, no other single fault may lead to a false report.
            let shifts = matches!(fault.mishap, Mishap::Lose(_) | Mishap::InsertBefore(_));
            let outcome = scenario.check(|verdict| match verdict {
                Verdict::Excused(_, Excuse::ChecksumCollision | Excuse::CrcCollision) => shifts,
                Verdict::Excused(..) => !scenario.is_between_ours(),
                verdict => verdict.is_truthful(),
            });
            has_no_unexplained_shortfall(&scenario, &outcome).unwrap_or_else(|why| panic!("{why}"));
        }
    });
}

#[test]
fn our_two_ends_get_through_any_fault_at_either_end_of_a_message() {
    survive_single_faults(&our_batches(), 401);
}

#[test]
#[ignore = "a long search"]
fn our_two_ends_get_through_any_fault_at_any_byte() {
    survive_single_faults(&our_batches(), 1);
}

#[test]
#[ignore = "a long search"]
fn under_any_fault_at_either_end_of_a_message_we_do_no_worse_than_the_book() {
    survive_single_faults(&batches(pairings::with_models()), 401);
}

/// Faults on every reply byte and on the start of every frame and EOT.
fn faults_on_control_bytes(scenario: &Scenario) -> Vec<Fault> {
    let mishaps =
        [Mishap::Lose(1), Mishap::LoseMessage, Mishap::RepeatMessage, Mishap::Stall(1500)]
            .into_iter()
            .chain([Mishap::Flip(0x01), Mishap::Flip(0x03), Mishap::Flip(0x04)])
            .chain(CONTROL_BYTES.map(Mishap::InsertBefore));
    let mut faults = Vec::new();
    for (way, span) in spans(scenario) {
        for at in span.take(if way == Way::Data { 1 } else { usize::MAX }) {
            faults.extend(mishaps.clone().map(|mishap| Fault { at: At::Byte(way, at), mishap }));
        }
    }
    faults
}

#[test]
#[ignore = "a long search"]
fn no_two_faults_on_replies_and_frame_starts_make_our_ends_report_an_untruth() {
    let files = [File::random("first", 130), File::random("empty", 0)];
    for pairing in pairings::between_ours() {
        // These differ from their neighbours only inside frames.
        if [Protocol::Hex, Protocol::Xmodem1k].contains(&pairing.protocol) {
            continue;
        }
        let clean = pairing.carrying(files.clone()).blocks(Blocks::Short);
        map_in_parallel(&faults_on_control_bytes(&clean), |&first| {
            let once = with_fault(&clean, first);
            // The first fault causes resends, which are places for the second too.
            for second in faults_on_control_bytes(&once) {
                let twice = with_fault(&once, second);
                is_never_untrue(&twice, &twice.run()).unwrap_or_else(|why| panic!("{why}"));
            }
        });
    }
}
