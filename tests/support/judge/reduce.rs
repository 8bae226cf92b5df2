//! Finds the mishaps that caused something, by running the transfer again without each.

use std::ops::Range;

use super::super::line::{At, Echo, Fault, Link, Message};
use super::super::outcome::Outcome;
use super::super::place::{Follower, Place};
use super::super::scenario::Scenario;

/// Takes mishaps away for as long as `still_holds`. Without any one of those left, it does not.
///
/// An echo, logs, glitch bytes, each outage and each burst of interference count as mishaps too.
pub fn reduce(
    scenario: &Scenario,
    outcome: &Outcome,
    still_holds: impl Fn(&Scenario, &Outcome) -> bool,
) -> (Scenario, Outcome) {
    let holds = |scenario: &Scenario| still_holds(scenario, &scenario.run());
    // Places can be ambiguous, as when block numbers wrap. Offsets never are.
    let mut scenario = Some(with_mishaps_by_place(scenario, &outcome.log))
        .filter(holds)
        .unwrap_or_else(|| with_mishaps_by_offset(scenario, &outcome.log));
    loop {
        let before = scenario.link.mishap_count();
        thin_out(&mut scenario, |link| &mut link.faults, holds);
        thin_out(&mut scenario, |link| &mut link.trouble.interference, holds);
        thin_out(&mut scenario, |link| &mut link.trouble.outages, holds);
        try_change(&mut scenario, |link| link.echo = Echo::None, holds);
        try_change(&mut scenario, |link| link.trouble.logs = 0.0, holds);
        try_change(&mut scenario, |link| link.trouble.strays = None, holds);
        if scenario.link.mishap_count() == before {
            let outcome = scenario.run();
            return (scenario, outcome);
        }
    }
}

impl Link {
    pub fn mishap_count(&self) -> usize {
        let Self { faults, trouble, echo, .. } = self;
        let habits = [*echo != Echo::None, trouble.logs > 0.0, trouble.strays.is_some()];
        let spans = trouble.interference.len() + trouble.outages.len();
        faults.len() + spans + habits.into_iter().filter(|&has| has).count()
    }
}

/// Drops what it can from a list, in large pieces first.
fn thin_out<T>(
    scenario: &mut Scenario,
    list: fn(&mut Link) -> &mut Vec<T>,
    holds: impl Fn(&Scenario) -> bool,
) {
    let mut piece = list(&mut scenario.link).len();
    while piece > 0 {
        let len = list(&mut scenario.link).len();
        for start in (0..len).step_by(piece).rev() {
            let end = list(&mut scenario.link).len().min(start + piece);
            try_change(scenario, |link| drop(list(link).drain(start..end)), &holds);
        }
        piece /= 2;
    }
}

fn try_change(
    scenario: &mut Scenario,
    change: impl Fn(&mut Link),
    holds: impl Fn(&Scenario) -> bool,
) {
    let mut changed = scenario.clone();
    change(&mut changed.link);
    if holds(&changed) {
        *scenario = changed;
    }
}

/// Plans each mishap of the log, noise included, at its byte.
fn with_mishaps_by_offset(scenario: &Scenario, log: &[Message]) -> Scenario {
    with_mishaps(scenario, log, |_| Vec::new())
}

/// The same by what each byte meant, so that it hits the same part of a different exchange.
pub fn with_mishaps_by_place(scenario: &Scenario, log: &[Message]) -> Scenario {
    let mut follower = Follower::default();
    with_mishaps(scenario, log, |message| follower.follow(message.way, &message.sent))
}

fn with_mishaps(
    scenario: &Scenario,
    log: &[Message],
    mut places_in: impl FnMut(&Message) -> Vec<(Place, Range<usize>)>,
) -> Scenario {
    let (mut faults, mut written) = (Vec::new(), [0; 2]);
    for message in log {
        let (way, places) = (message.way, places_in(message));
        for &(offset, mishap) in &message.mishaps {
            let at = match places.iter().find(|(_, part)| part.contains(&offset)) {
                Some((place, part)) => At::Place(*place, offset - part.start),
                None => At::Byte(way, written[way as usize] + offset),
            };
            faults.push(Fault { at, mishap });
        }
        written[way as usize] += message.sent.len();
    }
    scenario.clone().on(Link { faults, ber: 0.0, loss: 0.0, ..scenario.link.clone() })
}
