//! `--trace`: a line for each frame, reply or run of text.

use std::time::{Duration, Instant};

use crate::messages::describe::describe;
use crate::say;

/// A silence this long ends a line of the log.
const PAUSE: Duration = Duration::from_millis(100);
/// Bounds what a babbling peer can pile up.
const LONGEST_RUN: usize = 16 * 1029;

pub struct Trace {
    origin: Instant,
    /// Bytes that arrived since the last line, and when the latest did.
    incoming: Vec<u8>,
    arrival: Duration,
}

impl Trace {
    pub fn new() -> Self {
        Self { origin: Instant::now(), incoming: Vec::new(), arrival: Duration::ZERO }
    }

    pub fn sent(&mut self, bytes: &[u8]) {
        self.flush();
        log(self.origin.elapsed(), "->", bytes);
    }

    pub fn received(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.incoming.extend(bytes);
            self.arrival = self.origin.elapsed();
        }
        if self.incoming.len() >= LONGEST_RUN || self.origin.elapsed() - self.arrival > PAUSE {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        log(self.arrival, "<-", &self.incoming);
        self.incoming.clear();
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        self.flush();
    }
}

fn log(time: Duration, arrow: &str, bytes: &[u8]) {
    if !bytes.is_empty() {
        say(&format!("{:9.3} {arrow} {}", time.as_secs_f64(), describe(bytes)));
    }
}
