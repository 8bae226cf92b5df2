//! The usual time from the start of a frame to its reply.

/// What a frame takes at 9600 baud, and a little more. It is assumed until one has been timed.
const ASSUMED_SHORT_MS: u32 = 170;
const ASSUMED_LONG_MS: u32 = 1200;
/// Differences this small are the clock's steps and scheduling, and say nothing about the link.
const JITTER_MS: u32 = 4;

/// For short and for long frames.
#[derive(Clone)]
pub(super) struct Trips([Option<u16>; 2]);

impl Trips {
    pub(super) const UNKNOWN: Self = Self([None; 2]);

    /// One slow reply is likely an erase, so the time can at most double with each.
    pub(super) fn note(&mut self, is_long: bool, ms: u32) {
        let assumed = if is_long { ASSUMED_LONG_MS } else { ASSUMED_SHORT_MS };
        let most = self.known_ms(is_long).unwrap_or(assumed) * 2 + JITTER_MS;
        let [short, long] = &mut self.0;
        *(if is_long { long } else { short }) = Some(ms.min(most).min(u16::MAX.into()) as u16);
    }

    pub(super) fn expected_ms(&self, is_long: bool) -> u32 {
        self.known_ms(is_long).unwrap_or(match self.known_ms(false) {
            _ if !is_long => ASSUMED_SHORT_MS,
            Some(short) => (short * 8).min(ASSUMED_LONG_MS),
            None => ASSUMED_LONG_MS,
        })
    }

    /// Whether a reply after `ms` may have come before the receiver had the whole frame.
    pub(super) fn is_early(&self, is_long: bool, ms: u32) -> bool {
        let usual = self.known_ms(is_long).or(self.known_ms(false));
        usual.is_none_or(|usual| ms.saturating_add(JITTER_MS / 2) < usual - usual / 16)
    }

    /// Whether eight short frames would take a third longer than one long frame.
    pub(super) fn favour_long_frames(&self) -> bool {
        self.expected_ms(false) * 6 > self.expected_ms(true) + JITTER_MS * 6
    }

    fn known_ms(&self, is_long: bool) -> Option<u32> {
        let [short, long] = self.0;
        (if is_long { long } else { short }).map(u32::from)
    }
}
