//! How long to wait before a resend, when a request has come in place of an ACK.
//!
//! U-Boot and ST refuse a block with `C`, not NAK, so any request may be a refusal. It may also be
//! older than our frame, or noise. A resend would then draw a second ACK, so such a request waits
//! for the first. For a data block that takes 90 ms to go out:
//!
//! ```text
//! what comes         after    it is       the wait
//! NAK                95 ms    Clear        0 +  30 =  30 ms    more NAKs may follow, but no ACK
//! NAK                20 ms    Clear       70 +  30 = 100 ms    the same, once the frame has ended
//! C                  20 ms    Doubtful    70 + 600 = 670 ms    it may be older than the frame
//! a garbled byte     95 ms    Doubtful     0 + 600 = 600 ms    it may be noise
//! "bank C is full"   95 ms    No          for ever             it is a log
//! ```

use super::waits::{DOUBT_MS, PAUSE_MS};
use crate::machine::{FOREVER_MS, ModeChoice};
use crate::sender::config::Mode;
use crate::sender::protocol::{Protocol, Stage, State};
use crate::sender::scanner::{Candidate, Confidence};

/// What a long frame lasts at 3,000,000 baud. No answer to one can come sooner.
const QUICKEST_LONG_FRAME_MS: u32 = 3;

/// Whether a request refuses our message.
enum Refusal {
    No,
    /// It does unless the ACK still comes.
    Doubtful,
    Clear,
    /// Most receivers refuse a file's first EOT, to have it confirmed.
    OfFirstEot,
}

/// When the request came, from the start of our message.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) delay_ms: u32,
    /// How long the message takes to go out.
    pub(super) frame_ms: u32,
}

/// How long after `candidate` to resend. A clearer request or an ACK meanwhile overrules it.
pub(super) fn wait_ms<M: ModeChoice<Mode>>(
    protocol: &Protocol<M>,
    candidate: Candidate,
    moment: Moment,
) -> u32 {
    // NuttX refuses each piece of a damaged frame, so the frame has to end first.
    let rest_ms = moment.rest_of_frame_ms();
    let (is_timed, is_stale) = (has_timed_block(protocol), moment.is_too_soon_for_an_answer());
    match classify(protocol, candidate, moment) {
        Refusal::No => FOREVER_MS,
        Refusal::OfFirstEot => 0,

        // It is older than the frame, whose ACK must get its time.
        Refusal::Clear if is_timed && is_stale => rest_ms.saturating_add(PAUSE_MS),
        // The rest can take seconds, and the receiver's own timer would then ask again.
        Refusal::Clear => rest_ms.saturating_add(PAUSE_MS).min(DOUBT_MS),

        // Here the ACK may well come, so the frame is waited out if we know how long it takes. A
        // guess will do if the whole frame is still to go.
        Refusal::Doubtful if is_timed || is_stale => rest_ms.saturating_add(DOUBT_MS),
        Refusal::Doubtful => DOUBT_MS,
    }
}

fn classify<M: ModeChoice<Mode>>(
    protocol: &Protocol<M>,
    candidate: Candidate,
    moment: Moment,
) -> Refusal {
    use Confidence::{AfterNumber, Alone, BetweenWords, EndOfText, Garbled};

    let state = protocol.state();
    let is_letter = candidate.request.is_letter();
    // A first block is left out. Its time is taken from the header's, which may include an erase.
    let came_with_last_reply =
        moment.is_at_start() && (has_timed_block(protocol) || state == State::HeaderReply);
    match candidate.confidence {
        Confidence::None => Refusal::No,
        // A letter in a log refuses nothing.
        AfterNumber | BetweenWords | EndOfText if is_letter => Refusal::No,
        // An RS-485 driver may leave a stray byte behind the last reply.
        Garbled if came_with_last_reply => Refusal::No,
        Garbled => Refusal::Doubtful,
        // The receiver's timer may have sent this letter before the frame arrived. Or it is late,
        // and belongs to the last ACK.
        Alone if is_letter && (moment.is_in_first_half() || protocol.may_ask_after_blocks()) => {
            Refusal::Doubtful
        }
        _ if !is_letter && state == State::EotReply => Refusal::OfFirstEot,
        _ => Refusal::Clear,
    }
}

/// Until a data block has had its ACK, a frame's time is a guess.
fn has_timed_block<M: ModeChoice<Mode>>(protocol: &Protocol<M>) -> bool {
    protocol.stage() == Stage::DataAcked
}

impl Moment {
    fn rest_of_frame_ms(self) -> u32 {
        self.frame_ms.saturating_sub(self.delay_ms)
    }

    fn is_too_soon_for_an_answer(self) -> bool {
        self.delay_ms < QUICKEST_LONG_FRAME_MS
    }

    /// In the first eighth of the message, and with no pause since the reply that drew it.
    fn is_at_start(self) -> bool {
        self.delay_ms < PAUSE_MS.min(self.frame_ms / 8)
    }

    fn is_in_first_half(self) -> bool {
        self.rest_of_frame_ms() > self.delay_ms
    }
}
