//! Reads what the other side says outside a transfer.

use std::io;
use std::time::{Duration, Instant};

use ymodem_core::driver::{Drain, Port};

use super::Line;
use crate::messages::exchange::{Exchange, Role};
use crate::proof::pattern::Pattern;
use crate::proof::verdict::Verdict;
use crate::say;
use crate::signals::{self, LONGEST_BLOCK};
use crate::text::{self, DEL, Sound};

/// A device may sleep for a second between its cancel and its reason, or its prompt.
pub(super) const QUIET_MS: u32 = 1500;
/// Some devices send their CANs a second or two apart, and then wait for a quiet line.
const CANCEL_PAUSE: Duration = Duration::from_secs(3);
const LONGEST_CANCEL: Duration = Duration::from_secs(30);
/// The echo of what we have typed is over after this much silence.
pub(super) const END_OF_ECHO: Duration = Duration::from_millis(200);
pub(super) const LONGEST_ECHO: Duration = Duration::from_secs(2);

impl Line {
    /// Prints what the other side has said since the transfer began, and listens for more.
    pub fn monitor(&mut self, duration: Option<Duration>) {
        let (Some(duration), start) = (duration, Instant::now()) else { return };
        while start.elapsed() < duration && self.overhear().is_ok() {
            self.console.transcript.take_unshown().for_each(|line| say(&text::quote(&line)));
        }
        self.console.end();
        self.console.transcript.take_unshown().for_each(|line| say(&text::quote(&line)));
    }

    /// Reads the rest of a failed transfer, and the other side's view of it, so that the next try
    /// starts clean. After Ctrl-C, a second one cuts this short.
    pub fn drain_after_failure(&mut self) {
        // A terminal program has started us, and will show the receiver's text itself.
        if self.carries_stderr() && self.role == Role::Sender {
            return;
        }
        let is_absent = self.console.start().is_none() && self.console.sound() == Sound::Silence;
        let quiet_ms = if is_absent { LONGEST_BLOCK.as_millis() as u32 } else { QUIET_MS };
        let start = Instant::now();
        signals::until_the_next(|| {
            while self.drain(Drain::new(quiet_ms)).is_ok()
                && self.console.last_can().is_some_and(|when| when.elapsed() < CANCEL_PAUSE)
                && start.elapsed() < LONGEST_CANCEL
            {}
            self.repeat_missed_erasure();
        });
    }

    /// While bash runs a command, DEL does not reach a request that came straight behind that
    /// command. The request shows on the next prompt, and can be erased there.
    fn repeat_missed_erasure(&mut self) {
        let Exchange::Receiving(receiving) = &self.exchange else { return };
        let erasure = vec![DEL; receiving.erased];
        let has_missed = !erasure.is_empty() && text::is_request(&self.console.last_byte());
        if has_missed && self.transmit(&erasure).is_ok() {
            self.listen(END_OF_ECHO, LONGEST_ECHO);
        }
    }

    /// Reads until the line has been silent for `pause`, or for `longest` at most.
    pub fn listen(&mut self, pause: Duration, longest: Duration) {
        let (start, mut last_text) = (Instant::now(), Instant::now());
        while start.elapsed() < longest && last_text.elapsed() < pause {
            match self.overhear() {
                Ok(0) => {}
                Ok(_) => last_text = Instant::now(),
                Err(_) => break,
            }
        }
    }

    /// The other side's text, to follow a failure. A device must not be typed its own words.
    pub fn last_words(&mut self) -> String {
        self.console.end();
        let lines = self.console.transcript.around_failure();
        if lines.is_empty() || self.carries_stderr() {
            return String::new();
        }
        let lines: String = lines.iter().map(|line| format!("\n{}", text::quote(line))).collect();
        format!("\nthe last text from the {}'s side:{lines}", self.exchange.peer())
    }

    /// See [`Verdict::holds`]. The text is complete after this much `silence`.
    pub fn has_verdict(&mut self, pattern: &Pattern, silence: Duration) -> bool {
        let holds = |said: &mut Verdict| said.holds(pattern, said.silence() >= silence);
        let is_found = self.verdict.as_mut().is_some_and(holds);
        if is_found {
            self.console.end();
        }
        is_found
    }

    /// Shows the other side's new lines, unless we are to be quiet.
    pub fn show_text(&mut self) {
        if self.screen.is_visible() {
            let lines = self.console.transcript.take_unshown();
            lines.for_each(|line| self.screen.print(&text::quote(&line)));
        }
    }

    /// Reads once, and tells how many bytes came.
    pub fn overhear(&mut self) -> io::Result<usize> {
        signals::check()?;
        self.receive(&mut [0; 1024], LONGEST_BLOCK)
    }

    /// Runs `drain` to its end. It reads no further, but for the bytes that we have `peeked` at.
    pub(super) fn drain(&mut self, mut drain: Drain<'_>) -> io::Result<()> {
        let (mut byte, mut count) = ([0], 0);
        while let Some(ms) = drain
            .poll(self.now_ms(), &mut &byte[..count])
            .or((!self.peeked.is_empty()).then_some(0))
        {
            signals::check()?;
            count = self.receive(&mut byte, Duration::from_millis(ms.into()))?;
        }
        self.request = drain.request();
        Ok(())
    }
}
