//! The port that the drivers see: a device, with pauses, tracing and the peer's text.

use std::io::{self, ErrorKind};
use std::thread;
use std::time::{Duration, Instant};

use ymodem_core::driver::Port;
use ymodem_core::wire::CAN;

use crate::cli::{Common, Pauses};
use crate::messages::exchange::Exchange;
use crate::messages::screen::Screen;
use crate::messages::trace::Trace;
use crate::port::eager::Eager;
use crate::port::{self, Device, is_transient};
use crate::proof::pattern::Pattern;
use crate::proof::verdict::Verdict;
use crate::signals::LONGEST_BLOCK;
use crate::text::console::Console;
use crate::{say, signals, start, text};

/// How long a blocked line gets to take the cancel.
const GRACE: Duration = Duration::from_secs(1);
const DEFAULT_CHUNK_PAUSE: Duration = Duration::from_millis(10);
/// A device may sleep for a second between its cancel and its reason. This silence ends the wait.
const REASON_PAUSE: Duration = Duration::from_millis(1500);
const LONGEST_REASON: Duration = Duration::from_secs(4);
/// Some devices send their CANs a second or two apart, and then wait for a quiet line.
const CANCEL_PAUSE: Duration = Duration::from_secs(3);
const LONGEST_CANCEL: Duration = Duration::from_secs(30);

pub struct Line {
    device: Eager,
    origin: Instant,
    write_timeout: Duration,
    pauses: Pauses,
    /// When the pause after the last chunk ends.
    next_chunk: Instant,
    console: Console,
    exchange: Exchange,
    verdict: Option<Verdict>,
    screen: Screen,
    trace: Option<Trace>,
    /// Last, so that it is dropped after the device.
    notes: Notes,
}

/// Messages that wait until stderr is no longer the line, and its terminal is restored.
struct Notes(Vec<String>);

impl Drop for Notes {
    fn drop(&mut self) {
        self.0.iter().for_each(|note| say(note));
    }
}

impl Line {
    pub fn open(
        options: &Common,
        exchange: Exchange,
        verdict: Option<Verdict>,
    ) -> Result<Self, String> {
        let device = Eager::new(port::open(options)?);
        if device.carries_stderr() && (options.trace || options.monitor.is_some()) {
            let flag = if options.trace { "--trace" } else { "--monitor" };
            return Err(format!("{flag} would write into the transfer; add 2>FILE"));
        }
        let mut line = Self {
            screen: Screen::new(!options.quiet && !options.trace && !device.carries_stderr()),
            device,
            origin: Instant::now(),
            write_timeout: Duration::from_millis(options.timeout_ms.into()),
            pauses: options.pauses,
            next_chunk: Instant::now(),
            console: Console::default(),
            exchange,
            verdict,
            trace: options.trace.then(Trace::new),
            notes: Notes(Vec::new()),
        };
        start::run(&mut line, options)?;
        Ok(line)
    }

    pub fn screen(&self) -> Screen {
        self.screen.clone()
    }

    pub fn console(&self) -> &Console {
        &self.console
    }

    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    /// Prints a message of ours: now, or at the end if stderr is the line.
    pub fn note(&mut self, message: String) {
        if self.device.carries_stderr() { self.notes.0.push(message) } else { say(&message) }
    }

    /// Clears the screen, and tells how long the transfer took.
    pub fn end_transfer(&mut self) -> Duration {
        self.screen.clear();
        self.console.end();
        if let Some(trace) = &mut self.trace {
            trace.flush();
        }
        self.console.start().unwrap_or(self.origin).elapsed()
    }

    /// Prints what the other side has said since the transfer began, and listens for more.
    pub fn monitor(&mut self, duration: Option<Duration>) {
        let (Some(duration), start) = (duration, Instant::now()) else { return };
        while start.elapsed() < duration && self.overhear().is_ok() {
            self.console.transcript.take_unshown().for_each(|line| say(&text::quote(&line)));
        }
        self.console.end_line();
        self.console.transcript.take_unshown().for_each(|line| say(&text::quote(&line)));
    }

    /// Listens briefly for the other side's view of a failure, and longer if it `may_know` why.
    pub fn hear_reason(&mut self, may_know: bool) {
        if self.device.carries_stderr() {
            return;
        }
        let pause = if may_know { REASON_PAUSE } else { LONGEST_BLOCK };
        let (start, mut last_text) = (Instant::now(), Instant::now());
        // The time for a reason begins at the last CAN.
        let mut last_can = start;
        while start.elapsed() < LONGEST_CANCEL && last_can.elapsed() < LONGEST_REASON {
            let is_cancelling = may_know && self.console.is_cancelling();
            if last_text.elapsed() >= if is_cancelling { CANCEL_PAUSE } else { pause } {
                break;
            }
            let mut buf = [0; 1024];
            match signals::check().and_then(|()| self.receive(&mut buf, LONGEST_BLOCK)) {
                Ok(0) => {}
                Ok(count) if buf[..count].contains(&CAN) => {
                    (last_text, last_can) = (Instant::now(), Instant::now());
                }
                Ok(_) => last_text = Instant::now(),
                Err(_) => break,
            }
        }
        self.console.end_line();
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
        self.console.end_line();
    }

