//! Waiting for the receiver: picks replies and requests out of whatever else is on the line.

use super::{Fault, Item, Mode, Sender, Stage, Step};
use crate::machine::ModeChoice;
use crate::wire::{ACK, CAN, Framing, NAK, WANT_CRC, WANT_STREAM};

/// The silence that makes a lone letter a request. It outlasts a byte at 1200 baud and a USB
/// adapter's 16 ms of buffering.
const QUIET_MS: u32 = 30;
/// The same amid text, which may come in bursts.
const LONG_QUIET_MS: u32 = 200;
/// How long a receiver that has acknowledged the last file has to ask for the end of the batch,
/// and then to acknowledge that.
const CLOSING_MS: u32 = 5000;

/// Outlasts the silence that a receiver takes to believe an EOT.
const LINGER_MS: u32 = 600;

/// What a byte from the receiver may mean.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Signal {
    None = 0,
    Ack = ACK,
    Can = CAN,
    Nak = NAK,
    WantCrc = WANT_CRC,
    WantStream = WANT_STREAM,
    #[cfg(feature = "extended-blocks")]
    WantExtended = crate::wire::WANT_EXTENDED,
}

impl Signal {
    fn is_request(self) -> bool {
        !matches!(self, Self::None | Self::Ack | Self::Can)
    }

    /// The framing of data that are asked for with this request, once the CRC is agreed.
    pub(super) fn crc_framing(self) -> Framing {
        match self {
            #[cfg(feature = "extended-blocks")]
            Self::WantExtended => Framing::Extended,
            _ => Framing::Crc,
        }
    }
}

impl<M: ModeChoice<Mode>> Sender<M> {
    #[inline(never)] // Smaller: the caller runs out of registers.
    pub(super) fn on_byte(&mut self, byte: u8, now_ms: u32) {
        let (before, signal) = (self.heard, self.signal(byte));
        self.heard = signal;
        if signal == Signal::Can {
            if before == Signal::Can {
                self.fail(Fault::PeerCancelled);
            }
            return;
        }
        match self.step {
            Step::AwaitRequest => {}
            Step::AwaitReply => {
                let trip_ms = now_ms.wrapping_sub(self.sent_at);
                self.sizing.note_round_trip(self.encoder.message_len(), trip_ms);
                match signal {
                    Signal::Ack => self.on_ack(),
                    Signal::Nak => return self.on_request(),
                    _ => {}
                }
            }
            step => {
                // The frame is not out yet, so this is no reply to it.
                self.heard = Signal::None;
                if step == Step::Drained {
                    self.step = Step::Drain;
                }
                return;
            }
        }
        if signal == Signal::None {
            self.wary = true;
        } else if signal == Signal::Ack || before == Signal::None || before == Signal::Can {
            self.timer.restart_silence();
        } else if before == Signal::Nak {
            // Were a NAK wrong, the receiver's next `C` would say so. No byte undoes a wrong `C`.
            self.heard = before;
        } else if before == Signal::Ack {
            if self.step == Step::AwaitRequest && self.timer.silence() < QUIET_MS {
                self.on_request();
            }
            self.timer.restart_silence();
        }
        // After another request the wait goes on, or a receiver that asks very often would never
        // be answered.
    }

    fn signal(&self, byte: u8) -> Signal {
        match byte {
            ACK => Signal::Ack,
            CAN => Signal::Can,
            NAK => Signal::Nak,
            WANT_CRC => Signal::WantCrc,
            WANT_STREAM if self.config.may_stream() => Signal::WantStream,
            #[cfg(feature = "extended-blocks")]
            crate::wire::WANT_EXTENDED if self.config.offers_extended() => Signal::WantExtended,
            _ => Signal::None,
        }
    }

    /// Handles a timeout, or returns how long to wait for one.
    pub(super) fn on_no_input(&mut self, now_ms: u32) -> Option<u32> {
        let awaits_reply = self.step == Step::AwaitReply;
        if !awaits_reply && self.step != Step::AwaitRequest {
            return self.drain(now_ms);
        }
        let started = awaits_reply || self.stage != Stage::Start;
        let is_closing = started && self.item == Item::EndOfBatch;
        let longest =
            if is_closing { CLOSING_MS - 1 } else { self.config.limits.longest_stall_ms(started) };
        if self.timer.stall() > longest {
            self.on_timeout(is_closing);
            return None;
        }
        if !self.heard.is_request() {
            return Some(u32::MAX);
        }
        let quiet = if self.wary { LONG_QUIET_MS } else { QUIET_MS };
        if self.timer.silence() < quiet {
            return Some(quiet - self.timer.silence());
        }
        self.on_request();
        None
    }

    /// XMODEM has no end block to bring a sender that is one ACK ahead back into step. So it
    /// listens on briefly, and leaves at the first byte that is no reply.
    pub(super) fn linger(&mut self, input: &mut &[u8]) -> Option<u32> {
        let signal = input.first().map(|&byte| self.signal(byte));
        match signal {
            None if self.timer.stall() < LINGER_MS => return Some(LINGER_MS - self.timer.stall()),
            Some(Signal::Can) if self.heard == Signal::Can => self.fail(Fault::PeerCancelled),
            Some(signal @ (Signal::Ack | Signal::Can)) => self.heard = signal,
            Some(Signal::Nak) => self.resend_eot(),
            _ => {
                self.confirm_close();
                return None;
            }
        }
        input.split_off_first();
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
