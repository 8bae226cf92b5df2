//! The receiver's timing: how much silence to sit out, learned from the link.

use super::Mode;
use super::config::Options;
use super::line::{self, Line};
use super::protocol::{Event, HeldAck, Protocol, State};
use crate::machine::{LONGEST_WAIT_MS, Limits, ModeChoice, Timer};

/// The protocol's timeout between bytes, and the least silence that gets a request (R17).
const PROTOCOL_MS: u32 = 1000;
/// The least time between requests inside a file. Each may cost the sender a try (R17).
const REPEATED_REQUEST_MS: u32 = 3000;
/// Outlasts a 500 ms stall, yet answers before tio and PyPI `ymodem` resend after 1 s.
const CAUTIOUS_MS: u32 = 700;
/// Those senders' timer, less what their clock and ours may differ by.
const SENDER_TIMER_MS: u32 = 900;
/// Twice this is the protocol's 10 s between requests.
const LONGEST_PAUSE_MS: u32 = 5000;
/// Covers the steps of a millisecond clock and a little scheduling.
const GAP_MARGIN_MS: u32 = 3;
/// Leaves time to answer a damaged frame before those senders resend it.
const LONGEST_QUIET_MS: u32 = 500;
/// Covers a sender's scheduling and its reading of the next block.
const TURNAROUND_MARGIN_MS: u32 = 30;

/// What a pause lay between.
#[derive(Clone, Copy)]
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
}

impl Timing {
    pub(super) const ZERO: Self = Self { timer: Timer::ZERO, gap_ms: 0, turnaround_ms: 0 };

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
            Pause::Turnaround => &mut self.turnaround_ms,
        };
        *longest = self.timer.silence_ms().max(*longest);
        self.timer.restart_silence();
    }

    /// Ends the silence, and starts the timeout afresh if the transfer has moved on.
    pub(super) fn note(&mut self, event: Event, asks_again: bool) {
        self.timer.restart_silence();
        match (event, asks_again) {
            // Forgetting a little keeps one stall from slowing the rest of the transfer. The gap
            // can fade faster, as each frame shows it afresh.
            (Event::Answer, _) => {
                self.timer.restart_stall();
                self.gap_ms /= 2;
                self.turnaround_ms -= self.turnaround_ms.div_ceil(4);
            }
            // Each try gets the whole timeout: ten 1K frames take 86 s at 1200 baud.
            (Event::Damage(_), true) => self.timer.restart_stall(),
            _ => {}
        }
    }

    /// Whether a sender's own timer could explain a repeat that has just come.
    pub(super) fn is_late(&self) -> bool {
        self.timer.stall_ms() >= SENDER_TIMER_MS
    }

    pub(super) fn has_timed_out(&self, state: State, limits: &Limits) -> bool {
        let longest = limits.longest_stall_ms(!matches!(state, State::Start { .. }));
        longest.is_some_and(|ms| self.timer.stall_ms() >= ms)
    }

    /// How long to wait before the next look at the clock; 0 if the silence is to be acted on now.
    pub(super) fn wait_ms<M: ModeChoice<Mode>>(
        &self,
        line: &Line,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        let patience = self.patience_ms(line, protocol, options);
        patience.saturating_sub(self.timer.silence_ms()).min(LONGEST_WAIT_MS)
    }

    /// How much silence the receiver acts on.
    fn patience_ms<M: ModeChoice<Mode>>(
        &self,
        line: &Line,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> u32 {
        use line::State::*;

        let (line_state, state) = (line.state(), protocol.state());
        let streams = !protocol.rules().acks_frames;
        let is_opening =
            matches!((line_state, state), (_, State::Start { .. }) | (Idle, State::FirstBlock));
        match (line_state, state) {
            // A stream has no resends, so damage ends it at once, and a pause only at the timeout.
            (Spoiled, _) if streams => 0,
            (HeldEot, _) if streams => self.quiet_ms(),
            (Junk, _) if streams && !is_opening => 0,
            _ if streams && !is_opening => u32::MAX,

            (Idle | Text, _) if line.ends_in_cancel() => PROTOCOL_MS,
            (Idle | Text, _) => self.idle_ms(protocol, options),
            (HeldEot, _) if protocol.takes_first_eot(options.ack_first_eot) => CAUTIOUS_MS,
            _ if line.holds_whole_message() || line.is_frame_sized() => self.quiet_ms(),
            (Frame, _) => PROTOCOL_MS,
            _ => CAUTIOUS_MS,
        }
    }

    /// How much silence it acts on where nothing has come since its last reply.
    fn idle_ms<M: ModeChoice<Mode>>(&self, protocol: &Protocol<M>, options: &Options) -> u32 {
        match protocol.state() {
            _ if protocol.held() != HeldAck::No => CAUTIOUS_MS,
            State::Start { .. } => options.request_interval_ms(),
            State::Header | State::HeaderAgain => PROTOCOL_MS,
            _ if protocol.asked() > 0 => self.answer_ms().max(REPEATED_REQUEST_MS),
            _ => self.answer_ms().max(PROTOCOL_MS),
        }
    }

    /// A silence that shows that a frame has ended.
    fn quiet_ms(&self) -> u32 {
        (self.gap_ms.min(LONGEST_QUIET_MS) * 2 + GAP_MARGIN_MS).min(LONGEST_QUIET_MS)
    }

    /// A silence that shows that the sender is not answering.
    fn answer_ms(&self) -> u32 {
        self.turnaround_ms.min(LONGEST_PAUSE_MS) * 2 + TURNAROUND_MARGIN_MS
    }
}
