//! One end of the simulated line, and when it gets to run.

use super::apps::{App, Pause};
use super::line::{Line, MS, Time, Way};

/// What can be at an end of the line: an application around our machine, or a model of a peer.
pub trait Party {
    /// Whether it must run for each byte, as a model that answers each does.
    const HEARS_EACH_BYTE: bool = true;

    fn hear(&mut self, bytes: impl Iterator<Item = u8>);
    fn act(&mut self, now_ms: u32) -> Pause;
}

impl<A: App> Party for A {
    const HEARS_EACH_BYTE: bool = false;

    fn hear(&mut self, bytes: impl Iterator<Item = u8>) {
        self.shell().inbox.extend(bytes);
    }

    fn act(&mut self, now_ms: u32) -> Pause {
        self.run(now_ms)
    }
}

/// A party at one end of the line.
pub struct End<A> {
    pub app: A,
    pub writes: Way,
    /// It does nothing before this.
    busy_until: Time,
    /// It runs at this time even without input; `None` once it has finished.
    wakes_at: Option<Time>,
}

impl<A: Party> End<A> {
    pub fn new(app: A, writes: Way) -> Self {
        Self { app, writes, busy_until: 0, wakes_at: Some(0) }
    }

    pub fn reads(&self) -> Way {
        self.writes.back()
    }

    pub fn finished_at(&self) -> Option<Time> {
        self.wakes_at.is_none().then_some(self.busy_until)
    }

    pub fn due(&self, line: &Line) -> Option<Time> {
        let next = if A::HEARS_EACH_BYTE { Line::next_arrival } else { Line::next_burst };
        let arrival = next(line, self.reads()).unwrap_or(Time::MAX);
        Some(self.wakes_at?.min(arrival).max(self.busy_until))
    }

    pub fn run_if_due(&mut self, now: Time, line: &mut Line) {
        if self.due(line).is_none_or(|due| due > now) {
            return;
        }
        let reads = self.reads();
        self.app.hear(std::iter::from_fn(|| line.read(reads, now)));
        (self.busy_until, self.wakes_at) = match self.app.act((now / MS) as u32) {
            Pause::Write(bytes) => (line.write(self.writes, now, &bytes), Some(now)),
            Pause::Wait(ms) => (now, Some(now + Time::from(ms) * MS)),
            Pause::Busy(ms) => (now + Time::from(ms) * MS, Some(now)),
            Pause::Finished => (now, None),
        };
    }
}
