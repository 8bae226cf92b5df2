//! What each frame, EOT, silence and answer from the application means.

use super::{Exchange, Fault, Mode, ModeChoice, Receiver, Stage, Step};
use crate::wire::header::{Header, NotANumber};
use crate::wire::{ACK, NAK, PAD, Request};

/// Unanswered `G`s before the receiver asks with `C`.
const STREAM_REQUESTS: u8 = 4;
/// In XMODEM every fourth opening request is a NAK. The others stay `C`, so that a sender who is
/// merely late is still likely to use the CRC.
const XMODEM_CYCLE: u8 = 4;

impl<M: ModeChoice> Receiver<M> {
    pub(super) fn begin(&mut self) {
        self.request = match self.mode() {
            Mode::YmodemChecksum | Mode::XmodemChecksum => Request::Checksum,
            Mode::YmodemStreaming => Request::Stream,
            _ => Request::Crc,
        };
        if self.is_xmodem() {
            self.tally.begin_file(None);
            self.step = Step::Offer;
        } else {
            self.ask();
        }
    }

    pub(super) fn on_frame(&mut self) {
        let (decoder, framing) = (&self.line.decoder, self.framing());
        let number = decoder.number(framing);
        let is_next = number == framing.number(self.block);
        if self.header_is_due() {
            return if is_next { self.on_header() } else { self.fail(Fault::OutOfSequence) };
        }
        // Another block under the same number is a restarted sender, or a resend of a new size.
        let is_repeat = number == framing.number(self.block.wrapping_sub(1))
            && decoder.check() == self.last_check
            && self.stage != Stage::Start;
        if is_repeat && (!self.is_streaming() || self.stage == Stage::FirstBlock) {
            self.on_repeat();
        } else if number == 0 && self.nak_was_taken_as_request() {
            if is_next && !self.tally.is_complete() {
                // It could as well be block 256.
                return self.fail(Fault::MissingBlock);
            }
            self.stage = Stage::Overtaken;
            self.end_file();
        } else if !is_next {
            self.fail(Fault::OutOfSequence);
        } else if !self.tally.is_complete() {
            self.note_progress();
            self.step = Step::Deliver;
        } else if decoder.data().iter().all(|&byte| byte == PAD) {
            // RT-Thread adds one of these. It is no progress, or they could go on for ever.
            self.last_check = decoder.check();
            if self.has_another_try(Fault::TooManyTries) {
                self.on_stored();
            }
        } else {
            self.fail(Fault::FileTooLong);
        }
    }

    /// With checksums, our NAK of the first EOT looks like the request for the next header to a
    /// sender that has just had a stray ACK.
    fn nak_was_taken_as_request(&self) -> bool {
        self.mode() == Mode::YmodemChecksum && self.stage == Stage::SecondEot
    }

    fn on_header(&mut self) {
        self.note_progress();
        let header = Header(self.line.decoder.data());
        if header.ends_batch() {
            return self.finish();
        }
        let size = match header.size(self.config.size_format) {
            Ok(size) => size,
            Err(NotANumber) => return self.fail(Fault::InvalidSize),
        };
        if self.is_streaming() && size.is_none() {
            self.request = Request::Crc;
        }
        #[cfg(feature = "extended-blocks")]
        if self.mode() == Mode::YmodemExtended {
            self.request = if header.offers_extended() { Request::Extended } else { Request::Crc };
        }
        self.tally.begin_file(size);
        self.step = Step::Offer;
    }

    pub(super) fn on_accepted(&mut self) {
        self.block = 1;
        if self.is_xmodem() {
            self.ask();
        } else {
            self.stage = Stage::FirstBlock;
            self.acknowledge();
        }
    }

    pub(super) fn on_stored(&mut self) {
        self.block = self.block.wrapping_add(1);
        self.stage = Stage::Data;
        self.acknowledge();
    }

    /// The ACK waits for silence: see [`Self::listen`].
    fn on_repeat(&mut self) {
        if self.stage == Stage::SecondEot {
            self.stage = if self.tally.offset() == 0 { Stage::FirstBlock } else { Stage::Data };
        }
        if self.exchange == Exchange::Asked {
            self.exchange = Exchange::AskedRepeat;
        } else {
            self.exchange = Exchange::UnaskedRepeat;
            self.tally.count_resend();
            self.has_another_try(Fault::TooManyTries);
        }
    }

