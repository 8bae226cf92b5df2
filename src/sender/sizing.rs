//! Chooses between 128- and 1024-byte blocks.
//!
//! Long blocks are quicker on a clean line, and short ones where many fail. `Blocks::Adaptive`
//! keeps a score: each resend adds 3, and each KiB takes off 1. So the score climbs only where more
//! than one long block in four fails, and there short blocks are quicker even behind a USB
//! adapter's delay.

use super::config::Blocks;
use crate::machine::Counters;
use crate::wire::{Framing, LONG_BLOCK, SHORT_BLOCK, WRAP_BLOCK};

const SCORE_OF_RESEND: u8 = 3;
/// Blocks are short from this score: it takes three resends in quick succession.
const SHORT_FROM: u8 = 2 * SCORE_OF_RESEND;
/// From here long blocks are hopeless, so short ones may even make the block number wrap.
const HOPELESS_FROM: u8 = 5 * SCORE_OF_RESEND;
/// Bounds the clean run that it takes to go back to long blocks.
const HIGHEST_SCORE: u8 = 7 * SCORE_OF_RESEND;

const KIB: u64 = LONG_BLOCK as u64;
/// A KiB of short blocks takes this many more numbers than a long block.
const EXTRA_NUMBERS: u64 = (LONG_BLOCK / SHORT_BLOCK - 1) as u64;

#[derive(Clone)]
pub(super) struct BlockSizer {
    score: u8,
}

impl BlockSizer {
    pub(super) const NEW: Self = Self { score: 0 };

    pub(super) fn note_resend(&mut self) {
        self.score = (self.score + SCORE_OF_RESEND).min(HIGHEST_SCORE);
    }

    /// The most data that block `number` is to hold. Call this once for each block.
    pub(super) fn next_len(
        &mut self,
        blocks: Blocks,
        number: u16,
        framing: Framing,
        counters: &Counters,
    ) -> usize {
        match blocks {
            Blocks::Short => SHORT_BLOCK,
            Blocks::Long | Blocks::LongWithShortTail => LONG_BLOCK,
            Blocks::Adaptive if framing == Framing::Checksum => SHORT_BLOCK,
            // Firmware that writes a block to a flash page relies on long blocks being aligned, so
            // the choice is made for a whole KiB.
            Blocks::Adaptive if !counters.offset().is_multiple_of(KIB) => SHORT_BLOCK,
            Blocks::Adaptive => {
                self.score = self.score.saturating_sub(1);
                // ST's F1 bootloader cannot count past block 255.
                let would_wrap = !framing.is_extended() && short_would_wrap(number, counters);
                let short_from = if would_wrap { HOPELESS_FROM } else { SHORT_FROM };
                if self.score >= short_from { SHORT_BLOCK } else { LONG_BLOCK }
            }
        }
    }
}

/// Whether a KiB of short blocks from `number` on would make the number wrap, where long ones would
/// not. With no size, that cannot be ruled out.
fn short_would_wrap(number: u16, counters: &Counters) -> bool {
    let Some(numbers_left) = WRAP_BLOCK.checked_sub(number) else { return false };
    let Some(remaining) = counters.remaining() else { return true };
    let room_in_long_blocks = u64::from(numbers_left) * KIB;
    room_in_long_blocks.checked_sub(remaining).is_some_and(|spare| spare < EXTRA_NUMBERS * KIB)
}
