//! How long the sender waits in each state, and after a request for something new. `refusal` has
//! the wait before a resend, and `manual/timing.md` has all of them in tables.

use crate::machine::{FOREVER_MS, ModeChoice};
use crate::sender::config::Mode;
use crate::sender::protocol::{Flow, Protocol, State};
use crate::sender::scanner::Confidence;

/// A pause between bytes. It outlasts a byte at 1200 baud and a USB adapter's 16 ms of buffering.
pub(super) const PAUSE_MS: u32 = 30;
/// The same amid text, which may come in bursts.
const LONG_PAUSE_MS: u32 = 200;
/// The wait for an ACK that would show a refusal to be none. It outlasts the erase of a page, and
/// ends before a receiver's 1 s timer.
pub(super) const DOUBT_MS: u32 = 600;
/// The wait for something clearer than a letter in a log.
const LETTER_IN_LOG_MS: u32 = 5000;
/// How long a receiver that has acknowledged the last file has to ask for the end block.
const END_BLOCK_REQUEST_MS: u32 = 5000;
/// The silence after which a stream stops waiting for the rest of an echo.
pub(super) const STREAM_ECHO_MS: u32 = 1000;
/// The protocol's wait for an ACK. An EOT is then repeated, and the end block is given up. If that
/// went out unasked, this includes the wait for its request.
const ACK_MS: u32 = 10_000;

/// Whether the timeout applies. The other states end by themselves, and not in an error.
pub(super) fn can_time_out<M: ModeChoice<Mode>>(protocol: &Protocol<M>) -> bool {
    protocol.state() != State::Wrap && !protocol.is_ending_batch()
}

/// How long the present state waits before it gets `Event::WaitOver`.
pub(super) fn in_state_ms<M: ModeChoice<Mode>>(
    protocol: &Protocol<M>,
    frame_ms: u32,
    timeout_ms: u32,
) -> u32 {
    let (is_ending_batch, flow) = (protocol.is_ending_batch(), protocol.flow());
    // A resend on silence is late enough to outlast an erase, and early enough to be answered.
    let before_timeout_ms = timeout_ms - timeout_ms / 8;
    match protocol.state() {
        State::Stream => 0,
        State::Wrap => PAUSE_MS,
        State::HeaderRequest if is_ending_batch => END_BLOCK_REQUEST_MS,
        // A receiver that acknowledges no header owes the end block no ACK either.
        State::HeaderReply if is_ending_batch && flow == Flow::StreamAsked => {
            frame_ms.saturating_add(LONG_PAUSE_MS)
        }
        State::HeaderReply if is_ending_batch => ACK_MS,
        State::HeaderReply | State::BlockReply => before_timeout_ms,
        // A stream's EOT may still be in the port's buffer, so it is not repeated.
        state if state.is_eot_reply() && flow != Flow::Streaming => ACK_MS.min(before_timeout_ms),
        _ => FOREVER_MS,
    }
}

/// How long to wait before acting on a request for something new. A clearer one meanwhile
/// overrules it.
pub(super) fn after_expected_request_ms(confidence: Confidence, has_started: bool) -> u32 {
    match confidence {
        Confidence::None | Confidence::Garbled => FOREVER_MS,
        // A receiver may put its first request inside its banner.
        Confidence::BetweenWords if !has_started => LONG_PAUSE_MS,
        Confidence::AfterNumber | Confidence::BetweenWords => LETTER_IN_LOG_MS,
        Confidence::EndOfText => LONG_PAUSE_MS,
        Confidence::Alone | Confidence::Repeated => PAUSE_MS,
    }
}
