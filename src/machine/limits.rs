//! When to give up.
//!
//! Each limit is stored as `None` while it has its default value. That keeps a default machine all
//! zeros, so that as a `static` it costs no flash. Setting the default value stores `None` too, so
//! that configs which mean the same compare equal.

use core::num::NonZero;

const DEFAULT_TRIES: u8 = 10;
const DEFAULT_TIMEOUT_MS: u32 = 60_000;

/// The limits of either config.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Limits {
    tries: Option<NonZero<u8>>,
    timeout_ms: Option<NonZero<u32>>,
    start_timeout_ms: Option<NonZero<u32>>,
    start_never_times_out: bool,
}

describe!([] Limits { tries, timeout_ms, start_timeout_ms });

impl Limits {
    pub(crate) const DEFAULT: Self = Self {
        tries: None,
        timeout_ms: None,
        start_timeout_ms: None,
        start_never_times_out: false,
    };

    pub(crate) const fn set_tries(&mut self, tries: u8) {
        self.tries = match tries {
            0 => NonZero::new(1),
            DEFAULT_TRIES => None,
            _ => NonZero::new(tries),
        };
    }

    pub(crate) const fn set_timeout_ms(&mut self, ms: u32) {
        self.timeout_ms = unless_default(ms, DEFAULT_TIMEOUT_MS);
    }

    pub(crate) const fn set_start_timeout_ms(&mut self, ms: Option<u32>) {
        self.start_never_times_out = ms.is_none();
        self.start_timeout_ms =
            if let Some(ms) = ms { unless_default(ms, DEFAULT_TIMEOUT_MS) } else { None };
    }

    pub(crate) fn tries(&self) -> u8 {
        self.tries.map_or(DEFAULT_TRIES, NonZero::get)
    }

    /// The longest wait for progress, before or after the peer has started. `None` is for ever.
    pub(crate) fn longest_stall_ms(&self, has_started: bool) -> Option<u32> {
        if !has_started && self.start_never_times_out {
            return None;
        }
        let ms = if has_started { self.timeout_ms } else { self.start_timeout_ms };
        Some(ms.map_or(DEFAULT_TIMEOUT_MS, NonZero::get))
    }

    fn timeout_ms(&self) -> Option<u32> {
        self.longest_stall_ms(true)
    }

    fn start_timeout_ms(&self) -> Option<u32> {
        self.longest_stall_ms(false)
    }
}

/// The stored form of a time: `None` for the default, and otherwise at least 1 ms.
pub(crate) const fn unless_default(ms: u32, default: u32) -> Option<NonZero<u32>> {
    if ms == default { None } else { NonZero::new(if ms == 0 { 1 } else { ms }) }
}