    pub(super) fn on_eot(&mut self) {
        if self.header_is_due() {
            if self.stage == Stage::Header {
                self.on_repeat();
            }
        } else if self.stage == Stage::SecondEot || self.config.ack_first_eot || self.is_streaming()
        {
            self.end_file();
        } else {
            self.stage = Stage::SecondEot;
            self.ask();
        }
    }

    fn end_file(&mut self) {
        let framing = self.framing();
        if self.tally.is_complete() {
            self.step = Step::Close;
        } else if self.tally.size().is_some() {
            self.fail(Fault::FileTooShort);
        } else if self.line.last_began(framing.number(self.block), framing) {
            self.fail(Fault::MissingBlock);
        } else {
            self.step = Step::Close;
        }
    }

    pub(super) fn on_closed(&mut self) {
        let overtaken = self.mode() == Mode::YmodemChecksum && self.stage == Stage::Overtaken;
        self.note_progress();
        self.block = 0;
        self.stage = Stage::Header;
        if self.is_xmodem() {
            self.finish();
        } else if overtaken {
            self.on_header();
        } else {
            self.acknowledge();
        }
    }

    pub(super) fn on_silence(&mut self) {
        match self.stage {
            Stage::Start => self.ask_to_start(),
            // The sender may be slow to find its next file; the timeout bounds that.
            Stage::Header => self.ask(),
            _ => self.ask_again(Fault::TimedOut),
        }
    }

    pub(super) fn on_damage(&mut self) {
        if self.stage == Stage::Start {
            return self.ask_to_start();
        }
        self.noisy = true;
        // Each try gets the whole timeout: ten 1K frames take 86 s at 1200 baud.
        self.timer.restart_stall();
        self.ask_again(Fault::TooManyTries);
    }

    /// Before the start, `failures` counts requests and no limit applies to it.
    fn ask_to_start(&mut self) {
        if matches!(self.mode(), Mode::YmodemStreaming | Mode::Xmodem) {
            self.failures = self.failures.checked_add(1).unwrap_or(XMODEM_CYCLE);
        }
        if self.is_streaming() && self.failures >= STREAM_REQUESTS {
            self.request = Request::Crc;
        }
        self.ask();
    }

    pub(super) fn has_fallen_back(&self) -> bool {
        self.failures >= XMODEM_CYCLE - 1
    }

    fn ask_again(&mut self, fault: Fault) {
        if self.has_another_try(fault) {
            self.tally.count_resend();
            self.ask();
        }
    }

    /// Counts a failed try. If it was the last, the transfer fails with `fault`.
    fn has_another_try(&mut self, fault: Fault) -> bool {
        self.failures = self.failures.wrapping_add(1);
        let has_another = self.failures < self.config.limits.tries();
        if !has_another {
            self.fail(fault);
        }
        has_another
    }

    fn note_progress(&mut self) {
        self.failures = 0;
        self.last_check = self.line.decoder.check();
        self.turnaround.fade();
        self.timer.restart_stall();
    }

    /// The byte that asks for whatever is due.
    fn request_byte(&self) -> u8 {
        let falls_back = self.failures % XMODEM_CYCLE == XMODEM_CYCLE - 1;
        match self.stage {
            Stage::Data | Stage::SecondEot => NAK,
            Stage::Start if self.mode() == Mode::Xmodem && falls_back => NAK,
            Stage::Header if self.request().framing().is_extended() => Request::Crc.byte(),
            _ => self.request().byte(),
        }
    }

    fn ask(&mut self) {
        self.send(None, Some(self.request_byte()));
        self.exchange = Exchange::Asked;
    }

    /// Acknowledges a block, or a header or EOT along with the request for what follows it.
    pub(super) fn acknowledge(&mut self) {
        let ack = !self.is_streaming() || self.stage == Stage::Header;
        let request = self.stage != Stage::Data;
        self.send(ack.then_some(ACK), request.then(|| self.request_byte()));
        self.exchange = Exchange::Acked;
    }

    fn finish(&mut self) {
        self.send(Some(ACK), None);
        self.step = Step::Done;
    }

    fn send(&mut self, first: Option<u8>, second: Option<u8>) {
        self.reply.clear();
        self.cursor = 0;
        self.step = Step::Listen;
        // Neither push can fail: the reply holds two bytes.
        if let Some(byte) = first {
            let _ = self.reply.push(byte);
        }
        if let Some(byte) = second {
            let _ = self.reply.push(byte);
        }
    }
}
