//! When to give up.

const DEFAULT_TRIES: u8 = 10;
const DEFAULT_LONGEST_STALL_MS: u32 = 60_000 - 1;

/// The limits of either config. Each is stored XOR its default: a default machine is then all
/// zeros, so a `static` one goes in `.bss` and costs no flash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct Limits {
    tries: u8,
    /// One less than the timeout, so that `u32::MAX` is never exceeded.
    longest_stall_ms: u32,
    longest_start_ms: u32,
}

describe!([] Limits { tries, timeout_ms, start_timeout_ms });

impl Limits {
    pub(crate) const DEFAULT: Self = Self { tries: 0, longest_stall_ms: 0, longest_start_ms: 0 };

    pub(crate) const fn set_tries(&mut self, tries: u8) {
        self.tries = if tries == 0 { 1 } else { tries } ^ DEFAULT_TRIES;
    }

    pub(crate) const fn set_timeout_ms(&mut self, ms: u32) {
        self.longest_stall_ms = ms.saturating_sub(1) ^ DEFAULT_LONGEST_STALL_MS;
    }

    pub(crate) const fn set_start_timeout_ms(&mut self, ms: Option<u32>) {
        let longest = match ms {
            Some(ms) => ms.saturating_sub(1),
            None => u32::MAX,
        };
        self.longest_start_ms = longest ^ DEFAULT_LONGEST_STALL_MS;
    }

    pub(crate) fn tries(&self) -> u8 {
        self.tries ^ DEFAULT_TRIES
    }

    /// The longest wait for progress, before or after the peer has started.
    pub(crate) fn longest_stall_ms(&self, started: bool) -> u32 {
        DEFAULT_LONGEST_STALL_MS
            ^ if started { self.longest_stall_ms } else { self.longest_start_ms }
    }

    fn timeout_ms(&self) -> Option<u32> {
        self.longest_stall_ms(true).checked_add(1)
    }

    fn start_timeout_ms(&self) -> Option<u32> {
        self.longest_stall_ms(false).checked_add(1)
    }
}
