//! Learning the link's timing.

/// Twice this is the protocol's 10 s between requests.
const LONGEST_PAUSE_MS: u32 = 5000;
/// Covers the steps of a millisecond clock and a little scheduling.
const GAP_MARGIN_MS: u32 = 3;
/// Leaves time to answer before tio and PyPI `ymodem` resend after 1 s.
const LONGEST_GAP_MS: u32 = 500;
/// Covers a sender's scheduling and its reading of the next block.
const TURNAROUND_MARGIN_MS: u32 = 30;

/// The longest recent pauses, in milliseconds. A wait that runs out counts as a pause too, so
/// each wrong guess doubles the next.
#[derive(Clone)]
pub(super) struct Pace {
    /// Between the bytes of a frame.
    gap: u32,
    /// Between our reply and the sender's next byte.
    turnaround: u32,
}

impl Pace {
    pub(super) const ZERO: Self = Self { gap: 0, turnaround: 0 };

    pub(super) fn observe(&mut self, line_is_idle: bool, ms: u32) {
        let peak = if line_is_idle { &mut self.turnaround } else { &mut self.gap };
        *peak = ms.min(LONGEST_PAUSE_MS).max(*peak);
    }

    /// Forgets a little, so that one stall does not slow the rest of the transfer. The gap can
    /// fade faster, as each frame shows it afresh.
    pub(super) fn fade(&mut self) {
        self.gap /= 2;
        self.turnaround = self.turnaround * 3 / 4;
    }

    /// A silence that shows that a frame has ended.
    pub(super) fn quiet_ms(&self) -> u32 {
        (self.gap * 2 + GAP_MARGIN_MS).min(LONGEST_GAP_MS)
    }

    /// A silence that shows that the sender is not answering.
    pub(super) fn answer_ms(&self) -> u32 {
        self.turnaround * 2 + TURNAROUND_MARGIN_MS
    }
}
