//! The sending state machine.
//
// `line` makes events of bytes, `protocol` decides what each event does, and `timing` says how
// long to wait for the next. This file only passes values between them.

mod action;
mod config;
mod ear;
mod echo;
mod line;
pub(crate) mod protocol;
mod reader;
pub(crate) mod rules;
mod sizing;
mod timing;
mod trips;

pub use action::{Action, Fill, NextFile};
pub use config::{Blocks, Config, Mode};

use crate::machine::{Awaited, Error, Limits, ModeChoice, PlainYmodem, Progress};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{ACK, CAN, NAK, Request, SHORT_BLOCK};
use action::Answer;
use config::Options;
use ear::Stance;
use line::{Line, Message, Phase};
use protocol::{Command, Event, Facts, Fault, Protocol, State};
use reader::Reader;
use timing::{Timing, Verdict};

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
#[repr(C)] // Bytes first and the buffer last: a Cortex-M0 needs extra code to reach far fields.
pub struct Sender<M = PlainYmodem> {
    protocol: Protocol<M>,
    answer: Answer,
    options: Options,
    limits: Limits,
    timing: Timing,
    reader: Reader,
    line: Line,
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
            reader: Reader::ZERO,
            line: Line::IDLE,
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
                && (input.is_empty() || matches!(state, State::Failed(_)))
            {
                return Ok(Action::Transmit(self.line.transmit()));
            }
            match state {
                State::Fill => {
                    if let Some(wanted) = self.reader.wanted(&self.line.encoder) {
                        return Ok(Action::Fill(self.fill(wanted)));
                    }
                }
                State::NextFile if self.answer == Answer::None => {
                    return Ok(Action::NextFile(self.next_file()));
                }
                State::Done(_) => return Ok(Action::Done),
                State::Failed(fault) if self.line.phase() == Phase::Sent => {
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
    pub fn cancel(&mut self) {
        self.step(Event::Abort(Fault::Cancelled));
    }

    /// Changes [`Config::early_first_block`] for each header that has yet to be acknowledged. A
    /// program can then choose by what the receiver prints before it asks.
    pub fn set_early_first_block(&mut self, early: bool) {
        self.options.early_first_block = early;
    }

    /// How far the transfer has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        self.reader.tally.progress()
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
                self.reader.read(&mut self.line.encoder, &self.protocol, &self.options)?
            }
            _ if !input.is_empty() => self.hear(now_ms, input)?,
            (_, Phase::Drain) if self.timing.may_drain() => {
                self.line.note_drained();
                return Some(0);
            }
            (_, Phase::Drain | Phase::Drained) => {
                self.line.begin_transmit();
                self.timing.note_sent(now_ms);
                return None;
            }
            _ => match self.timing.verdict(
                now_ms,
                &self.line,
                &self.protocol,
                &self.limits,
                &self.options,
            ) {
                Verdict::Wait(ms) => return Some(ms),
                Verdict::Believe(request) => self.line.ear.believe(request),
                Verdict::Silence => Event::Silence(self.line.ear.sequel()),
                Verdict::Timeout => Event::Timeout,
            },
        };
        self.step(event);
        None
    }

    /// Takes the next byte of `input`, and tells if it makes an event.
    fn hear(&mut self, now_ms: u32, input: &mut &[u8]) -> Option<Event> {
        let (state, rules) = (self.protocol.state(), self.protocol.rules());
        // B4: once XMODEM's file has its ACK, any byte but a reply belongs to what follows.
        if !rules.has_headers && state == State::Linger && !matches!(input, [ACK | NAK | CAN, ..]) {
            return Some(Event::Silence(self.line.ear.sequel()));
        }
        let &byte = input.split_off_first()?;
        let request = Request::from_byte(byte)
            .filter(|&request| rules.follows(request, !self.options.refuses_streaming));
        let is_frame = matches!(state, State::HeaderReply | State::EndReply | State::BlockReply);
        let is_long = is_frame && self.line.encoder.data_len() > SHORT_BLOCK;
        let stance = self.timing.stance(now_ms, request, &self.protocol, is_long);

        let was_pending = self.line.ear.pending().is_some();
        let event = self.line.hear(byte, request, stance, self.timing.is_at_once());
        // The wait after a request goes on through whatever follows it, or a receiver that asks
        // very often would never be answered. Only a run of refusals is sat out (S18).
        let is_in_run = stance == Stance::EarlyReply || stance == Stance::Reply && byte == NAK;
        if !was_pending || self.line.ear.pending().is_none() || is_in_run {
            self.timing.restart_silence();
        }
        if is_frame && event.is_some() {
            self.timing.trips.note(is_long, self.timing.since_sent_ms(now_ms));
        }
        event
    }

    fn step(&mut self, event: Event) {
        let (tries, early_first_block) = (self.limits.tries(), self.options.early_first_block);
        let command = self.protocol.step(event, Facts { tries, early_first_block });
        match command {
            Command::Nothing if event == Event::PeerCancel => return self.line.drop_message(),
            Command::Nothing => return,
            Command::Cancel => return self.line.queue_cancel(),
            Command::Nudge => self.timing.note_nudge(),
            _ => self.timing.restart_timeout(),
        }
        match command {
            Command::CountBlock => self.reader.count_block(),
            Command::CountFile => self.reader.tally.count_file(),
            Command::Resend | Command::Nudge => {
                self.reader.tally.count_resend();
                self.reader.sizing.note_error(self.timing.trips.favour_long_frames());
            }
            _ => {}
        }
        match (command, self.protocol.state()) {
            (Command::Wait | Command::CountBlock | Command::CountFile, _) => {
                self.line.drop_message()
            }
            (_, State::EotReply(_)) => self.line.queue(Message::Eot),
            _ => {
                self.line.encoder.seal(self.protocol.number(), self.protocol.frame_framing());
                self.line.queue(Message::Frame);
            }
        }
    }

    fn take_answer(&mut self) -> Event {
        self.line.encoder.pad(0, SHORT_BLOCK);
        match core::mem::replace(&mut self.answer, Answer::None) {
            Answer::File => Event::File,
            Answer::EndOfBatch => Event::EndOfBatch,
            Answer::InvalidName | Answer::None => Event::Abort(Fault::InvalidName),
        }
    }

    fn next_file(&mut self) -> NextFile<'_> {
        self.line.encoder.clear();
        NextFile {
            size_format: self.options.size_format,
            offer_extended: self.protocol.rules().offers_extended,
            encoder: &mut self.line.encoder,
            tally: &mut self.reader.tally,
            answer: &mut self.answer,
        }
    }

    fn fill(&mut self, wanted: usize) -> Fill<'_> {
        let Reader { tally, source, .. } = &mut self.reader;
        Fill { wanted, encoder: &mut self.line.encoder, tally, source }
    }

    #[inline]
    fn error(&self, fault: Fault) -> Error {
        let (tally, block) = (&self.reader.tally, self.protocol.number());
        match fault {
            Fault::Cancelled => Error::Cancelled,
            Fault::PeerCancelled => Error::PeerCancelled,
            Fault::NoStart => Error::TimedOut(Awaited::Start),
            Fault::NoRequest => Error::TimedOut(Awaited::Request),
            Fault::NoReply => Error::TimedOut(Awaited::BlockReply(block)),
            Fault::NoEotReply => Error::TimedOut(Awaited::EotReply),
            Fault::TooManyTries => Error::TooManyTries { block, tries: self.limits.tries() },
            Fault::LeftFile => Error::ReceiverLeftFile { block },
            Fault::SourceTooShort => Error::SourceTooShort {
                announced: tally.size().unwrap_or(0),
                read: tally.offset().wrapping_add(self.line.encoder.data_len() as u64),
            },
            Fault::Overfilled => Error::Overfilled,
            Fault::InvalidName => Error::InvalidName,
            Fault::NotOneFile => Error::NotOneFile,
        }
    }
}
