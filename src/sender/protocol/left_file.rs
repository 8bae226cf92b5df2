//! Notices a receiver that has left the file: it takes the file for ended while we still send it.
//!
//! barebox takes an 04 in a damaged frame for an EOT, and ST's F1 bootloader takes block 256 for a
//! header. Such a receiver may go on acknowledging, and we would report success. It gives itself
//! away only by answering a data block as it would a header or an EOT, with ACK and a request:
//!
//! ```text
//! block      1        2        3        4        5
//! usual      ACK      ACK      ACK      ACK      ACK
//! has left   ACK      ACK      ACK C    ACK              we fail at block 4's ACK
//! harmless   ACK C    ACK C    ACK C    ACK C    ACK C   it answers every block so
//! ```
//!
//! The request may be late, so a block is judged only when the next message has had its own ACK.

use super::events::AfterAck;

/// Whether this receiver follows the ACK of a data block with a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum AsksAfterBlocks {
    Unknown,
    /// It may: it has done so once, or it always did until the latest block.
    Once,
    Always,
    Never,
}

/// How one data block was answered.
#[derive(Clone, Copy)]
enum Answer {
    /// With its ACK alone.
    Plain,
    /// A request's letter followed, but in a log, or as the header's second answer.
    Unclear,
    /// A request followed, which may have been a quick refusal of the next frame.
    MaybeLikeHeader,
    LikeHeader,
}

/// Whether a block has been answered like a header.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Suspicion {
    None,
    /// The last block was, but its request may have been a quick refusal of the next frame.
    Weak,
    /// A block was. That holds until the next header's ACK, unless every block turns out so.
    Strong,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LeftFileDetector {
    asks: AsksAfterBlocks,
    suspicion: Suspicion,
    /// The header was sent twice, so its second answer may pass for that of block 1.
    may_answer_header_again: bool,
}

impl LeftFileDetector {
    pub(super) const NEW: Self = Self {
        asks: AsksAfterBlocks::Unknown,
        suspicion: Suspicion::None,
        may_answer_header_again: false,
    };

    /// A header has had its ACK, so the receiver did follow the file before it.
    pub(super) fn note_header(&mut self, was_resent: bool) {
        self.suspicion = Suspicion::None;
        self.may_answer_header_again = was_resent;
    }

    /// Judges a data block by what followed its ACK, and tells whether the receiver has left the
    /// file. The next message has just had its own ACK.
    pub(super) fn judge_block(
        &mut self,
        after_ack: AfterAck,
        next_was_resent: bool,
        next_is_eot: bool,
    ) -> bool {
        use AsksAfterBlocks::*;

        let is_excused = core::mem::take(&mut self.may_answer_header_again);
        let answer = match after_ack {
            AfterAck::NoLetter => Answer::Plain,
            AfterAck::UnclearLetter => Answer::Unclear,
            AfterAck::LoneRequest if is_excused => Answer::Unclear,
            AfterAck::LoneRequest if next_was_resent => Answer::MaybeLikeHeader,
            AfterAck::LoneRequest => Answer::LikeHeader,
        };
        let was_in_doubt = self.is_in_doubt();
        // A strong suspicion stays, and a weak one lasts for one block.
        let strong_or =
            |other| if self.suspicion == Suspicion::Strong { Suspicion::Strong } else { other };

        (self.asks, self.suspicion) = match (self.asks, answer) {
            // It has stopped asking. If the next block draws no request either, it had no such
            // habit. The last block is left out, as a receiver that knows the size may ask for
            // nothing there.
            (Always, Answer::Plain) if !next_is_eot => (Once, Suspicion::Strong),
            // Twice is a habit, which explains every such answer.
            (Always, _) | (Once, Answer::LikeHeader) => (Always, Suspicion::None),
            (Unknown, Answer::LikeHeader) => (Once, Suspicion::Strong),
            (Never, Answer::LikeHeader) => (Never, Suspicion::Strong),
            (_, Answer::Plain) => (Never, strong_or(Suspicion::None)),
            (asks, Answer::Unclear) => (asks, strong_or(Suspicion::None)),
            (asks, Answer::MaybeLikeHeader) => (asks, strong_or(Suspicion::Weak)),
        };

        // A request behind the last block alone is no proof. The ACK of the next header or of the
        // end block settles that.
        let is_only_last_block = next_is_eot && !was_in_doubt;
        self.asks == Never && self.suspicion == Suspicion::Strong && !is_only_last_block
    }

    /// Whether only the ACK of the next header or of the end block would show that all is well.
    pub(super) fn is_in_doubt(self) -> bool {
        self.suspicion != Suspicion::None
    }

    pub(super) fn always_asks(self) -> bool {
        self.asks == AsksAfterBlocks::Always
    }

    pub(super) fn never_asks(self) -> bool {
        self.asks == AsksAfterBlocks::Never
    }
}
