//! How transfers end on the lines that people have. The judge only compares bytes.

use std::collections::BTreeMap;
use std::mem::discriminant;

use crate::run::Hazard::{self, *};
use crate::run::Run;
use crate::support::line::Way;
use crate::{Table, efficiency, has_flag, measure};

const RUNS: u64 = 10_000;
/// Efficiency depends on the baud rate, so it is the median of the runs at this one.
const TIMED_BAUD: u32 = 115_200;
const TRACED_MESSAGES: usize = 16;

const LINES: [(&str, &[Hazard]); 13] = [
    ("clean", &[]),
    ("usb", &[UsbAdapter]),
    ("rs485", &[StrayBytes]),
    ("rs485+echo", &[StrayBytes, TwoWireEcho]),
    ("logs", &[Logs]),
    ("flash", &[SlowFlash]),
    ("all-harmless", &[UsbAdapter, StrayBytes, TwoWireEcho, Logs, SlowFlash]),
    ("outages", &[Outages]),
    ("outages+logs+rs485", &[Outages, Logs, StrayBytes]),
    ("all-but-interference", &[UsbAdapter, StrayBytes, TwoWireEcho, Logs, SlowFlash, Outages]),
    ("interference", &[Interference]),
    ("interference+flash", &[Interference, SlowFlash]),
    ("all", &[UsbAdapter, StrayBytes, TwoWireEcho, Logs, SlowFlash, Interference, Outages]),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    /// A file is missing, and both ends report an error.
    Failed,
    /// Every file has arrived intact, but an end reports an error.
    FalseFailure,
    /// The receiver has closed a wrong file, or an end reports success with a file missing.
    FalseSuccess,
    Completed,
}

fn judge(Run { scenario, outcome, .. }: &Run) -> Ending {
    let (sent, received) = (&scenario.files, &outcome.receiver.complete);
    let successes = [outcome.sender_result().is_ok(), outcome.receiver_result().is_ok()];
    match successes {
        [true, true] if received == sent => Ending::Completed,
        _ if received == sent => Ending::FalseFailure,
        [false, false] if sent.starts_with(received) => Ending::Failed,
        _ => Ending::FalseSuccess,
    }
}

/// Only interference may make a transfer fail, and nothing may make a false success.
fn is_allowed(ending: Ending, hazards: &[Hazard]) -> bool {
    match ending {
        Ending::Completed => true,
        Ending::Failed | Ending::FalseFailure => hazards.contains(&Interference),
        Ending::FalseSuccess => false,
    }
}

/// The cells of a line's row, and the seeds that went wrong, by how they ended.
fn measure_line(hazards: &[Hazard]) -> ([String; 4], Vec<(Ending, Vec<u64>)>) {
    let (mut counts, mut efficiencies, mut kinds) = ([0; 4], Vec::new(), BTreeMap::new());
    for seed in 0..RUNS {
        let run = Run::new(hazards, seed);
        let (ending, Run { scenario, outcome, .. }) = (judge(&run), &run);
        counts[ending as usize] += 1;
        if scenario.link.baud == TIMED_BAUD {
            let achieved = efficiency(&scenario.files, &scenario.link, outcome.elapsed);
            efficiencies.push(if ending == Ending::Completed { achieved } else { 0.0 });
        }
        if ending != Ending::Completed {
            let errors = [outcome.sender_result(), outcome.receiver_result()]
                .map(|result| result.map_err(|error| discriminant(&error)));
            kinds.entry((ending, format!("{errors:?}"))).or_insert_with(Vec::new).push(seed);
        }
    }
    let [failed, false_failure, false_success, _] = counts.map(|count: u32| count.to_string());
    let median = format!("{:.3}", measure::median(&mut efficiencies));
    let kinds = kinds.into_iter().map(|((ending, _), seeds)| (ending, seeds)).collect();
    ([failed, false_failure, false_success, median], kinds)
}

/// Shows the end of the first of these runs.
fn trace(hazards: &[Hazard], ending: Ending, seeds: &[u64]) {
    let Run { scenario, erase_ms, outcome } = Run::new(hazards, seeds[0]);
    let (link, log) = (&scenario.link, &outcome.log);
    println!("\n{ending:?} in {} runs, such as seed {}:", seeds.len(), seeds[0]);
    println!("{} baud, erase {erase_ms:?} ms, {:?}", link.baud, link.trouble);
    // A receiver that is left alone goes on asking for a minute.
    let last_sent = log.iter().rposition(|message| message.way == Way::Data).unwrap_or(0);
    let end = log.len().min(last_sent + 4);
    for message in &log[end.saturating_sub(TRACED_MESSAGES)..end] {
        let harm = if message.arrived == message.sent { "" } else { "  [harmed]" };
        println!("{message}{harm}");
    }
    println!("sender: {:?}\nreceiver: {:?}\n", outcome.sender_result(), outcome.receiver_result());
}

/// Prints the table, with a trace of each ending that is not allowed. Tells whether there is none.
pub fn all_hold() -> bool {
    let mut table = Table::new("lines", ["failed", "false failure", "false success", "efficiency"]);
    let mut holds = true;
    for (name, hazards) in LINES {
        for (ending, seeds) in table.row(name, || measure_line(hazards)).unwrap_or_default() {
            holds &= is_allowed(ending, hazards);
            if !is_allowed(ending, hazards) || has_flag("--traces") {
                trace(hazards, ending, &seeds);
            }
        }
    }
    if !holds {
        eprintln!("error: a false success, or a failure on a line with no interference");
    }
    holds
}
