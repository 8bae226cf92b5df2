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
        let (first, rest, len) = match reply {
            Reply::Nothing => (0, 0, 0),
            Reply::Ack => (ACK, 0, 1),
            Reply::AckAndRequest => (ACK, request as u8, 2),
            Reply::Request => (request as u8, 0, 1),
            Reply::Nak => (NAK, 0, 1),
            Reply::Cancel => (CAN, CAN, CANCEL.len()),
        };
        self.bytes.clear();
        self.sent = 0;
        let mut byte = first;
        while self.bytes.len() < len && self.bytes.push(byte).is_ok() {
            byte = rest;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        usize::from(self.sent) >= self.bytes.len()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(&self.bytes, &mut self.sent)
    }
}
