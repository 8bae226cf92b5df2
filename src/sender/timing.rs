//! The sender's timing: how long to wait before acting on a request, or on silence.

use super::Mode;
use super::ear::Clarity;
use super::line::Line;
use super::protocol::{Event, Flow, Protocol, Stage, State};
use crate::machine::{LONGEST_WAIT_MS, Limits, ModeChoice, Timer};
use crate::wire::Request;

/// A pause between bytes. It outlasts a byte at 1200 baud and a USB adapter's 16 ms of buffering.
const QUIET_MS: u32 = 30;
/// The same amid text, which may come in bursts.
const LONG_QUIET_MS: u32 = 200;
/// The wait for an ACK that would show a refusal to be none. It outlasts the erase of a page, and
/// ends before a receiver's 1 s timer.
const DOUBT_MS: u32 = 600;
/// The wait for something clearer than a letter in a log. A receiver that has acknowledged the last
/// file has as long to ask for the end block.
const PATIENCE_MS: u32 = 5000;
/// The silence after which a stream stops waiting for the rest of an echo.
const ECHO_MS: u32 = 1000;
/// The protocol's wait for an ACK. An EOT is then repeated, and the end block is given up.
const ACK_MS: u32 = 10_000;
/// What a long frame is taken to last until one has been timed: its time at 9600 baud, and a bit.
const ASSUMED_KIB_MS: u32 = 1360;
/// What it lasts at 3,000,000 baud.
const QUICKEST_KIB_MS: u32 = 3;

const NEVER: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Timing {
    timer: Timer,
    /// The clock when the message began to go out, or had its ACK.
    marked_at: u32,
    /// The shortest time from a frame's start to its ACK, scaled to a long frame. No erase can
    /// inflate it.
    /// Its bits are inverted, so that a new machine's 0 stands for none.
    inverted_kib_ms: u32,
    /// How long after the message's start the latest request came.
    request_after_ms: u32,
    /// How far the timeout had run then, and when the message was last repeated on a timer.
    request_at_ms: u32,
    nudged_at_ms: u32,
}

