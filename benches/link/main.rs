//! Efficiency on the simulated line, in virtual time: payload over the line's capacity.
//!
//! `cargo bench --bench link -- --plot` also redraws `benches/efficiency.svg`.

#[path = "../measure/mod.rs"]
mod measure;
mod plot;
#[path = "../../tests/support/mod.rs"]
mod support;

use ymodem_core::sender::Blocks;

use support::prelude::*;
use support::verdict::judge;

const SEEDS: u64 = 21;
const POLICIES: [(&str, Protocol, Blocks); 4] = [
    ("adaptive", Protocol::Ymodem, Blocks::Adaptive),
    ("fixed 1K", Protocol::Ymodem, Blocks::LongWithShortTail),
    ("fixed 128", Protocol::Ymodem, Blocks::Short),
    ("streaming", Protocol::Streaming, Blocks::Adaptive),
];
const PLOTTED_RATES: [f64; 9] = [1e-6, 2e-6, 5e-6, 1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4];

/// The efficiency of each seed's run, in order; 0 for one that did not finish.
fn efficiencies(files: &[File], link: &Link, protocol: Protocol, blocks: Blocks) -> Vec<f64> {
    let payload: usize = files.iter().map(|file| file.data.len()).sum();
    let seeds = if link.ber + link.loss > 0.0 { SEEDS } else { 1 };
    let run = |seed| {
        let scenario =
            Scenario::new(protocol, files).blocks(blocks).on(Link { seed, ..link.clone() });
        let outcome = scenario.run();
        let capacity = outcome.elapsed as f64 / 1e9 * f64::from(link.baud) / 10.0;
        if judge(&scenario, &outcome) == Verdict::Completed {
            payload as f64 / capacity
        } else {
            0.0
        }
    };
    let mut results: Vec<_> = (1..=seeds).map(run).collect();
    results.sort_by(f64::total_cmp);
    results
}

/// Prints the median under each policy, with the quartiles and the runs that failed.
fn row(files: &[File], link: &Link) -> Option<[f64; 4]> {
    let Link { baud, latency_ms, ber, loss, .. } = link;
    let noise = match (*ber, *loss) {
        (0.0, 0.0) => "clean".into(),
        (_, 0.0) => format!("ber={ber:e}"),
        _ => format!("loss={loss:e}"),
    };
    let name =
        format!("link/{baud}/{latency_ms}ms/{}x{}/{noise}", files.len(), files[0].data.len());
    if !measure::is_selected(&name) {
        return None;
    }
    print!("{name:<38}");
    let medians = POLICIES.map(|(_, protocol, blocks)| {
        let runs = efficiencies(files, link, protocol, blocks);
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
    println!("{:<38}{}", "", POLICIES.map(|(name, ..)| format!("{name:<17}")).concat());
    let (file, base) = ([File::random("image.bin", 65_536)], Link::default());
    row(&file, &base);
    row(&Vec::from_iter((0..20).map(|index| File::random(&format!("file{index}"), 1000))), &base);
    row(&file, &Link { loss: 1e-4, ..base.clone() });
    let curves = PLOTTED_RATES.map(|ber| row(&file, &Link { ber, ..base.clone() }));
    for (baud, latency_ms) in [(9600, 0), (921_600, 0), (115_200, 8), (115_200, 50)] {
        for ber in [0.0, 1e-5, 1e-4] {
            row(&file, &Link { baud, latency_ms, ber, ..base.clone() });
        }
    }
    row(&[File::random("image.bin", 1 << 20)], &Link { latency_ms: 50, ..base });

    let points: Option<Vec<_>> =
        PLOTTED_RATES.into_iter().zip(curves).map(|(ber, row)| Some((ber, row?))).collect();
    if let Some(points) = points.filter(|_| std::env::args().any(|argument| argument == "--plot")) {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/efficiency.svg");
        std::fs::write(path, plot::svg(POLICIES.map(|(name, ..)| name), &points))?;
    }
    Ok(())
}
