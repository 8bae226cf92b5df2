//! The sender's stopwatches: when to act on a request, and when on silence.
//!
//! A write returns once the port has taken a frame, long before it has gone out, and we do not know
//! the baud rate. Yet a resend must not start while the receiver is still refusing the pieces of
//! the first copy:
//!
//! ```text
//! we          STX 02 FD ....................... CRC            the frame again
//! receiver               NAK        NAK            NAK
//!             |------------ frame_ms -------------|    30 ms |
//! ```
//!
//! So this file times frames by their ACKs. `refusal` and `waits` say how long each wait is.

mod refusal;
mod waits;

use super::config::Mode;
use super::protocol::{Event, Protocol, State};
use super::scanner::Scanner;
use crate::machine::{FOREVER_MS, LONGEST_WAIT_MS, Limits, ModeChoice, Timer};
use crate::wire::{LONG_BLOCK, SHORT_BLOCK};
use refusal::Moment;
use waits::{DOUBT_MS, PAUSE_MS, STREAM_ECHO_MS};

/// What a long frame is taken to last until one has been timed: its time at 9600 baud, and a bit.
const ASSUMED_LONG_FRAME_MS: u32 = 1360;
const SHORT_FRAMES_IN_LONG: u32 = (LONG_BLOCK / SHORT_BLOCK) as u32;

/// What the clock says to do, with no byte at hand.
pub(super) enum Decision {
    Act(Event),
    Wait { ms: u32 },
}

#[derive(Clone)]
pub(super) struct Timing {
    timer: Timer,
    /// When the line last changed hands, on the caller's clock: our message began to go out, or
    /// had its ACK.
    turn_began_ms: u32,
    /// The shortest time from a frame's start to its ACK, scaled to a long frame. Anything above
    /// the shortest is the receiver's own work, as when it erases before it answers the header.
    long_frame_ms: Option<u32>,
    /// How far into its turn the latest request came.
    request_delay_ms: u32,
    /// How long we have waited since it came. Like the timer, this leaves out the time that the
    /// application takes.
    request_wait_ms: u32,
    /// The same since the timeout last started afresh, or the message was resent on silence.
    state_wait_ms: u32,
}

impl Timing {
    pub(super) const ZERO: Self = Self {
        timer: Timer::ZERO,
        turn_began_ms: 0,
        long_frame_ms: None,
        request_delay_ms: 0,
        request_wait_ms: 0,
        state_wait_ms: 0,
    };

    pub(super) fn begin_wait(&mut self, now_ms: u32) {
        self.timer.begin_wait(now_ms);
    }

    pub(super) fn end_wait(&mut self, now_ms: u32) {
        if let Some(ms) = self.timer.end_wait(now_ms) {
            self.request_wait_ms = self.request_wait_ms.wrapping_add(ms);
            self.state_wait_ms = self.state_wait_ms.wrapping_add(ms);
        }
    }

    pub(super) fn restart_timeout(&mut self) {
        self.timer.restart_stall();
        self.state_wait_ms = 0;
    }

    pub(super) fn note_resend_on_silence(&mut self) {
        self.state_wait_ms = 0;
    }

    pub(super) fn note_message_start(&mut self, now_ms: u32) {
        self.turn_began_ms = now_ms;
        self.timer.restart_silence();
    }

    /// Learns from a frame's ACK how long a frame takes.
    pub(super) fn time_frame(&mut self, now_ms: u32, is_long: bool) {
        let ms = self.turn_ms(now_ms);
        let ms = if is_long { ms } else { ms.wrapping_mul(SHORT_FRAMES_IN_LONG) };
        self.long_frame_ms = Some(self.long_frame_ms.map_or(ms, |shortest| shortest.min(ms)));
    }

    pub(super) fn note_ack(&mut self, now_ms: u32) {
        self.turn_began_ms = now_ms;
    }

    /// Starts the wait after a request.
    pub(super) fn note_request(&mut self, now_ms: u32) {
        self.request_delay_ms = self.turn_ms(now_ms);
        self.request_wait_ms = 0;
    }

    /// Whether a pause lies before this moment.
    ///
    /// The timer stands still while the application reads the next block. If that took so long that
    /// the receiver's timer could fire, a byte that we drain afterwards came behind a pause too.
    pub(super) fn has_paused(&self, now_ms: u32, is_draining: bool) -> bool {
        self.timer.silence_ms() >= PAUSE_MS || (is_draining && self.turn_ms(now_ms) >= DOUBT_MS)
    }

    /// Whether that pause was so long that the receiver's timer could fire.
    pub(super) fn has_been_silent_for_long(&self) -> bool {
        self.timer.silence_ms() >= DOUBT_MS
    }

    pub(super) fn note_byte(&mut self) {
        self.timer.restart_silence();
    }

    /// Whether to go on looking for stale bytes, or the line has shown that it will not fall quiet.
    pub(super) fn may_drain(&self) -> bool {
        self.state_wait_ms < PAUSE_MS
    }

    /// Acts on the first wait that has run out: the timeout, the state's own wait, and then that
    /// after an ACK or a request. `is_long` is of the message; an EOT is timed as a short frame.
    pub(super) fn decide<M: ModeChoice<Mode>>(
        &self,
        is_long: bool,
        scanner: &Scanner,
        protocol: &Protocol<M>,
        limits: &Limits,
    ) -> Decision {
        let timeout_ms = limits.longest_stall_ms(protocol.has_started()).unwrap_or(FOREVER_MS);
        if waits::can_time_out(protocol) && left_ms(timeout_ms, self.timer.stall_ms()) == 0 {
            return Decision::Act(Event::Timeout);
        }

        let frame_ms = self.frame_ms(is_long);
        // A block's echo cannot be known once the next block has taken its place.
        let state_left_ms = if protocol.state() == State::Stream && scanner.awaits_echo() {
            left_ms(STREAM_ECHO_MS, self.timer.silence_ms())
        } else {
            left_ms(waits::in_state_ms(protocol, frame_ms, timeout_ms), self.state_wait_ms)
        };
        if state_left_ms == 0 {
            return Decision::Act(Event::WaitOver);
        }

        let (event, event_left_ms) = if scanner.has_unconfirmed_ack() {
            (Event::Ack, left_ms(PAUSE_MS, self.timer.silence_ms()))
        } else {
            let candidate = scanner.candidate();
            let wait_ms = if protocol.would_be_refusal(candidate.request) {
                let moment = Moment { delay_ms: self.request_delay_ms, frame_ms };
                refusal::wait_ms(protocol, candidate, moment)
            } else {
                waits::after_expected_request_ms(candidate.confidence, protocol.has_started())
            };
            (Event::Request(candidate.request), left_ms(wait_ms, self.request_wait_ms))
        };
        if event_left_ms == 0 {
            return Decision::Act(event);
        }
        Decision::Wait { ms: event_left_ms.min(state_left_ms).min(LONGEST_WAIT_MS) }
    }

    fn frame_ms(&self, is_long: bool) -> u32 {
        let long_frame_ms = self.long_frame_ms.unwrap_or(ASSUMED_LONG_FRAME_MS);
        if is_long { long_frame_ms } else { long_frame_ms / SHORT_FRAMES_IN_LONG }
    }

    fn turn_ms(&self, now_ms: u32) -> u32 {
        now_ms.wrapping_sub(self.turn_began_ms)
    }
}

/// What is left of a wait. Of [`FOREVER_MS`] there is always something left.
fn left_ms(wait_ms: u32, waited_ms: u32) -> u32 {
    wait_ms.saturating_sub(waited_ms.min(FOREVER_MS - 1))
}
