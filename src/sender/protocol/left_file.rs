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
//!
//! A log with a request's letter in it, such as `CRC ok`, may hide a request, so that block shows
//! nothing. If every block has such a log, we never learn what is usual. Then only the ACK of the
//! next header or of the end block shows that the receiver has followed.

use super::events::AfterAck;

/// Whether this receiver follows the ACK of a data block with a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum AsksAfterBlocks {
    Unknown,
    /// It did so at the first block that showed anything.
    Once,
    /// It has done so twice in a row.
    Always,
    /// It always did, but not at the latest block. That one request may have been lost.
    AlwaysButLatest,
    /// It does not as a rule.
    No,
}

/// How one data block was answered.
#[derive(Clone, Copy)]
enum BlockAnswer {
    /// With its ACK alone.
    Plain,
    /// A request's letter followed, but in a log, or as the header's second answer.
    Unclear,
    /// A request followed, which may have been a quick refusal of the next frame.
    MaybeLikeHeader,
    LikeHeader,
}

/// Whether a block has been answered like a header, with no habit to explain that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Suspicion {
    None,
    /// The latest block had [`BlockAnswer::MaybeLikeHeader`]. This lapses at the next.
    Weak,
    /// This holds until a habit shows, or the next header has its ACK.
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
        use BlockAnswer::*;

        let is_excused = core::mem::take(&mut self.may_answer_header_again);
        let answer = match after_ack {
            AfterAck::NoLetter => Plain,
            AfterAck::UnclearLetter => Unclear,
            AfterAck::LoneRequest { .. } if is_excused => Unclear,
            AfterAck::LoneRequest { is_early: false } if next_was_resent => MaybeLikeHeader,
            AfterAck::LoneRequest { .. } => LikeHeader,
        };
        let was_in_doubt = self.is_in_doubt();
        let asked_before = self.asks;

        self.asks = match (self.asks, answer) {
            // A receiver that knows the size may ask for nothing at the last block.
            (Always, Plain) if !next_is_eot => AlwaysButLatest,
            (Always, _) | (Once | AlwaysButLatest, LikeHeader) => Always,
            (Unknown, LikeHeader) => Once,
            (_, Plain) => No,
            (asks, Unclear | MaybeLikeHeader | LikeHeader) => asks,
        };
        self.suspicion = match answer {
            _ if self.asks == Always => Suspicion::None,
            // The habit is in doubt, and with it all the answers that it explained.
            _ if asked_before == Always => Suspicion::Strong,
            _ if self.suspicion == Suspicion::Strong => Suspicion::Strong,
            LikeHeader => Suspicion::Strong,
            MaybeLikeHeader => Suspicion::Weak,
            Plain | Unclear => Suspicion::None,
        };

        // A request behind the last block alone is no proof. The ACK of the next header or of the
        // end block settles that.
        let is_only_last_block = next_is_eot && !was_in_doubt;
        self.asks == No && self.suspicion == Suspicion::Strong && !is_only_last_block
    }

    /// Whether only the ACK of the next header or of the end block would show that all is well.
    pub(super) fn is_in_doubt(self) -> bool {
        self.suspicion != Suspicion::None
    }

    pub(super) fn always_asks(self) -> bool {
        self.asks == AsksAfterBlocks::Always
    }

    pub(super) fn never_asks(self) -> bool {
        self.asks == AsksAfterBlocks::No
    }
}
