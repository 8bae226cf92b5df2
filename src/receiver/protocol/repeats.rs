//! Works out why a frame has come again, and whether an ACK for it is safe.
//!
//! An ACK has no number. A sender that gets two for one frame takes the second for that of its next
//! frame. It is then one frame ahead: should that frame be lost, it will never send it again. So a
//! repeat gets an ACK at once only if the sender must have missed the first.
//!
//! ```text
//! the ACK was lost                      our request crossed the frame
//!
//! block 5  -->                                   <--  NAK (after a silence)
//!           x-  ACK                     block 5  -->
//!          <--  NAK (after a silence)            <--  ACK
//! block 5  -->                          block 5  -->  (for that NAK)
//!          <--  ACK                     block 6  -->  (for that ACK)
//! ```
//!
//! To tell the two apart, we count our requests. A NAK is one too.

/// When a repeat came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrival {
    Soon,
    /// A second after the last new frame, with no silence: a timer may have fired on a slow line.
    Late,
    /// After a silence, in which a sender that had our ACK would have gone on.
    AfterPause,
}

/// When a repeat gets its ACK.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum RepeatAck {
    Now,
    /// After a silence, unless the sender moves on first.
    Deferred,
    /// The ACK of the first copy serves for this one.
    Never,
}

/// Why the sender may have skipped the frame that is due. If it has, its next EOT is no proof that
/// we have everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum SkipRisk {
    None,
    /// That frame came damaged. Our refusal may have been lost, or taken for an ACK.
    RefusedFrame,
    /// A repeated EOT had an ACK that may have been one too many, and passed for that of a header.
    ExtraEotAck,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Repeats {
    /// Requests since the last new frame, each of which the sender may still answer with a frame.
    open_requests: u8,
    /// Requests that went out before that frame came. The sender may still answer each with a
    /// repeat of it.
    crossed_requests: u8,
    /// Whether the last event was a repeat that got [`RepeatAck::Deferred`].
    has_deferred_ack: bool,
    skip_risk: SkipRisk,
    /// Whether the sender has been seen to resend on a timer of its own, as tio does. Once is
    /// enough for the whole batch.
    sender_has_timer: bool,
}

impl Repeats {
    pub(super) const NONE: Self = Self {
        open_requests: 0,
        crossed_requests: 0,
        has_deferred_ack: false,
        skip_risk: SkipRisk::None,
        sender_has_timer: false,
    };

    /// Decides on a repeat: of a data block, whose ACK goes alone, or of a header or an EOT, whose
    /// ACK goes with a request.
    pub(super) fn judge(&mut self, arrival: Arrival, is_data_block: bool) -> RepeatAck {
        if self.crossed_requests > 0 {
            // A crossed request explains it. If the ACK was lost too, silence will have us ask.
            self.crossed_requests -= 1;
            return RepeatAck::Never;
        }
        if self.open_requests > 0 {
            // The sender has missed the ACK, and has answered one request. Each other request may
            // bring one more repeat, and so may one that went with the ACK.
            let other_requests = self.open_requests - 1;
            let request_with_ack = u8::from(!is_data_block);
            self.crossed_requests = other_requests + request_with_ack;
            self.open_requests = 0;
            self.skip_risk = SkipRisk::None;
            return RepeatAck::Now;
        }
        // We did not ask for it. On a slow line, a sender with a timer repeats every frame, and
        // ever more often unless each repeat gets an ACK. That keeps it one frame ahead, so if its
        // last block is then lost whole, only the file's size shows that.
        let is_answered = match arrival {
            Arrival::Soon => false,
            Arrival::Late => self.sender_has_timer || !is_data_block,
            Arrival::AfterPause => true,
        };
        if arrival != Arrival::Soon {
            self.sender_has_timer = true;
        }
        self.has_deferred_ack = !is_answered;
        if is_answered { RepeatAck::Now } else { RepeatAck::Deferred }
    }

    /// A new frame or EOT has come. Any request since our last ACK may have crossed it.
    pub(super) fn note_progress(&mut self) {
        self.crossed_requests = self.open_requests;
        self.open_requests = 0;
        self.skip_risk = SkipRisk::None;
    }

