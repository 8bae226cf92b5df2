//! When to flush. A `BufStream` sends nothing until then, while `tokio-serial` needs no flush and
//! blocks the thread in one. Only their behaviour tells them apart.

use std::time::Duration;

use tokio::time::Instant;

use crate::wire::ACK;

/// At 57600 baud and above, a 1K frame has left by then.
const FIRST_DELAY: Duration = Duration::from_millis(250);
/// A flush that blocks this long is waiting for the line.
const BLOCKING: Duration = Duration::from_millis(10);
/// The port is buffered if this many answers in a row came only after a flush.
const PROOF: u8 = 3;

pub(super) struct Flushing {
    /// How long after a write to flush, if no other write has followed.
    delay: Duration,
    latest: Message,
    answered_after_flush: u8,
}

#[derive(Clone, Copy)]
enum Message {
    Written(Instant),
    Flushed,
    /// No message is waiting for a flush or an answer.
    Settled,
}

impl Flushing {
    pub(super) const START: Self =
        Self { delay: FIRST_DELAY, latest: Message::Settled, answered_after_flush: 0 };

    pub(super) fn due(&self) -> Option<Instant> {
        match self.latest {
            Message::Written(at) => Some(at + self.delay),
            Message::Flushed | Message::Settled => None,
        }
    }

    pub(super) fn written(&mut self, message: &[u8]) {
        // Requests that come faster than the delay must not put the flush off for ever.
        let is_request = matches!(message, [byte] if *byte != ACK);
        if !is_request || self.due().is_none() {
            self.latest = Message::Written(Instant::now());
        }
    }

    /// A flush has ended; it blocked the thread for `held`.
    pub(super) fn flushed(&mut self, held: Duration) {
        self.latest = Message::Flushed;
        if held >= BLOCKING {
            self.delay = FIRST_DELAY.max((self.delay + held) * 2);
            (self.latest, self.answered_after_flush) = (Message::Settled, 0);
        }
    }

    pub(super) fn heard(&mut self) {
        match self.latest {
            // The bytes that we heard may not be the answer, so the flush stays due.
            Message::Written(_) => self.answered_after_flush = 0,
            Message::Flushed => {
                self.latest = Message::Settled;
                self.answered_after_flush = self.answered_after_flush.saturating_add(1);
                if self.answered_after_flush >= PROOF {
                    self.delay = Duration::ZERO;
                }
            }
            Message::Settled => {}
        }
    }
}
