//! The receiving state machine.
//
// `line` makes events of bytes and silences, `protocol` decides what each event does, and `timing`
// says how long to wait for the next. This file joins them.

mod action;
mod config;
mod ledger;
mod line;
mod outbox;
mod prompt;
pub(crate) mod protocol;
pub(crate) mod repeats;
pub(crate) mod rules;
mod timing;

pub use action::{Action, Data, FileEnd, FileStart};
pub use config::{Config, Mode};

use crate::machine::{Awaited, Error, Limits, ModeChoice, PlainYmodem, Progress, Setting};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{Framing, Parser, header::Header};
use action::Answer;
use config::Options;
use ledger::Ledger;
use line::{Due, Line};
use outbox::Outbox;
use prompt::Prompt;
use protocol::{Event, Facts, Fault, Protocol, Reply, State};
use rules::Switch;
use timing::{Pause, Timing};

/// Receives a batch of files. Drive it with [`poll`](Self::poll).
///
/// `M` is [`PlainYmodem`] unless [`Config::mode`] was called. A receiver serves one batch; make a
/// new one for the next.
#[derive(Clone)]
#[repr(C)] // This order takes the least flash: a Cortex-M0 needs extra code to reach far fields.
pub struct Receiver<M = PlainYmodem> {
    answer: Answer,
    protocol: Protocol<M>,
    outbox: Outbox,
    prompt: Prompt,
    options: Options,
    limits: Limits,
    timing: Timing,
    ledger: Ledger,
    line: Line,
    parser: Parser,
}

describe!([M: ModeChoice<Mode>] Receiver<M> { progress });

impl Default for Receiver {
    fn default() -> Self {
        Self::new(Config::new())
    }
}

impl<M: ModeChoice<Mode>> Receiver<M> {
    /// A receiver that asks the sender to start on its first poll.
    #[must_use]
    #[inline(always)] // Builds it in place, which saves linking `memcpy`: 700 B.
    pub const fn new(config: Config<M>) -> Self {
        Self {
            protocol: Protocol::new(config.mode),
            answer: Answer::None,
            outbox: Outbox::EMPTY,
            prompt: Prompt::CLEAN,
            options: config.options,
            limits: config.limits,
            timing: Timing::ZERO,
            ledger: Ledger::ZERO,
            line: Line::IDLE,
            parser: Parser::new(),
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
    /// The transfer has failed, and the peer has been told unless it cancelled. A file that was
    /// started but not ended is incomplete.
    #[inline]
    pub fn poll(&mut self, now_ms: u32, input: &mut &[u8]) -> Result<Action<'_>, Error> {
        self.timing.end_wait(now_ms);
        let ms = loop {
            // The short path, which nearly every byte takes.
            if self.parser.take_data(input, self.framing()) {
                self.timing.note_pause(Pause::Gap);
                if input.is_empty() {
                    break Timing::SHORTEST_WAIT_MS;
                }
            }
            if self.outbox.has_more_to_send() {
                return Ok(Action::Transmit(self.outbox.transmit()));
            }
            match (self.protocol.state(), self.answer) {
                (State::Done, _) => return Ok(Action::Done),
                (State::Failed(fault), _) => {
                    if !self.prompt.take_erasure() {
                        return Err(self.error(fault));
                    }
                    self.outbox.put_erasure();
                    continue;
                }
                (State::Offer | State::AcknowledgedOffer, Answer::None) => {
                    return Ok(Action::FileStart(self.file_start()));
                }
                (State::Deliver, Answer::None) => return Ok(Action::Data(self.data())),
                (State::Close | State::CloseWithHeader, Answer::None) => {
                    return Ok(Action::FileEnd(self.file_end()));
                }
                _ => {}
            }
            if let Some(ms) = self.advance(input) {
                break ms;
            }
        };
        self.timing.begin_wait(now_ms);
        Ok(Action::Wait { ms })
    }

    /// Gives up, or refuses the file or block on offer. Keep polling: the bytes that tell the
    /// sender come first, then [`Error::Cancelled`].
    ///
    /// This does nothing once the batch has ended or failed.
    pub fn cancel(&mut self) {
        if !matches!(self.protocol.state(), State::Done | State::Failed(_)) {
            self.step(Event::Cancel);
        }
    }

    /// How far the transfer has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        self.ledger.counters.progress()
    }

