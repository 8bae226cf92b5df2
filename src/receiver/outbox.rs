//! The reply that is going out.

use super::protocol::Reply;
use crate::machine::Transmit;
use crate::wire::{ACK, CAN, CANCEL, NAK, Request};

#[derive(Clone)]
pub(super) struct Outbox {
    bytes: heapless::Vec<u8, { CANCEL.len() }, u8>,
    sent: u16,
}

impl Outbox {
    pub(super) const EMPTY: Self = Self { bytes: heapless::Vec::new(), sent: 0 };

    /// Replaces whatever has not gone out yet.
    pub(super) fn put(&mut self, reply: Reply, request: Request) {
        self.bytes.clear();
        self.sent = 0;
        if matches!(reply, Reply::Ack | Reply::AckAndRequest) {
            // Each push has room, as no reply is longer than a cancel.
            let _ = self.bytes.push(ACK);
        }
        let byte = match reply {
            Reply::Nothing | Reply::Ack => return,
            Reply::AckAndRequest | Reply::Request | Reply::RequestAgain => request as u8,
            Reply::Nak | Reply::NakAgain => NAK,
            Reply::Cancel => CAN,
        };
        while self.bytes.push(byte).is_ok() && reply == Reply::Cancel {}
    }

    pub(super) fn is_empty(&self) -> bool {
        usize::from(self.sent) >= self.bytes.len()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(&self.bytes, &mut self.sent)
    }
}
