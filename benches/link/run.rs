//! One YMODEM batch between our two ends, on a line that is drawn from a seed.

use crate::support::apps::Habits;
use crate::support::line::Time;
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
        let (mut habits, mut blows) = (Habits::default(), Vec::new());
        for &hazard in hazards {
            match hazard {
                Hazard::UsbAdapter => link.trouble.handover_ms = 16,
                Hazard::StrayBytes => link.trouble.strays = Some(Strays::draw(rng)),
                Hazard::TwoWireEcho => link.echo = Echo::TwoWire,
                Hazard::Logs => link.trouble.logs = rng.one_of(&[0.1, 0.3, 1.0]),
                Hazard::SlowFlash => {
                    (habits.erase_ms, habits.page_ms) =
                        (between(rng, 100, 3000) as u32, SLOW_WRITE_MS);
                }
                Hazard::Interference | Hazard::Outages => {
                    blows.extend(std::iter::repeat_n(hazard, 1 + rng.below(3)));
                }
            }
        }
        let first = Self::of(Scenario { habits, link, ..Scenario::new(Protocol::Ymodem, files) });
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
        let start = between(rng, earliest, self.outcome.elapsed().max(earliest));
        spans.push(start..start + length);
        Self::of(self.scenario)
    }

    fn of(scenario: Scenario) -> Self {
        Self { outcome: scenario.run(), scenario }
    }
}

fn between(rng: &mut Rng, least: Time, most: Time) -> Time {
    least + rng.next() % (most - least + 1)
}
