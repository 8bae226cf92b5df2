//! Counts the requests that go unanswered before a sender starts.
//!
//! A sender may not know the request that we prefer, so two modes fall back to an older one:
//!
//! ```text
//! YMODEM-g    G G G G      C C C C      C ...
//! XMODEM      C C C NAK    C C C NAK    C ...
//! ```
//!
//! XMODEM keeps going back to `C`, so that a sender that starts late is likely to use the CRC.

const REQUESTS_IN_CYCLE: u8 = 4;

/// Where the latest request stands in the pattern above.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Opening {
    /// Counts from 0 in each cycle.
    place_in_cycle: u8,
    is_past_first_cycle: bool,
}

impl Opening {
    pub(super) const FIRST_CYCLE: Self = Self { place_in_cycle: 0, is_past_first_cycle: false };
    pub(super) const LATER_CYCLE: Self = Self { place_in_cycle: 0, is_past_first_cycle: true };

    /// Every `G` but the first may still wait in a sender's queue, and draw a header of its own.
    pub(super) const MOST_QUEUED_GS: u8 = REQUESTS_IN_CYCLE - 1;

    pub(super) fn count_request(&mut self) {
        if self.is_last_in_cycle() {
            *self = Self::LATER_CYCLE;
        } else {
            self.place_in_cycle += 1;
        }
    }

    pub(super) fn is_last_in_cycle(self) -> bool {
        self.place_in_cycle == REQUESTS_IN_CYCLE - 1
    }

    pub(super) fn is_past_first_cycle(self) -> bool {
        self.is_past_first_cycle
    }
}
