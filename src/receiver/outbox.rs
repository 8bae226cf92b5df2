//! The reply that is going out.

use heapless::Vec;

use super::protocol::Reply;
use crate::machine::Transmit;
use crate::wire::{ACK, CANCEL, ERASURE, NAK, Request};

/// No reply is longer than a cancel.
const LONGEST_REPLY: usize = CANCEL.len();

#[derive(Clone)]
pub(super) struct Outbox {
    bytes: Vec<u8, LONGEST_REPLY, u8>,
    /// How many of them have gone out.
    sent: u16,
}

impl Outbox {
    pub(super) const EMPTY: Self = Self { bytes: Vec::new(), sent: 0 };

    /// Replaces whatever has not gone out yet.
    pub(super) fn put(&mut self, reply: Reply, request: Request) {
        match reply {
            Reply::Nothing => self.fill(&[]),
            Reply::Ack => self.fill(&[ACK]),
            Reply::AckAndRequest => self.fill(&[ACK, request.byte()]),
            Reply::Request | Reply::RequestAgain => self.fill(&[request.byte()]),
            Reply::Nak | Reply::NakAgain => self.fill(&[NAK]),
            Reply::Cancel => self.fill(&CANCEL),
        }
    }

    pub(super) fn put_erasure(&mut self) {
        self.fill(&ERASURE);
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn has_more_to_send(&self) -> bool {
        usize::from(self.sent) < self.bytes.len()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(&self.bytes, &mut self.sent)
    }

    fn fill(&mut self, bytes: &[u8]) {
        self.bytes.clear();
        self.sent = 0;
        for &byte in bytes {
            // Every reply fits.
            let _ = self.bytes.push(byte);
        }
    }
}
