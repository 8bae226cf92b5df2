//! Notices a receiver that has left the file: it takes the file for ended while we still send it.
//!
//! A header and an EOT are answered with ACK and a request. A receiver that answers a data block so
//! has mistaken it for one of those, unless it answers every block so.

use super::protocol::Sequel;

/// Whether this receiver follows the ACK of a data block with a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Asks {
    Unknown,
    /// It has once, and has not shown otherwise.
    Once,
    Always,
    Never,
}

/// Whether a block has been answered like a header.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Doubt {
    No,
    /// The header was sent twice, so its second answer may pass for that of block 1.
    Expected,
    /// The last block was, but its request may have been a quick refusal of the next frame.
    Maybe,
    Yes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Habit {
    asks: Asks,
    doubt: Doubt,
}

impl Habit {
    pub(super) const UNKNOWN: Self = Self { asks: Asks::Unknown, doubt: Doubt::No };

    /// A header or the end block has had its ACK, so the receiver did follow the file before it.
    pub(super) fn note_header(&mut self, was_resent: bool) {
        self.doubt = if was_resent { Doubt::Expected } else { Doubt::No };
    }

    /// Takes what followed a data block's ACK, now that the next message has had its own, and tells
    /// whether the receiver has left the file. If that message `is_last`, an EOT, a first such
    /// request is no proof: the ACK of the next header or of the end block settles it.
    pub(super) fn has_left(
        &mut self,
        sequel: Sequel,
        next_was_resent: bool,
        is_last: bool,
    ) -> bool {
        let before = self.doubt;
        let now = match sequel {
            Sequel::Request if before == Doubt::Expected => Doubt::No,
            Sequel::Request if next_was_resent => Doubt::Maybe,
            Sequel::Request => Doubt::Yes,
            Sequel::Plain | Sequel::Unclear => Doubt::No,
        };
        self.asks = match (self.asks, sequel, now) {
            (Asks::Unknown | Asks::Once, Sequel::Plain, _) => Asks::Never,
            (Asks::Unknown, _, Doubt::Yes) => Asks::Once,
            (Asks::Once, _, Doubt::Yes) => Asks::Always,
            (asks, ..) => asks,
        };
        (self.asks, self.doubt) = match (self.asks, before) {
            // If the next block draws no request either, it had no such habit. The last block is
            // left out, as a receiver that knows the size may ask for nothing after it.
            (Asks::Always, _) if sequel == Sequel::Plain && !is_last => (Asks::Once, Doubt::Yes),
            (Asks::Always, _) => (Asks::Always, Doubt::No),
            (asks, Doubt::Yes) => (asks, Doubt::Yes),
            (asks, _) => (asks, now),
        };
        self.asks == Asks::Never && self.doubt == Doubt::Yes && (!is_last || before >= Doubt::Maybe)
    }

    /// Whether only the ACK of the next header or of the end block would show that all is well.
    pub(super) fn is_in_doubt(self) -> bool {
        self.doubt >= Doubt::Maybe
    }

    pub(super) fn always_asks(self) -> bool {
        self.asks == Asks::Always
    }

    pub(super) fn never_asks(self) -> bool {
        self.asks == Asks::Never
    }
}
