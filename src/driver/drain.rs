//! Discards what would mislead a new machine, but keeps the request that it needs.
//!
//! ```text
//! what the last try left    ...rest of a frame  CAN CAN CAN  "failed\r\n"  C    keeps the C
//! the echo of a command     "XR HELLO.C\r\n"                                     keeps nothing
//! ```
//!
//! Some receivers ask only once. So a request is kept for the sender if it is the last thing heard,
//! or has a line to itself with only text behind it.

use crate::machine::LONGEST_WAIT_MS;
use crate::wire::{BACKSPACE, CAN, DEL, NAK, Request, is_glitch, is_text};

/// How much longer than its quiet time a drain may take. A 1K frame takes 8.6 s at 1200 baud.
const PATIENCE_MS: u32 = 10_000;
/// A silence after which no echo is expected any more.
const ECHO_MS: u32 = 1000;
/// The letters of a word are closer together than this, even in a log that comes in bursts.
const WORD_GAP_MS: u32 = 200;

/// Reads past the bytes that are not for the next transfer, with no I/O of its own.
///
/// This is for a loop of your own. The drivers have it as [`Console`](super::Console), and as the
/// `drain` and `type_command` methods of the async ports.
///
/// ```
/// use ymodem_core::driver::Drain;
///
/// let mut drain = Drain::new(1500);
/// let mut input = &b"\x18\x18 Transfer failed\r\nC"[..];
/// let mut now_ms = 0;
/// while let Some(ms) = drain.poll(now_ms, &mut input) {
///     now_ms += ms; // read the port into `input`, for `ms` at most
/// }
/// assert_eq!(drain.request(), Some(b'C')); // the new sender's first input
/// ```
#[derive(Debug, Clone)]
pub struct Drain<'a> {
    goal: Goal<'a>,
    /// `None` until the first poll.
    times: Option<Times>,
    latest: Latest,
    /// A NAK, or a letter that had a line to itself, if only text has come since.
    on_earlier_line: Option<u8>,
}

#[derive(Debug, Clone, Copy)]
enum Goal<'a> {
    Quiet {
        ms: u32,
    },
    /// The echo of `typed`, of which `matched` bytes have come.
    Echo {
        typed: &'a [u8],
        matched: usize,
    },
}

#[derive(Debug, Clone, Copy)]
struct Times {
    start_ms: u32,
    /// Of the latest byte, and of the latest that was no request.
    byte_ms: u32,
    other_byte_ms: u32,
}

/// How the bytes so far end.
#[derive(Debug, Clone, Copy)]
enum Latest {
    LineStart,
    /// A space or punctuation.
    Gap,
    /// A letter, a digit or binary, which the next letter would be part of.
    Word,
    /// A request, or several of them. If it `is_alone` on its line, a line end may follow.
    Request {
        byte: u8,
        is_alone: bool,
        since_ms: u32,
    },
    /// A request that counts only if nothing else comes: it is older than the command, or is the
    /// same as the command's first letter.
    Doubtful(u8),
}

impl<'a> Drain<'a> {
    /// Discards bytes until only requests have come for `quiet_ms`. If other bytes keep coming, it
    /// gives up after `quiet_ms` and 10 s more.
    ///
    /// After a failure, 1500 ms is good: lrzsz sleeps for a second before it gives the prompt back.
    #[must_use]
    pub const fn new(quiet_ms: u32) -> Self {
        Self {
            goal: Goal::Quiet { ms: quiet_ms },
            times: None,
            latest: Latest::LineStart,
            on_earlier_line: None,
        }
    }

    /// Skips the echo of `typed`, which you have just written, as far as it could pass for a
    /// request. `earlier` is the [`request`](Self::request) of a drain before that, if any.
    ///
    /// It takes no time if there is no such request, and the command has no `C`, `G` or `X` in
    /// either case. If the device does not echo, it ends with the device's request, or after a
    /// silence of 1 s.
    #[must_use]
    pub const fn after_typing(typed: &'a [u8], earlier: Option<u8>) -> Self {
        let latest = match earlier {
            Some(byte) => Latest::Doubtful(byte),
            None => Latest::LineStart,
        };
        Self { goal: Goal::Echo { typed, matched: 0 }, times: None, latest, on_earlier_line: None }
    }

    /// Takes the time and the bytes received so far. It returns how long to wait for more, from 1
    /// to 1000 ms, or `None` when it is done. What is then left of `input` is for the machine.
    pub fn poll(&mut self, now_ms: u32, input: &mut &[u8]) -> Option<u32> {
        let start = Times { start_ms: now_ms, byte_ms: now_ms, other_byte_ms: now_ms };
        let mut times = self.times.unwrap_or(start);
        while !self.has_skipped_echo()
            && let Some(&byte) = input.split_off_first()
        {
            self.hear(byte, now_ms, now_ms.wrapping_sub(times.byte_ms) >= WORD_GAP_MS);
            times.byte_ms = now_ms;
            if !matches!(self.latest, Latest::Request { .. }) {
                times.other_byte_ms = now_ms;
            }
        }
        self.times = Some(times);
        let ms = if self.has_skipped_echo() { 0 } else { self.wait_ms(now_ms, times) };
        (ms > 0).then_some(ms.min(LONGEST_WAIT_MS))
    }

