//! What each reply, request, timeout and answer from the application means.

use super::{Blocks, Fault, Flow, Item, Mode, Sender, Signal, Stage, Step};
use crate::machine::ModeChoice;
use crate::wire::{Framing, LONG_BLOCK, SHORT_BLOCK};

impl<M: ModeChoice<Mode>> Sender<M> {
    /// The application has named a file, or ended the batch.
    pub(super) fn on_answered(&mut self) {
        self.encoder.pad(0, false);
        let (has_file, is_first) = (self.encoder.names_a_file(), self.stage == Stage::Start);
        if self.config.is_xmodem() {
            return match (has_file, is_first) {
                (true, true) => self.await_request(Item::Data),
                (false, false) if self.item == Item::FirstEot => {
                    self.step = Step::Linger;
                    self.timer.restart_stall();
                }
                (false, false) => self.confirm_close(),
                _ => self.fail(Fault::NotOneFile),
            };
        }
        self.await_request(if has_file { Item::Header } else { Item::EndOfBatch });
    }

    fn await_request(&mut self, item: Item) {
        self.item = item;
        self.block = u16::from(item == Item::Data);
        self.step = Step::AwaitRequest;
        self.timer.restart_stall();
    }

    /// The `C`, `G`, `X` or NAK that was heard last counts.
    pub(super) fn on_request(&mut self) {
        let request = core::mem::replace(&mut self.heard, Signal::None);
        let second_g = request == Signal::WantStream && self.flow != Flow::Acknowledged;
        if self.step == Step::AwaitReply {
            if !second_g {
                return self.on_refusal(request);
            }
            if self.item != Item::Header {
                // A stale request: `G` cannot ask for a resend.
                return;
            }
            self.on_ack();
        }
        if self.stage == Stage::Start && request == Signal::Nak {
            self.framing = Framing::Checksum;
        }
        if self.item == Item::Data {
            self.flow = if second_g { Flow::Streaming } else { Flow::Acknowledged };
            self.follow_numbering(request);
            self.begin_block();
        } else if request == Signal::Nak && self.framing != Framing::Checksum {
            // The ACK that seemed to end the file was a stray, and this is the EOT's real reply.
            self.resend_eot();
        } else {
            self.note_request(request);
            self.send();
        }
    }

    fn note_request(&mut self, request: Signal) {
        let asks_stream = request == Signal::WantStream && self.item == Item::Header;
        self.flow = if asks_stream { Flow::StreamAsked } else { Flow::Acknowledged };
    }

    fn follow_numbering(&mut self, request: Signal) {
        if self.framing != Framing::Checksum {
            self.framing = request.crc_framing();
        }
    }

    /// A NAK, or a request in place of an ACK.
    fn on_refusal(&mut self, request: Signal) {
        // Noise may have made the request that chose the framing, or this one. A receiver that
        // asks again for another framing, before it has accepted any, knows best.
        if self.failures > 0 && request != Signal::Nak {
            match self.stage {
                Stage::Start => self.framing = Framing::Crc,
                Stage::FirstBlock => self.follow_numbering(request),
                _ => {}
            }
        }
        self.note_request(request);
        if self.item == Item::FirstEot {
            // Most receivers want the EOT twice; that is no error.
            self.item = Item::RepeatedEot;
            self.send();
        } else {
            self.sizing.note_error();
            self.resend();
        }
    }

    pub(super) fn resend_eot(&mut self) {
        self.item = Item::RepeatedEot;
        self.resend();
    }

    fn resend(&mut self) {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < self.config.limits.tries() {
            self.tally.count_resend();
            self.send();
        } else if self.item == Item::EndOfBatch {
            self.step = Step::Done;
        } else {
            self.fail(Fault::TooManyTries);
        }
    }

    pub(super) fn on_ack(&mut self) {
        if self.stage == Stage::Header && self.item == Item::RepeatedEot {
            // The file had ended already. This is no progress, or it could go on for ever.
            self.step = Step::Answered;
            return;
        }
        self.failures = 0;
        match self.item {
            Item::Header => {
                self.stage = Stage::FirstBlock;
                self.await_request(Item::Data);
                if self.config.early_first_block && self.flow == Flow::Acknowledged {
                    self.begin_block();
                }
            }
            Item::Data => {
                self.stage = Stage::Data;
                self.tally.count_block(self.wanted.into());
                self.block = self.block.wrapping_add(1);
                self.begin_block();
            }
            Item::FirstEot | Item::RepeatedEot => {
                self.stage = Stage::Header;
                self.tally.count_file();
                self.step = Step::NextFile;
            }
            Item::EndOfBatch => self.confirm_close(),
        }
    }

    pub(super) fn confirm_close(&mut self) {
        self.stage = Stage::Closed;
        self.step = Step::Done;
    }

    pub(super) fn on_timeout(&mut self, is_closing: bool) {
        match (is_closing, self.step) {
            (true, Step::AwaitRequest) => self.send(),
            (true, _) => self.step = Step::Done,
            (false, Step::AwaitRequest) => self.fail(Fault::NoRequest),
            (false, _) if self.eot_may_be_queued() => {
                self.failures += 1;
                self.timer.restart_stall();
            }
            (false, _) => self.fail(Fault::NoReply),
        }
    }

    /// A stream's EOT waits behind all that the port has buffered, and a pipe's 64 KiB take nine
    /// minutes at 1200 baud. So it gets another timeout for every four blocks, up to ten.
    fn eot_may_be_queued(&self) -> bool {
        self.flow == Flow::Streaming && u16::from(self.failures) < (self.block / 4).min(10)
    }

    fn begin_block(&mut self) {
        let short = match self.config.blocks {
            Blocks::Short => true,
            Blocks::Long | Blocks::LongWithShortTail => false,
            // Firmware that writes a block to a flash page relies on long blocks being aligned.
            Blocks::Adaptive => {
                self.framing == Framing::Checksum
                    || !self.tally.offset().is_multiple_of(LONG_BLOCK as u64)
                    || self.sizing.next_is_short()
            }
        };
        // A source of unknown size that has ended is not asked again.
        let limit = if short { SHORT_BLOCK } else { LONG_BLOCK };
        self.wanted = if self.source_ended { 0 } else { self.tally.share_of(limit) as u16 };
        self.encoder.clear();
        self.step = Step::Fill;
    }

    pub(super) fn on_filled(&mut self) {
        self.source_ended = self.step == Step::SourceEnded;
        if self.source_ended && self.tally.size().is_some() {
            return self.fail(Fault::SourceTooShort);
        }
        self.wanted = self.encoder.len() as u16;
        if self.wanted == 0 {
            self.item = Item::FirstEot;
            self.source_ended = false;
        } else {
            self.encoder.pad(self.config.padding_byte(), self.config.blocks == Blocks::Long);
        }
        self.send();
    }

    fn send(&mut self) {
        if self.item.is_eot() {
            self.encoder.seal_eot();
        } else {
            let is_data = self.item == Item::Data;
            let framing = if is_data { self.framing } else { self.framing.for_header() };
            self.encoder.seal(self.block, framing);
        }
        self.cursor = 0;
        self.step = Step::Drain;
        self.timer.restart_stall();
    }

    pub(super) fn on_sent(&mut self) {
        // A receiver's periodic `C` may cross the header, and the ACK then follows it.
        self.wary = self.item == Item::Header && self.flow == Flow::Acknowledged;
        if self.flow == Flow::Streaming && self.item == Item::Data {
            self.on_ack();
        } else {
            self.step = Step::AwaitReply;
        }
    }
}
