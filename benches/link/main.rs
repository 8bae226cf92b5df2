//! Both machines on the simulated line, in virtual time.
//!
//! After `cargo bench --bench link --`, a word chooses rows: `link/`, `book/` and `lines/` are the
//! three tables. `--plot` redraws `benches/efficiency.svg`, and `--traces` shows how runs of the
//! last table went wrong. The exit status is 1 if one went wrong in a way that none may.

mod lines;
#[path = "../measure/mod.rs"]
mod measure;
mod noise;
mod plot;
mod run;
#[path = "../../tests/support/mod.rs"]
mod support;

use std::process::ExitCode;

use support::line::Time;
use support::prelude::*;

/// Prints its heading with its first row, so that a table with no chosen row leaves no trace.
struct Table {
    name: &'static str,
    heading: Option<[&'static str; 4]>,
}

impl Table {
    fn new(name: &'static str, columns: [&'static str; 4]) -> Self {
        Self { name, heading: Some(columns) }
    }

    /// Works out a row and prints it, if it was chosen.
    fn row<T>(&mut self, name: &str, work_out: impl FnOnce() -> ([String; 4], T)) -> Option<T> {
        let print = |name: &str, cells: [String; 4]| {
            println!("{name:<38}{}", cells.map(|cell| format!("{cell:<17}")).concat());
        };
        let name = format!("{}/{name}", self.name);
        measure::is_selected(&name).then(|| {
            if let Some(columns) = self.heading.take() {
                print("", columns.map(String::from));
            }
            let (cells, result) = work_out();
            print(&name, cells);
            result
        })
    }
}

/// Payload over what the line could have carried in that time.
fn efficiency(files: &[File], link: &Link, elapsed: Time) -> f64 {
    let payload: usize = files.iter().map(|file| file.data.len()).sum();
    payload as f64 / (elapsed as f64 / 1e9 * f64::from(link.baud) / 10.0)
}

fn has_flag(flag: &str) -> bool {
    std::env::args().any(|argument| argument == flag)
}

fn main() -> std::io::Result<ExitCode> {
    noise::compare_policies()?;
    noise::compare_with_book();
    Ok(if lines::all_hold() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
