//! Who meets whom. A pairing is a scenario with no files yet.

use crate::support::draw::Draw;
use crate::support::peers::{receivers, senders};
use crate::support::prelude::*;

fn in_each(protocols: &[Protocol]) -> impl Iterator<Item = Scenario> {
    protocols.iter().map(|&protocol| Scenario::new(protocol, []))
}

pub fn between_ours() -> Vec<Scenario> {
    in_each(Protocol::ALL).collect()
}

/// Our end against each model, in each protocol that it has.
pub fn with_models() -> Vec<Scenario> {
    let mut pairings = Vec::new();
    for &model in receivers::ALL {
        pairings.extend(in_each(model.protocols).map(|pairing| pairing.received_by(model)));
    }
    for &model in senders::ALL {
        pairings.extend(in_each(model.protocols).map(|pairing| pairing.sent_by(model)));
    }
    pairings
}

pub fn all() -> Vec<Scenario> {
    [between_ours(), with_models()].concat()
}

/// Any of these pairings with any files, on any line that damages nothing.
pub fn any_transfer(draw: &mut Draw, pairings: &[Scenario]) -> Scenario {
    let pairing = pairings[draw.below(pairings.len())].clone();
    let mut scenario = pairing.carrying(draw.files()).on(Link { echo: draw.echo(), ..draw.link() });
    let (blocks, is_far) = (draw.blocks(), draw.one_time_in(6));
    if is_far {
        scenario.link.latency_ms = 300;
    }
    // Some peers take only the default sizes.
    if scenario.is_between_ours() { scenario.blocks(blocks) } else { scenario }
}

/// Adds few enough faults, and short enough stalls, that ten tries a block outlast them.
pub fn add_mild_faults(draw: &mut Draw, scenario: &mut Scenario) {
    // On a slower line, a frame outlasts the timers of most peers.
    scenario.link.baud = scenario.link.baud.max(9600);
    draw.faults(scenario, 3, |draw| draw.mishap(500));
}

/// Any transfer with up to six hostile faults, and often noise on top.
pub fn any_hostile_transfer(draw: &mut Draw, pairings: &[Scenario]) -> Scenario {
    let mut scenario = any_transfer(draw, pairings);
    scenario.habits.store_ms = draw.one_of(&[0, 0, 40]);
    draw.faults(&mut scenario, 6, Draw::hostile_mishap);
    if draw.one_time_in(2) {
        draw.noise(&mut scenario.link);
    }
    scenario
}
