//! Reads a receiver's answer. Unlike a sender, this waits for all of it, and counts the NAKs.

use std::io;
use std::time::{Duration, Instant};

use ymodem_core::driver::Port;
use ymodem_core::wire::{ACK, CAN, NAK};

use crate::line::Line;
use crate::signals;

/// Anything but an ACK is complete after this much silence. Receivers time out from 1 s.
pub const QUIET: Duration = Duration::from_millis(250);
/// Or after this long, if it goes on and on.
const LONGEST_ANSWER: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Ack,
    /// So many NAKs or `C`s. The protocol allows either.
    Requests(usize),
    Cancel,
    /// Text and nothing else. The receiver may have gone, so no more of the file may be sent.
    Text,
    Silence,
}

/// What has come since our message, less its echo.
#[derive(Default)]
struct Heard {
    naks: usize,
    /// Any other `C` is part of a text.
    trailing_cs: usize,
    has_cancel: bool,
    has_text: bool,
}

impl Heard {
    fn push(&mut self, byte: u8) {
        match byte {
            NAK => self.naks += 1,
            CAN => self.has_cancel = true,
            b'C' => self.trailing_cs += 1,
            // CP/M's XM asks with `CK`.
            b'K' if self.trailing_cs > 0 => {}
            b' '..=b'~' => (self.has_text, self.trailing_cs) = (true, 0),
            _ => {}
        }
    }

    fn answer(&self) -> Answer {
        match self.naks.max(self.trailing_cs) {
            _ if self.has_cancel => Answer::Cancel,
            0 if self.has_text => Answer::Text,
            0 => Answer::Silence,
            count => Answer::Requests(count),
        }
    }
}

/// Waits up to `timeout` for the answer to `sent`, and then for a silence of `quiet`.
pub fn hear(
    line: &mut Line,
    sent: &[u8],
    timeout: Duration,
    quiet: Duration,
) -> io::Result<Answer> {
    let (start, mut heard, mut echo) = (Instant::now(), Heard::default(), sent);
    let (mut last_byte, mut answered) = (start, None);
    loop {
        signals::check()?;
        let mut byte = [0];
        let count = match line.read(&mut byte, timeout.min(quiet / 8).as_millis() as u32) {
            Err(_) if heard.has_cancel => return Ok(Answer::Cancel),
            result => result?,
        };
        if count > 0 {
            last_byte = Instant::now();
            match echo.strip_prefix(&byte) {
                Some(rest) => echo = rest,
                None if byte == [ACK] && !heard.has_cancel => return Ok(Answer::Ack),
                None => heard.push(byte[0]),
            }
        }
        let is_over = match heard.answer() {
            Answer::Text | Answer::Silence => {
                answered = None;
                let time = start.elapsed().saturating_sub(timeout);
                !time.is_zero() && count == 0 || time > LONGEST_ANSWER
            }
            _ => {
                count == 0 && last_byte.elapsed() >= quiet
                    || answered.get_or_insert_with(Instant::now).elapsed() > LONGEST_ANSWER
            }
        };
        if is_over {
            return Ok(heard.answer());
        }
    }
}
