//! The device's verdict. `--expect` matches only what it says once it has the last file, and
//! `--reject` anything that it says.

use std::ops::Range;
use std::time::{Duration, Instant};

use ymodem_core::wire::{ACK, EOT, NAK, SOH, STX};

use crate::proof::ours::OurWords;
use crate::proof::pattern::Pattern;
use crate::text::Plain;

/// Kept on either side of a match, to tell whether it lies in the echo of a frame.
const CONTEXT: usize = 2048;
/// Bounds what a babbling device can pile up before the transfer ends.
const MOST_KEPT: usize = 4 << 20;

/// A number with nothing behind it is complete after this much silence.
pub const END_OF_NUMBER: Duration = Duration::from_secs(1);
/// After a file's EOT, a device that has rejected it gets this long to end the batch in order.
const TIME_TO_CLOSE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// `streams` is whether the latest request is for YMODEM-g.
    BeforeStart {
        streams: bool,
    },
    InFile {
        streams: bool,
    },
    /// A stream's EOT leaves long before the device has read up to it, so text about earlier
    /// blocks may still come, and their echo. Only what follows the last ACK counts.
    AfterStream {
        acknowledged: bool,
    },
    AfterFile {
        streams: bool,
    },
}

pub struct Verdict {
    phase: Phase,
    heard: Plain,
    /// No match begins before this place in `heard`.
    from: usize,
    /// Where the latest file's first frame went out, and where its EOT was first answered.
    file_start: usize,
    eot_reply: Option<usize>,
    last_arrival: Instant,
    ours: OurWords,
    rejects: Vec<Pattern>,
    /// No text of `rejects` begins before this place in `heard`.
    rejects_from: usize,
    /// Which of them came, and when.
    rejection: Option<(usize, Instant)>,
}

impl Verdict {
    pub fn new(ours: OurWords, rejects: &[Pattern]) -> Self {
        Self {
            phase: Phase::BeforeStart { streams: false },
            heard: Plain::default(),
            from: 0,
            file_start: 0,
            eot_reply: None,
            last_arrival: Instant::now(),
            ours,
            rejects: rejects.to_vec(),
            rejects_from: 0,
            rejection: None,
        }
    }

    pub fn sent(&mut self, bytes: &[u8]) {
        use Phase::*;
        let streams = match self.phase {
            BeforeStart { streams } | InFile { streams } | AfterFile { streams } => streams,
            AfterStream { .. } => true,
        };
        self.phase = match (self.phase, bytes) {
            (BeforeStart { .. } | InFile { .. }, [EOT]) if streams => {
                AfterStream { acknowledged: false }
            }
            (BeforeStart { .. } | InFile { .. }, [EOT]) => AfterFile { streams },
            // A header with no name ends the batch.
            (AfterStream { .. } | AfterFile { .. }, [SOH | STX, 0, _, 0, ..]) => {
                AfterFile { streams }
            }
            (phase, [SOH | STX, ..]) => {
                if phase != (InFile { streams }) {
                    (self.file_start, self.eot_reply) = (self.heard.text.len(), None);
                }
                self.ours.sent_frame(bytes);
                self.forget_rejects_but(0);
                self.from = self.heard.text.len();
                InFile { streams }
            }
            (phase, _) => phase,
        };
    }

    pub fn received(&mut self, bytes: &[u8]) {
        use Phase::*;
        for &byte in bytes {
            self.heard.push(byte);
            self.phase = match (self.phase, byte) {
                (BeforeStart { .. }, b'C' | b'G') => BeforeStart { streams: byte == b'G' },
                (AfterStream { .. }, ACK) => AfterStream { acknowledged: true },
                (AfterFile { .. }, ACK | NAK) => {
                    self.eot_reply.get_or_insert(self.heard.text.len());
                    continue;
                }
                (AfterStream { acknowledged: true } | AfterFile { .. }, _) => continue,
                (phase, _) => phase,
            };
            self.from = self.heard.text.len();
        }
        if !bytes.is_empty() {
            self.last_arrival = Instant::now();
        }
        self.seek_rejects(self.silence() >= END_OF_NUMBER);
        self.from = self.from.max(self.heard.text.len().saturating_sub(MOST_KEPT));
        if self.from > MOST_KEPT {
            let cut = self.from - CONTEXT;
            self.heard.text.drain(..cut);
            for place in [&mut self.from, &mut self.file_start, &mut self.rejects_from]
                .into_iter()
                .chain(&mut self.eot_reply)
            {
                *place = place.saturating_sub(cut);
            }
        }
    }

    /// How long the device has said nothing.
    pub fn silence(&self) -> Duration {
        self.last_arrival.elapsed()
    }

    /// Whether `pattern` has come. Unless the text is `complete`, more may follow.
    pub fn holds(&mut self, pattern: &Pattern, complete: bool) -> bool {
        // A log line about the last block can cross our EOT. If the text came for earlier blocks
        // too, it is such a line, unless it follows the device's answer to the EOT.
        if let Some(reply) = self.eot_reply.take()
            && self.is_in(self.file_start..self.from, pattern, complete)
        {
            self.from = self.from.max(reply);
        }
        let end = self.heard.text.len();
        if self.is_in(self.from..end, pattern, complete) {
            return true;
        }
        self.from = self.from.max(end.saturating_sub(pattern.shown().len() + CONTEXT));
        false
    }

    /// The text of `--reject` that has come.
    pub fn rejection(&self) -> Option<&Pattern> {
        self.rejection.map(|(index, _)| &self.rejects[index])
    }

    /// Whether to cancel the transfer now.
    pub fn stops_the_transfer(&self) -> bool {
        let may_close = matches!(self.phase, Phase::AfterFile { .. } | Phase::AfterStream { .. });
        self.rejection.is_some_and(|(_, when)| !may_close || when.elapsed() > TIME_TO_CLOSE)
    }

    pub fn seek_rejects(&mut self, complete: bool) {
        if self.rejection.is_none() {
            let starts = self.rejects_from..self.heard.text.len();
            let index =
                self.rejects.iter().position(|text| self.is_in(starts.clone(), text, complete));
            self.rejection = index.map(|index| (index, Instant::now()));
            self.forget_rejects_but(CONTEXT);
        }
    }

    /// Keeps room for a match that is half here, and `context` bytes more.
    fn forget_rejects_but(&mut self, context: usize) {
        let longest = self.rejects.iter().map(|text| text.shown().len()).max().unwrap_or(0);
        let undecided = self.heard.text.len().saturating_sub(longest + context);
        self.rejects_from = self.rejects_from.max(undecided);
    }

    fn is_in(&self, mut starts: Range<usize>, pattern: &Pattern, complete: bool) -> bool {
        starts.any(|at| self.ours.is_its_own(pattern, &self.heard.text, at, complete))
    }
}
