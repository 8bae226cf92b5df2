//! A table of what our ends do, which turns any change of behaviour into a diff.
//!
//! Each row of `table.txt` is many seeded runs of one pair of ends on one kind of line. It counts
//! how they ended, and has a digest of every byte that our ends sent, when they sent it, and what
//! they reported.
//!
//! `YMODEM_SNAPSHOT=write cargo test --all-features --test conformance snapshot` rewrites it.
//! With `YMODEM_SNAPSHOT='logs: ours -> barebox'` and `-- --nocapture`, the same command prints
//! every run of the rows whose name holds that text. Compare that output before and after a change.

mod babble;
mod digest;
mod lines;
mod pairs;

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::support::draw::Draw;
use crate::support::parallel::map_in_parallel;
use digest::Digest;

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/conformance/snapshot/table.txt");

struct Row {
    name: String,
    runs: u64,
    run: Box<dyn Fn(&mut Draw) -> Run + Sync>,
}

struct Run {
    /// The row counts its runs by this.
    ending: String,
    digest: Digest,
    transcript: Box<dyn FnOnce() -> String>,
}

impl Row {
    /// The seeds follow from the name, so a new row changes no other.
    fn runs(&self) -> impl Iterator<Item = Run> {
        let seed = |index: u64| Digest::default().text(&self.name).number(index).value();
        (0..self.runs).map(move |index| (self.run)(&mut Draw::from_seed(seed(index))))
    }

    fn line(&self) -> String {
        let (mut digest, mut counts) = (Digest::default(), BTreeMap::new());
        for run in self.runs() {
            digest = digest.number(run.digest.value());
            *counts.entry(run.ending).or_insert(0) += 1;
        }
        let counts = Vec::from_iter(counts.iter().map(|(ending, n)| format!("{n} {ending}")));
        format!("{:<56} {:08x}  {}", self.name, digest.value() as u32, counts.join("; "))
    }
}

#[test]
fn our_ends_behave_as_the_table_records() {
    let mut rows = Vec::new();
    for line in lines::ALL {
        rows.extend(pairs::all().into_iter().map(|pair| pair.on(line)));
    }
    rows.extend(babble::rows());
    match std::env::var("YMODEM_SNAPSHOT").as_deref() {
        Err(_) => compare(&map_in_parallel(&rows, Row::line)),
        Ok("first") => stop_at_first_change(&rows),
        Ok("write") if cfg!(feature = "extended-blocks") => {
            std::fs::write(TABLE, map_in_parallel(&rows, Row::line).join("\n") + "\n").unwrap();
        }
        Ok("write") => panic!("the table needs --all-features"),
        Ok(name) => trace(&rows, name),
    }
}

fn recorded_lines() -> Vec<String> {
    let table = std::fs::read_to_string(TABLE).unwrap();
    let is_built = |line: &&str| cfg!(feature = "extended-blocks") || !line.contains("Extended");
    table.lines().filter(is_built).map(String::from).collect()
}

/// This is for `mutants.py`. The last rows show a change soonest.
fn stop_at_first_change(rows: &[Row]) {
    rows.iter().zip(recorded_lines()).rev().for_each(|(row, line)| assert_eq!(row.line(), line));
}

fn compare(lines: &[String]) {
    let recorded = recorded_lines();
    assert_eq!(recorded.len(), lines.len(), "the table has other rows; see {}", file!());
    let changed = Vec::from_iter(recorded.iter().zip(lines).filter(|(old, new)| old != new));
    let mut diff = String::new();
    for (old, new) in changed.iter().take(30) {
        writeln!(diff, "-{old}\n+{new}").unwrap();
    }
    let (count, all) = (changed.len(), lines.len());
    assert!(count == 0, "{count} of {all} rows have changed; see {}\n{diff}", file!());
}

fn trace(rows: &[Row], name: &str) {
    let chosen = Vec::from_iter(rows.iter().filter(|row| row.name.contains(name)));
    assert!(!chosen.is_empty(), "no row's name holds {name:?}");
    for row in chosen {
        for (index, run) in row.runs().enumerate() {
            let (ending, digest) = (run.ending, run.digest.value());
            println!("== {}, run {index}: {ending}, {digest:016x}", row.name);
            println!("{}\n", (run.transcript)());
        }
    }
}
