//! The sending state machine.
//
// `line` makes events of bytes, `protocol` decides what each event does, and `timing` says how long
// to wait for the next. This file joins them.

mod action;
mod config;
mod ear;
mod echo;
mod habit;
mod line;
pub(crate) mod protocol;
mod reader;
pub(crate) mod rules;
mod sizing;
mod timing;

pub use action::{Action, Fill, NextFile};
pub use config::{Blocks, Config, Mode};

use crate::machine::{Awaited, Error, Limits, ModeChoice, PlainYmodem, Progress};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{Encoder, Request, SHORT_BLOCK};
use action::Answer;
use config::Options;
use ear::{Clarity, Heard};
use line::{Line, Message, Phase};
use protocol::{Command, Event, Facts, Fault, Protocol, State, WRAP};
use reader::Reader;
use timing::Timing;

/// How a batch ended whose files were all acknowledged. Both are success.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Close {
    /// The receiver acknowledged the end of the batch too.
    Confirmed,
    /// It has not, which is usual for a bootloader that reboots at once.
    Unconfirmed,
}

/// Sends a batch of files. Drive it with [`poll`](Self::poll).
///
/// `M` is [`PlainYmodem`] unless [`Config::mode`] was called. A sender serves one batch; make a new
/// one for the next.
#[derive(Clone)]
#[repr(C)] // This order takes the least flash: a Cortex-M0 needs extra code to reach far fields.
pub struct Sender<M = PlainYmodem> {
    line: Line,
    /// Whether any byte but a request came before the start.
    start_was_noisy: bool,
    answer: Answer,
    limits: Limits,
    timing: Timing,
    reader: Reader,
    options: Options,
    protocol: Protocol<M>,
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
            start_was_noisy: false,
            options: config.options,
            limits: config.limits,
            timing: Timing::ZERO,
            reader: Reader::ZERO,
            line: Line::IDLE,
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
            if self.line.has_more_to_send()
                && (input.is_empty() | matches!(state, State::Failed(_)))
            {
                return Ok(Action::Transmit(self.line.transmit(&self.encoder)));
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
                State::Failed(fault) if self.line.phase() == Phase::Sent => {
                    if self.may_face_prompt() && self.line.erase_cancel() {
                        continue;
                    }
                    return Err(self.error(fault));
                }
                _ => {}
            }
            if let Some(ms) = self.advance(now_ms, input) {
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
    #[inline(always)] // Saves flash.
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
        self.reader.counters.progress()
    }

