//! The reply that is going out.

use super::protocol::Reply;
use crate::machine::Transmit;
use crate::wire::{ACK, CAN, CANCEL};

#[derive(Clone)]
pub(super) struct Outbox {
    bytes: heapless::Vec<u8, { CANCEL.len() }, u8>,
    sent: u16,
}

impl Outbox {
    pub(super) const EMPTY: Self = Self { bytes: heapless::Vec::new(), sent: 0 };

    /// Replaces whatever has not gone out yet.
    pub(super) fn put(&mut self, reply: Reply) {
        self.bytes.clear();
        self.sent = 0;
        if matches!(reply, Reply::Ack | Reply::AckAndAsk(_)) {
            self.push(ACK);
        }
        match reply {
            Reply::AckAndAsk(request) | Reply::Ask(request) | Reply::AskAgain(request) => {
                self.push(request as u8);
            }
            Reply::Cancel => while self.bytes.push(CAN).is_ok() {},
            Reply::Nothing | Reply::NotYet | Reply::Ack => {}
        }
    }

    fn push(&mut self, byte: u8) {
        // No reply is longer than a cancel, so there is room.
        let _ = self.bytes.push(byte);
    }

    pub(super) fn is_empty(&self) -> bool {
        usize::from(self.sent) >= self.bytes.len()
    }

    pub(super) fn transmit(&mut self) -> Transmit<'_> {
        Transmit::new(&self.bytes, &mut self.sent)
    }
}
