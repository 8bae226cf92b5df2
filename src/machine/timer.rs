//! Time spent waiting for the peer.

/// Timeouts are checked this often, and the caller can feed a watchdog or notice a key press.
const LONGEST_WAIT_MS: u32 = 1000;

/// Two stopwatches that run only from a `Wait` to the next poll, so that the time the
/// application takes is never charged to the peer.
#[derive(Clone)]
pub(crate) struct Timer {
    waiting_since: Option<u32>,
    silence: u32,
    stall: u32,
}

impl Timer {
    pub(crate) const ZERO: Self = Self { waiting_since: None, silence: 0, stall: 0 };

    pub(crate) fn end_wait(&mut self, now: u32) {
        if let Some(since) = self.waiting_since.take() {
            let waited = now.wrapping_sub(since);
            self.silence = self.silence.wrapping_add(waited);
            self.stall = self.stall.wrapping_add(waited);
        }
    }

    /// Starts a wait of at most `ms`, and returns how long the caller should make it.
    pub(crate) fn begin_wait(&mut self, now: u32, ms: u32) -> u32 {
        self.waiting_since = Some(now);
        ms.min(LONGEST_WAIT_MS)
    }

    /// Time since the line was last active.
    pub(crate) fn silence(&self) -> u32 {
        self.silence
    }

    /// Time since the transfer last moved on.
    pub(crate) fn stall(&self) -> u32 {
        self.stall
    }

    pub(crate) fn restart_silence(&mut self) {
        self.silence = 0;
    }

    pub(crate) fn restart_stall(&mut self) {
        self.stall = 0;
    }
}
