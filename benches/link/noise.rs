//! Efficiency under bit errors and lost bytes, by block size and against the by-the-book peer.

use ymodem_core::sender::Blocks;

use crate::support::judge::compare;
use crate::support::peers::{receivers, senders};
use crate::support::prelude::*;
use crate::{Table, efficiency, has_flag, plot};

const SEEDS: u64 = 21;
const POLICIES: [(&str, Protocol, Blocks); 4] = [
    ("adaptive", Protocol::Ymodem, Blocks::Adaptive),
    ("fixed 1K", Protocol::Ymodem, Blocks::LongWithShortTail),
    ("fixed 128", Protocol::Ymodem, Blocks::Short),
    ("streaming", Protocol::Streaming, Blocks::Adaptive),
];
/// Each with the default config: who sends, who receives, and whether each is the book's model.
const PAIRS: [(&str, bool, bool); 4] = [
    ("ours to ours", false, false),
    ("ours to book", false, true),
    ("book to ours", true, false),
    ("book to book", true, true),
];
const PLOTTED_RATES: [f64; 9] = [1e-6, 2e-6, 5e-6, 1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4];

/// The transfer of a column.
type Run = fn(column: usize, &[File]) -> Scenario;

fn under_policy(column: usize, files: &[File]) -> Scenario {
    let (_, protocol, blocks) = POLICIES[column];
    Scenario::new(protocol, files).blocks(blocks)
}

fn between_pair(column: usize, files: &[File]) -> Scenario {
    let (_, book_sends, book_receives) = PAIRS[column];
    Scenario {
        sender_model: book_sends.then_some(senders::BOOK),
        receiver_model: book_receives.then_some(receivers::BOOK),
        ..Scenario::new(Protocol::Ymodem, files)
    }
}

/// The efficiency of each seed's run, in order; 0 for one that did not finish.
fn efficiencies(run: Run, column: usize, files: &[File], link: &Link) -> Vec<f64> {
    let seeds = if link.ber + link.loss > 0.0 { SEEDS } else { 1 };
    let of_seed = |seed| {
        let scenario = run(column, files).on(Link { seed, ..link.clone() });
        let outcome = scenario.run();
        let has_completed = compare(&scenario, &outcome) == Verdict::Completed;
        if has_completed { efficiency(files, link, outcome.elapsed()) } else { 0.0 }
    };
    let mut results: Vec<_> = (1..=seeds).map(of_seed).collect();
    results.sort_by(f64::total_cmp);
    results
}

/// The median, with the quartiles or the runs that failed.
fn cell(runs: &[f64]) -> String {
    let quartile = |index: usize| runs[runs.len() * index / 4];
    match runs.iter().filter(|&&run| run == 0.0).count() {
        0 if runs.len() == 1 => format!("{:.3}", runs[0]),
        0 => format!("{:.3} ±{:.3}", quartile(2), (quartile(3) - quartile(1)) / 2.0),
        failed => format!("{:.3} {failed} failed", quartile(2)),
    }
}

/// Prints a row, and gives the median of each column.
fn row_of(table: &mut Table, run: Run, files: &[File], link: &Link) -> Option<[f64; 4]> {
    let Link { baud, latency_ms, ber, loss, .. } = link;
    let noise = match (*ber, *loss) {
        (0.0, 0.0) => "clean".into(),
        (_, 0.0) => format!("ber={ber:e}"),
        _ => format!("loss={loss:e}"),
    };
    let name = format!("{baud}/{latency_ms}ms/{}x{}/{noise}", files.len(), files[0].data.len());
    table.row(&name, || {
        let columns = std::array::from_fn(|column| efficiencies(run, column, files, link));
        (columns.each_ref().map(|runs| cell(runs)), columns.map(|runs| runs[runs.len() / 2]))
    })
}

fn image() -> [File; 1] {
    [File::random("image.bin", 65_536)]
}

fn batch() -> Vec<File> {
    (0..20).map(|index| File::random(&format!("file{index}"), 1000)).collect()
}

pub fn compare_policies() -> std::io::Result<()> {
    let names = POLICIES.map(|(name, ..)| name);
    let mut table = Table::new("link", names);
    let mut row = |files: &[File], link| row_of(&mut table, under_policy, files, &link);
    let file = image();
    row(&file, Link::default());
    row(&batch(), Link::default());
    row(&file, Link { loss: 1e-4, ..Link::default() });
    let curves = PLOTTED_RATES.map(|ber| Some((ber, row(&file, Link { ber, ..Link::default() })?)));
    for (baud, latency_ms) in [(9600, 0), (921_600, 0), (115_200, 8), (115_200, 50)] {
        for ber in [0.0, 1e-5, 1e-4] {
            row(&file, Link { baud, latency_ms, ber, ..Link::default() });
        }
    }
    row(&[File::random("image.bin", 1 << 20)], Link { latency_ms: 50, ..Link::default() });

    let points: Option<Vec<_>> = curves.into_iter().collect();
    if let Some(points) = points.filter(|_| has_flag("--plot")) {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/efficiency.svg");
        std::fs::write(path, plot::svg(names, &points))?;
    }
    Ok(())
}

pub fn compare_with_book() {
    let mut table = Table::new("book", PAIRS.map(|(name, ..)| name));
    let mut row = |files: &[File], link| row_of(&mut table, between_pair, files, &link);
    let file = image();
    row(&batch(), Link::default());
    row(&file, Link { loss: 1e-4, ..Link::default() });
    for latency_ms in [0, 50] {
        for ber in [0.0, 1e-5, 1e-4] {
            row(&file, Link { latency_ms, ber, ..Link::default() });
        }
    }
}
