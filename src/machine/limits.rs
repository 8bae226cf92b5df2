//! When to give up.

const DEFAULT_TRIES: u8 = 10;
const DEFAULT_TIMEOUT_MS: u32 = 60_000;

/// The limits of either config. Each is stored XOR its default: a default machine is then all
/// zeros, so a `static` one goes in `.bss` and costs no flash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Limits {
    timeout_ms: u32,
    start_timeout_ms: u32,
    tries: u8,
}

describe!([] Limits { tries, timeout_ms, start_timeout_ms });

impl Limits {
    /// A timeout that never passes.
    pub(crate) const ENDLESS: u32 = u32::MAX;
    pub(crate) const DEFAULT: Self = Self { timeout_ms: 0, start_timeout_ms: 0, tries: 0 };

    pub(crate) const fn set_tries(&mut self, tries: u8) {
        self.tries = if tries == 0 { 1 } else { tries } ^ DEFAULT_TRIES;
    }

    pub(crate) const fn set_timeout_ms(&mut self, ms: u32) {
        self.timeout_ms = ms ^ DEFAULT_TIMEOUT_MS;
    }

    pub(crate) const fn set_start_timeout_ms(&mut self, ms: Option<u32>) {
        self.start_timeout_ms = DEFAULT_TIMEOUT_MS
            ^ match ms {
                Some(ms) => ms,
                None => Self::ENDLESS,
            };
    }

    pub(crate) fn tries(&self) -> u8 {
        self.tries ^ DEFAULT_TRIES
    }

    pub(crate) fn timeout_ms(&self) -> u32 {
        self.timeout_ms ^ DEFAULT_TIMEOUT_MS
    }

    pub(crate) fn start_timeout_ms(&self) -> u32 {
        self.start_timeout_ms ^ DEFAULT_TIMEOUT_MS
    }
}
