//! Notices a receiver that has left the file: it takes the file for ended while we still send it.
//!
//! barebox takes an 04 in a damaged frame for an EOT, and ST's F1 bootloader takes block 256 for a
//! header. Such a receiver may go on acknowledging, and we would report success. It gives itself
//! away only by answering a data block as it would a header or an EOT, with ACK and a request:
//!
//! ```text
//! block      1        2        3        4        5
//! usual      ACK      ACK      ACK      ACK      ACK
//! has left   ACK      ACK      ACK C    ACK              we fail here
//! harmless   ACK C    ACK C    ACK C    ACK C    ACK C   it answers every block so
//! ```
//!
//! The request may be late, so a block is judged only when the next message has had its own ACK.

use super::events::AfterAck;

/// Whether this receiver follows the ACK of a data block with a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum AsksAfterBlocks {
    Unknown,
    /// It has once, and has not shown otherwise.
    Once,
    Always,
    Never,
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
        let of_this_block = match after_ack {
            AfterAck::LoneRequest if is_excused => Suspicion::None,
            AfterAck::LoneRequest if next_was_resent => Suspicion::Weak,
            AfterAck::LoneRequest => Suspicion::Strong,
            AfterAck::NoLetter | AfterAck::UnclearLetter => Suspicion::None,
        };
        let had_no_request = after_ack == AfterAck::NoLetter;
        // The last block is left out, as a receiver that knows the size may ask for nothing there.
        let has_stopped_asking = self.asks == Always && had_no_request && !next_is_eot;
        let was_in_doubt = self.is_in_doubt();

        self.asks = match self.asks {
            Unknown | Once if had_no_request => Never,
            Unknown if of_this_block == Suspicion::Strong => Once,
            Once if of_this_block == Suspicion::Strong => Always,
            // If the next block draws no request either, those that did were no habit.
            Always if has_stopped_asking => Once,
            unchanged => unchanged,
        };
        self.suspicion = if self.asks == Always {
            Suspicion::None
        } else if has_stopped_asking || self.suspicion == Suspicion::Strong {
            Suspicion::Strong
        } else {
            of_this_block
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