    /// We ask after a silence. The repeats for crossed requests would have come by now, but for
    /// those of at most `still_queued` requests.
    pub(super) fn note_silence(&mut self, still_queued: u8) {
        self.crossed_requests = self.crossed_requests.min(still_queued);
        self.note_request();
    }

    /// We ask for a damaged frame, which `was_due` if its number could be read and was the next.
    ///
    /// If it `was_whole`, the request only replaces it, and brings no extra frame. That is not so
    /// if it may have been the repeat for a crossed request, which the next block follows anyway.
    pub(super) fn note_damage(&mut self, was_whole: bool, was_due: bool) {
        // A sender with a timer is one frame ahead, so whatever was damaged may be its last block.
        if was_due || self.sender_has_timer {
            self.skip_risk = SkipRisk::RefusedFrame;
        }
        if !was_whole || self.crossed_requests > 0 {
            self.note_request();
        }
    }

    /// A repeated EOT gets its deferred ACK.
    pub(super) fn note_deferred_eot_ack(&mut self) {
        self.skip_risk = SkipRisk::ExtraEotAck;
    }

    /// Tells whether an ACK was deferred, and forgets it.
    pub(super) fn take_deferred_ack(&mut self) -> bool {
        core::mem::take(&mut self.has_deferred_ack)
    }

    pub(crate) fn open_requests(&self) -> u8 {
        self.open_requests
    }

    pub(crate) fn crossed_requests(&self) -> u8 {
        self.crossed_requests
    }

    pub(crate) fn has_deferred_ack(&self) -> bool {
        self.has_deferred_ack
    }

    pub(crate) fn may_have_skipped(&self) -> bool {
        self.skip_risk != SkipRisk::None
    }

    /// Whether we have refused the frame that is due, and have yet to get a good copy.
    pub(crate) fn has_refused(&self) -> bool {
        self.skip_risk == SkipRisk::RefusedFrame
    }

    pub(super) fn sender_has_timer(&self) -> bool {
        self.sender_has_timer
    }

    pub(super) fn note_request(&mut self) {
        self.open_requests = self.open_requests.saturating_add(1);
    }
}

#[cfg(test)]
mod tests {
    use super::RepeatAck::{self, Deferred, Never, Now};
    use super::{Arrival, Repeats};

    fn after_silences(count: usize) -> Repeats {
        let mut repeats = Repeats::NONE;
        (0..count).for_each(|_| repeats.note_silence(0));
        repeats
    }

    fn repeat_block<const TIMES: usize>(repeats: &mut Repeats) -> [RepeatAck; TIMES] {
        core::array::from_fn(|_| repeats.judge(Arrival::Soon, true))
    }

    #[test]
    fn a_repeat_that_nothing_explains_waits_for_silence() {
        let mut repeats = Repeats::NONE;
        assert_eq!(repeat_block(&mut repeats), [Deferred]);
        assert_eq!([repeats.take_deferred_ack(), repeats.take_deferred_ack()], [true, false]);
    }

    #[test]
    fn a_repeat_after_a_silence_is_answered_at_once() {
        assert_eq!(after_silences(0).judge(Arrival::AfterPause, true), Now);
    }

    #[test]
    fn each_request_that_a_new_frame_overtook_explains_one_repeat() {
        let mut repeats = after_silences(2);
        repeats.note_progress();
        assert_eq!(repeat_block(&mut repeats), [Never, Never, Deferred]);
    }

    #[test]
    fn of_the_repeats_that_several_requests_draw_only_the_first_is_answered() {
        assert_eq!(repeat_block(&mut after_silences(3)), [Now, Never, Never]);
    }

    #[test]
    fn requests_that_an_outage_swallowed_are_forgotten_at_the_next() {
        let mut repeats = after_silences(6);
        repeats.note_progress();
        repeats.note_silence(0);
        assert_eq!(repeat_block(&mut repeats), [Now]);
    }

    #[test]
    fn the_refusal_of_a_whole_frame_draws_no_repeat() {
        for (was_whole, crossed) in [(true, 0), (false, 1)] {
            let mut repeats = Repeats::NONE;
            repeats.note_damage(was_whole, true);
            assert!(repeats.may_have_skipped());
            repeats.note_progress();
            assert_eq!((repeats.crossed_requests(), repeats.may_have_skipped()), (crossed, false));
        }
    }
}
