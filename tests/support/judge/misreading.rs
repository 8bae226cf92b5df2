//! A modelled receiver that has lost its place, and obeys what it finds inside one of our frames.

use std::ops::Range;

use super::super::line::{Message, Way};
use super::super::outcome::Outcome;
use super::super::reference::EOT;

/// The first frame in which the receiver took an 04 for an EOT, or data for a frame.
pub(super) struct Misreading<'a> {
    outcome: &'a Outcome,
    frame: &'a Message,
    /// How often it did so in that frame.
    times: usize,
}

impl<'a> Misreading<'a> {
    pub(super) fn find(outcome: &'a Outcome) -> Option<Self> {
        let heard = &outcome.heard[Way::Data as usize];
        let was_sent = |bytes: &[u8]| outcome.frames().any(|frame| frame.sent == bytes);
        let suspects = outcome.obeyed.iter().filter(|&part| !was_sent(&heard[part.clone()]));
        let lies_in = |part: &Range<usize>, frame: &Message| {
            (1..=frame.arrived.len())
                .any(|len| heard[..=part.start].ends_with(&frame.arrived[..len]))
        };
        outcome.frames().find_map(|frame| {
            let times = suspects.clone().filter(|part| lies_in(part, frame)).count();
            (times > 0).then_some(Self { outcome, frame, times })
        })
    }

    /// Whether the answers to a file's first or last block queued up.
    ///
    /// They are then those of a habit, or of an EOT that is refused once. Such a backlog cannot be
    /// matched to our messages by the times in the log.
    pub(super) fn is_burst_at_first_or_last_block(&self) -> bool {
        let mut later = self.outcome.messages(Way::Data).filter(|next| next.time > self.frame.time);
        let next = later.find(|next| next.sent != self.frame.sent);
        let is_full_of_eots = self.frame.sent.iter().filter(|&&byte| byte == EOT).count() > 8;
        self.times > 1
            && is_full_of_eots
            && (self.frame.sent[1] == 1 || next.is_some_and(|next| next.sent == [EOT]))
    }

    /// Whether the line also damaged the answers, which are all that could show the misreading.
    pub(super) fn has_damaged_answer(&self) -> bool {
        let Some((first, last)) = self.frame.arrival else { return false };
        let mut replies = self.outcome.messages(Way::Reply);
        replies.any(|reply| (first..=last).contains(&reply.time) && reply.arrived != reply.sent)
    }
}
