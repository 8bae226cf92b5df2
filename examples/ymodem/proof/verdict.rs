//! What the device says once it has the last file: the only text that `--expect` may match.

use std::ops::Range;

use ymodem_core::wire::{ACK, EOT, NAK, SOH, STX};

use crate::proof::pattern::Pattern;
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
    /// Where the latest file's first frame went out, and where its EOT was first answered.
    file_start: usize,
    eot_reply: Option<usize>,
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
            file_start: 0,
            eot_reply: None,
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
            (phase, [SOH | STX, ..]) => {
                if phase != (InFile { streams }) {
                    (self.file_start, self.eot_reply) = (self.heard.text.len(), None);
                }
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
                (AfterFile { .. }, ACK | NAK) => {
                    self.eot_reply.get_or_insert(self.heard.text.len());
                    continue;
                }
                (AfterStream { acknowledged: true } | AfterFile { .. }, _) => continue,
                (phase, _) => phase,
            };
            self.from = self.heard.text.len();
        }
        self.from = self.from.max(self.heard.text.len().saturating_sub(MOST_KEPT));
        if self.from > MOST_KEPT {
            let cut = self.from - CONTEXT;
            self.heard.text.drain(..cut);
            for place in
                [&mut self.from, &mut self.file_start].into_iter().chain(&mut self.eot_reply)
            {
                *place = place.saturating_sub(cut);
            }
        }
    }

    /// Whether one of `patterns` has come. Unless the text is `complete`, more may follow.
    pub fn holds(&mut self, patterns: &[Pattern], complete: bool) -> bool {
        // A log line about the last block can cross our EOT. If the text came for earlier blocks
        // too, it is such a line, unless it follows the device's answer to the EOT.
        if let Some(reply) = self.eot_reply.take()
            && self.is_in(self.file_start..self.from, patterns, complete)
        {
            self.from = self.from.max(reply);
        }
        let end = self.heard.text.len();
        if self.is_in(self.from..end, patterns, complete) {
            return true;
        }
        let longest = patterns.iter().map(Pattern::len).max().unwrap_or(0);
        self.from = self.from.max(end.saturating_sub(longest + CONTEXT));
        false
    }

    fn is_in(&self, mut starts: Range<usize>, patterns: &[Pattern], complete: bool) -> bool {
        starts.any(|at| {
            patterns.iter().any(|pattern| {
                pattern.is_at(&self.heard.text, at, complete) && !self.is_echo(at, pattern.len())
            })
        })
    }

    /// Whether these bytes are part of a copy, whole or still arriving, of something that we sent.
    fn is_echo(&self, at: usize, len: usize) -> bool {
        self.typed_lines.iter().chain([&text::plain(&self.last_block)]).any(|ours| {
            let mut starts = (at + len).saturating_sub(ours.len())..=at;
            starts.any(|start| ours.iter().zip(&self.heard.text[start..]).all(|(a, b)| a == b))
        })
    }
}