    /// How the blocks of the latest file are numbered.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.protocol.data_framing().numbering()
    }

    /// Handles the next event or byte. With neither at hand, it returns how long to wait.
    #[inline(never)] // Leaves the short path its registers.
    fn advance(&mut self, input: &mut &[u8]) -> Option<u32> {
        let event = match self.protocol.state() {
            State::New if !self.protocol.rules().has_headers => {
                self.ledger.begin_file();
                Event::Answer
            }
            _ if self.answer == Answer::AcknowledgeHeader => Event::AcknowledgeHeader,
            State::New
            | State::Offer
            | State::AcknowledgedOffer
            | State::Deliver
            | State::Close
            | State::CloseWithHeader => Event::Answer,
            State::ReadHeader | State::ReadHeaderAgain => {
                self.ledger.read_header(self.parser.data(), self.options.size_format)
            }
            state => match input.split_off_first() {
                Some(&byte) => self.hear(byte)?,
                None if self.timing.has_timed_out(state, &self.limits) => Event::Timeout,
                None => {
                    let outcome = self.line.outcome(&self.parser);
                    match self.timing.wait_ms(outcome, &self.line, &self.protocol, &self.options) {
                        0 => self.fall_quiet(outcome),
                        ms => return Some(ms),
                    }
                }
            },
        };
        self.answer = Answer::None;
        self.step(event);
        None
    }

    /// Takes a byte that is not a frame's data, and tells if it makes an event.
    fn hear(&mut self, byte: u8) -> Option<Event> {
        let pause = if self.line.may_be_in_frame() { Pause::Gap } else { Pause::Turnaround };
        if !self.line.may_be_in_frame() {
            self.prompt.note_received(byte);
        }
        let framing = self.framing();
        let event = self.line.take_byte(&mut self.parser, byte, framing, self.protocol.rules());
        // Text and echoes must not hold back the requests that start a sender.
        if !self.line.is_idle() {
            self.timing.note_pause(pause);
        }
        event
    }

    fn fall_quiet(&mut self, outcome: Event) -> Event {
        if outcome > Event::BadCheck {
            // That nothing more will come is a guess, which may prove wrong.
            self.timing.note_pause(if outcome == Event::Silence {
                Pause::Turnaround
            } else {
                Pause::Gap
            });
        }
        match self.protocol.rules().switch == Switch::AtChecksum
            && self.line.state() == line::State::Frame
            && self.parser.recheck_as_checksum()
        {
            true if self.protocol.switch_to_checksums() => Event::Frame,
            // A NAK would not get us a CRC.
            true => Event::Noise,
            false => outcome,
        }
    }

    fn step(&mut self, event: Event) {
        let frame = &self.parser;
        let may_extend = self.protocol.rules().switch == Switch::AtOffer;
        let facts = Facts {
            tries: self.limits.tries(),
            ack_first_eot: if self.line.doubts_eot() {
                Setting::Chosen(false)
            } else {
                self.options.ack_first_eot
            },
            size: self.ledger.size(),
            number: frame.number(),
            check: frame.check(),
            fit: self.ledger.fit(frame.data()),
            offers_extended: may_extend && Header(frame.data()).offers_extended(),
            arrival: self.timing.arrival(),
        };
        let reply = self.protocol.step(event, facts);
        let asks_again = matches!(reply, Reply::RequestAgain | Reply::NakAgain);
        if asks_again | self.protocol.repeats().holds_ack() {
            self.ledger.counters.count_resend();
        }
        self.timing.note(event, asks_again);
        let due = match self.protocol.awaits_header() {
            true => Due::Header,
            false if self.ledger.counters.remaining() == Some(0) => Due::Eot,
            false => Due::Data,
        };
        self.line.settle(event, due);
        self.parser.abandon();
        self.outbox.put(reply, self.protocol.request());
        // Only a sender sends these, and it has read whatever we sent before.
        if matches!(event, Event::Frame | Event::BadCheck | Event::Malformed | Event::PeerCancel) {
            self.prompt = Prompt::CLEAN;
        }
        self.prompt.note_sent(self.outbox.len());
    }

    /// The framing of the frame that is arriving, or came last.
    #[inline]
    fn framing(&self) -> Framing {
        self.protocol.framing(self.parser.low_number())
    }

    fn file_start(&mut self) -> FileStart<'_> {
        FileStart {
            header: self.protocol.rules().has_headers.then_some(Header(self.parser.data())),
            size: self.ledger.counters.file_size(),
            #[cfg(feature = "extended-blocks")]
            numbering: self.numbering(),
            is_acknowledged: self.protocol.state() == State::AcknowledgedOffer,
            answer: &mut self.answer,
        }
    }

    fn data(&mut self) -> Data<'_> {
        let block = self.parser.data();
        Data {
            bytes: block.get(..self.ledger.counters.within_file(block.len())).unwrap_or_default(),
            number: self.parser.number(),
            counters: &mut self.ledger.counters,
            answer: &mut self.answer,
        }
    }

    fn file_end(&mut self) -> FileEnd<'_> {
        FileEnd { counters: &mut self.ledger.counters, answer: &mut self.answer }
    }

    #[inline]
    fn error(&self, fault: Fault) -> Error {
        let (block, counters, frame) = (self.protocol.block(), &self.ledger.counters, &self.parser);
        let announced = counters.file_size().unwrap_or(0);
        match fault {
            Fault::Cancelled => Error::Cancelled,
            Fault::PeerCancelled => Error::PeerCancelled,
            Fault::NoStart => Error::TimedOut(Awaited::Start),
            Fault::NoHeader => Error::TimedOut(Awaited::Header),
            Fault::NoBlock => Error::TimedOut(Awaited::Block(block)),
            Fault::TooManyTries => Error::TooManyTries { block, tries: self.limits.tries() },
            Fault::OutOfSequence => Error::OutOfSequence {
                expected: self.protocol.due_number(),
                received: frame.number(),
            },
            Fault::UnverifiedEnd => Error::UnverifiedEnd { block },
            Fault::FileTooShort => Error::FileTooShort { announced, received: counters.offset() },
            Fault::FileTooLong => Error::FileTooLong {
                announced,
                received: self.ledger.size_with_excess(frame.data()),
            },
            Fault::InvalidSize => Error::InvalidSize,
            Fault::StreamDamaged => Error::StreamDamaged { block },
        }
    }
}
