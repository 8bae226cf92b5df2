//! How long a silence the receiver sits out before it acts.
//!
//! A NAK that goes out while a damaged frame is still arriving draws a resend into the middle of
//! it, and one that comes late leaves the line idle. We do not know the baud rate, so we learn two
//! kinds of pause from the line, and wait for twice the longest recent one:
//!
//! ```text
//! we        ACK                                                    NAK
//! sender        ...turnaround... STX 02 FD ..gap.. data, bad CRC ...
//!                                                                2 x gap + 3 ms
//! ```
//!
//! A wait that runs out with no answer counts as a pause too. So requests to a silent sender back
//! off, after about 1, 3, 6 and then 10 s, and each new frame lets the pauses fade again. The
//! wait before a deferred ACK counts in the same way.
//!
//! `manual/timing.md` has every wait in a table.

use super::config::{Mode, Options};
use super::protocol::{Arrival, DamageKind, Protocol, State};
use super::scanner::{Found, Scanner};
use crate::machine::{FOREVER_MS, Limits, ModeChoice, Timer};

/// The protocol's timeout between bytes, and the least silence that gets a request.
const PROTOCOL_MS: u32 = 1000;
/// The least time between requests inside a file. Each may cost the sender a try.
const REPEATED_REQUEST_MS: u32 = 3000;
/// Outlasts a 500 ms stall, yet answers before tio and PyPI `ymodem` resend after 1 s.
const CAUTIOUS_MS: u32 = 700;
/// The silence after a lone EOT that would end the file, and before the ACK of a repeated EOT. A
/// sender that is still in its file shows so by then, and one with a short timer has not given up.
const EOT_MS: u32 = 250;
/// A sender that is silent for this long, and then repeats itself, has missed our ACK.
const MISSED_ACK_MS: u32 = 500;
/// The 1 s timer of tio and PyPI `ymodem`, less what their clock and ours may differ by.
const SENDER_TIMER_MS: u32 = 900;
/// Twice this is the protocol's 10 s between requests.
const LONGEST_TURNAROUND_MS: u32 = 5000;
/// Covers a sender's scheduling and its reading of the next block.
const TURNAROUND_MARGIN_MS: u32 = 30;
/// Covers the steps of a millisecond clock and a little scheduling.
const GAP_MARGIN_MS: u32 = 3;
/// Outlasts the 16 ms for which a USB adapter may keep back the end of a frame.
const USB_LATENCY_MS: u32 = 20;
/// Leaves time to answer a damaged frame before a sender with a 1 s timer resends it.
const LONGEST_FRAME_END_MS: u32 = 500;

/// What a pause lay between.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    /// Two bytes of a frame.
    Gap,
    /// Our reply and the sender's next byte.
    Turnaround,
}

#[derive(Clone)]
pub(super) struct Timing {
    timer: Timer,
    /// The longest recent pause of each kind.
    gap_ms: u32,
    turnaround_ms: u32,
    /// The latest turnaround alone, which shows whether a repeat came after a silence.
    latest_turnaround_ms: u32,
}

impl Timing {
    pub(super) const ZERO: Self =
        Self { timer: Timer::ZERO, gap_ms: 0, turnaround_ms: 0, latest_turnaround_ms: 0 };

    /// No silence inside a frame is acted on sooner, so the short path can always wait this long.
    pub(super) const SHORTEST_WAIT_MS: u32 = GAP_MARGIN_MS;

    #[inline]
    pub(super) fn begin_wait(&mut self, now_ms: u32) {
        self.timer.begin_wait(now_ms);
    }

    #[inline]
    pub(super) fn end_wait(&mut self, now_ms: u32) {
        self.timer.end_wait(now_ms);
    }

    /// Ends the silence, and learns from its length.
    #[inline]
    pub(super) fn note_pause(&mut self, pause: Pause) {
        let ms = self.timer.silence_ms();
        match pause {
            Pause::Gap => self.gap_ms = self.gap_ms.max(ms),
            Pause::Turnaround => {
                self.turnaround_ms = self.turnaround_ms.max(ms);
                self.latest_turnaround_ms = ms;
            }
        }
        self.timer.restart_silence();
    }

    /// A wait has run out. If it is only a guess that no more will come, the wait counts as a
    /// pause, so that the next is twice as long. That includes the waits before the start, so the
    /// first blocks get more patience if the sender has started late.
    pub(super) fn note_wait_over(&mut self, found: Found) {
        match found {
            Found::Frame | Found::Eot | Found::Damage(DamageKind::BadCheck) => {}
            Found::Damage(_) | Found::Cancel => self.note_pause(Pause::Gap),
            Found::Nothing => self.note_pause(Pause::Turnaround),
        }
    }

