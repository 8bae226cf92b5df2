//! The reply that is going out.

use super::protocol::Reply;
use crate::machine::Transmit;
use crate::wire::{ACK, CAN, NAK, Request};

/// Every reply is a piece of this.
static REPLIES: [u8; 16] =
    [ACK, NAK, ACK, b'C', ACK, b'G', ACK, b'X', CAN, CAN, CAN, CAN, CAN, CAN, CAN, CAN];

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
        // The requests stand in the order of their enum.
        let ack = request as u8 * 2;
        let (start, end): (u8, u8) = match reply {
            Reply::Nothing => (0, 0),
            Reply::Ack => (0, 1),
            Reply::AckAndRequest => (ack, ack + 2),
            Reply::Request | Reply::RequestAgain => (ack + 1, ack + 2),
            Reply::Nak | Reply::NakAgain => (1, 2),
            Reply::Cancel => (8, 16),
        };
        (self.start, self.end) = (start.into(), end);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.start >= self.end.into()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(REPLIES.get(..self.end.into()).unwrap_or_default(), &mut self.start)
    }
}
