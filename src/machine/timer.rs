//! Time spent waiting for the peer.

/// The longest `Wait`, so that the caller can feed a watchdog or notice a key press. No wait is cut
/// short for a timeout, which may therefore be noticed this much late.
pub(crate) const LONGEST_WAIT_MS: u32 = 1000;

/// A wait that never runs out.
pub(crate) const FOREVER_MS: u32 = u32::MAX;

/// Two stopwatches that run only from a `Wait` to the next poll, so that the time the
/// application takes is never charged to the peer.
#[derive(Clone)]
pub(crate) struct Timer {
    /// The clock at the last `Wait`, until the next poll.
    waiting_since: Option<u32>,
    silence_ms: u32,
    stall_ms: u32,
}

impl Timer {
    pub(crate) const ZERO: Self = Self { waiting_since: None, silence_ms: 0, stall_ms: 0 };

    #[inline]
    pub(crate) fn begin_wait(&mut self, now_ms: u32) {
        self.waiting_since = Some(now_ms);
    }

    /// Tells how long the wait was, if there was one.
    #[inline]
    pub(crate) fn end_wait(&mut self, now_ms: u32) -> Option<u32> {
        let waited = now_ms.wrapping_sub(self.waiting_since.take()?);
        self.silence_ms = self.silence_ms.wrapping_add(waited);
        self.stall_ms = self.stall_ms.wrapping_add(waited);
        Some(waited)
    }

    /// Time since the line was last active.
    pub(crate) fn silence_ms(&self) -> u32 {
        self.silence_ms
    }

    /// Time since the transfer last moved on. This is what the timeout limits.
    pub(crate) fn stall_ms(&self) -> u32 {
        self.stall_ms
    }

    pub(crate) fn restart_silence(&mut self) {
        self.silence_ms = 0;
    }

    pub(crate) fn restart_stall(&mut self) {
        self.stall_ms = 0;
    }
}
