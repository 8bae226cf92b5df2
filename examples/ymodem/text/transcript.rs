//! The other side's lines of text, kept to be shown and to be quoted in a failure.

use std::collections::VecDeque;

const MOST_UNSHOWN: usize = 100;
const EARLIER_LINES: usize = 5;
/// After the last progress, the reason tends to come first, and then a menu or a boot log.
const FIRST_LINES: usize = 20;
const LAST_LINES: usize = 10;

/// The lines are escaped, and so safe to print.
#[derive(Default)]
pub struct Transcript {
    unshown: VecDeque<String>,
    /// The last lines before the transfer started.
    banner: Vec<String>,
    /// The last lines between its start and its latest progress.
    earlier: Vec<String>,
    /// The lines since then, less those `omitted` from the middle.
    latest: Vec<String>,
    omitted: usize,
}

impl Transcript {
    pub fn push(&mut self, line: String) {
        if self.unshown.len() == MOST_UNSHOWN {
            self.unshown.pop_front();
        }
        self.unshown.push_back(line.clone());
        if self.latest.len() == FIRST_LINES + LAST_LINES {
            self.latest.remove(FIRST_LINES);
            self.omitted += 1;
        }
        self.latest.push(line);
    }

    pub fn note_start(&mut self) {
        self.note_progress();
        self.banner = std::mem::take(&mut self.earlier);
    }

    pub fn note_progress(&mut self) {
        self.earlier.append(&mut self.latest);
        self.earlier.drain(..self.earlier.len().saturating_sub(EARLIER_LINES));
        self.omitted = 0;
    }

    /// The lines that this has not returned before.
    pub fn take_unshown(&mut self) -> impl Iterator<Item = String> {
        self.unshown.drain(..)
    }

    pub fn last_lines(&self) -> impl Iterator<Item = &String> {
        self.banner.iter().chain(&self.earlier).chain(&self.latest).rev().take(EARLIER_LINES)
    }

    pub fn has_text_since_progress(&self) -> bool {
        !self.latest.is_empty()
    }

    /// The lines that may explain a failure.
    pub fn around_failure(&self) -> Vec<String> {
        let room = EARLIER_LINES.saturating_sub(self.earlier.len() + self.latest.len());
        let banner = &self.banner[self.banner.len().saturating_sub(room)..];
        let mut lines = [banner, &self.earlier, &self.latest].concat();
        if self.omitted > 0 {
            lines.insert(lines.len() - LAST_LINES, format!("[{} more]", self.omitted));
        }
        lines
    }
}
