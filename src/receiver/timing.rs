//! The receiver's timing: how much silence to sit out, learned from the link.

use super::Mode;
use super::config::Options;
use super::line::{self, Line};
use super::protocol::{Event, Protocol, State};
use super::repeats::Arrival;
use crate::machine::{LONGEST_WAIT_MS, Limits, ModeChoice, Timer};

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
const LONGEST_PAUSE_MS: u32 = 5000;
/// Covers the steps of a millisecond clock and a little scheduling.
const GAP_MARGIN_MS: u32 = 3;
/// Outlasts the 16 ms for which a USB adapter may keep back the end of a frame.
const HANDOVER_MS: u32 = 20;
/// Leaves time to answer a damaged frame before a sender with a 1 s timer resends it.
const LONGEST_QUIET_MS: u32 = 500;
/// Covers a sender's scheduling and its reading of the next block.
const TURNAROUND_MARGIN_MS: u32 = 30;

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
    /// The longest recent pause of each kind. A wait that runs out counts as a pause too, so each
    /// wrong guess doubles the next.
    gap_ms: u32,
    turnaround_ms: u32,
    /// The latest alone, which shows whether a repeat came after a silence.
    latest_turnaround_ms: u32,
}

impl Timing {
    pub(super) const ZERO: Self =
        Self { timer: Timer::ZERO, gap_ms: 0, turnaround_ms: 0, latest_turnaround_ms: 0 };

    /// No silence inside a frame is acted on sooner, so the short path need not work out which is.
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
        let longest = match pause {
            Pause::Gap => &mut self.gap_ms,
            Pause::Turnaround => {
                self.latest_turnaround_ms = self.timer.silence_ms();
                &mut self.turnaround_ms
            }
        };
        *longest = self.timer.silence_ms().max(*longest);
        self.timer.restart_silence();
    }

    /// Ends the silence, and starts the timeout afresh if the transfer has moved on.
    pub(super) fn note(&mut self, event: Event, asks_again: bool) {
        self.timer.restart_silence();
        let has_moved_on = matches!(event, Event::Answer);
        // Each try gets the whole timeout: ten 1K frames take 86 s at 1200 baud.
        if has_moved_on || asks_again && event != Event::Silence {
            self.timer.restart_stall();
        }
        // Forgetting a little keeps one stall from slowing the rest of the transfer. The gap can
        // fade faster, as each frame shows it afresh.
        if has_moved_on {
            self.gap_ms /= 2;
            self.turnaround_ms -= self.turnaround_ms / 4;
        }
    }

    /// When the latest frame came.
    pub(super) fn arrival(&self) -> Arrival {
        match self.timer.stall_ms() {
            _ if self.latest_turnaround_ms >= MISSED_ACK_MS => Arrival::AfterSilence,
            SENDER_TIMER_MS.. => Arrival::Late,
            _ => Arrival::Soon,
        }
    }

    pub(super) fn has_timed_out(&self, state: State, limits: &Limits) -> bool {
        let longest = limits.longest_stall_ms(!matches!(state, State::Start));
        longest.is_some_and(|ms| self.timer.stall_ms() >= ms)
    }

    /// How long to wait before the next look at the clock; 0 if the silence is to be acted on now.
    pub(super) fn wait_ms<M: ModeChoice<Mode>>(
        &self,
        outcome: Event,
        line: &Line,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        let patience = self.patience_ms(outcome, line, protocol, options);
        patience.saturating_sub(self.timer.silence_ms()).min(LONGEST_WAIT_MS)
    }

    /// How much silence the receiver acts on.
    fn patience_ms<M: ModeChoice<Mode>>(
        &self,
        outcome: Event,
        line: &Line,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        use line::State::{Eot, Frame, Idle, Lines, Overrun, Spoiled};

        let streams = !protocol.rules().acks_frames;
        let is_streaming = streams
            && !matches!(
                (line.state(), protocol.state()),
                (_, State::Start) | (Idle | Lines, State::FirstBlock)
            );
        match (outcome, line.state()) {
            // A stream has no resends, so damage ends it at once, and a pause only at the timeout.
            (_, Spoiled) if streams => 0,
            (_, Overrun) if is_streaming => 0,
            (Event::Silence, _) | (_, Frame) if is_streaming => u32::MAX,

            (Event::Silence, _) => self.idle_ms(protocol, options),
            _ => self.quiet_ms().max(match outcome {
                Event::PeerCancel | Event::CutOff => PROTOCOL_MS,
                Event::Noise => CAUTIOUS_MS,
                Event::Malformed => HANDOVER_MS,
                _ if line.state() == Eot
                    && !streams
                    && protocol.takes_first_eot(options.ack_first_eot) =>
                {
                    EOT_MS
                }
                _ => 0,
            }),
        }
    }

    /// How much silence it acts on where nothing has come since its last reply.
    fn idle_ms<M: ModeChoice<Mode>>(&self, protocol: &Protocol<M>, options: &Options) -> u32 {
        let is_held = protocol.repeats().holds_ack();
        match protocol.state() {
            State::Header if is_held => EOT_MS,
            _ if is_held => CAUTIOUS_MS,
            State::Start => options.request_interval_ms(),
            State::Header | State::HeaderAgain => PROTOCOL_MS,
            _ => self.answer_ms().max(if protocol.repeats().asked() > 0 {
                REPEATED_REQUEST_MS
            } else {
                PROTOCOL_MS
            }),
        }
    }

    /// A silence that shows that a frame has ended.
    fn quiet_ms(&self) -> u32 {
        (self.gap_ms << 1).wrapping_add(GAP_MARGIN_MS).min(LONGEST_QUIET_MS)
    }

    /// A silence that shows that the sender is not answering.
    fn answer_ms(&self) -> u32 {
        self.turnaround_ms.min(LONGEST_PAUSE_MS) * 2 + TURNAROUND_MARGIN_MS
    }
}
