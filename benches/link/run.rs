//! One YMODEM batch between our two ends, on a line that is drawn from a seed.

use crate::support::apps::{Pause, ReceiverApp, SenderApp};
use crate::support::line::{Line, Time};
use crate::support::pair::{End, Outcome, Party};
use crate::support::prelude::*;
use crate::support::rng::Rng;
use crate::support::trouble::{BAUD_RATES, Strays};

const SLOW_WRITE_MS: u32 = 400;

/// Something that a real line or device does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hazard {
    UsbAdapter,
    StrayBytes,
    TwoWireEcho,
    Logs,
    SlowFlash,
    Interference,
    Outages,
}

pub struct Run {
    pub scenario: Scenario,
    /// How long the receiver erases before a header's ACK, if its flash is slow.
    pub erase_ms: Option<u32>,
    pub outcome: Outcome,
}

impl Run {
    pub fn new(hazards: &[Hazard], seed: u64) -> Self {
        let rng = &mut Rng(seed);
        let files = [("image.bin", 4096), ("settings.bin", 0)].map(|(name, least)| {
            File::new(name, random_bytes(least + rng.below(1500), rng.next()))
        });
        let baud = BAUD_RATES[seed as usize % BAUD_RATES.len()];
        let mut link = Link { baud, seed: rng.next(), ..Link::default() };
        link.buffer = rng.one_of(&[0, 4096]);
        let (mut erase_ms, mut blows) = (None, Vec::new());
        for &hazard in hazards {
            match hazard {
                Hazard::UsbAdapter => link.trouble.handover_ms = 16,
                Hazard::StrayBytes => link.trouble.strays = Some(Strays::draw(rng)),
                Hazard::TwoWireEcho => link.echo = Echo::TwoWire,
                Hazard::Logs => link.trouble.logs = rng.one_of(&[0.1, 0.3, 1.0]),
                Hazard::SlowFlash => erase_ms = Some(between(rng, 100, 3000) as u32),
                Hazard::Interference | Hazard::Outages => {
                    blows.extend(std::iter::repeat_n(hazard, 1 + rng.below(3)));
                }
            }
        }
        let first = Self::of(Scenario::new(Protocol::Ymodem, files).on(link), erase_ms);
        blows.into_iter().fold(first, |run, blow| run.again_with(blow, rng))
    }

    /// Adds an outage or a burst of interference behind the last of its kind. It may start at any
    /// moment up to this run's end, so it can also hit the recovery from an earlier one.
    fn again_with(mut self, blow: Hazard, rng: &mut Rng) -> Self {
        let trouble = &mut self.scenario.link.trouble;
        let (spans, length) = match blow {
            Hazard::Outages => (&mut trouble.outages, between(rng, 50 * MS, 3000 * MS)),
            _ => (&mut trouble.interference, between(rng, 1, 2 * MS)),
        };
        let earliest = spans.last().map_or(0, |span| span.end);
        let start = between(rng, earliest, self.outcome.elapsed.max(earliest));
        spans.push(start..start + length);
        Self::of(self.scenario, self.erase_ms)
    }

    fn of(scenario: Scenario, erase_ms: Option<u32>) -> Self {
        let mut line = Line::new(scenario.link.clone());
        let sender = SenderApp::new(scenario.sender, scenario.files.clone(), scenario.habits);
        let device = Device { app: ReceiverApp::new(scenario.receiver, scenario.habits), erase_ms };
        let (mut sender, mut device) = (End::new(sender, Way::Data), End::new(device, Way::Reply));
        let elapsed = scenario.run_ends(&mut line, &mut sender, &mut device);
        let (sender, receiver) = (sender.app, device.app.app);
        Self { scenario, erase_ms, outcome: Outcome { sender, receiver, elapsed, log: line.log } }
    }
}

/// Our receiver, with flash that may be slow.
struct Device {
    app: ReceiverApp,
    erase_ms: Option<u32>,
}

impl Device {
    /// How many times 4 KiB it has stored of the file, if one is open.
    fn pages(&self) -> Option<usize> {
        self.app.partial.as_ref().map(|file| file.data.len() / 4096)
    }
}

impl Party for Device {
    const HEARS_EACH_BYTE: bool = ReceiverApp::HEARS_EACH_BYTE;

    fn hear(&mut self, bytes: impl Iterator<Item = u8>) {
        self.app.hear(bytes);
    }

    fn act(&mut self, now_ms: u32) -> Pause {
        let before = self.pages();
        let pause = self.app.act(now_ms);
        match (self.erase_ms, before, self.pages()) {
            (Some(erase_ms), None, Some(_)) => Pause::Busy(erase_ms),
            (Some(_), Some(before), Some(after)) if after > before => Pause::Busy(SLOW_WRITE_MS),
            _ => pause,
        }
    }
}

fn between(rng: &mut Rng, least: Time, most: Time) -> Time {
    least + rng.next() % (most - least + 1)
}
