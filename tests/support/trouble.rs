//! What real lines do besides flipping and losing bytes.

use std::ops::Range;

use super::line::Time;
use super::rng::Rng;

pub const BAUD_RATES: [u32; 8] =
    [1200, 9600, 38_400, 115_200, 230_400, 460_800, 921_600, 3_000_000];

/// What a device prints on a console that it shares with the transfer.
pub const LOGS: [&str; 7] = [
    "\x1b[32mI (412) flash: page written\x1b[0m\r\n",
    "écriture réussie \u{2713}\r\n",
    "die at 41 C\r\n",
    "41°C\r\n",
    "CRC OK\r\n",
    "\r 45%",
    "...",
];

#[derive(Debug, Clone, Default)]
pub struct Trouble {
    /// A USB adapter hands over what has come this often.
    pub handover_ms: u32,
    pub strays: Option<Strays>,
    /// The chance that one of [`LOGS`] comes before a reply, and that one comes behind it.
    pub logs: f64,
    /// Nothing gets through, either way.
    pub outages: Vec<Range<Time>>,
    /// Bytes turn random, both ways. An idle wire gets one random byte.
    pub interference: Vec<Range<Time>>,
}

/// The byte that an RS-485 driver makes as it turns on and off, and the chance of each.
#[derive(Debug, Clone, Copy)]
pub struct Strays {
    pub byte: u8,
    pub before: f64,
    pub after: f64,
}

impl Strays {
    pub fn draw(rng: &mut Rng) -> Self {
        let chances = [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (0.2, 0.2), (0.5, 0.5)];
        let (before, after) = rng.one_of(&chances);
        Self { byte: rng.one_of(&[0, 0, 0xFF, 0xFE, 0xFC, 0xF8, 0x7F, 0xEF]), before, after }
    }
}

impl Trouble {
    pub fn is_none(&self) -> bool {
        self.handover_ms == 0 && self.outages.is_empty() && self.interference.is_empty()
    }
}

pub fn covers(spans: &[Range<Time>], time: Time) -> bool {
    spans.iter().any(|span| span.contains(&time))
}
