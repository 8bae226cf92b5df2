//! Choosing between 128- and 1024-byte blocks from how the line behaves.

use crate::wire::LONG_BLOCK;

/// At this much trouble, blocks are short.
const SHORT_FROM: u8 = 4;
/// Bounds the clean run, in KiB, that it takes to climb back.
const MOST_TROUBLE: u8 = 15;
/// Where replies are quick, short blocks cost 4%, so one error is worth 5 KiB of them.
const ERROR_ON_QUICK_LINK: u8 = 8;
/// Where each block waits out a long round trip, short ones pay only if many long ones fail.
const ERROR_ON_SLOW_LINK: u8 = 2;
/// Round trips this short are scheduling, and say nothing about the link.
const JITTER_MS: u32 = 4;

#[derive(Clone)]
#[repr(C)]
pub(super) struct Sizing {
    /// Rises with each error, and falls by one with each KiB delivered.
    trouble: u8,
    /// The latest time from a short frame to its reply.
    short_trip_ms: u16,
    long_trip_ms: u16,
}

impl Sizing {
    pub(super) const ZERO: Self = Self { trouble: 0, short_trip_ms: 0, long_trip_ms: 0 };

    /// Notes the time from a message of `len` bytes to its reply. An EOT counts as a short
    /// frame, as it shows the link's latency just as well.
    pub(super) fn note_round_trip(&mut self, len: usize, ms: u32) {
        let trip = if len > LONG_BLOCK { &mut self.long_trip_ms } else { &mut self.short_trip_ms };
        *trip = ms as u16;
    }

    pub(super) fn note_error(&mut self) {
        // Eight short blocks would take a third longer than one long block.
        let slow = u32::from(self.short_trip_ms) * 6 > u32::from(self.long_trip_ms) + JITTER_MS * 6;
        let weight = if slow { ERROR_ON_SLOW_LINK } else { ERROR_ON_QUICK_LINK };
        self.trouble = (self.trouble + weight).min(MOST_TROUBLE);
    }

    /// Decides for the next KiB of the file.
    pub(super) fn next_is_short(&mut self) -> bool {
        let short = self.trouble >= SHORT_FROM;
        self.trouble = self.trouble.saturating_sub(1);
        short
    }
}
