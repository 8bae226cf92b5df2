//! Choosing between 128- and 1024-byte blocks from how often they fail.

use super::protocol::WRAP;
use crate::machine::Counters;
use crate::wire::LONG_BLOCK;

/// Each KiB that is delivered takes off one. So trouble climbs only where more than one long block
/// in four fails, and there short blocks are quicker even behind a USB adapter's delay.
const ERROR: u8 = 3;
/// Blocks are short from here: it takes three errors in quick succession.
const SHORT_FROM: u8 = 2 * ERROR;
/// From here long blocks are hopeless, so short ones may make the number wrap.
const HOPELESS_FROM: u8 = 5 * ERROR;
/// Bounds the clean run that it takes to go back to long blocks.
const MOST_TROUBLE: u8 = 7 * ERROR;

/// A KiB of short blocks takes this many more numbers than a long block.
const EXTRA_NUMBERS: usize = 7;

#[derive(Clone)]
pub(super) struct Sizing {
    trouble: u8,
}

impl Sizing {
    pub(super) const ZERO: Self = Self { trouble: 0 };

    pub(super) fn note_error(&mut self) {
        self.trouble = (self.trouble + ERROR).min(MOST_TROUBLE);
    }

    /// Decides for the next KiB of the file.
    pub(super) fn next_is_short(&mut self, would_wrap: bool) -> bool {
        self.trouble = self.trouble.saturating_sub(1);
        self.trouble >= if would_wrap { HOPELESS_FROM } else { SHORT_FROM }
    }
}

/// Whether a KiB of short blocks from number `block` on would make the number wrap, where long
/// ones would not. With no size, that cannot be ruled out.
pub(super) fn short_would_wrap(block: u16, counters: &Counters) -> bool {
    let Some(numbers_left) = WRAP.checked_sub(block) else { return false };
    let spare =
        (usize::from(numbers_left) * LONG_BLOCK).wrapping_sub(counters.within_file(1 << 19));
    spare < EXTRA_NUMBERS * LONG_BLOCK || counters.file_size().is_none()
}
