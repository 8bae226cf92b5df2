//! The sending state machine.
//
// This file joins three parts:
//
//     bytes --> scanner --> protocol --> outbox --> bytes
//                  ^           ^
//               timing         +-- tokens from the application (action, reader, sizing)
//
// `scanner` finds ACKs, cancels and requests in the bytes. `timing` says how long to wait before a
// request or a silence is acted on. `protocol` decides what each of them does. What
// needs two of the parts is here: `take_byte` decides which findings become events at once.

mod action;
mod config;
mod outbox;
pub(crate) mod protocol;
mod reader;
mod scanner;
mod sizing;
mod timing;

pub use action::{Action, Fill, NextFile};
pub use config::{Blocks, Config, Mode};
pub use protocol::Close;

use crate::machine::{Counters, Error, Limits, ModeChoice, PlainYmodem, Progress, Step};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{CANCEL, ERASURE, Encoder, Request, SHORT_BLOCK, SHORT_FRAME, WRAP_BLOCK};
use action::Answer;
use config::Options;
use outbox::{Message, Outbox, Phase};
use protocol::{Command, Event, Facts, Fault, Protocol, State};
use reader::Reader;
use scanner::{Confidence, Context, Found, Scanner};
use sizing::BlockSizer;
use timing::{Decision, Timing};

/// Sends a batch of files. Drive it with [`poll`](Self::poll).
///
/// `M` is [`PlainYmodem`] unless [`Config::mode`] was called. A sender serves one batch; make a new
/// one for the next.
#[derive(Clone)]
#[repr(C)] // A Cortex-M0 needs extra code to reach far fields, so this order saves 300 B.
pub struct Sender<M = PlainYmodem> {
    outbox: Outbox,
    answer: Answer,
    sizer: BlockSizer,
    reader: Reader,
    protocol: Protocol<M>,
    scanner: Scanner,
    options: Options,
    limits: Limits,
    timing: Timing,
    counters: Counters,
    encoder: Encoder,
}

describe!([M: ModeChoice<Mode>] Sender<M> { progress, close_status });

impl Default for Sender {
    fn default() -> Self {
        Self::new(Config::new())
    }
}

impl<M: ModeChoice<Mode>> Sender<M> {
    /// A sender that asks for a file on its first poll.
    #[must_use]
    #[inline(always)] // Builds it in place, which saves linking `memcpy`: 700 B.
    pub const fn new(config: Config<M>) -> Self {
        Self {
            protocol: Protocol::new(config.mode),
            answer: Answer::None,
            options: config.options,
            limits: config.limits,
            timing: Timing::ZERO,
            counters: Counters::ZERO,
            sizer: BlockSizer::NEW,
            reader: Reader::NEW,
            outbox: Outbox::EMPTY,
            scanner: Scanner::NEW,
            encoder: Encoder::new(),
        }
    }

