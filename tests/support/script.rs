//! One machine against a peer that the test plays by hand, in virtual time.

use std::ops::{Deref, DerefMut, RangeBounds};

use ymodem_core::Error;

use super::apps::{
    App, File, Habits, ReceiverApp, ReceiverConfig, SenderApp, SenderConfig, receiver_config,
    sender_config,
};
use super::describe::describe;
use super::end::End;
use super::line::{Line, Link, MS, Message, Time, Way, transcript};
use super::reference::{self, ACK, C, EOT, NAK};

/// Longer than any timeout of the default configs.
const PATIENCE_MS: u32 = 200_000;

/// The line takes no time, so every delay is the script's or the machine's.
pub struct Script<A> {
    end: End<A>,
    line: Line,
    now: Time,
}

impl Script<SenderApp> {
    pub fn sender(files: impl Into<Vec<File>>) -> Self {
        Self::sender_with(sender_config(), files)
    }

    pub fn sender_with(config: SenderConfig, files: impl Into<Vec<File>>) -> Self {
        Self::new(SenderApp::new(config, files.into(), Habits::default()), Way::Data)
    }
}

impl Script<ReceiverApp> {
    pub fn receiver() -> Self {
        Self::receiver_with(receiver_config())
    }

    pub fn receiver_with(config: ReceiverConfig) -> Self {
        Self::new(ReceiverApp::new(config, Habits::default()), Way::Reply)
    }
}

impl<A> Deref for Script<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.end.app
    }
}

impl<A> DerefMut for Script<A> {
    fn deref_mut(&mut self) -> &mut A {
        &mut self.end.app
    }
}

impl<A> Drop for Script<A> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", transcript(&self.line.log[self.line.log.len().saturating_sub(60)..]));
        }
    }
}

impl<A: App> Script<A> {
    fn new(app: A, writes: Way) -> Self {
        let line = Line::new(Link { baud: 0, ..Link::default() });
        Self { end: End::new(app, writes), line, now: 0 }
    }

    pub fn now_ms(&self) -> u32 {
        (self.now / MS) as u32
    }

    /// Runs the machine for `ms`, or until `stop`.
    fn advance(&mut self, ms: u32, stop: impl Fn(&Self) -> bool) {
        let deadline = self.now + Time::from(ms) * MS;
        while !stop(self) {
            match self.end.due(&self.line).filter(|&due| due <= deadline) {
                Some(due) => self.now = self.now.max(due),
                None => return self.now = deadline,
            }
            self.end.run_if_due(self.now, &mut self.line);
        }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.line.write(self.end.reads(), self.now, bytes.as_ref());
        self.pause(0)
    }

    pub fn pause(&mut self, ms: u32) -> &mut Self {
        self.advance(ms, |_| false);
        self
    }

    /// The machine's next byte, unless `ms` pass first.
    pub fn byte(&mut self, ms: u32) -> Option<u8> {
        let way = self.end.writes;
        self.advance(ms, |script| script.line.next_arrival(way).is_some());
        self.line.read(way, self.now)
    }

    /// All that the machine writes at the first moment that it writes anything.
    pub fn burst(&mut self, ms: u32) -> Vec<u8> {
        let mut bytes = Vec::from_iter(self.byte(ms));
        bytes.extend(std::iter::from_fn(|| self.byte(0)));
        bytes
    }

    /// The machine writes exactly this, after a time within `delay_ms`.
    #[track_caller]
    pub fn expect_after(
        &mut self,
        delay_ms: impl RangeBounds<u32>,
        expected: impl AsRef<[u8]>,
    ) -> &mut Self {
        let (start, expected) = (self.now_ms(), expected.as_ref());
        let got = self.burst(PATIENCE_MS);
        assert!(got == expected, "expected {}, got {}", describe(expected), describe(&got));
        let delay = self.now_ms() - start;
        assert!(delay_ms.contains(&delay), "{} came after {delay} ms", describe(&got));
        self
    }

    /// The machine writes exactly this, at once.
    #[track_caller]
    pub fn expect(&mut self, expected: impl AsRef<[u8]>) -> &mut Self {
        self.expect_after(0..=0, expected)
    }

    #[track_caller]
    pub fn expect_silence(&mut self, ms: u32) -> &mut Self {
        let got = self.burst(ms);
        assert!(got.is_empty(), "expected silence, got {}", describe(&got));
        self
    }

    /// The machine has finished by now, with nothing more to say.
    #[track_caller]
    pub fn expect_result(&mut self, expected: Result<(), Error>) -> &mut Self {
        self.expect_silence(0);
        assert_eq!(self.end.app.shell().result, Some(expected));
        self
    }

    /// The machine cancels at once, for this reason.
    #[track_caller]
    pub fn expect_failure(&mut self, error: Error) -> &mut Self {
        self.expect(reference::CANCEL).expect_result(Err(error))
    }

    /// All that has crossed the line, both ways.
    pub fn take_log(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.line.log)
    }

    pub fn result(&mut self) -> Option<Result<(), Error>> {
        self.end.app.shell().result
    }
}

/// The silence after which a sender believes a lone request.
pub const SETTLE: std::ops::RangeInclusive<u32> = 30..=30;
/// The silence after which it acts on a reply that may be none.
pub const DOUBT: std::ops::RangeInclusive<u32> = 600..=600;
/// Any delay that a peer with a 1 s timer would sit out.
pub const SOON: std::ops::Range<u32> = 0..800;

impl Script<SenderApp> {
    /// Asks with `C`, and expects this header.
    #[track_caller]
    pub fn open(&mut self, header: &str) -> &mut Self {
        self.send([C]).expect_after(SETTLE, reference::header(header))
    }

    /// From the ACK of the last block to a confirmed close.
    #[track_caller]
    pub fn close_batch(&mut self) -> &mut Self {
        self.send([ACK]).expect([EOT]).send([NAK]).expect([EOT]);
        self.send([ACK, C]).expect(reference::end_block()).send([ACK]).expect_result(Ok(()))
    }
}

impl Script<ReceiverApp> {
    /// Answers the first `C` with this header, and expects it accepted.
    #[track_caller]
    pub fn open(&mut self, header: impl AsRef<[u8]>) -> &mut Self {
        self.expect([C]).send(reference::header(header)).expect([ACK, C])
    }

    #[track_caller]
    pub fn deliver(&mut self, number: u16, data: &[u8]) -> &mut Self {
        self.send(reference::block(number, data)).expect([ACK])
    }

    #[track_caller]
    pub fn end_file(&mut self) -> &mut Self {
        self.send([EOT]).expect_after(SOON, [NAK]).send([EOT]).expect_after(SOON, [ACK, C])
    }

    #[track_caller]
    pub fn close_batch(&mut self) -> &mut Self {
        self.end_file().send(reference::end_block()).expect([ACK]).expect_result(Ok(()))
    }
}
