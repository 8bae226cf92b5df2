//! What the device says once it has the last file: the only text that `--expect` may match.

use ymodem_core::wire::{ACK, EOT, SOH, STX};

use crate::pattern::Pattern;
use crate::text::{self, Plain};

/// Kept on either side of a match, to tell whether it lies in the echo of a frame.
const CONTEXT: usize = 2048;
/// Bounds what a babbling device can pile up before the transfer ends.
const MOST_KEPT: usize = 4 << 20;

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
    typed_lines: Vec<Vec<u8>>,
    last_block: Vec<u8>,
}

impl Verdict {
    pub fn new(typed: &[u8]) -> Self {
        let typed = text::plain(&[typed, b"\n"].concat());
        Self {
            phase: Phase::BeforeStart { streams: false },
            heard: Plain::default(),
            from: 0,
            typed_lines: typed.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect(),
            last_block: Vec::new(),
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
            (_, [SOH | STX, ..]) => {
                bytes.clone_into(&mut self.last_block);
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
                (AfterStream { acknowledged: true } | AfterFile { .. }, _) => continue,
                (phase, _) => phase,
            };
            self.from = self.heard.text.len();
        }
        self.from = self.from.max(self.heard.text.len().saturating_sub(MOST_KEPT));
        if self.from > MOST_KEPT {
            self.heard.text.drain(..self.from - CONTEXT);
            self.from = CONTEXT;
        }
    }

    /// Whether one of `patterns` has come. Unless the text is `complete`, more may follow.
    pub fn holds(&mut self, patterns: &[Pattern], complete: bool) -> bool {
        let text = &self.heard.text;
        let is_found = |pattern: &Pattern| {
            (self.from..text.len())
                .any(|at| pattern.is_at(text, at, complete) && !self.is_echo(at, pattern.len()))
        };
        if patterns.iter().any(is_found) {
            return true;
        }
        let longest = patterns.iter().map(Pattern::len).max().unwrap_or(0);
        self.from = self.from.max(text.len().saturating_sub(longest + CONTEXT));
        false
    }

    /// Whether these bytes are part of a copy, whole or still arriving, of something that we sent.
    fn is_echo(&self, at: usize, len: usize) -> bool {
        self.typed_lines.iter().chain([&text::plain(&self.last_block)]).any(|ours| {
            let mut starts = (at + len).saturating_sub(ours.len())..=at;
            starts.any(|start| ours.iter().zip(&self.heard.text[start..]).all(|(a, b)| a == b))
        })
    }
}
