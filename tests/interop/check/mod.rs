//! `ymodem check`, against modelled receivers, against programs, and against real ones.

mod model;
mod modelled;
mod programs;
mod real;

use std::fs;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

use crate::harness::{Exit, Process};

/// The tool, with its stdout kept.
struct Run {
    process: Process,
    stdout: NamedTempFile,
}

#[derive(Debug)]
struct Report {
    exit: Exit,
    stdout: String,
}

impl Run {
    fn start(tool: Command) -> Self {
        let stdout = NamedTempFile::new().unwrap();
        Self { process: Process::start(tool, Stdio::null(), stdout.reopen().unwrap()), stdout }
    }

    fn wait(&mut self) -> Report {
        Report { exit: self.process.wait(), stdout: fs::read_to_string(&self.stdout).unwrap() }
    }
}

impl Report {
    /// The cases whose row in the table has this result, with spaces between them.
    fn with(&self, result: &str) -> String {
        let rows = self.stdout.lines().take_while(|row| !row.is_empty());
        let rows = rows.filter_map(|row| row.split_once(' '));
        let names = rows.filter(|(_, rest)| rest.trim_start().starts_with(result));
        Vec::from_iter(names.map(|(name, _)| name)).join(" ")
    }

    /// These are all of its findings, and it exits accordingly.
    #[track_caller]
    fn finds(&self, wrong: &str, warnings: &str) -> &Self {
        let found = (self.with("WRONG DATA"), self.with("warning"), self.exit.code);
        let wanted = (wrong.into(), warnings.into(), Some(i32::from(!wrong.is_empty())));
        assert!(found == wanted, "not {wanted:?}:\n{}{}", self.stdout, self.exit.stderr);
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        let is_said = self.stdout.contains(words) || self.exit.stderr.contains(words);
        assert!(is_said, "no {words:?} in:\n{}{}", self.stdout, self.exit.stderr);
        self
    }
}

fn only(cases: &str) -> String {
    String::from_iter(cases.split_whitespace().map(|case| format!(" --case {case}")))
}
