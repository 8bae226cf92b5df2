//! What each frame, EOT, silence and answer from the application means.

use super::{Exchange, Fault, Mode, Receiver, Request, Stage, Step};
use crate::machine::ModeChoice;
use crate::wire::header::{Header, NotANumber};
use crate::wire::{ACK, NAK, PAD};

/// Unanswered `G`s before the receiver asks with `C`.
const STREAM_REQUESTS: u8 = 4;
/// In XMODEM every fourth opening request is a NAK. The others stay `C`, so that a sender who is
/// merely late is still likely to use the CRC.
const XMODEM_CYCLE: u8 = 4;

impl<M: ModeChoice<Mode>> Receiver<M> {
    pub(super) fn begin(&mut self) {
        self.request = match self.mode() {
            Mode::YmodemChecksum | Mode::XmodemChecksum => Request::Checksum,
            Mode::YmodemStreaming => Request::Stream,
            _ => Request::Crc,
        };
        if self.is_xmodem() {
            self.tally.begin_file(None);
            self.block = 1;
            self.step = Step::Offer;
        } else {
            self.ask();
        }
    }

    pub(super) fn on_frame(&mut self) {
        let (parser, framing) = (&self.line.parser, self.framing());
        let number = parser.number(framing);
        // Another block under the last number is a restarted sender, or a resend of a new size.
        let is_repeat = number == framing.number(self.block.wrapping_sub(1))
            && parser.check() == self.last_check
            && !matches!(self.stage, Stage::Start | Stage::Header);
        let is_next = number == framing.number(self.block);
        if is_repeat && (!self.is_streaming() || self.stage == Stage::FirstBlock) {
            self.on_repeat();
        } else if number == 0 && self.nak_was_taken_as_request() {
            self.on_early_header(is_next);
        } else if is_next {
            self.on_next_frame();
        } else {
            self.fail(Fault::OutOfSequence);
        }
    }

    fn on_next_frame(&mut self) {
        self.last_check = self.line.parser.check();
        self.pace.fade();
        if self.header_is_due() {
            self.on_header();
        } else if !self.tally.is_complete() {
            self.advance(Stage::Data, Step::Deliver);
        } else if self.frame_data().iter().any(|&byte| byte != PAD) {
            self.fail(Fault::FileTooLong);
        } else if self.has_another_try() {
            // RT-Thread adds a block of padding. It is no progress, or they could go on for ever.
            let failures = self.failures;
            self.advance(Stage::Data, Step::Acknowledge);
            self.failures = failures;
        }
    }

    /// Moves past the block that was due.
    fn advance(&mut self, stage: Stage, step: Step) {
        self.block = self.block.wrapping_add(1);
        self.stage = stage;
        self.step = step;
        self.failures = 0;
        self.timer.restart_stall();
    }

    /// With checksums, our NAK of the first EOT looks like the request for the next header to a
    /// sender that has just had a stray ACK.
    fn nak_was_taken_as_request(&self) -> bool {
        self.mode() == Mode::YmodemChecksum && self.eot_refused
    }

    fn on_early_header(&mut self, could_be_data: bool) {
        if could_be_data && !self.tally.is_complete() {
            self.fail(Fault::UnverifiedEnd);
        } else {
            self.end_file(Stage::Overtaken);
        }
    }

    fn on_header(&mut self) {
        let header = Header(self.line.parser.data(&self.buffer));
        if header.ends_batch() {
            return self.finish();
        }
        let size = match header.size(self.config.size_format) {
            Ok(size) => size,
            Err(NotANumber) => return self.fail(Fault::InvalidSize),
        };
        if self.is_streaming() && size.is_none() {
            // An earlier `G` may have set the sender off. Only a header sent for `C` shows not.
            self.request = Request::Crc;
            return self.ask();
        }
        #[cfg(feature = "extended-blocks")]
        if self.mode() == Mode::YmodemExtended {
            self.request = if header.offers_extended() { Request::Extended } else { Request::Crc };
        }
        self.tally.begin_file(size);
        self.advance(Stage::FirstBlock, Step::Offer);
    }

    pub(super) fn on_answered(&mut self) {
        match self.stage {
            Stage::Start if self.is_xmodem() => self.ask(),
            Stage::Header if self.is_xmodem() => self.finish(),
            Stage::Overtaken if self.nak_was_taken_as_request() => {
                self.stage = Stage::Header;
                self.on_next_frame();
            }
            // A sender that is one ahead goes on without this ACK, and so falls back into step.
            _ if self.may_be_ahead => {
                (self.may_be_ahead, self.eot_refused) = (false, false);
                (self.exchange, self.step) = (Exchange::AckOwed, Step::Listen);
            }
            _ => self.acknowledge(),
        }
    }

