//! What went wrong in many transfers, grouped so that it can be worked from.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::support::meeting::{Meeting, Record};
use crate::support::prelude::*;

struct Group {
    count: usize,
    /// Of the example: its faults, then its messages.
    size: (usize, usize),
    example: String,
}

#[derive(Default)]
pub struct Findings {
    runs: usize,
    /// By pairing and kind.
    failures: BTreeMap<(String, String), Group>,
    /// By reason and pairing.
    excused: BTreeMap<&'static str, BTreeMap<String, usize>>,
}

impl Findings {
    pub fn run(&mut self, meeting: &Meeting) -> Record {
        self.runs += 1;
        meeting.run()
    }

    pub fn excuse(&mut self, meeting: &Meeting, reason: &'static str) {
        *self.excused.entry(reason).or_default().entry(meeting.to_string()).or_default() += 1;
    }

    pub fn fail(&mut self, meeting: &Meeting, record: &Record, kind: &str) {
        self.fail_beside(meeting, record, kind, None);
    }

    /// `book` is how the same transfer went with the by-the-book peer in our place.
    pub fn fail_beside(
        &mut self,
        meeting: &Meeting,
        record: &Record,
        kind: &str,
        book: Option<&Record>,
    ) {
        let Scenario { link, files, .. } = &meeting.scenario;
        let Link { baud, latency_ms, buffer, echo, ber, loss, seed, aimed, .. } = link;
        let kind = format!("{kind}{}", if *echo == Echo::None { "" } else { ", with echo" });
        let group = (self.failures.entry((meeting.to_string(), kind))).or_insert(Group {
            count: 0,
            size: (usize::MAX, 0),
            example: String::new(),
        });
        group.count += 1;
        let size = (record.log.iter().map(|message| message.mishaps.len()).sum(), record.log.len());
        if size < group.size {
            let book = book.map(|book| format!("\n-- the book in our place:\n{book}"));
            group.size = size;
            group.example = format!(
                "{baud} baud, latency {latency_ms} ms, buffer {buffer}, echo {echo:?}, ber {ber}, \
                 loss {loss}, seed {seed}\n{files:?}\n{aimed:?}\n{record}{}",
                book.unwrap_or_default()
            );
        }
    }

    /// Prints what was excused, and panics if anything failed.
    #[track_caller]
    pub fn conclude(self) {
        assert!(self.runs > 0 || std::env::var("YMODEM_PEER").is_ok(), "nothing was run");
        println!("{} transfers", self.runs);
        for (reason, pairings) in &self.excused {
            println!("{:>7} excused: {reason}", pairings.values().sum::<usize>());
            pairings.iter().for_each(|(pairing, count)| println!("{count:>15} {pairing}"));
        }
        let mut summary = String::new();
        for ((pairing, kind), Group { count, example, .. }) in &self.failures {
            println!("\n==== {pairing}: {kind} ({count} times)\n{example}");
            writeln!(summary, "{count:>7} x {pairing}: {kind}").unwrap();
        }
        assert!(self.failures.is_empty(), "of {} transfers:\n{summary}", self.runs);
    }
}

/// How an end finished, without the numbers that would split one kind into many.
pub fn in_words(result: Result<(), impl std::fmt::Display>) -> String {
    let Err(error) = result else { return "success".into() };
    let error = error.to_string();
    let words = error.split(' ').map(|word| if word.parse::<u64>().is_ok() { "N" } else { word });
    Vec::from_iter(words).join(" ")
}
