//! Gathers the other side's text into lines, and notes what the line sounds like.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ymodem_core::driver::PeerText;
use ymodem_core::wire::{CAN, EOT, SOH, STX};

use crate::messages::exchange::Role;
use crate::text::transcript::Transcript;
use crate::text::{self, Sound};

/// This much silence ends a line that has no newline, such as a prompt.
const PAUSE: Duration = Duration::from_millis(300);
const LONGEST_LINE: usize = 200;
/// A boot ROM may use another baud rate than the bootloader, so only the latest bytes are judged.
const BYTES_JUDGED: usize = 128;
/// lrzsz follows its CAN bytes with these.
const BACKSPACE: u8 = 0x08;

pub struct Console {
    pub transcript: Transcript,
    role: Role,
    filter: PeerText,
    origin: Instant,
    /// When the other side's request, or its first frame, came.
    start: Option<Instant>,
    last_arrival: Instant,
    last_can: Option<Instant>,
    /// The latest bytes before the start, and the latest text since.
    latest: VecDeque<u8>,
    last_two: [u8; 2],
    speaks_telnet: bool,
    unfinished: Vec<u8>,
    has_progressed: bool,
    ended: bool,
}

impl Console {
    pub fn new(role: Role) -> Self {
        Self {
            transcript: Transcript::default(),
            role,
            filter: match role {
                Role::Sender => PeerText::of_receiver(),
                Role::Receiver => PeerText::of_sender(),
            },
            origin: Instant::now(),
            start: None,
            last_arrival: Instant::now(),
            last_can: None,
            latest: VecDeque::new(),
            last_two: [0; 2],
            speaks_telnet: false,
            unfinished: Vec::new(),
            has_progressed: false,
            ended: false,
        }
    }

    pub fn received(&mut self, bytes: &[u8]) {
        let now = Instant::now();
        let now_ms = (now - self.origin).as_millis() as u32;
        self.filtering(|filter, text| filter.received(now_ms, bytes, |piece| text.extend(piece)));
        if !bytes.is_empty() {
            self.last_arrival = now;
        } else if now - self.last_arrival > PAUSE {
            self.end_line();
        }
        let is_blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == BACKSPACE;
        if let Some(&last) = bytes.iter().rfind(|byte| !is_blank(byte)) {
            self.last_can = (last == CAN).then_some(now);
        }
        for &byte in bytes.iter().rev().take(2).rev() {
            self.last_two = [self.last_two[1], byte];
        }
        for &byte in bytes {
            if !self.is_waiting() {
                break;
            }
            self.hear_before_start(byte);
        }
    }

    pub fn sent(&mut self, bytes: &[u8]) {
        self.last_two = [0; 2];
        self.filtering(|filter, text| filter.sent(bytes, |piece| text.extend(piece)));
        if self.start.is_none() && matches!(bytes, [SOH | STX | EOT, ..]) {
            self.begin();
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

    /// The transfer is over, so everything from here on is text. Ends the line so far.
    pub fn end(&mut self) {
        self.filtering(|filter, text| filter.end(|piece| text.extend(piece)));
        self.end_line();
        self.ended = true;
    }

    pub fn start(&self) -> Option<Instant> {
        self.start
    }

    pub fn is_waiting(&self) -> bool {
        self.start.is_none() && !self.ended
    }

    pub fn in_transfer(&self) -> bool {
        self.start.is_some() && !self.ended
    }

    /// When a CAN came, if only blanks and backspaces have followed it.
    pub fn last_can(&self) -> Option<Instant> {
        self.last_can
    }

    /// The last byte since our last message, or 0.
    pub fn last_byte(&self) -> u8 {
        self.last_two[1]
    }

    /// Whether the last byte, since our last message, is a `C` that ends no word.
    pub fn ends_in_request(&self) -> bool {
        matches!(self.last_two, [before, b'C'] if before == b'C' || !before.is_ascii_alphanumeric())
    }

    pub fn sound(&self) -> Sound {
        if self.speaks_telnet {
            Sound::Telnet
        } else {
            text::judge(&Vec::from_iter(self.latest.iter().copied()))
        }
    }

    /// Takes the text that `call` gets out of the filter.
    fn filtering(&mut self, call: impl FnOnce(&mut PeerText, &mut Vec<u8>)) {
        let mut text = Vec::new();
        call(&mut self.filter, &mut text);
        for byte in text {
            if self.start.is_some() {
                self.remember(byte);
            }
            self.unfinished.push(byte);
            if matches!(byte, b'\r' | b'\n') || self.unfinished.len() >= LONGEST_LINE {
                self.end_line();
            }
        }
    }

    fn end_line(&mut self) {
        let line = self.unfinished.trim_ascii_end();
        let expects_frames = self.role == Role::Receiver && self.start.is_some();
        let is_damaged_frame = expects_frames && text::judge(line) == Sound::Noise;
        if !line.is_empty() && !is_damaged_frame {
            self.transcript.push(text::escape(line));
        }
        self.unfinished.clear();
    }

    fn hear_before_start(&mut self, byte: u8) {
        self.remember(byte);
        let back = |steps| self.latest.iter().nth_back(steps).copied();
        match (back(2), back(1), byte) {
            // Telnet opens with IAC and WILL, WONT, DO or DONT, for one of its low options.
            (Some(0xFF), Some(0xFB..=0xFE), ..50) if self.latest.len() == 3 => {
                self.speaks_telnet = true;
            }
            (Some(SOH | STX), Some(number @ (0 | 1)), _)
                if self.role == Role::Receiver && byte == !number =>
            {
                self.latest.clear();
                self.begin();
            }
            _ => {}
        }
    }

    fn remember(&mut self, byte: u8) {
        if self.latest.len() == BYTES_JUDGED {
            self.latest.pop_front();
        }
        self.latest.push_back(byte);
    }

    fn begin(&mut self) {
        self.end_line();
        self.transcript.note_start();
        self.start = Some(self.last_arrival);
    }
}
