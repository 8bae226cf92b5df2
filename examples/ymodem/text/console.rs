//! Separates the other side's text from its frames and replies.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ymodem_core::wire::{ACK, CAN, EOT, NAK, SOH, STX};

use crate::text::transcript::Transcript;
use crate::text::{self, Sound};

const SHORT_FRAME: usize = 133;
const LONG_FRAME: usize = 1029;
/// This much silence ends a line that has no newline, such as a prompt.
const PAUSE: Duration = Duration::from_millis(300);
const LONGEST_LINE: usize = 200;
/// A boot ROM may use another baud rate than the bootloader, so only the latest bytes are judged.
const BYTES_JUDGED: usize = 128;
/// lrzsz follows its CAN bytes with these.
const BACKSPACE: u8 = 0x08;

#[derive(Default)]
pub struct Console {
    pub transcript: Transcript,
    /// When the other side's request, or its first frame, came.
    start: Option<Instant>,
    last_arrival: Option<Instant>,
    /// Whether frames come this way: the sender's, or the echo of ours.
    hears_frames: bool,
    /// How much is still to come of a frame.
    frame_left: usize,
    /// The latest bytes that were in no frame.
    latest: VecDeque<u8>,
    speaks_telnet: bool,
    unfinished: Vec<u8>,
    has_progressed: bool,
    ended: bool,
}

impl Console {
    pub fn received(&mut self, mut bytes: &[u8]) {
        let now = Instant::now();
        if !bytes.is_empty() {
            self.last_arrival = Some(now);
        } else if self.last_arrival.is_some_and(|last| now - last > PAUSE) && !self.holds_requests()
        {
            self.end_line();
        }
        loop {
            let skipped = self.frame_left.min(bytes.len());
            self.frame_left -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return };
            self.hear(byte);
            bytes = rest;
        }
    }

    pub fn sent(&mut self, bytes: &[u8]) {
        // A frame that we answer is over, even if it came short.
        self.frame_left = 0;
        if self.start.is_none() && matches!(bytes, [SOH | STX | EOT, ..]) {
            self.begin();
        } else if self.in_transfer() && self.holds_requests() {
            self.unfinished.clear();
        }
    }

    /// The transfer has moved on, so earlier text and noise do not explain a later failure.
    pub fn note_progress(&mut self) {
        self.transcript.note_progress();
        // A sender's first step needs only a request, which noise can imitate.
        if std::mem::replace(&mut self.has_progressed, true) {
            self.latest.clear();
        }
    }

    /// The transfer is over, so everything from here on is text.
    pub fn end(&mut self) {
        (self.ended, self.frame_left) = (true, 0);
    }

    pub fn start(&self) -> Option<Instant> {
        self.start
    }

    pub fn in_transfer(&self) -> bool {
        self.start.is_some() && !self.ended
    }

    pub fn sound(&self) -> Sound {
        if self.speaks_telnet {
            Sound::Telnet
        } else {
            text::judge(&Vec::from_iter(self.latest.iter().copied()))
        }
    }

    pub fn end_line(&mut self) {
        let line = self.unfinished.trim_ascii_end();
        let is_damaged_frame = self.expects_frames() && text::judge(line) == Sound::Noise;
        if !line.is_empty() && !is_damaged_frame {
            self.transcript.push(text::escape(line));
        }
        self.unfinished.clear();
    }

    /// Whether a CAN is the last thing that came, but for blanks and backspaces.
    pub fn is_cancelling(&self) -> bool {
        let is_blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == BACKSPACE;
        self.latest.iter().rfind(|byte| !is_blank(byte)) == Some(&CAN)
    }

    fn hear(&mut self, byte: u8) {
        if self.latest.len() == BYTES_JUDGED {
            self.latest.pop_front();
        }
        self.latest.push_back(byte);
        let back = |steps| self.latest.iter().nth_back(steps).copied();
        match (back(2), back(1), byte) {
            // Telnet opens with IAC and WILL, WONT, DO or DONT, for one of its low options.
            (Some(0xFF), Some(0xFB..=0xFE), ..50) if self.latest.len() == 3 => {
                self.speaks_telnet |= self.start.is_none();
            }
            // Until a frame has come, a start byte is noise unless block 0 or 1 follows.
            (Some(first @ (SOH | STX)), Some(number @ (0 | 1)), _)
                if !self.hears_frames && !self.ended && byte == !number =>
            {
                self.unfinished.truncate(self.unfinished.len().saturating_sub(2));
                if self.start.is_none() {
                    self.begin();
                }
                self.hears_frames = true;
                self.latest.clear();
                self.frame_left = frame_len(first) - 3;
                return;
            }
            _ => {}
        }
        match byte {
            SOH | STX if self.expects_frames() => {
                self.latest.pop_back();
                self.frame_left = frame_len(byte) - 1;
            }
            ACK | NAK | EOT | CAN | BACKSPACE if self.start.is_some() || self.ended => {}
            b'\r' | b'\n' => self.end_line(),
            _ => self.unfinished.push(byte),
        }
        if self.unfinished.len() >= LONGEST_LINE {
            self.end_line();
        }
    }

    fn begin(&mut self) {
        if self.holds_requests() {
            self.unfinished.clear();
        }
        self.end_line();
        self.transcript.note_start();
        self.start = self.last_arrival;
    }

    fn expects_frames(&self) -> bool {
        self.hears_frames && !self.ended
    }

    fn holds_requests(&self) -> bool {
        self.unfinished.iter().all(text::is_request)
    }
}

/// With a CRC.
pub fn frame_len(first: u8) -> usize {
    if first == SOH { SHORT_FRAME } else { LONG_FRAME }
}
