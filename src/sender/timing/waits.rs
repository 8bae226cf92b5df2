//! How long each of the sender's waits is. `manual/timing.md` has the same in tables.

use crate::machine::{FOREVER_MS, ModeChoice};
use crate::sender::config::Mode;
use crate::sender::protocol::{Flow, Protocol, Stage, State};
use crate::sender::scanner::{Candidate, Confidence};
use crate::wire::Request;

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
/// The protocol's wait for an ACK. An EOT is then repeated, and the end block is given up.
const ACK_MS: u32 = 10_000;
/// What a long frame lasts at 3,000,000 baud.
const QUICKEST_LONG_FRAME_MS: u32 = 3;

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

/// How long to wait before acting on `candidate`, which came `delay_ms` after our message began.
/// A clearer request or an ACK meanwhile overrules it.
pub(super) fn after_request_ms<M: ModeChoice<Mode>>(
    protocol: &Protocol<M>,
    candidate: Candidate,
    frame_ms: u32,
    delay_ms: u32,
) -> u32 {
    // In YMODEM-g, a `G` is the header's answer, and no refusal.
    let asks_for_stream =
        candidate.request == Request::Stream && protocol.flow() != Flow::Acknowledged;
    if protocol.state().awaits_reply() && !asks_for_stream {
        after_refusal_ms(protocol, candidate, frame_ms, delay_ms)
    } else {
        after_expected_request_ms(candidate.confidence, protocol.has_started())
    }
}

/// For a request that asks for something new.
fn after_expected_request_ms(confidence: Confidence, has_started: bool) -> u32 {
    match confidence {
        Confidence::None | Confidence::Garbled => FOREVER_MS,
        Confidence::BetweenWords if !has_started => LONG_PAUSE_MS,
        Confidence::AfterNumber | Confidence::BetweenWords => LETTER_IN_LOG_MS,
        Confidence::EndOfText => LONG_PAUSE_MS,
        Confidence::Alone | Confidence::Repeated => PAUSE_MS,
    }
}

/// For a request that comes in place of an ACK. U-Boot and ST refuse a block with `C`, not NAK.
///
/// For a data block that takes 90 ms to go out, once such blocks have been timed:
///
/// ```text
/// what comes         after    the wait             why
/// NAK                95 ms     0 +  30 =  30 ms    more NAKs may follow, but no ACK
/// NAK                20 ms    70 +  30 = 100 ms    the same, once the frame has ended
/// C                  20 ms    70 + 600 = 670 ms    it may be old, and the ACK still to come
/// a garbled byte     95 ms     0 + 600 = 600 ms    it may be noise, and the ACK still to come
/// "bank C is full"   95 ms    for ever             it is a log
/// ```
///
/// The rest of a frame can take seconds, and until a block has been timed it is only a guess. So it
/// is waited out in full only where the frame's ACK may still be coming. Otherwise the wait ends
/// after `DOUBT_MS`, before the receiver's own timer asks again.
fn after_refusal_ms<M: ModeChoice<Mode>>(
    protocol: &Protocol<M>,
    candidate: Candidate,
    frame_ms: u32,
    delay_ms: u32,
) -> u32 {
    let state = protocol.state();
    let is_letter = candidate.request.is_letter();
    // Until a data block has been timed, the frame's time is a guess, or may include an erase.
    let is_frame_timed = protocol.stage() == Stage::DataAcked;
    // NuttX refuses each piece of a damaged frame, so the frame has to end first.
    let rest_of_frame_ms = frame_ms.saturating_sub(delay_ms);
    // A refusal that comes at once may be older than the frame, so the ACK gets all its time.
    let may_be_stale = delay_ms < QUICKEST_LONG_FRAME_MS;

    let if_clear_ms = if is_frame_timed && may_be_stale {
        rest_of_frame_ms.saturating_add(PAUSE_MS)
    } else {
        rest_of_frame_ms.saturating_add(PAUSE_MS).min(DOUBT_MS)
    };
    let if_doubtful_ms = if is_frame_timed || may_be_stale {
        rest_of_frame_ms.saturating_add(DOUBT_MS)
    } else {
        DOUBT_MS
    };

    let came_with_last_reply =
        delay_ms < PAUSE_MS.min(frame_ms / 8) && (is_frame_timed || state == State::HeaderReply);
    let came_in_first_half = rest_of_frame_ms > delay_ms;
    match candidate.confidence {
        Confidence::None => FOREVER_MS,
        // A letter in a log refuses nothing.
        Confidence::AfterNumber | Confidence::BetweenWords | Confidence::EndOfText if is_letter => {
            FOREVER_MS
        }
        Confidence::Garbled if came_with_last_reply => FOREVER_MS,
        Confidence::Garbled => if_doubtful_ms,
        // This letter may have been sent before the frame arrived, or belong to the last ACK.
        Confidence::Alone
            if is_letter && (came_in_first_half || protocol.may_ask_after_blocks()) =>
        {
            if_doubtful_ms
        }
        // Most receivers refuse the first EOT, so that must cost no wait.
        _ if !is_letter && state == State::EotReply => 0,
        _ => if_clear_ms,
    }
}
