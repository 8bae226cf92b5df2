//! Time spent waiting for the peer.

/// Timeouts are checked this often, and the caller can feed a watchdog or notice a key press.
pub(crate) const LONGEST_WAIT_MS: u32 = 1000;

/// Two stopwatches that run only from a `Wait` to the next poll, so that the time the
/// application takes is never charged to the peer.
#[derive(Clone)]
pub(crate) struct Timer {
    waiting_since: Option<u32>,
    /// The sum of all waits, which wraps. Each stopwatch is what that was when it was restarted.
    waited_ms: u32,
    silence_from: u32,
    stall_from: u32,
}

impl Timer {
    pub(crate) const ZERO: Self =
        Self { waiting_since: None, waited_ms: 0, silence_from: 0, stall_from: 0 };

    #[inline]
    pub(crate) fn begin_wait(&mut self, now_ms: u32) {
        self.waiting_since = Some(now_ms);
    }

    #[inline]
    pub(crate) fn end_wait(&mut self, now_ms: u32) {
        if let Some(since) = self.waiting_since.take() {
            self.waited_ms = self.waited_ms.wrapping_add(now_ms.wrapping_sub(since));
        }
    }

    /// Time since the line was last active.
    pub(crate) fn silence_ms(&self) -> u32 {
        self.waited_ms.wrapping_sub(self.silence_from)
    }

    /// Time since the transfer last moved on.
    pub(crate) fn stall_ms(&self) -> u32 {
        self.waited_ms.wrapping_sub(self.stall_from)
    }

    pub(crate) fn restart_silence(&mut self) {
        self.silence_from = self.waited_ms;
    }

    pub(crate) fn restart_stall(&mut self) {
        self.stall_from = self.waited_ms;
    }
}