    /// The application has taken something new, so the timeout starts afresh.
    pub(super) fn note_progress(&mut self) {
        self.timer.restart_stall();
        // Forgetting a little keeps one stall from slowing the rest of the transfer. The gap can
        // fade faster, as each frame shows it afresh.
        self.gap_ms /= 2;
        self.turnaround_ms -= self.turnaround_ms / 4;
    }

    /// Each try gets the whole timeout: ten 1K frames take 86 s at 1200 baud.
    pub(super) fn note_new_try(&mut self) {
        self.timer.restart_stall();
    }

    pub(super) fn restart_silence(&mut self) {
        self.timer.restart_silence();
    }

    /// When the latest frame came.
    pub(super) fn arrival(&self) -> Arrival {
        if self.latest_turnaround_ms >= MISSED_ACK_MS {
            Arrival::AfterPause
        } else if self.timer.stall_ms() >= SENDER_TIMER_MS {
            Arrival::Late
        } else {
            Arrival::Soon
        }
    }

    pub(super) fn has_timed_out(&self, state: State, limits: &Limits) -> bool {
        let has_started = state != State::Start;
        limits.longest_stall_ms(has_started).is_some_and(|ms| self.timer.stall_ms() >= ms)
    }

    /// How much more silence it takes until `found` is acted on.
    pub(super) fn silence_left_ms<M: ModeChoice<Mode>>(
        &self,
        found: Found,
        scanner: &Scanner,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        let streams = protocol.rules().streams;
        let stream_has_begun = streams
            && match protocol.state() {
                State::Start => false,
                State::FirstBlock => !scanner.is_idle(),
                _ => true,
            };
        let frame_end_ms = self.frame_end_ms();
        let needed_ms = match found {
            // A stream has no resends, so damage ends it at once, and a pause only at the timeout.
            Found::Damage(DamageKind::BadCheck) if streams => 0,
            _ if stream_has_begun && scanner.has_overrun() => 0,
            _ if stream_has_begun && scanner.is_in_frame() => FOREVER_MS,
            Found::Nothing if stream_has_begun => FOREVER_MS,

            Found::Nothing => self.idle_ms(scanner, protocol, options),
            // A sender that is still there gets the protocol's time to answer our NAK.
            Found::Cancel => PROTOCOL_MS,
            // A frame that began well may only have stalled, and gets the protocol's time too.
            Found::Damage(DamageKind::CutOff) => PROTOCOL_MS,
            // Nothing shows whether more will come.
            Found::Damage(DamageKind::Noise) => CAUTIOUS_MS,
            // These bytes have a frame's length, so they are probably all.
            Found::Damage(DamageKind::Malformed) => frame_end_ms.max(USB_LATENCY_MS),
            Found::Eot
                if !streams
                    && scanner.has_lone_eot()
                    && protocol.takes_first_eot(options.ack_first_eot) =>
            {
                frame_end_ms.max(EOT_MS)
            }
            Found::Frame | Found::Eot | Found::Damage(DamageKind::BadCheck) => frame_end_ms,
        };
        needed_ms.saturating_sub(self.timer.silence_ms())
    }

    /// The silence that is acted on where nothing has come since our last reply.
    fn idle_ms<M: ModeChoice<Mode>>(
        &self,
        scanner: &Scanner,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        let repeats = protocol.repeats();
        // A refusal is a request too. Plan 9's `xms`, which speaks only XMODEM, takes 2 s to answer
        // it, and then answers each further request with one more copy.
        let has_refused = repeats.has_refused();
        let has_asked = has_refused || repeats.open_requests() > 0;
        match protocol.state() {
            State::Header if repeats.has_deferred_ack() => EOT_MS,
            _ if repeats.has_deferred_ack() => CAUTIOUS_MS,
            State::Start if has_refused && !protocol.rules().has_headers => {
                options.request_interval_ms().max(REPEATED_REQUEST_MS)
            }
            State::Start => options.request_interval_ms(),
            State::Header | State::HeaderAgain => PROTOCOL_MS,
            // Once the file has its size, the NAK of its EOT is repeated only once.
            State::SecondEot | State::EmptySecondEot if scanner.awaits_eot() => {
                self.no_answer_ms().max(PROTOCOL_MS)
            }
            _ if has_asked => self.no_answer_ms().max(REPEATED_REQUEST_MS),
            _ => self.no_answer_ms().max(PROTOCOL_MS),
        }
    }

    /// A silence that shows that a frame has ended.
    fn frame_end_ms(&self) -> u32 {
        (2 * self.gap_ms.min(LONGEST_FRAME_END_MS) + GAP_MARGIN_MS).min(LONGEST_FRAME_END_MS)
    }

    /// A silence that shows that the sender is not answering.
    fn no_answer_ms(&self) -> u32 {
        2 * self.turnaround_ms.min(LONGEST_TURNAROUND_MS) + TURNAROUND_MARGIN_MS
    }
}
