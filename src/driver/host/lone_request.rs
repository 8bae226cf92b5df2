//! Answers a request in time on a port with a long, fixed timeout.
//!
//! A sender waits for a short silence after a request, which such a port cannot measure, and
//! lrzsz stops listening after 10 s. So if a request comes alone, we sleep instead of reading. At
//! worst a frame goes out early. Other silences are measured, as one can confirm an EOT.

use std::time::{Duration, Instant};

use crate::wire::Request;

/// A read that blocks for this long shows a long timeout. It also covers a sender's short waits.
const LONG: Duration = Duration::from_millis(250);
/// Letters of one word are closer together than this.
const APART: Duration = Duration::from_millis(30);

#[derive(Debug, Default)]
pub(super) struct LoneRequest {
    timeout_is_long: bool,
    last_arrival: Option<Instant>,
    trusted_until: Option<Instant>,
}

impl LoneRequest {
    pub(super) fn note_read(&mut self, bytes: &[u8], start: Instant, end: Instant) {
        self.timeout_is_long |= end - start >= LONG;
        if bytes.is_empty() {
            return;
        }
        let follows_silence = self.last_arrival.replace(end).is_none_or(|last| end - last >= APART);
        let is_request = bytes.iter().all(|&byte| Request::from_byte(byte).is_some());
        self.trusted_until =
            (self.timeout_is_long && follows_silence && is_request).then(|| end + LONG);
    }

    pub(super) fn note_write(&mut self) {
        self.trusted_until = None;
    }

    pub(super) fn trusts_silence_until(&self, end: Instant) -> bool {
        self.trusted_until.is_some_and(|until| end <= until)
    }
}
