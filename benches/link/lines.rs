//! How transfers end on the lines that people have. The judge only compares bytes.

use std::collections::BTreeMap;
use std::mem::discriminant;

use crate::run::Hazard::{self, *};
use crate::run::Run;
use crate::support::judge::compare;
use crate::support::prelude::*;
use crate::{Table, efficiency, has_flag, measure};

const RUNS: u64 = 10_000;
/// Efficiency depends on the baud rate, so it is the median of the runs at this one.
const TIMED_BAUD: u32 = 115_200;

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

/// Only interference may make a transfer fail, and nothing may make a false report.
fn is_allowed(verdict: Verdict, hazards: &[Hazard]) -> bool {
    verdict == Verdict::Completed || verdict.is_truthful() && hazards.contains(&Interference)
}

/// The cells of a line's row, and the seeds that went wrong, by how they ended.
fn measure_line(hazards: &[Hazard]) -> ([String; 4], Vec<(Verdict, Vec<u64>)>) {
    let (mut counts, mut efficiencies, mut kinds) = ([0_u32; 3], Vec::new(), BTreeMap::new());
    for seed in 0..RUNS {
        let Run { scenario, outcome } = Run::new(hazards, seed);
        let verdict = compare(&scenario, &outcome);
        if scenario.link.baud == TIMED_BAUD {
            let achieved = efficiency(&scenario.files, &scenario.link, outcome.elapsed());
            efficiencies.push(if verdict == Verdict::Completed { achieved } else { 0.0 });
        }
        let column = match verdict {
            Verdict::Completed => continue,
            Verdict::Failed => 0,
            Verdict::Delivered => 1,
            Verdict::Excused(..) | Verdict::Untrue(_) => 2,
        };
        counts[column] += 1;
        let errors = [&outcome.sender, &outcome.receiver]
            .map(|end| end.error().map(|error| discriminant(&error)));
        kinds.entry((verdict, format!("{errors:?}"))).or_insert_with(Vec::new).push(seed);
    }
    let [failed, false_failure, false_success] = counts.map(|count| count.to_string());
    let median = format!("{:.3}", measure::median(&mut efficiencies));
    let kinds = kinds.into_iter().map(|((verdict, _), seeds)| (verdict, seeds)).collect();
    ([failed, false_failure, false_success, median], kinds)
}

/// Shows the first of these runs, with only the mishaps that its verdict needs.
fn trace(hazards: &[Hazard], verdict: Verdict, seeds: &[u64]) {
    let Run { scenario, outcome } = Run::new(hazards, seeds[0]);
    let (scenario, outcome) = reduce_to_cause(&scenario, &outcome);
    println!("\n{verdict} in {} runs, such as seed {}:", seeds.len(), seeds[0]);
    println!("{scenario}\n{outcome}\n");
}

/// Prints the table, with a trace of each verdict that is not allowed. Tells whether there is none.
pub fn all_hold() -> bool {
    let mut table = Table::new("lines", ["failed", "false failure", "false success", "efficiency"]);
    let mut holds = true;
    for (name, hazards) in LINES {
        for (verdict, seeds) in table.row(name, || measure_line(hazards)).unwrap_or_default() {
            holds &= is_allowed(verdict, hazards);
            if !is_allowed(verdict, hazards) || has_flag("--traces") {
                trace(hazards, verdict, &seeds);
            }
        }
    }
    if !holds {
        eprintln!("error: a false success, or a failure on a line with no interference");
    }
    holds
}