    /// `Some` once the receiver has acknowledged every file, as it has at [`Action::Done`].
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
        self.protocol.framing().numbering()
    }

    /// Handles the next event or byte. With neither at hand, it returns how long to wait.
    #[inline(never)] // Leaves `poll` its registers, for a frame that goes out a byte at a time.
    fn advance(&mut self, now_ms: u32, input: &mut &[u8]) -> Option<u32> {
        let event = match (self.protocol.state(), self.line.phase()) {
            (_, Phase::Transmit | Phase::TransmitThenCancel) if !self.line.has_more_to_send() => {
                self.line.finish_message();
                return None;
            }
            (State::NextFile, _) => self.take_answer(),
            (State::Fill, _) => {
                self.reader.read(&mut self.encoder, &self.protocol, &self.options)?
            }
            _ if !input.is_empty() => self.hear(now_ms, input)?,
            (_, Phase::Drain) if self.timing.may_drain() => {
                self.line.note_drained();
                return Some(0);
            }
            (_, Phase::Drain | Phase::Drained) => {
                self.line.begin_transmit(&self.encoder);
                self.timing.note_sent(now_ms);
                return None;
            }
            _ => {
                match self.timing.verdict(self.is_long(), &self.line, &self.protocol, &self.limits)
                {
                    Ok(event) => event,
                    Err(ms) => return Some(ms),
                }
            }
        };
        if let Event::Request(_) = event {
            self.line.ear.forget();
        }
        if let Event::Ack = event {
            self.timing.note_ack(now_ms, self.line.has_sent_frame().then_some(self.is_long()));
        }
        self.step(event);
        None
    }

    /// Takes the next byte of `input`, and tells if it makes an event without any wait.
    fn hear(&mut self, now_ms: u32, input: &mut &[u8]) -> Option<Event> {
        let &byte = input.split_off_first()?;
        let (rules, may_stream) = (self.protocol.rules(), !self.options.refuses_streaming);
        let request =
            Request::from_byte(byte).filter(|&request| rules.follows(request, may_stream));
        let has_paused = self.timing.note_byte(now_ms, self.line.is_draining());
        if has_paused {
            self.line.ear.hear_pause();
        }
        let (has_started, before) = (self.protocol.has_started(), self.line.ear.request().0);
        if !has_started && request.is_none() {
            self.start_was_noisy = true;
        }
        let heard = self.line.hear(byte, request, has_started, &self.encoder);
        let awaits_reply = self.protocol.state().awaits_reply();
        match heard {
            Heard::Ack => return Some(Event::Ack),
            // Before the start, a burst of CAN bytes may be left over from an earlier transfer.
            Heard::Cancel if has_started | has_paused => return Some(Event::PeerCancel),
            // This is part of every file, so it must cost no wait.
            Heard::RequestAfterAck if !awaits_reply => return request.map(Event::Request),
            _ => {}
        }
        // Each further refusal restarts the wait, so that a run of them gets one resend. A repeated
        // request for something new does not, or it might never be answered.
        let clarity = self.line.ear.request().0;
        if clarity > before || (clarity == Clarity::Repeated) & awaits_reply & request.is_some() {
            self.timing.note_request(now_ms);
        }
        None
    }

    fn step(&mut self, event: Event) {
        let facts = Facts {
            tries: self.limits.tries(),
            early_first_block: self.options.early_first_block,
            start_was_noisy: self.start_was_noisy,
            sequel: self.line.ear.sequel(),
        };
        if let Event::Ack = event {
            self.line.note_ack();
        }
        let command = self.protocol.step(event, facts);
        if command == Command::Nothing {
            if matches!(event, Event::PeerCancel) {
                self.line.drop_message();
            }
            return;
        }
        if command == Command::Cancel {
            return self.line.queue_cancel();
        }
        // A silent receiver gets only the rest of the timeout.
        if matches!(event, Event::Silence) && self.protocol.state().awaits_reply() {
            if command == Command::Nudge {
                self.timing.note_nudge();
            }
        } else {
            self.timing.restart_timeout();
        }
        match command {
            Command::CountBlock => self.reader.count_block(),
            Command::CountFile => self.reader.counters.count_file(),
            Command::Resend | Command::Nudge => {
                self.reader.counters.count_resend();
                self.reader.sizing.note_error();
            }
            _ => {}
        }
        match (command, self.protocol.state()) {
            (Command::Wait | Command::CountBlock | Command::CountFile, _) => {
                self.line.drop_message()
            }
            (_, state) if state.is_eot_reply() => self.line.queue(Message::Eot),
            _ => {
                self.encoder.seal(self.protocol.number(), self.protocol.frame_framing());
                self.line.queue(Message::Frame);
            }
        }
    }

    /// Whether the other end has printed something but never asked, as a shell does after a
    /// mistyped command.
    fn may_face_prompt(&self) -> bool {
        self.start_was_noisy && !self.protocol.has_started()
    }

    /// Whether the message is a long frame. An EOT is timed as a short one.
    fn is_long(&self) -> bool {
        self.encoder.data_len() > SHORT_BLOCK
    }

    fn take_answer(&mut self) -> Event {
        self.encoder.pad(0, SHORT_BLOCK);
        match core::mem::replace(&mut self.answer, Answer::None) {
            Answer::File => Event::File,
            Answer::EndOfBatch => Event::EndOfBatch,
            Answer::InvalidName | Answer::None => Event::Abort(Fault::InvalidName),
        }
    }

    fn next_file(&mut self) -> NextFile<'_> {
        self.encoder.clear();
        NextFile {
            size_format: self.options.size_format,
            offer_extended: self.protocol.rules().offers_extended,
            encoder: &mut self.encoder,
            counters: &mut self.reader.counters,
            answer: &mut self.answer,
        }
    }

    fn fill(&mut self, wanted: usize) -> Fill<'_> {
        let Reader { counters, source, .. } = &mut self.reader;
        Fill { wanted, encoder: &mut self.encoder, counters, source }
    }

    #[inline]
    fn error(&self, fault: Fault) -> Error {
        let counters = &self.reader.counters;
        match fault {
            // With `&`, a caller's match on the kind of error compiles to a table.
            _ if (fault == Fault::TimedOut) & !self.protocol.has_started() => {
                Error::TimedOut(Awaited::Start)
            }
            _ if self.protocol.broke_at_wrap(fault) => Error::ReceiverLeftFile { block: WRAP },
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
