//! Learning the link's timing.

/// The longest recent pause of one kind, in milliseconds.
#[derive(Clone)]
pub(super) struct Peak(u32);

impl Peak {
    pub(super) const ZERO: Self = Self(0);
    /// Twice this is the protocol's 10 s between requests.
    const LIMIT_MS: u32 = 5000;

    pub(super) fn observe(&mut self, ms: u32) {
        self.0 = self.0.max(ms.min(Self::LIMIT_MS));
    }

    /// Forgets a quarter, so that one stall does not slow the rest of the transfer.
    pub(super) fn fade(&mut self) {
        self.0 = self.0 * 3 / 4;
    }

    /// A pause that is clearly longer than any seen of late.
    pub(super) fn exceeded_by(&self, margin_ms: u32) -> u32 {
        self.0 * 2 + margin_ms
    }
}
