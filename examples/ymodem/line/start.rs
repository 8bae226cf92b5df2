//! Starts the other side: a drain, and then `--dtr-rts`, `--keys`, `--until` and `--command`.

use std::io;
use std::time::{Duration, Instant};

use ymodem_core::driver::Drain;
use ymodem_core::wire::{CAN, SOH, STX};

use super::Line;
use super::listen::{END_OF_ECHO, LONGEST_ECHO, QUIET_MS};
use crate::cli::Common;
use crate::messages::advice;
use crate::messages::exchange::{Exchange, Role};
use crate::port::Device;
use crate::proof::pattern::Pattern;
use crate::proof::verdict::Verdict;
use crate::signals::{self, INTERRUPTED};
use crate::text::console::Console;
use crate::text::{self, DEL, Plain, Sound};

/// A USB adapter holds bytes back for 16 ms.
const FIRST_LOOK: Duration = Duration::from_millis(30);
/// Short enough for a boot window of a tenth of a second.
const KEY_INTERVAL: Duration = Duration::from_millis(40);
/// Bounds what a device can pile up that never prints the text.
const MOST_KEPT: usize = 4096;

impl Line {
    /// Begins a transfer. `verdict` hears what follows the command.
    pub fn start(&mut self, common: &Common, verdict: Option<Verdict>) -> Result<(), String> {
        self.clear(common, !common.dtr_rts.is_empty());
        self.wake(common, verdict)
    }

    /// Reads past what an earlier try has left. If the line is closed, the next step says so.
    pub fn clear(&mut self, common: &Common, will_reset: bool) {
        // A device that starts again by itself may have asked while we read its verdict.
        self.request = (self.console.ends_in_request() && !will_reset).then_some(b'C');
        (self.console, self.exchange) = (Console::new(self.role), Exchange::new(self.role));
        self.verdict = None;
        if common.until.is_some() && !will_reset {
            // It reads past everything anyway, and its text may be there already.
            return;
        }
        let mut buf = [0; 4096];
        let look = if self.device.is_fresh() { Duration::ZERO } else { FIRST_LOOK };
        let count = self.read_device(&mut buf, look).unwrap_or(0);
        let (left, types) = (&buf[..count], will_reset || !common.typed().is_empty());
        self.peeked.extend(left);

        let was_cancelled = left.windows(2).any(|pair| pair == [CAN, CAN]);
        let is_binary =
            left.contains(&SOH) || left.contains(&STX) || text::judge(left) == Sound::Noise;
        let has_first_frame = matches!(left, [SOH | STX, 0, 0xFF, ..] | [SOH | STX, 1, 0xFE, ..]);
        let quiet_ms = match self.role {
            // A recording, or a sender that has not waited for our request.
            Role::Receiver if !types && has_first_frame && self.device.is_fresh() => return,
            Role::Receiver if is_binary => QUIET_MS,
            _ if was_cancelled => QUIET_MS,
            // A sender reads past text by itself.
            Role::Sender if !types => return,
            // Waiting for the end of a boot log would miss the bootloader.
            _ => 0,
        };
        let _ = self.drain(Drain::new(quiet_ms));
        if was_cancelled || self.console.start().is_some() {
            (self.console, self.exchange) = (Console::new(self.role), Exchange::new(self.role));
        }
        if will_reset || self.role == Role::Receiver {
            self.request = None;
        }
    }

    /// The steps of [`start`](Self::start) after [`clear`](Self::clear).
    pub fn wake(&mut self, common: &Common, verdict: Option<Verdict>) -> Result<(), String> {
        signals::check().map_err(|error| error.to_string())?;
        common.dtr_rts.iter().try_for_each(|&step| self.device.set_pins(step))?;
        let typed = match &common.until {
            None => common.typed(),
            Some(text) => {
                self.request = None;
                repeat_keys(self, common, text).map_err(|why| why + &self.last_words())?;
                common.typed_line()
            }
        };
        self.verdict = verdict;
        self.transmit(&typed).map_err(|error| format!("cannot type the command: {error}"))?;
        if self.role == Role::Sender && !typed.is_empty() {
            // The transfer meets a closed line or Ctrl-C again, and explains it.
            let _ = self.drain(Drain::after_typing(&typed, self.request));
        }
        Ok(())
    }

    fn read_text(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        signals::check()?;
        self.receive(buf, timeout)
    }
}

fn repeat_keys(line: &mut Line, common: &Common, text: &Pattern) -> Result<(), String> {
    let (keys, start, mut heard) = (common.keys(), Instant::now(), Plain::default());
    let (mut next_keys, mut is_silent) = (start, false);
    let missing = |when: String| format!("the device did not print \"{}\" {when}", text.shown());
    let broken = |_| {
        if signals::caught() {
            INTERRUPTED.into()
        } else {
            missing("before the line closed".into())
        }
    };
    loop {
        let end = heard.text.len();
        let mut starts = end.saturating_sub(text.shown().len() + 64)..end;
        if starts.any(|at| text.match_at(&heard.text, at, is_silent).is_some()) {
            break;
        } else if let Some(timeout) = common.timeout().filter(|&time| start.elapsed() > time) {
            let cause = missing(format!("within {} s", timeout.as_secs_f64()));
            return Err(format!("{cause}; {}", advice::for_until(line, common)));
        } else if Instant::now() >= next_keys {
            line.transmit(keys).map_err(broken)?;
            next_keys = Instant::now() + line.device.time_to_send(keys.len()) + KEY_INTERVAL;
        }
        // One at a time, as the receiver's request may follow the text.
        let mut byte = [0];
        is_silent = line.read_text(&mut byte, KEY_INTERVAL).map_err(broken)? == 0;
        if !is_silent {
            heard.push(byte[0]);
        }
        if end > MOST_KEPT {
            heard.text.drain(..end / 2);
        }
    }
    if common.first_line.is_some() && !keys.is_empty() {
        erase_surplus_keys(line, keys).map_err(broken)?;
    }
    Ok(())
}

/// The keys that were still on their way are now on the prompt, and would spoil the command.
fn erase_surplus_keys(line: &mut Line, keys: &[u8]) -> io::Result<()> {
    let (start, mut last_echo, mut echo) = (Instant::now(), Instant::now(), Plain::default());
    while start.elapsed() < LONGEST_ECHO && last_echo.elapsed() < END_OF_ECHO {
        let mut buf = [0; 256];
        let count = line.read_text(&mut buf, END_OF_ECHO)?;
        buf[..count].iter().for_each(|&byte| echo.push(byte));
        if count > 0 {
            last_echo = Instant::now();
        }
    }
    let is_key = |byte: &&u8| keys.contains(byte) && !byte.is_ascii_control();
    line.transmit(&vec![DEL; echo.text.iter().rev().take_while(is_key).count()])
}