impl Timing {
    pub(super) const ZERO: Self = Self {
        timer: Timer::ZERO,
        marked_at: 0,
        inverted_kib_ms: 0,
        request_after_ms: 0,
        request_at_ms: 0,
        nudged_at_ms: 0,
    };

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
        self.marked_at = now_ms;
        self.timer.restart_silence();
    }

    /// Notes an ACK. If it is a frame's, `is_long` is `Some`, and the frame is timed.
    pub(super) fn note_ack(&mut self, now_ms: u32, is_long: Option<bool>) {
        if let Some(is_long) = is_long {
            let ms = self.since_mark_ms(now_ms) << halvings(is_long);
            self.inverted_kib_ms = self.inverted_kib_ms.max(!ms);
        }
        self.marked_at = now_ms;
    }

    pub(super) fn note_request(&mut self, now_ms: u32) {
        self.request_after_ms = self.since_mark_ms(now_ms);
        self.request_at_ms = self.timer.stall_ms();
    }

    /// Notes a byte, and tells whether a pause came before it. Before the next frame is out, the
    /// time that the application took to read it counts too, if a receiver's timer could fire in
    /// it.
    pub(super) fn note_byte(&mut self, now_ms: u32, is_draining: bool) -> bool {
        let silence = self.timer.silence_ms();
        self.timer.restart_silence();
        silence >= QUIET_MS || is_draining && self.since_mark_ms(now_ms) >= DOUBT_MS
    }

    /// Whether to go on looking for stale bytes, or the line has shown that it will not fall quiet.
    pub(super) fn may_drain(&self) -> bool {
        self.waited_ms() < QUIET_MS
    }

    /// What the clock says to do with no byte at hand: act on an event, or wait so long.
    pub(super) fn verdict<M: ModeChoice<Mode>>(
        &self,
        is_long: bool,
        line: &Line,
        protocol: &Protocol<M>,
        limits: &Limits,
    ) -> Result<Event, u32> {
        let (clarity, request) = line.ear.request();
        let kib_ms = if self.inverted_kib_ms == 0 { ASSUMED_KIB_MS } else { !self.inverted_kib_ms };
        let frame_ms = kib_ms >> halvings(is_long);
        let state_ms = self.state_ms(frame_ms, line.awaits_echo(), protocol, limits);
        let (ms, event) = match state_ms {
            None => return Ok(Event::Timeout),
            Some(0) => return Ok(Event::Silence),
            _ if line.holds_ack() => (QUIET_MS.saturating_sub(self.timer.silence_ms()), Event::Ack),
            _ => {
                let wait = self.request_ms(clarity, request, frame_ms, protocol);
                (
                    left_ms(wait, self.timer.stall_ms().wrapping_sub(self.request_at_ms)),
                    Event::Request(request),
                )
            }
        };
        if ms == 0 { Ok(event) } else { Err(ms.min(state_ms.unwrap_or(0)).min(LONGEST_WAIT_MS)) }
    }

    /// How much longer the state waits by itself. `None` if it has timed out.
    fn state_ms<M: ModeChoice<Mode>>(
        &self,
        frame_ms: u32,
        awaits_echo: bool,
        protocol: &Protocol<M>,
        limits: &Limits,
    ) -> Option<u32> {
        let (state, flow, has_started) =
            (protocol.state(), protocol.flow(), protocol.has_started());
        let timeout = limits.longest_stall_ms(has_started).unwrap_or(NEVER);
        let is_closing = protocol.is_closing() && has_started;
        let patience = match state {
            State::Wrap => QUIET_MS,
            State::HeaderRequest if is_closing => PATIENCE_MS,
            // A receiver that acknowledges no header owes the end block no ACK either.
            State::HeaderReply if is_closing && flow == Flow::StreamAsked => {
                frame_ms + LONG_QUIET_MS
            }
            State::HeaderReply if is_closing => ACK_MS,
            _ if left_ms(timeout, self.timer.stall_ms()) == 0 => return None,
            // A block's echo cannot be known once the next has taken its place.
            State::Stream if awaits_echo => return Some(left_ms(ECHO_MS, self.timer.silence_ms())),
            State::Stream => 0,
            // The one resend on silence is late enough to outlast an erase, and early enough to be
            // answered.
            State::HeaderReply | State::BlockReply => timeout - timeout / 8,
            _ if state.is_eot_reply() && flow != Flow::Streaming => {
                ACK_MS.min(timeout - timeout / 8)
            }
            _ => NEVER,
        };
        Some(left_ms(patience, self.waited_ms()))
    }

    /// How long to wait after the latest request. A clearer one or an ACK meanwhile overrules it.
    #[inline(always)] // Saves flash.
    fn request_ms<M: ModeChoice<Mode>>(
        &self,
        clarity: Clarity,
        request: Request,
        frame_ms: u32,
        protocol: &Protocol<M>,
    ) -> u32 {
        let is_streams = request == Request::Stream && protocol.flow() != Flow::Acknowledged;
        if !protocol.state().awaits_reply() || is_streams {
            return match clarity {
                Clarity::Nothing | Clarity::Garbled => NEVER,
                Clarity::InText if !protocol.has_started() => LONG_QUIET_MS,
                Clarity::Unit | Clarity::InText => PATIENCE_MS,
                Clarity::Last => LONG_QUIET_MS,
                Clarity::Alone | Clarity::Repeated => QUIET_MS,
            };
        }
        // A receiver may refuse each piece of a damaged frame, so the frame has to end first.
        let after = self.request_after_ms;
        let rest_of_frame = frame_ms.saturating_sub(after);
        let is_early = rest_of_frame > after;
        // Until a data block has been timed, the frame's time is a guess, or may include an erase.
        let is_header = matches!(protocol.state(), State::HeaderReply);
        let is_timed = protocol.stage() == Stage::Data;
        let is_letter = request != Request::Nak;
        let may_be_no_refusal = match clarity {
            Clarity::Nothing => return NEVER,
            Clarity::Unit | Clarity::InText | Clarity::Last if is_letter => return NEVER,
            // It came with the last reply, and not for this frame.
            Clarity::Garbled if after < QUIET_MS.min(frame_ms / 8) && (is_timed || is_header) => {
                return NEVER;
            }
            Clarity::Garbled => true,
            // This letter may belong to the block before, or have been sent before the frame
            // arrived.
            Clarity::Alone if is_letter => is_early || !protocol.habit().never_asks(),
            // Most receivers refuse the first EOT, so that must cost no wait.
            _ if matches!(protocol.state(), State::EotReply) && !is_letter => return 0,
            _ => false,
        };
        if !may_be_no_refusal {
            // One that comes at once may be older than the frame, so the ACK gets all its time.
            let may_be_older = is_timed && after < QUICKEST_KIB_MS;
            (rest_of_frame + QUIET_MS).min(if may_be_older { NEVER } else { DOUBT_MS })
        } else if is_timed || after < QUICKEST_KIB_MS {
            rest_of_frame + DOUBT_MS
        } else {
            DOUBT_MS
        }
    }

    fn since_mark_ms(&self, now_ms: u32) -> u32 {
        now_ms.wrapping_sub(self.marked_at)
    }

    /// Since the transfer last moved on, or the message was last repeated.
    fn waited_ms(&self) -> u32 {
        self.timer.stall_ms().wrapping_sub(self.nudged_at_ms)
    }
}

/// How often a long frame must be halved to give a frame of this length.
fn halvings(is_long: bool) -> u32 {
    if is_long { 0 } else { 3 }
}

/// What is left of a wait.
#[inline(never)] // Saves flash.
fn left_ms(wait: u32, waited: u32) -> u32 {
    wait.saturating_sub(waited.min(NEVER - 1))
}
