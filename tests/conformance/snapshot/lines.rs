//! The kinds of line. Each starts from one that only takes time, at 1200 to 3,000,000 baud.

use ymodem_core::sender::Blocks;

use crate::pairings::add_mild_faults;
use crate::support::draw::Draw;
use crate::support::prelude::*;

type Hazard = fn(&mut Draw, &mut Scenario);

pub struct Line {
    pub name: &'static str,
    /// In this order, as faults are placed in the run that all before them makes.
    pub hazards: &'static [Hazard],
    /// For each pair of ends, times that pair's weight.
    pub runs: u64,
}

/// On this line each run that falls short is counted by its exception.
pub const MILD: &str = "mild faults";

pub const ALL: &[Line] = &[
    Line { name: "clean", hazards: &[], runs: 8 },
    Line { name: "awkward calls", hazards: &[habits], runs: 8 },
    Line { name: "cancels", hazards: &[any_echo, any_logs, habits, cancels], runs: 8 },
    Line { name: "USB or radio", hazards: &[packets], runs: 8 },
    Line { name: "glitches", hazards: &[glitches], runs: 8 },
    Line { name: "echo", hazards: &[echo], runs: 8 },
    Line { name: "logs", hazards: &[logs], runs: 8 },
    Line { name: "echo+logs+glitches", hazards: &[echo, logs, glitches], runs: 12 },
    Line { name: "faults", hazards: &[faults], runs: 24 },
    Line { name: "faults+echo", hazards: &[echo, faults], runs: 16 },
    Line { name: "faults+logs+glitches", hazards: &[logs, glitches, faults], runs: 12 },
    Line { name: "faults+settings", hazards: &[settings, faults], runs: 12 },
    Line { name: MILD, hazards: &[any_echo, add_mild_faults], runs: 24 },
    Line { name: "noise", hazards: &[noise], runs: 8 },
    Line { name: "outages", hazards: &[outages], runs: 12 },
    Line { name: "interference", hazards: &[interference], runs: 12 },
    Line { name: "block 256", hazards: &[long_file], runs: 1 },
    Line {
        name: "everything",
        hazards: &[packets, echo, logs, glitches, outages, interference, faults],
        runs: 4,
    },
];

fn habits(draw: &mut Draw, scenario: &mut Scenario) {
    scenario.habits = draw.habits();
}

/// In the middle of a reply or of a frame, if the application writes in pieces.
fn cancels(draw: &mut Draw, scenario: &mut Scenario) {
    let most_bytes = draw.one_of(&[8, 140, 1500]);
    let most_bytes = if scenario.sender_model.is_some() { 8 } else { most_bytes };
    scenario.habits.cancels_after = Some(draw.below(most_bytes));
}

fn any_logs(draw: &mut Draw, scenario: &mut Scenario) {
    scenario.link.trouble.logs = draw.one_of(&[0.0, 0.3]);
}

fn packets(draw: &mut Draw, scenario: &mut Scenario) {
    let link = &mut scenario.link;
    match draw.below(3) {
        0 => link.trouble.handover_ms = 16,
        1 => link.bursts = Some((20, draw.one_of(&[8, 30, 50]))),
        _ => link.latency_ms = 300,
    }
}

fn glitches(draw: &mut Draw, scenario: &mut Scenario) {
    scenario.link.trouble.strays = Some(draw.strays());
}

fn echo(draw: &mut Draw, scenario: &mut Scenario) {
    let ours = match (scenario.sender_model, scenario.receiver_model) {
        (None, None) => draw.one_of(&[Way::Data, Way::Reply]),
        (None, Some(_)) => Way::Data,
        (Some(_), _) => Way::Reply,
    };
    scenario.link.echo = draw.one_of(&[Echo::TwoWire, Echo::Console(ours)]);
}

fn any_echo(draw: &mut Draw, scenario: &mut Scenario) {
    scenario.link.echo = draw.echo();
}

fn logs(draw: &mut Draw, scenario: &mut Scenario) {
    scenario.link.trouble.logs = draw.one_of(&[0.1, 0.3, 1.0]);
}

fn settings(draw: &mut Draw, scenario: &mut Scenario) {
    let Scenario { sender, receiver, .. } = scenario;
    let (tries, timeout_ms) = (draw.one_of(&[1, 3, 20]), draw.one_of(&[2000, 15_000, 90_000]));
    *sender = (sender.blocks(draw.blocks()).tries(tries).timeout_ms(timeout_ms))
        .early_first_block(draw.one_time_in(2))
        .allow_streaming(!draw.one_time_in(3));
    *receiver = (receiver.tries(tries).timeout_ms(timeout_ms))
        .request_interval_ms(draw.one_of(&[200, 1000, 5000]))
        .ack_first_eot(draw.one_time_in(2));
}

fn faults(draw: &mut Draw, scenario: &mut Scenario) {
    draw.faults(scenario, 4, Draw::hostile_mishap);
}

fn noise(draw: &mut Draw, scenario: &mut Scenario) {
    draw.noise(&mut scenario.link);
}

fn outages(draw: &mut Draw, scenario: &mut Scenario) {
    (0..=draw.below(2)).for_each(|_| draw.outage(scenario));
}

fn interference(draw: &mut Draw, scenario: &mut Scenario) {
    (0..=draw.below(2)).for_each(|_| draw.interference(scenario));
}

/// A file whose block numbers wrap, if its blocks are short.
fn long_file(draw: &mut Draw, scenario: &mut Scenario) {
    let len = 255 * 128 + draw.one_of(&[1, 129, 700]);
    scenario.files = vec![File::new("long", draw.data(len))];
    scenario.sender = scenario.sender.blocks(Blocks::Short);
}