    /// The other side's text, to follow a failure. A device must not be typed its own words.
    pub fn last_words(&mut self) -> String {
        self.console.end_line();
        let lines = self.console.transcript.around_failure();
        if lines.is_empty() || self.device.carries_stderr() {
            return String::new();
        }
        let lines: String = lines.iter().map(|line| format!("\n{}", text::quote(line))).collect();
        format!("\nthe last text from the {}'s side:{lines}", self.exchange.peer())
    }

    pub fn verdict(&mut self) -> Option<&mut Verdict> {
        self.verdict.as_mut()
    }

    /// See [`Verdict::holds`]. The text is complete after this much `silence`.
    pub fn has_verdict(&mut self, pattern: &Pattern, silence: Duration) -> bool {
        let holds = |said: &mut Verdict| said.holds(pattern, said.silence() >= silence);
        let is_found = self.verdict.as_mut().is_some_and(holds);
        if is_found {
            self.console.end_line();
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

    /// Reads what the other side says outside the transfer, and tells how many bytes came.
    pub fn overhear(&mut self) -> io::Result<usize> {
        signals::check()?;
        self.receive(&mut [0; 1024], LONGEST_BLOCK)
    }

    /// Reads before the transfer, and shows the text.
    pub fn read_text(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        signals::check()?;
        let verdict = self.verdict.take();
        let count = self.showing_text(|line| line.receive(buf, timeout));
        self.verdict = verdict;
        count
    }

    pub fn time_to_send(&self, count: usize) -> Duration {
        self.device.time_to_send(count)
    }

    fn receive(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let count = match self.device.read(buf, timeout.min(LONGEST_BLOCK)) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if is_transient(&error) => 0,
            result => result?,
        };
        if let Some(trace) = &mut self.trace {
            trace.received(&buf[..count]);
        }
        self.console.received(&buf[..count]);
        if self.console.in_transfer() {
            self.exchange.received(&buf[..count]);
        }
        if let Some(verdict) = &mut self.verdict {
            verdict.received(&buf[..count]);
        }
        Ok(count)
    }

    pub fn transmit(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        thread::sleep(self.pauses.turnaround.unwrap_or_default());
        if let Some(trace) = &mut self.trace {
            trace.sent(bytes);
        }
        let Some(size) = self.pauses.chunk else { return self.write_chunk(bytes) };
        let (start, pause) =
            (Instant::now(), self.pauses.chunk_pause.unwrap_or(DEFAULT_CHUNK_PAUSE));
        for chunk in bytes.chunks(size.into()) {
            // Finish the frame if that is quick, or the receiver would take our cancel for data.
            if start.elapsed() > GRACE {
                signals::check()?;
            }
            thread::sleep(self.next_chunk.saturating_duration_since(Instant::now()));
            self.write_chunk(chunk)?;
            self.next_chunk = Instant::now() + self.device.time_to_send(chunk.len()) + pause;
        }
        Ok(())
    }

    fn write_chunk(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let mut last_progress = Instant::now();
        while !bytes.is_empty() {
            match self.device.write(bytes, LONGEST_BLOCK) {
                Ok(0) => return Err(ErrorKind::BrokenPipe.into()),
                Ok(count) => (bytes, last_progress) = (&bytes[count..], Instant::now()),
                Err(error) if !is_transient(&error) => return Err(error),
                Err(_) if last_progress.elapsed() > self.write_timeout => {
                    // The cancel that follows is not worth a second wait.
                    self.write_timeout = GRACE;
                    return Err(io::Error::other(
                        "the line takes no more bytes; is flow control on?",
                    ));
                }
                Err(_) if last_progress.elapsed() > GRACE => signals::check()?,
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// Text is shown as it comes until the transfer starts.
    fn showing_text<T>(&mut self, call: impl FnOnce(&mut Self) -> T) -> T {
        let was_waiting = self.console.start().is_none();
        let result = call(self);
        if was_waiting {
            let lines = self.console.transcript.take_unshown();
            lines.for_each(|line| self.screen.print(&text::quote(&line)));
        }
        result
    }
}

impl Port for Line {
    type Error = io::Error;

    fn now_ms(&mut self) -> u32 {
        self.origin.elapsed().as_millis() as u32
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> io::Result<usize> {
        if self.verdict.as_ref().is_some_and(Verdict::stops_the_transfer) {
            return Err(io::Error::other("the device has rejected the transfer"));
        }
        self.showing_text(|line| line.receive(buf, Duration::from_millis(timeout_ms.into())))
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.showing_text(|line| line.console.sent(bytes));
        if self.exchange.sent(bytes) {
            self.console.note_progress();
        }
        if let Some(verdict) = &mut self.verdict {
            verdict.sent(bytes);
        }
        self.transmit(bytes)
    }
}