    /// Takes the time and the bytes received so far, and returns the next thing to do.
    ///
    /// `now_ms` may start anywhere and wraps. `input` is advanced past the bytes that were used:
    /// pass the rest again. It is empty at [`Action::Wait`], and at [`Action::Done`] it holds
    /// whatever followed the batch.
    ///
    /// # Errors
    ///
    /// The transfer has failed, and the peer has been told unless it cancelled.
    #[inline]
    pub fn poll(&mut self, now_ms: u32, input: &mut &[u8]) -> Result<Action<'_>, Error> {
        self.timing.end_wait(now_ms);
        let ms = loop {
            let state = self.protocol.state();
            // Bytes that come while a message goes out are heard first, as they may be a cancel.
            if self.outbox.has_more_to_send()
                && (input.is_empty() || matches!(state, State::Failed(_)))
            {
                return Ok(Action::Transmit(self.outbox.transmit(&self.encoder)));
            }
            match state {
                State::Fill => {
                    if let Some(wanted) = self.reader.wanted(&self.encoder) {
                        return Ok(Action::Fill(self.fill(wanted)));
                    }
                }
                State::NextFile if self.answer == Answer::None => {
                    return Ok(Action::NextFile(self.next_file()));
                }
                State::Done(_) => return Ok(Action::Done),
                State::Failed(fault)
                    if self.outbox.phase() == Phase::Sent && self.erasures_due() == 0 =>
                {
                    return Err(self.error(fault));
                }
                _ => {}
            }
            if let Step::Wait { ms } = self.advance(now_ms, input) {
                break ms;
            }
        };
        self.timing.begin_wait(now_ms);
        Ok(Action::Wait { ms })
    }

    /// Gives up. Keep polling: the bytes that tell the receiver come first, then
    /// [`Error::Cancelled`].
    ///
    /// This does nothing once the batch has ended or failed.
    pub fn cancel(&mut self) {
        self.step(Event::Abort(Fault::Cancelled));
    }

    /// Changes [`Config::early_first_block`], which has an effect until the first header is
    /// acknowledged. A program can then choose by what the receiver prints before it asks.
    pub fn set_early_first_block(&mut self, early: bool) {
        self.options.early_first_block = early;
    }

    /// How far the transfer has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        self.counters.progress()
    }

    /// `Some` once the receiver has acknowledged every file, as it has at [`Action::Done`]. It is
    /// `None` while that is in doubt, and after a failure such as a cancel of the end of the batch.
    ///
    /// If the port fails before `Done`, ask this before reporting an error: a USB bootloader
    /// takes its port with it when it reboots.
    #[must_use]
    pub fn close_status(&self) -> Option<Close> {
        self.protocol.close_status()
    }

    /// How the blocks of the latest file are numbered, from the receiver's request for its data.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.protocol.data_framing().numbering()
    }

    /// Does the next thing that needs no action of the caller.
    #[inline(never)] // Leaves `poll` its registers, for a frame that goes out a byte at a time.
    fn advance(&mut self, now_ms: u32, input: &mut &[u8]) -> Step {
        match (self.protocol.state(), self.outbox.phase()) {
            (_, Phase::Sending | Phase::SendingThenCancel) if !self.outbox.has_more_to_send() => {
                self.outbox.finish_sending();
                self.scanner.forget_requests();
            }
            (State::Failed(_), _) => {
                self.outbox.queue_erasure(self.erasures_due().saturating_sub(1));
            }
            (State::NextFile, _) => self.take_answer(),
            (State::Fill, _) => self.read_block(),
            // The other states wait for the receiver.
            (_, phase) => match (input.split_off_first(), phase) {
                (Some(&byte), _) => self.take_byte(now_ms, byte),
                (None, Phase::Draining) if self.timing.may_drain() => {
                    self.outbox.note_drained();
                    return Step::Wait { ms: 0 };
                }
                (None, Phase::Draining | Phase::Drained) => self.begin_sending(now_ms),
                (None, _) => return self.check_clock(now_ms),
            },
        }
        Step::Continue
    }

    /// Ends the drain. Our message ends a silence just as a byte does.
    fn begin_sending(&mut self, now_ms: u32) {
        if self.timing.has_paused(now_ms, false) {
            self.scanner.take_pause();
        }
        self.outbox.begin_sending(&self.encoder);
        self.timing.note_message_start(now_ms);
    }

    /// Takes the application's answer to `NextFile`, which has left a header in the encoder.
    fn take_answer(&mut self) {
        // The end block is an empty header.
        self.encoder.pad(0, SHORT_BLOCK);
        let event = match core::mem::replace(&mut self.answer, Answer::None) {
            Answer::None => return,
            Answer::File => Event::File,
            Answer::EndOfBatch => Event::EndOfBatch,
            Answer::InvalidName => Event::Abort(Fault::InvalidName),
        };
        self.step(event);
    }

    /// Begins the next block, or finishes the one that the application has filled.
    fn read_block(&mut self) {
        let blocks = self.options.blocks.or(self.protocol.rules().blocks);
        if self.reader.is_filling() {
            let (padding, has_size) = (self.options.padding(), self.counters.file_size().is_some());
            let event = self.reader.finish_block(&mut self.encoder, blocks, padding, has_size);
            self.step(event);
        } else {
            let (number, framing) = (self.protocol.number(), self.protocol.data_framing());
            let len = self.sizer.next_len(blocks, number, framing, &self.counters);
            self.reader.begin_block(self.counters.within_file(len), &mut self.encoder);
        }
    }

    fn take_byte(&mut self, now_ms: u32, byte: u8) {
        let is_draining = self.outbox.is_draining();
        let has_paused = self.timing.has_paused(now_ms, is_draining);
        if has_paused {
            self.scanner.take_pause();
        }
        let follows_long_silence = self.timing.has_been_silent_for_long();
        self.timing.note_byte();
        self.outbox.note_input();

        let (rules, allows_streaming) = (self.protocol.rules(), !self.options.refuses_streaming);
        let request =
            Request::from_byte(byte).filter(|&request| rules.follows(request, allows_streaming));
        let message = (!is_draining).then(|| self.outbox.message().bytes(&self.encoder));
        let has_started = self.protocol.has_started();
        let awaits_reply = self.protocol.state().awaits_reply();
        let confidence_before = self.scanner.candidate().confidence;
        let context = Context { request, message, has_started, follows_long_silence };
        match self.scanner.take_byte(byte, context) {
            // Nothing answers a message that has not gone out.
            Some(Found::Ack) if self.outbox.phase() == Phase::Sent => {
                self.act_on(now_ms, Event::Ack);
            }
            // Before the start, a burst of CAN bytes may be left over from an earlier transfer.
            // Two with a pause between them are no such burst, but a person who types Ctrl-X twice.
            Some(Found::Cancel) if has_started || has_paused => {
                self.act_on(now_ms, Event::PeerCancel);
            }
            // This is part of every file, so it must cost no wait. The price is that a word
            // straight behind such an ACK, as in `Clearing`, passes for the request. Behind a
            // block's ACK it does not, as the next message already awaits its reply.
            Some(Found::RequestAfterAck(request)) if !awaits_reply => {
                self.act_on(now_ms, Event::Request(request));
            }
            _ => {
                // A clearer request starts the wait afresh. So does each further refusal, so that
                // a run of them gets one resend. A repeated request for something new does not, or
                // it might never be answered.
                let confidence = self.scanner.candidate().confidence;
                let is_further_refusal =
                    awaits_reply && request.is_some() && confidence == Confidence::Repeated;
                if confidence > confidence_before || is_further_refusal {
                    self.timing.note_request(now_ms);
                }
            }
        }
    }

    /// With no byte at hand, acts on a wait that has run out.
    fn check_clock(&mut self, now_ms: u32) -> Step {
        let is_long = self.encoder.is_long();
        match self.timing.decide(is_long, &self.scanner, &self.protocol, &self.limits) {
            Decision::Act(event) => {
                self.act_on(now_ms, event);
                Step::Continue
            }
            Decision::Wait { ms } => Step::Wait { ms },
        }
    }

    /// Acts on an event of the line or the clock.
    fn act_on(&mut self, now_ms: u32, event: Event) {
        if let Event::Request(_) = event {
            self.scanner.forget_requests();
        }
        if event == Event::Ack {
            if self.outbox.message() == Message::Frame {
                self.timing.time_frame(now_ms, self.encoder.is_long());
            }
            self.timing.note_ack(now_ms);
        }
        self.step(event);
    }

    /// Gives the protocol an event, and carries out its command.
    fn step(&mut self, event: Event) {
        let facts = Facts {
            tries: self.limits.tries(),
            early_first_block: self.options.early_first_block,
            start_was_noisy: self.scanner.start_was_noisy(),
            after_ack: self.scanner.after_ack(),
        };
        // Only now, as the facts are about the ACK before this one.
        if event == Event::Ack {
            self.scanner.note_ack();
        }
        match self.protocol.step(event, facts) {
            Command::Nothing => {}
            Command::Send => {
                self.timing.restart_timeout();
                self.queue_message();
            }
            Command::SendUnasked => self.queue_message(),
            Command::Resend => {
                self.timing.restart_timeout();
                self.resend();
            }
            Command::ResendOnSilence => {
                self.timing.note_resend_on_silence();
                self.resend();
            }
            Command::MoveOn => self.move_on(),
            Command::CountBlock => {
                self.counters.count_block(self.reader.block_len());
                self.move_on();
            }
            Command::CountFile => {
                self.counters.count_file();
                self.move_on();
            }
            Command::Cancel => self.outbox.queue_cancel(),
            Command::Stop => self.outbox.clear(),
        }
    }

    /// Queues what the protocol's state awaits a reply to. A frame is sealed afresh each time, as a
    /// refusal may have changed its check or its numbering.
    fn queue_message(&mut self) {
        if self.protocol.state().is_eot_reply() {
            self.outbox.queue(Message::Eot);
        } else {
            self.encoder.seal(self.protocol.number(), self.protocol.frame_framing());
            self.outbox.queue(Message::Frame);
        }
        self.scanner.expect_echo();
    }

    fn resend(&mut self) {
        self.counters.count_resend();
        self.sizer.note_resend();
        self.queue_message();
    }

    fn move_on(&mut self) {
        self.timing.restart_timeout();
        self.outbox.clear();
    }

    /// How many erasures must follow our cancel, so that nothing of ours stays on a prompt and
    /// spoils the next command. After a mistyped command, a shell prints something, and then never
    /// asks for a file. If a `C` in its text has passed for a request, it never answers the header.
    fn erasures_due(&self) -> u8 {
        /// The header, its one repeat, and the cancel.
        const FOR_HEADER: usize = (2 * (SHORT_FRAME + 1) + CANCEL.len()).div_ceil(ERASURE.len());

        match self.outbox.message() {
            Message::Erasure { more } => more,
            Message::Cancel if !self.scanner.start_was_noisy() => 0,
            Message::Cancel if !self.protocol.has_started() => 1,
            Message::Cancel if self.protocol.first_header_timed_out() => FOR_HEADER as u8,
            _ => 0,
        }
    }

    fn next_file(&mut self) -> NextFile<'_> {
        self.encoder.clear();
        NextFile {
            size_format: self.options.size_format,
            offers_extended: self.protocol.rules().offers_extended,
            encoder: &mut self.encoder,
            counters: &mut self.counters,
            answer: &mut self.answer,
        }
    }

    fn fill(&mut self, wanted: usize) -> Fill<'_> {
        let last_read = &mut self.reader.last_read;
        Fill { wanted, encoder: &mut self.encoder, counters: &self.counters, last_read }
    }

    #[inline]
    fn error(&self, fault: Fault) -> Error {
        let counters = &self.counters;
        match fault {
            _ if self.protocol.broke_at_wrap(fault) => {
                Error::ReceiverLeftFile { block: WRAP_BLOCK }
            }
            Fault::Cancelled => Error::Cancelled,
            Fault::PeerCancelled => Error::PeerCancelled,
            Fault::TimedOut => Error::TimedOut(self.protocol.awaited()),
            Fault::TooManyTries => Error::TooManyTries {
                block: self.protocol.failed_block(),
                tries: self.limits.tries(),
            },
            Fault::LeftFile => Error::ReceiverLeftFile { block: self.protocol.last_block() },
            Fault::SourceTooShort => Error::SourceTooShort {
                announced: counters.file_size().unwrap_or(0),
                read: counters.offset().wrapping_add(self.encoder.data_len() as u64),
            },
            Fault::Overfilled => Error::Overfilled,
            Fault::InvalidName => Error::InvalidName,
            Fault::NotOneFile => Error::NotOneFile,
        }
    }
}
