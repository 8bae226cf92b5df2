//! Works out why a frame has come again, and whether an ACK for it is safe.
//!
//! An ACK has no number. A sender that gets two for one frame takes the second for that of its next
//! frame. It is then one frame ahead: should that frame be lost, it will never send it again. So a
//! repeat gets an ACK at once only if the sender must have missed the first.

/// When a repeat came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Arrival {
    Soon,
    /// A second after the last new frame, with no silence: a timer may have fired on a slow line.
    Late,
    /// After a silence, in which a sender that had our ACK would have gone on.
    AfterSilence,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Repeats {
    /// Requests since the last new frame, each of which the sender may still answer with a frame.
    asked: u8,
    /// Requests that crossed that frame: they went out while it was on its way, so the sender may
    /// still answer each with a repeat of it.
    crossed: u8,
    /// Whether the ACK for a repeat that no request explains is put off until silence follows.
    holds_ack: bool,
    /// Whether the sender may have skipped the frame that is due, so that no EOT can be trusted.
    may_have_skipped: bool,
    /// Whether the sender has been seen to resend on a timer of its own.
    sender_has_timer: bool,
}

impl Repeats {
    pub(super) const NONE: Self = Self {
        asked: 0,
        crossed: 0,
        holds_ack: false,
        may_have_skipped: false,
        sender_has_timer: false,
    };

    /// We ask after a silence. Repeats for older requests would have come by now, so at most
    /// `still_awaited` of them are still expected.
    pub(super) fn note_silence(&mut self, still_awaited: u8) {
        self.crossed = self.crossed.min(still_awaited);
        self.note_request();
    }

    /// We ask for a damaged frame, which `was_due` if its number could be read and was the next.
    ///
    /// If it `was_whole`, the request only replaces it, and brings no extra frame. That is not so
    /// if it may have been a repeat for a `crossed` request, which the next block follows anyway.
    pub(super) fn note_damage(&mut self, was_whole: bool, was_due: bool) {
        // A sender with a timer is one frame ahead, so whatever was damaged may be its last block.
        self.may_have_skipped |= was_due | self.sender_has_timer;
        if !was_whole || self.crossed > 0 {
            self.note_request();
        }
    }

    /// A new frame or EOT has come. Any request since our last ACK may have crossed it.
    pub(super) fn note_progress(&mut self) {
        (self.crossed, self.asked, self.may_have_skipped) = (self.asked, 0, false);
    }

    /// A repeated EOT gets an ACK that may be one too many, and pass for that of a lost header.
    pub(super) fn note_risk(&mut self) {
        self.may_have_skipped = true;
    }

    /// Tells whether a repeat gets its ACK at once. If `ack_asks`, a request goes with that.
    pub(super) fn answers_repeat(&mut self, arrival: Arrival, ack_asks: bool) -> bool {
        if self.crossed > 0 {
            // A crossed request explains it. If the ACK is lost too, silence will have us ask.
            self.crossed -= 1;
            false
        } else if self.asked > 0 {
            // It has missed the ACK. Each other request may bring one more repeat, and so may one
            // that went with the ACK.
            self.note_progress();
            self.crossed -= u8::from(!ack_asks);
            true
        } else {
            // On a slow line, a sender with a timer repeats every frame, and ever more often unless
            // each repeat gets an ACK. That keeps it one frame ahead, as the manual's limits say.
            let least = if self.sender_has_timer | ack_asks {
                Arrival::Late
            } else {
                Arrival::AfterSilence
            };
            self.holds_ack = arrival < least;
            self.sender_has_timer |= arrival != Arrival::Soon;
            !self.holds_ack
        }
    }

    /// Tells whether an ACK was waiting, and drops it. A sender that has moved on needs it no more.
    pub(super) fn take_held_ack(&mut self) -> bool {
        core::mem::take(&mut self.holds_ack)
    }

    pub(crate) fn asked(&self) -> u8 {
        self.asked
    }

    pub(crate) fn crossed(&self) -> u8 {
        self.crossed
    }

    pub(crate) fn holds_ack(&self) -> bool {
        self.holds_ack
    }

    pub(crate) fn may_have_skipped(&self) -> bool {
        self.may_have_skipped
    }

    pub(super) fn sender_has_timer(&self) -> bool {
        self.sender_has_timer
    }

    fn note_request(&mut self) {
        self.asked += u8::from(self.asked < u8::MAX);
    }
}

#[cfg(test)]
mod tests {
    use super::{Arrival, Repeats};

    fn after_silences(count: usize) -> Repeats {
        let mut repeats = Repeats::NONE;
        (0..count).for_each(|_| repeats.note_silence(0));
        repeats
    }

    #[test]
    fn a_repeat_that_nothing_explains_waits_for_silence() {
        let mut repeats = Repeats::NONE;
        assert!(!repeats.answers_repeat(Arrival::Soon, false));
        assert_eq!([repeats.take_held_ack(), repeats.take_held_ack()], [true, false]);
    }

    #[test]
    fn a_repeat_after_a_silence_is_answered_at_once() {
        assert!(after_silences(0).answers_repeat(Arrival::AfterSilence, false));
    }

    #[test]
    fn each_request_that_a_new_frame_overtook_explains_one_repeat() {
        let mut repeats = after_silences(2);
        repeats.note_progress();
        for _ in 0..2 {
            assert!(!repeats.answers_repeat(Arrival::Soon, false) && !repeats.holds_ack());
        }
        assert!(!repeats.answers_repeat(Arrival::Soon, false) && repeats.holds_ack());
    }

    #[test]
    fn of_the_repeats_that_several_requests_draw_only_the_first_is_answered() {
        let mut repeats = after_silences(3);
        let answers = [(); 3].map(|()| repeats.answers_repeat(Arrival::Soon, false));
        assert_eq!(answers, [true, false, false]);
    }

    #[test]
    fn requests_that_an_outage_swallowed_are_forgotten_at_the_next() {
        let mut repeats = after_silences(6);
        repeats.note_progress();
        repeats.note_silence(0);
        assert!(repeats.answers_repeat(Arrival::Soon, false));
    }

    #[test]
    fn the_refusal_of_a_whole_frame_draws_no_repeat() {
        for (was_whole, crossed) in [(true, 0), (false, 1)] {
            let mut repeats = Repeats::NONE;
            repeats.note_damage(was_whole, true);
            assert!(repeats.may_have_skipped());
            repeats.note_progress();
            assert_eq!((repeats.crossed(), repeats.may_have_skipped()), (crossed, false));
        }
    }
}
