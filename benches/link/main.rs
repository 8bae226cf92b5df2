//! Efficiency on the simulated line, in virtual time: payload over the line's capacity.
//!
//! `cargo bench --bench link -- --plot` also redraws `benches/efficiency.svg`.

#[path = "../measure/mod.rs"]
mod measure;
mod plot;
#[path = "../../tests/support/mod.rs"]
mod support;

use ymodem_core::sender::Blocks;

use support::line::Time;
use support::meeting::Meeting;
use support::peers::{receivers, senders};
use support::prelude::*;
use support::verdict::judge;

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

/// How long the transfer of a column takes, if it completes.
type Run = fn(column: usize, &[File], Link) -> Option<Time>;

fn under_policy(column: usize, files: &[File], link: Link) -> Option<Time> {
    let (_, protocol, blocks) = POLICIES[column];
    let scenario = Scenario::new(protocol, files).blocks(blocks).on(link);
    let outcome = scenario.run();
    (judge(&scenario, &outcome) == Verdict::Completed).then_some(outcome.elapsed)
}

fn between_pair(column: usize, files: &[File], link: Link) -> Option<Time> {
    let (_, book_sends, book_receives) = PAIRS[column];
    let meeting = Meeting {
        scenario: Scenario::new(Protocol::Ymodem, files).on(link),
        sender: book_sends.then_some(senders::BOOK),
        receiver: book_receives.then_some(receivers::BOOK),
    };
    let record = meeting.run();
    meeting.has_completed(&record).then(|| record.finished_at[0].max(record.finished_at[1]))
}

/// The efficiency of each seed's run, in order; 0 for one that did not finish.
fn efficiencies(run: Run, column: usize, files: &[File], link: &Link) -> Vec<f64> {
    let payload: usize = files.iter().map(|file| file.data.len()).sum();
    let seeds = if link.ber + link.loss > 0.0 { SEEDS } else { 1 };
    let efficiency = |seed| {
        let elapsed = run(column, files, Link { seed, ..link.clone() });
        elapsed
            .map_or(0.0, |time| payload as f64 / (time as f64 / 1e9 * f64::from(link.baud) / 10.0))
    };
    let mut results: Vec<_> = (1..=seeds).map(efficiency).collect();
    results.sort_by(f64::total_cmp);
    results
}

fn heading(columns: [&str; 4]) {
    println!("{:<38}{}", "", columns.map(|name| format!("{name:<17}")).concat());
}

fn row(files: &[File], link: &Link) -> Option<[f64; 4]> {
    row_of("link", under_policy, files, link)
}

/// Prints the median of each column, with the quartiles and the runs that failed.
fn row_of(table: &str, run: Run, files: &[File], link: &Link) -> Option<[f64; 4]> {
    let Link { baud, latency_ms, ber, loss, .. } = link;
    let noise = match (*ber, *loss) {
        (0.0, 0.0) => "clean".into(),
        (_, 0.0) => format!("ber={ber:e}"),
        _ => format!("loss={loss:e}"),
    };
    let name =
        format!("{table}/{baud}/{latency_ms}ms/{}x{}/{noise}", files.len(), files[0].data.len());
    if !measure::is_selected(&name) {
        return None;
    }
    print!("{name:<38}");
    let medians = std::array::from_fn(|column| {
        let runs = efficiencies(run, column, files, link);
        let quartile = |index: usize| runs[runs.len() * index / 4];
        let cell = match runs.iter().filter(|&&run| run == 0.0).count() {
            0 if runs.len() == 1 => format!("{:.3}", runs[0]),
            0 => format!("{:.3} ±{:.3}", quartile(2), (quartile(3) - quartile(1)) / 2.0),
            failed => format!("{:.3} {failed} failed", quartile(2)),
        };
        print!("{cell:<17}");
        quartile(2)
    });
    println!();
    Some(medians)
}

fn main() -> std::io::Result<()> {
    heading(POLICIES.map(|(name, ..)| name));
    let (file, base) = ([File::random("image.bin", 65_536)], Link::default());
    row(&file, &base);
    let batch = Vec::from_iter((0..20).map(|index| File::random(&format!("file{index}"), 1000)));
    row(&batch, &base);
    row(&file, &Link { loss: 1e-4, ..base.clone() });
    let curves = PLOTTED_RATES.map(|ber| row(&file, &Link { ber, ..base.clone() }));
    for (baud, latency_ms) in [(9600, 0), (921_600, 0), (115_200, 8), (115_200, 50)] {
        for ber in [0.0, 1e-5, 1e-4] {
            row(&file, &Link { baud, latency_ms, ber, ..base.clone() });
        }
    }
    row(&[File::random("image.bin", 1 << 20)], &Link { latency_ms: 50, ..base.clone() });

    heading(PAIRS.map(|(name, ..)| name));
    let with_book = |files: &[File], link| row_of("book", between_pair, files, &link);
    with_book(&batch, base.clone());
    with_book(&file, Link { loss: 1e-4, ..base.clone() });
    for latency_ms in [0, 50] {
        for ber in [0.0, 1e-5, 1e-4] {
            with_book(&file, Link { latency_ms, ber, ..base.clone() });
        }
    }

    let points: Option<Vec<_>> =
        PLOTTED_RATES.into_iter().zip(curves).map(|(ber, row)| Some((ber, row?))).collect();
    if let Some(points) = points.filter(|_| std::env::args().any(|argument| argument == "--plot")) {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/efficiency.svg");
        std::fs::write(path, plot::svg(POLICIES.map(|(name, ..)| name), &points))?;
    }
    Ok(())
}
