//! The reply that is going out.

use super::protocol::Reply;
use crate::machine::Transmit;
use crate::wire::{ACK, CAN, NAK, Request};

/// Every reply is a piece of this. The requests stand in the order of their enum.
static REPLIES: [u8; 16] =
    [ACK, NAK, ACK, b'C', ACK, b'G', ACK, b'X', CAN, CAN, CAN, CAN, CAN, CAN, CAN, CAN];

/// For each [`Reply`]: where its piece starts and ends, and how far on it is for each [`Request`].
#[rustfmt::skip]
const PIECES: [(u8, u8, u8); 8] = [
    /* Nothing */       (0, 0, 0),
    /* Ack */           (0, 1, 0),
    /* AckAndRequest */ (0, 2, 2),
    /* Request */       (1, 2, 2),
    /* Nak */           (1, 2, 0),
    /* Cancel */        (8, 16, 0),
    /* RequestAgain */  (1, 2, 2),
    /* NakAgain */      (1, 2, 0),
];

#[derive(Clone)]
pub(super) struct Outbox {
    /// The part of [`REPLIES`] that has yet to go out.
    start: u16,
    end: u8,
}

impl Outbox {
    pub(super) const EMPTY: Self = Self { start: 0, end: 0 };

    /// Replaces whatever has not gone out yet.
    pub(super) fn put(&mut self, reply: Reply, request: Request) {
        #[allow(clippy::indexing_slicing, reason = "there is a row for each variant")]
        let (start, end, step) = PIECES[reply as usize];
        let shift = request as u8 * step;
        (self.start, self.end) = ((start + shift).into(), end + shift);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.start >= self.end.into()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(REPLIES.get(..self.end.into()).unwrap_or_default(), &mut self.start)
    }
}
