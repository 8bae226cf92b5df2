//! The port that the drivers see: a device, with pauses, tracing and the peer's text.

mod listen;
mod output;
mod start;

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::time::{Duration, Instant};

use ymodem_core::driver::{Pacing, Port};

use crate::cli::{Common, Pauses};
use crate::messages::exchange::{Exchange, Role};
use crate::messages::screen::Screen;
use crate::messages::trace::Trace;
use crate::port::eager::Eager;
use crate::port::{self, Device, is_transient};
use crate::proof::verdict::Verdict;
use crate::signals::LONGEST_BLOCK;
use crate::text::console::Console;
use crate::{say, text};
use output::Output;

pub struct Line {
    device: Eager,
    origin: Instant,
    output: Output,
    /// Bytes that we have only looked at. They are read again.
    peeked: VecDeque<u8>,
    /// A request that a drain has kept for the sender.
    request: Option<u8>,
    role: Role,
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
    /// Opens `--port`, for a transfer that shows its progress.
    pub fn open(options: &Common, role: Role) -> Result<Self, String> {
        let mut line = Self::over(port::open(options)?, options, role)?;
        line.screen = Screen::new(!options.quiet && !options.trace && !line.carries_stderr());
        Ok(line)
    }

    /// A line that shows nothing but its trace.
    pub fn over(device: Box<dyn Device>, options: &Common, role: Role) -> Result<Self, String> {
        if device.carries_stderr() && (options.trace || options.monitor.is_some()) {
            let flag = if options.trace { "--trace" } else { "--monitor" };
            return Err(format!("{flag} would write into the transfer; add 2>FILE"));
        }
        Ok(Self {
            device: Eager::new(device),
            origin: Instant::now(),
            output: Output::new(options),
            peeked: VecDeque::new(),
            request: None,
            role,
            console: Console::new(role),
            exchange: Exchange::new(role),
            verdict: None,
            screen: Screen::new(false),
            trace: options.trace.then(Trace::new),
            notes: Notes(Vec::new()),
        })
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

    pub fn verdict(&mut self) -> Option<&mut Verdict> {
        self.verdict.as_mut()
    }

    pub fn carries_stderr(&self) -> bool {
        self.device.carries_stderr()
    }

    /// Prints a message of ours: now, or at the end if stderr is the line.
    pub fn note(&mut self, message: String) {
        if self.carries_stderr() { self.notes.0.push(message) } else { say(&message) }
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

    /// Sends a message of the protocol with other pauses than the flags'.
    pub fn write_paced(&mut self, bytes: &[u8], pauses: Pauses) -> io::Result<()> {
        self.note_sent(bytes);
        self.transmit_paced(bytes, output::pacing(pauses))
    }

    pub fn is_closed(&mut self) -> bool {
        let mut byte = [0];
        let count = self.read_device(&mut byte, Duration::ZERO);
        count.map(|count| self.peeked.extend(&byte[..count])).is_err()
    }

    fn note_sent(&mut self, bytes: &[u8]) {
        self.showing_text(|line| line.console.sent(bytes));
        if self.exchange.sent(bytes) {
            self.console.note_progress();
        }
        if let Some(verdict) = &mut self.verdict {
            verdict.sent(bytes);
        }
    }

    fn transmit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.transmit_paced(bytes, self.output.pacing)
    }

    fn transmit_paced(&mut self, bytes: &[u8], pacing: Pacing) -> io::Result<()> {
        if let Some(trace) = self.trace.as_mut().filter(|_| !bytes.is_empty()) {
            trace.sent(bytes);
        }
        self.output.write(&mut self.device, bytes, pacing)
    }

    /// Reads once, and shows text as it comes until the transfer starts.
    fn receive(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let count = match self.peeked.read(buf)? {
            0 => self.read_device(buf, timeout)?,
            count => count,
        };
        let bytes = &buf[..count];
        if let Some(trace) = &mut self.trace {
            trace.received(bytes);
        }
        self.showing_text(|line| line.console.received(bytes));
        if self.console.in_transfer() {
            self.exchange.received(bytes);
        }
        if let Some(verdict) = &mut self.verdict {
            verdict.received(bytes);
        }
        Ok(count)
    }

    fn read_device(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        match self.device.read(buf, timeout.min(LONGEST_BLOCK)) {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if is_transient(&error) => Ok(0),
            result => result,
        }
    }

    fn showing_text(&mut self, call: impl FnOnce(&mut Self)) {
        let was_waiting = self.console.is_waiting();
        call(self);
        if was_waiting {
            let lines = self.console.transcript.take_unshown();
            lines.for_each(|line| self.screen.print(&text::quote(&line)));
        }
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
        match (self.request.take(), buf) {
            (Some(request), [first, ..]) => {
                *first = request;
                self.verdict.iter_mut().for_each(|verdict| verdict.received(&[request]));
                Ok(1)
            }
            (_, buf) => self.receive(buf, Duration::from_millis(timeout_ms.into())),
        }
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.note_sent(bytes);
        self.transmit(bytes)
    }
}
