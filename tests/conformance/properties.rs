//! Safety and liveness over random transfers in every mode.

use proptest::prelude::*;
use proptest::test_runner::TestError;
use ymodem_core::Error;

use crate::strategies::{clean, habits, hostile, runner, within_budget};
use crate::support::line::{Fault, MS, Message, Mishap, Way};
use crate::support::pair::{Outcome, Protocol, Scenario};
use crate::support::reference::{ACK, C, G, X};
use crate::support::verdict::{Forgeries, Verdict, judge};

/// Fails with the transcript of the smallest case for which `holds` does not.
#[track_caller]
fn for_all(
    cases: u32,
    scenarios: impl Strategy<Value = Scenario>,
    holds: impl Fn(&Scenario, Verdict, &Outcome) -> bool,
) {
    let result = runner(cases, 1).run(&scenarios, |scenario| {
        let outcome = scenario.run();
        let verdict = judge(&scenario, &outcome);
        prop_assert!(holds(&scenario, verdict, &outcome), "{verdict:?}\n{outcome}\n");
        Ok(())
    });
    match result {
        Ok(()) => {}
        Err(TestError::Fail(reason, scenario)) => panic!("{scenario:?}\n{reason}"),
        Err(abort) => panic!("{abort}"),
    }
}

#[test]
fn nothing_untrue_is_reported_on_a_hostile_line() {
    for_all(10_000, hostile(), |_, verdict, _| verdict != Verdict::Wrong);
}

#[test]
fn a_transfer_completes_once_faults_stop_within_the_budget() {
    for_all(10_000, within_budget(), |scenario, verdict, outcome| {
        // The one case where safety costs liveness; the manual's page on limits describes it.
        let in_doubt = matches!(outcome.receiver_result(), Err(Error::UnverifiedEnd { .. }));
        // Noise that adds a request to a block's ACK looks just like a receiver that has left.
        let asks = |message: &Message| {
            message.sent == [ACK] && [C, G, X].iter().any(|&letter| message.gains(letter))
        };
        let seems_to_have_left = outcome.log.iter().any(asks)
            && matches!(outcome.sender_result(), Err(Error::ReceiverLeftFile { .. }));
        verdict == Verdict::Completed
            || verdict == Verdict::Failed && seems_to_have_left
            || verdict == Verdict::Failed && in_doubt && scenario.link.faults.len() > 1
            || verdict == Verdict::LastWordLost && scenario.protocol.is_xmodem()
            || verdict <= Verdict::Failed && scenario.protocol == Protocol::Streaming
            || verdict != Verdict::Wrong && Forgeries::find(scenario, &outcome.log).any()
    });
}

#[test]
fn chunking_dropped_tokens_slow_storage_and_a_wrapping_clock_change_nothing() {
    let awkward =
        (clean(), habits()).prop_map(|(scenario, habits)| Scenario { habits, ..scenario });
    for_all(3000, awkward, |scenario, verdict, outcome| {
        let plain = Scenario { habits: Default::default(), ..scenario.clone() }.run();
        verdict == Verdict::Completed && outcome.receiver.complete == plain.receiver.complete
    });
}

#[test]
fn a_line_that_dies_ends_in_bounded_time() {
    let death = (prop_oneof![Just(Way::Data), Just(Way::Reply)], 0..2000_usize);
    let dying = (clean(), death).prop_map(|(mut scenario, (way, at))| {
        let at = if way == Way::Reply { at % 12 } else { at };
        scenario.link.faults.push(Fault { way, at, mishap: Mishap::Die });
        scenario
    });
    for_all(2000, dying, |scenario, verdict, outcome| {
        // A stream's EOT gets more time, as it may be behind the port's buffer.
        let bound_s = if scenario.protocol == Protocol::Streaming { 700 } else { 140 };
        let death = outcome.log.iter().find(|message| !message.mishaps.is_empty());
        verdict <= Verdict::Failed
            && death.is_none_or(|death| outcome.elapsed - death.time < bound_s * 1000 * MS)
    });
}