    /// A repeat gets its ACK only once the line is silent, which shows the sender waiting for it.
    fn on_repeat(&mut self) {
        if self.exchange == Exchange::Asked {
            self.exchange = Exchange::AckOwed;
        } else {
            self.exchange = Exchange::AckOwedUnasked;
            self.has_another_try();
        }
    }

    pub(super) fn on_eot(&mut self) {
        if self.header_is_due() {
            if self.may_be_ahead {
                // This could as well be the EOT of an empty file whose header was lost.
                self.fail(Fault::UnverifiedEnd);
            } else if self.stage == Stage::Header {
                self.on_repeat();
            }
        } else if self.eot_refused || self.config.ack_first_eot || self.is_streaming() {
            self.end_file(Stage::Header);
        } else {
            self.eot_refused = true;
            self.ask();
        }
    }

    fn end_file(&mut self, then: Stage) {
        if !self.tally.is_complete() {
            if self.tally.size().is_some() {
                return self.fail(Fault::FileTooShort);
            }
            if self.may_be_ahead || self.line.parser.last_began(self.block, self.framing()) {
                return self.fail(Fault::UnverifiedEnd);
            }
        }
        self.advance(then, Step::Close);
        self.block = 0;
        self.may_be_ahead = false;
    }

    pub(super) fn on_silence(&mut self) {
        let unasked = self.exchange == Exchange::AckOwedUnasked;
        if self.exchange == Exchange::AckOwed || unasked && self.can_risk_surplus_ack() {
            self.may_be_ahead |= unasked;
            return self.acknowledge();
        }
        match self.stage {
            Stage::Start => self.ask_to_start(),
            Stage::Header => self.ask(),
            // Silence is no try: the sender may just be slow, and the timeout bounds that.
            _ => {
                self.tally.count_resend();
                self.ask();
            }
        }
    }

    /// A surplus ACK could pass for that of an EOT, with nothing in XMODEM or with checksums to
    /// put that right, or it could empty a file that has no size. There we ask first: a sender
    /// that does wait repeats itself once more, and is then answered.
    fn can_risk_surplus_ack(&self) -> bool {
        let could_empty_file = self.stage == Stage::FirstBlock && self.tally.size().is_none();
        !self.is_xmodem() && self.mode() != Mode::YmodemChecksum && !could_empty_file
    }

    pub(super) fn on_damage(&mut self) {
        if self.stage == Stage::Start {
            return self.ask();
        }
        self.noisy = true;
        // Each try gets the whole timeout: ten 1K frames take 86 s at 1200 baud.
        self.timer.restart_stall();
        if self.has_another_try() {
            self.ask();
        }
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

    /// Counts a failed try. If it was the last, the transfer fails.
    fn has_another_try(&mut self) -> bool {
        self.failures = self.failures.wrapping_add(1);
        let has_another = self.failures < self.config.limits.tries();
        if has_another {
            self.tally.count_resend();
        } else {
            self.fail(Fault::TooManyTries);
        }
        has_another
    }

    /// The byte that asks for whatever is due.
    fn request_byte(&self) -> u8 {
        let falls_back = self.failures % XMODEM_CYCLE == XMODEM_CYCLE - 1;
        match self.stage {
            _ if self.eot_refused => NAK,
            Stage::Data => NAK,
            Stage::Start if self.mode() == Mode::Xmodem && falls_back => NAK,
            Stage::Header if self.request().framing().is_extended() => Request::Crc.byte(),
            _ => self.request().byte(),
        }
    }

    fn ask(&mut self) {
        self.begin_reply(Step::Listen);
        self.exchange = Exchange::Asked;
        self.queue(self.request_byte());
    }

    /// Acknowledges a block, or a header or EOT along with the request for what follows it.
    fn acknowledge(&mut self) {
        self.begin_reply(Step::Listen);
        self.exchange = Exchange::Acked;
        self.eot_refused = false;
        if !self.is_streaming() || self.stage == Stage::Header {
            self.queue(ACK);
        }
        if self.stage != Stage::Data {
            self.queue(self.request_byte());
        }
    }

    fn finish(&mut self) {
        self.begin_reply(Step::Done);
        self.queue(ACK);
    }
}
