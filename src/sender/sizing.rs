//! Choosing between 128- and 1024-byte blocks from how the line behaves.

use super::protocol::WRAP;

/// At this much trouble, blocks are short.
const SHORT_FROM: u8 = 4;
/// Bounds the clean run, in KiB, that it takes to climb back.
const MOST_TROUBLE: u8 = 15;
/// Where replies are quick, short blocks cost 4%, so one error is worth 5 KiB of them.
const ERROR_ON_QUICK_LINK: u8 = 8;
/// Where each block waits out a long round trip, short ones pay only if many long ones fail.
const ERROR_ON_SLOW_LINK: u8 = 2;

/// Each KiB makes up for half an error. So `errors_in_excess` climbs only where long blocks fail
/// about half of the time, and where one in twelve does, it gets this far in one file of 1,000.
const HOPELESS_FROM: u8 = 10;
const MOST_EXCESS: u8 = 20;

/// A KiB of short blocks takes this many more numbers than a long block.
const EXTRA_NUMBERS: u16 = 7;

#[derive(Clone)]
pub(super) struct Sizing {
    /// Rises with each error, and falls by one with each KiB delivered.
    trouble: u8,
    /// In half errors.
    errors_in_excess: u8,
}

impl Sizing {
    pub(super) const ZERO: Self = Self { trouble: 0, errors_in_excess: 0 };

    pub(super) fn note_error(&mut self, link_is_slow: bool) {
        let weight = if link_is_slow { ERROR_ON_SLOW_LINK } else { ERROR_ON_QUICK_LINK };
        self.trouble = (self.trouble + weight).min(MOST_TROUBLE);
        self.errors_in_excess = (self.errors_in_excess + 2).min(MOST_EXCESS);
    }

    /// Decides for the next KiB of the file.
    pub(super) fn next_is_short(&mut self, would_wrap: bool) -> bool {
        let is_allowed = !would_wrap || self.errors_in_excess >= HOPELESS_FROM;
        let is_short = self.trouble >= SHORT_FROM && is_allowed;
        self.trouble = self.trouble.saturating_sub(1);
        self.errors_in_excess = self.errors_in_excess.saturating_sub(1);
        is_short
    }
}

/// S16: whether a KiB of short blocks from number `block` on would make the number wrap, where
/// long ones would not. `kib_left` counts that KiB too, and is `None` for a file with no size.
pub(super) fn short_would_wrap(block: u16, kib_left: Option<u16>) -> bool {
    let Some(numbers_left) = WRAP.checked_sub(block) else { return false };
    kib_left.is_none_or(|kib| kib <= numbers_left && numbers_left < kib + EXTRA_NUMBERS)
}