    /// The request that still stands: it was the last thing heard, or had a line to itself with
    /// only text behind it. Give it to a sender before any other input.
    #[must_use]
    pub const fn request(&self) -> Option<u8> {
        match self.latest {
            // A letter that ends a log is less sure than that one.
            Latest::Request { is_alone: false, .. } if self.on_earlier_line.is_some() => {
                self.on_earlier_line
            }
            Latest::Request { byte, .. } | Latest::Doubtful(byte) => Some(byte),
            Latest::LineStart | Latest::Gap | Latest::Word => self.on_earlier_line,
        }
    }

    /// How many bytes may be read at once, so that none is taken from the machine.
    pub(super) fn read_limit(&self) -> usize {
        match self.goal {
            Goal::Quiet { .. } => usize::MAX,
            Goal::Echo { .. } => 1,
        }
    }

    fn has_skipped_echo(&self) -> bool {
        let Goal::Echo { typed, matched } = self.goal else { return false };
        !matches!(self.latest, Latest::Doubtful(_))
            && !typed.iter().skip(matched).any(|byte| is_request(byte.to_ascii_uppercase()))
    }

    fn wait_ms(&self, now_ms: u32, times: Times) -> u32 {
        let left = |ms: u32, since_ms: u32| ms.saturating_sub(now_ms.wrapping_sub(since_ms));
        // A request's letter may yet turn out to start a word.
        let for_word = match self.latest {
            Latest::Request { since_ms, .. } => Some(left(WORD_GAP_MS, since_ms)),
            _ => None,
        };
        let (quiet_ms, wait_ms) = match self.goal {
            Goal::Quiet { ms } => (ms, left(ms, times.other_byte_ms).max(for_word.unwrap_or(0))),
            Goal::Echo { .. } => (ECHO_MS, for_word.unwrap_or(left(ECHO_MS, times.byte_ms))),
        };
        wait_ms.min(left(quiet_ms.saturating_add(PATIENCE_MS), times.start_ms))
    }

    /// Tells whether a byte is the next of the echo, and if so makes it the latest.
    fn match_echo(&mut self, byte: u8) -> bool {
        let Goal::Echo { typed, matched } = &mut self.goal else { return false };
        // CP/M's console turns the echo to upper case.
        let is_at =
            |index: usize| typed.get(index).is_some_and(|at| at.eq_ignore_ascii_case(&byte));
        // The echo comes in one piece, or the letters of any banner could pass for it.
        *matched = if is_at(*matched) { *matched + 1 } else { usize::from(is_at(0)) };
        self.latest = match *matched {
            0 => return false,
            1 if is_request(byte) => Latest::Doubtful(byte),
            _ => after_text(byte),
        };
        true
    }

    fn hear(&mut self, byte: u8, now_ms: u32, follows_pause: bool) {
        // This goes by what came before the byte, so it is done first.
        self.on_earlier_line = match (self.latest, byte) {
            (_, NAK) => Some(NAK),
            (Latest::Request { byte: held, is_alone: true, .. }, b'\r' | b'\n') => Some(held),
            // The receiver has moved on, or these are the bytes of a frame.
            _ if byte.is_ascii_control() && !is_text(byte) && !is_glitch(byte) => None,
            _ => self.on_earlier_line,
        };
        if self.match_echo(byte) {
            return;
        }
        let request = |is_alone| Latest::Request { byte, is_alone, since_ms: now_ms };
        self.latest = match (self.latest, byte) {
            // CP/M's XM asks with `CK`.
            (Latest::Request { byte: b'C', .. }, b'K') => self.latest,
            // A request stands if it is repeated, or if only blanks follow it.
            (Latest::Request { byte: held, .. }, _) if held == byte => self.latest,
            (Latest::Request { is_alone: true, .. }, b'\r' | b'\n' | b' ') => self.latest,
            // A new request. A letter straight behind a word is none.
            (Latest::LineStart | Latest::Doubtful(_), _) if is_request(byte) => request(true),
            (_, NAK) => request(true),
            _ if is_request(byte) && follows_pause => request(true),
            (Latest::Gap, _) if is_request(byte) => request(false),
            _ if is_glitch(byte) && byte != DEL => self.latest,
            _ => after_text(byte),
        };
    }
}

fn is_request(byte: u8) -> bool {
    Request::from_byte(byte).is_some()
}

fn after_text(byte: u8) -> Latest {
    match byte {
        b'\r' | b'\n' | CAN | BACKSPACE | DEL => Latest::LineStart,
        _ if byte == b' ' || byte.is_ascii_punctuation() => Latest::Gap,
        _ => Latest::Word,
    }
}
