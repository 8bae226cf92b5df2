//! Waiting for the receiver: picks replies and requests out of whatever else is on the line.

use super::{Fault, Item, Sender, Stage, Step};
use crate::wire::{ACK, CAN, NAK, Request};

/// The silence that makes a lone letter a request. It outlasts a byte at 1200 baud and a USB
/// adapter's 16 ms of buffering.
const QUIET_MS: u32 = 30;
/// The same amid text, which may come in bursts, and after a header, which a receiver's
/// periodic request may have crossed.
const LONG_QUIET_MS: u32 = 200;
/// How long a receiver that has acknowledged the last file has to ask for the end of the batch.
const CLOSING_REQUEST_MS: u32 = 10_000;
/// How long it then has to acknowledge that.
const CLOSING_REPLY_MS: u32 = 3500;

/// The last thing on the line.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // A tag of its own keeps `Nothing` at zero.
pub(super) enum Heard {
    Nothing,
    Ack,
    /// A request, if the line now stays quiet.
    Request(Request),
}

impl Sender {
    /// Handles one byte of input, if there is one.
    pub(super) fn hear_next(&mut self, now_ms: u32, input: &mut &[u8]) -> bool {
        let Some(&byte) = input.split_off_first() else { return false };
        let after_can = core::mem::replace(&mut self.after_can, byte == CAN);
        match self.step {
            _ if after_can && byte == CAN => self.fail(Fault::PeerCancelled),
            Step::AwaitRequest | Step::AwaitReply => self.hear(byte, now_ms),
            Step::Drained => self.step = Step::Drain,
            _ => {}
        }
        true
    }

    fn hear(&mut self, byte: u8, now_ms: u32) {
        let before = core::mem::replace(&mut self.heard, Heard::Nothing);
        let awaits_reply = self.step == Step::AwaitReply;
        if awaits_reply && !self.item.is_eot() {
            self.sizing.note_round_trip(self.encoder.is_long(), now_ms.wrapping_sub(self.sent_at));
        }
        if byte == ACK {
            self.heard = Heard::Ack;
            self.timer.restart_silence();
            if awaits_reply {
                self.on_ack();
            }
            return;
        }
        let Some(request) = self.request_for(byte) else {
            self.chatter = true;
            return;
        };
        let follows_ack = before == Heard::Ack && self.timer.silence() < QUIET_MS;
        match before {
            _ if follows_ack || awaits_reply && byte == NAK => self.on_request(request),
            // Were a NAK wrong, the receiver's next `C` would say so. No byte undoes a wrong `C`.
            Heard::Request(Request::Checksum) => self.heard = before,
            // The wait goes on, or a receiver that asks very often would never be answered.
            Heard::Request(_) => self.heard = Heard::Request(request),
            Heard::Nothing | Heard::Ack => {
                self.heard = Heard::Request(request);
                self.timer.restart_silence();
            }
        }
    }

    fn request_for(&self, byte: u8) -> Option<Request> {
        match byte {
            b'C' => Some(Request::Crc),
            NAK => Some(Request::Checksum),
            b'G' if !self.config.refuse_streaming && !self.config.is_xmodem() => {
                Some(Request::Stream)
            }
            #[cfg(feature = "extended-blocks")]
            b'X' if self.config.offers_extended() => Some(Request::Extended),
            _ => None,
        }
    }

    /// Handles a timeout, or returns how long to wait for one.
    pub(super) fn on_no_input(&mut self, now_ms: u32) -> Option<u32> {
        let awaits_reply = self.step == Step::AwaitReply;
        if !awaits_reply && self.step != Step::AwaitRequest {
            return self.drain(now_ms);
        }
        let limits = &self.config.limits;
        let limit = match (self.is_closing(), awaits_reply) {
            (true, true) => CLOSING_REPLY_MS,
            (true, false) => CLOSING_REQUEST_MS.min(limits.timeout_ms()),
            (false, false) if self.stage == Stage::Start => limits.start_timeout_ms(),
            (false, _) => limits.timeout_ms(),
        };
        if self.timer.stall() >= limit {
            self.on_timeout();
            return None;
        }
        let wait = limit - self.timer.stall();
        let Heard::Request(request) = self.heard else { return Some(wait) };
        let may_have_crossed = awaits_reply && self.item == Item::Header && request != Request::Stream;
        let quiet = if self.chatter || may_have_crossed { LONG_QUIET_MS } else { QUIET_MS };
        if self.timer.silence() < quiet {
            return Some(wait.min(quiet - self.timer.silence()));
        }
        self.heard = Heard::Nothing;
        self.on_request(request);
        None
    }

    /// Gives empty waits until one brings nothing, or the line shows that it will not fall quiet.
    fn drain(&mut self, now_ms: u32) -> Option<u32> {
        if self.step == Step::Drain && self.timer.stall() < QUIET_MS {
            self.step = Step::Drained;
            return Some(0);
        }
        self.step = Step::Transmit;
        self.sent_at = now_ms;
        None
    }
}
