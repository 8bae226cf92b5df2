//! What each reply, request, timeout and answer from the application means.

use super::{Blocks, Fault, Flow, Heard, Item, Sender, Stage, Step};
use crate::wire::{FileInfo, Framing, LONG_BLOCK, Request, SHORT_BLOCK, header};

impl Sender {
    #[inline]
    pub(super) fn begin_file(&mut self, info: &FileInfo<'_>) {
        if self.config.is_xmodem() && self.stage != Stage::Start {
            return self.fail(Fault::NotOneFile);
        }
        self.tally.begin_file(info.size());
        self.source_ended = false;
        let (format, offer) = (self.config.size_format, self.config.offers_extended());
        header::write(&mut self.encoder, Some(info), format, offer);
        self.await_request(if self.config.is_xmodem() { Item::Data } else { Item::Header });
    }

    #[inline]
    pub(super) fn end_batch(&mut self) {
        if self.stage != Stage::Start {
            self.stage = Stage::Closing;
        }
        if !self.config.is_xmodem() {
            header::write(&mut self.encoder, None, self.config.size_format, false);
            self.await_request(Item::EndOfBatch);
        } else if self.stage == Stage::Start {
            self.fail(Fault::NotOneFile);
        } else {
            self.confirm_close();
        }
    }

    fn await_request(&mut self, item: Item) {
        self.item = item;
        self.block = u16::from(item == Item::Data);
        self.step = Step::AwaitRequest;
        self.timer.restart_stall();
    }

    /// A `C`, `G`, `X` or NAK that counts.
    pub(super) fn on_request(&mut self, request: Request) {
        let second_g = request == Request::Stream && self.flow != Flow::Acknowledged;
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
        if self.stage == Stage::Start {
            self.framing = request.framing();
        }
        if self.item == Item::Data {
            self.flow = if second_g { Flow::Streaming } else { Flow::Acknowledged };
            self.follow_numbering(request);
            self.begin_block();
        } else if request == Request::Checksum && self.framing != Framing::Checksum {
            // The ACK that seemed to end the file was a stray, and this is the EOT's real reply.
            self.item = Item::RepeatedEot;
            self.resend();
        } else {
            self.note_header_request(request);
            self.send();
        }
    }

    fn note_header_request(&mut self, request: Request) {
        self.flow = if request == Request::Stream { Flow::StreamAsked } else { Flow::Acknowledged };
    }

    fn follow_numbering(&mut self, request: Request) {
        if self.framing != Framing::Checksum {
            let extended = request.framing().is_extended();
            self.framing = if extended { request.framing() } else { Framing::Crc };
        }
    }

    /// A NAK, or a request in place of an ACK.
    fn on_refusal(&mut self, request: Request) {
        // Noise may have made the request that chose the framing, or this one. A receiver that
        // asks again for another framing, before it has accepted any, knows best.
        if self.failures > 0 && request != Request::Checksum {
            match self.stage {
                Stage::Start => self.framing = request.framing(),
                Stage::FirstBlock => self.follow_numbering(request),
                _ => {}
            }
        }
        match self.item {
            // Most receivers want the EOT twice; that is no error.
            Item::FirstEot => {
                self.item = Item::RepeatedEot;
                return self.send();
            }
            Item::Header => self.note_header_request(request),
            Item::Data => self.sizing.note_error(),
            Item::EndOfBatch | Item::RepeatedEot => {}
        }
        self.resend();
    }

    fn resend(&mut self) {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < self.config.limits.tries() {
            self.tally.count_resend();
            self.send();
        } else if self.is_closing() {
            self.step = Step::Done;
        } else {
            self.fail(Fault::TooManyTries);
        }
    }

    pub(super) fn on_ack(&mut self) {
        // An EOT that had to be acknowledged twice is no progress, or it could go on for ever.
        let next = match (self.item, self.stage) {
            (Item::RepeatedEot, Stage::Header) => return self.await_request(Item::Header),
            (Item::RepeatedEot, Stage::Closing) => return self.await_request(Item::EndOfBatch),
            (item, _) => item,
        };
        self.failures = 0;
        match next {
            Item::Header => {
                self.stage = Stage::FirstBlock;
                self.await_request(Item::Data);
            }
            Item::Data => {
                self.stage = Stage::Data;
                self.tally.count_block(self.wanted);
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

    fn confirm_close(&mut self) {
        self.stage = Stage::Closed;
        self.step = Step::Done;
    }

    pub(super) fn on_timeout(&mut self) {
        match (self.is_closing(), self.step) {
            (true, Step::AwaitRequest) => self.send(),
            (true, _) => self.step = Step::Done,
            (false, Step::AwaitRequest) => self.fail(Fault::NoRequest),
            (false, _) => self.fail(Fault::NoReply),
        }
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
        self.wanted = self.tally.share_of(if short { SHORT_BLOCK } else { LONG_BLOCK });
        self.encoder.clear();
        self.step = Step::Fill;
    }

    #[inline]
    pub(super) fn on_filled(&mut self, count: usize) {
        if count > self.wanted - self.encoder.len() {
            self.fail(Fault::Overfilled);
        } else if count == 0 && self.tally.size().is_some() {
            self.fail(Fault::SourceTooShort);
        } else {
            self.source_ended = count == 0;
            self.encoder.grow(count);
        }
    }

    pub(super) fn on_block_filled(&mut self) {
        self.wanted = self.encoder.len();
        if self.wanted == 0 {
            self.item = Item::FirstEot;
        } else {
            self.encoder.pad(self.config.padding_byte(), self.config.blocks == Blocks::Long);
        }
        self.send();
    }

    fn send(&mut self) {
        if !self.item.is_eot() {
            self.encoder.seal(self.block, self.frame_framing());
        }
        self.cursor = 0;
        self.step = Step::Drain;
        self.timer.restart_stall();
    }

    pub(super) fn on_sent(&mut self) {
        self.heard = Heard::Nothing;
        self.chatter = false;
        match self.step {
            Step::Cancel => self.step = Step::Failed,
            Step::FinishThenCancel => self.fail(Fault::Cancelled),
            _ if self.flow == Flow::Streaming && self.item == Item::Data => self.on_ack(),
            _ => self.step = Step::AwaitReply,
        }
    }
}
