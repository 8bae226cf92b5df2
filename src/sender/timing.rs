//! The sender's timing: when a request is believed, and when silence is acted on.

use super::Mode;
use super::config::Options;
use super::ear::Stance;
use super::line::Line;
use super::protocol::{Eot, Flow, Protocol, Stage, State};
use super::trips::Trips;
use crate::machine::{LONGEST_WAIT_MS, Limits, ModeChoice, Timer};
use crate::wire::Request;

/// The silence that makes a lone letter a request. It outlasts a byte at 1200 baud and a USB
/// adapter's 16 ms of buffering.
const QUIET_MS: u32 = 30;
/// The same amid text, which may come in bursts, and for a request that may have crossed a frame.
const LONG_QUIET_MS: u32 = 200;
/// How long a receiver that has acknowledged the last file has to ask for the end of the batch,
/// and then to acknowledge that.
const CLOSING_MS: u32 = 5000;
/// Outlasts the silence that a receiver sits out before it refuses an EOT.
const LINGER_MS: u32 = 600;
/// The protocol's time between EOTs.
const EOT_REPEAT_MS: u32 = 10_000;

/// What the clock says to do, with no byte at hand.
pub(super) enum Verdict {
    Wait(u32),
    Believe(Request),
    Silence,
    Timeout,
}

#[derive(Clone)]
pub(super) struct Timing {
    pub(super) trips: Trips,
    timer: Timer,
    /// The clock when the message began to go out.
    sent_at: u32,
    /// How long after that a refusal waits at least, as the message may yet get its ACK.
    hold_ms: u32,
    /// How far the timeout had run when the message was last repeated on a timer.
    nudged_at_ms: u32,
}

impl Timing {
    pub(super) const ZERO: Self =
        Self { trips: Trips::UNKNOWN, timer: Timer::ZERO, sent_at: 0, hold_ms: 0, nudged_at_ms: 0 };

    pub(super) fn begin_wait(&mut self, now_ms: u32) {
        self.timer.begin_wait(now_ms);
    }

    pub(super) fn end_wait(&mut self, now_ms: u32) {
        self.timer.end_wait(now_ms);
    }

    pub(super) fn restart_timeout(&mut self) {
        self.timer.restart_stall();
        self.nudged_at_ms = 0;
    }

    pub(super) fn note_nudge(&mut self) {
        self.nudged_at_ms = self.timer.stall_ms();
    }

    pub(super) fn note_sent(&mut self, now_ms: u32) {
        (self.sent_at, self.hold_ms) = (now_ms, 0);
        self.timer.restart_silence();
    }

    pub(super) fn since_sent_ms(&self, now_ms: u32) -> u32 {
        now_ms.wrapping_sub(self.sent_at)
    }

    /// Whether a byte that comes now follows the last with no pause.
    pub(super) fn is_at_once(&self) -> bool {
        self.timer.silence_ms() < QUIET_MS
    }

    /// Whether to go on looking for stale bytes, or the line has shown that it will not fall quiet.
    pub(super) fn may_drain(&self) -> bool {
        self.waited_ms() < QUIET_MS
    }

    /// What `request`, or some other byte, would be an answer to if it came now.
    pub(super) fn stance<M: ModeChoice<Mode>>(
        &mut self,
        now_ms: u32,
        request: Option<Request>,
        protocol: &Protocol<M>,
        is_long: bool,
    ) -> Stance {
        match (protocol.state(), request) {
            (State::HeaderRequest | State::EndRequest | State::DataRequest, _) => Stance::Request,
            (State::EotReply(_), Some(Request::Nak)) | (State::Linger, _) => Stance::Reply,
            // A stream's `G` is no refusal.
            (state, Some(request))
                if state.awaits_reply()
                    && (request != Request::Stream || protocol.flow() == Flow::Acknowledged)
                    && self.trips.is_early(is_long, self.since_sent_ms(now_ms)) =>
            {
                self.hold_ms = self.trips.expected_ms(is_long) + QUIET_MS;
                Stance::EarlyReply
            }
            (state, _) if state.awaits_reply() => Stance::Reply,
            _ => Stance::Deaf,
        }
    }

    pub(super) fn restart_silence(&mut self) {
        self.timer.restart_silence();
    }

    pub(super) fn verdict<M: ModeChoice<Mode>>(
        &self,
        now_ms: u32,
        line: &Line,
        protocol: &Protocol<M>,
        limits: &Limits,
        options: &Options,
    ) -> Verdict {
        let (state, silence) = (protocol.state(), self.timer.silence_ms());
        let has_started = protocol.stage() != Stage::Nothing || state.awaits_reply();
        let timeout = limits.longest_stall_ms(has_started);
        // A wait that ends by itself, how much of it has passed, and whether the timeout applies.
        let (patience, passed, can_time_out) = match state {
            State::EndRequest | State::EndReply if has_started => {
                (CLOSING_MS, self.waited_ms(), false)
            }
            State::Linger if !protocol.rules().has_headers => (LINGER_MS, self.waited_ms(), false),
            State::Wrap if self.waited_ms() >= LONG_QUIET_MS => return Verdict::Silence,
            State::Wrap => (QUIET_MS, silence, false),
            // Its echo cannot be known once the next block has taken its place.
            State::Stream if line.awaits_echo() => (LONGEST_WAIT_MS, silence, true),
            State::Stream => return Verdict::Silence,
            State::EotReply(Eot::Queued) => (u32::MAX, 0, true),
            State::HeaderReply | State::BlockReply | State::EotReply(_) => {
                // S20: late enough to outlast any erase, and early enough to be answered.
                let last_call = timeout.map_or(u32::MAX, |ms| ms - ms / 8);
                let repeat =
                    if matches!(state, State::EotReply(_)) { EOT_REPEAT_MS } else { u32::MAX };
                (last_call.min(repeat), self.waited_ms(), true)
            }
            _ => (u32::MAX, 0, true),
        };
        if can_time_out && timeout.is_some_and(|ms| self.timer.stall_ms() >= ms) {
            return Verdict::Timeout;
        }
        let mut ms = patience.saturating_sub(passed);
        if ms == 0 {
            return Verdict::Silence;
        }
        if let Some(request) = line.ear.pending() {
            let is_wary = line.ear.is_amid_text() || may_be_crossed(protocol, options);
            let quiet = if is_wary { LONG_QUIET_MS } else { QUIET_MS };
            let hold = self.hold_ms.saturating_sub(self.since_sent_ms(now_ms));
            ms = quiet.saturating_sub(silence).max(hold);
            if ms == 0 {
                return Verdict::Believe(request);
            }
        }
        Verdict::Wait(ms.min(LONGEST_WAIT_MS))
    }

    /// Since the transfer last moved on, or the message was last repeated.
    fn waited_ms(&self) -> u32 {
        self.timer.stall_ms().wrapping_sub(self.nudged_at_ms)
    }
}

/// Whether the receiver may have asked for the frame just as it went out, so that the ACK is still
/// to come (S19). It asks at intervals for a header, and for XMODEM's first block.
fn may_be_crossed<M: ModeChoice<Mode>>(protocol: &Protocol<M>, options: &Options) -> bool {
    let is_opening = match protocol.stage() {
        _ if !protocol.state().awaits_reply() => false,
        Stage::Nothing => true,
        Stage::Header => options.early_first_block,
        Stage::Data => protocol.state() == State::HeaderReply,
    };
    is_opening && protocol.flow() == Flow::Acknowledged
}
