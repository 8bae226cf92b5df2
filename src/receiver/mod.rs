//! The receiving state machine.
//
// This file joins three parts:
//
//     bytes --> scanner --> protocol --> outbox --> bytes
//                  ^           |
//               timing         +--> tokens for the application (action)
//
// `scanner` finds frames, EOTs, cancels and damage in the bytes. `timing` says how much silence
// has to follow before that is believed. `protocol` decides what each of them does. What needs
// two of the parts is here: `find_checksum_frame`, and `step`, which tells the scanner what is due.

mod action;
mod config;
mod outbox;
mod prompt;
pub(crate) mod protocol;
mod scanner;
mod size_check;
mod timing;

pub use action::{Action, Data, FileEnd, FileStart};
pub use config::{Config, Mode};

use crate::machine::{
    Awaited, Counters, Error, LONGEST_WAIT_MS, Limits, ModeChoice, PlainYmodem, Progress, Step,
};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{Framing, Parser, header::Header};
use action::Answer;
use config::Options;
use outbox::Outbox;
use prompt::Prompt;
use protocol::{DamageKind, Event, Facts, Fault, Protocol, Reply, Size, State};
use scanner::{Due, Found, Scanner};
use size_check::{SizeCheck, size_so_far};
use timing::{Pause, Timing};

/// Receives a batch of files. Drive it with [`poll`](Self::poll).
///
/// `M` is [`PlainYmodem`] unless [`Config::mode`] was called. A receiver serves one batch; make a
/// new one for the next.
#[derive(Clone)]
#[repr(C)] // A Cortex-M0 needs extra code to reach far fields, so this order saves 190 B.
pub struct Receiver<M = PlainYmodem> {
    protocol: Protocol<M>,
    answer: Answer,
    outbox: Outbox,
    prompt: Prompt,
    options: Options,
    limits: Limits,
    timing: Timing,
    counters: Counters,
    size_check: SizeCheck,
    scanner: Scanner,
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
            counters: Counters::ZERO,
            size_check: SizeCheck::NONE,
            scanner: Scanner::NEW,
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
            // The short path: the data of a frame go straight to the parser.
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
                (State::Failed(fault), _) if !self.prompt.needs_erasure() => {
                    return Err(self.error(fault));
                }
                (State::Offer | State::AcknowledgedOffer, Answer::None) => {
                    return Ok(Action::FileStart(self.file_start()));
                }
                (State::Deliver, Answer::None) => return Ok(Action::Data(self.data())),
                (State::Finish | State::FinishWithHeader, Answer::None) => {
                    return Ok(Action::FileEnd(self.file_end()));
                }
                _ => {}
            }
            if let Step::Wait { ms } = self.advance(input) {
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
        self.counters.progress()
    }

    /// How the blocks of the latest file are numbered.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.protocol.data_framing().numbering()
    }

    /// Whether the application has accepted a file and not yet committed its end. Until a block has
    /// come, [`Self::progress`] does not show that.
    pub(crate) fn has_open_file(&self) -> bool {
        use State::*;

        match self.protocol.state() {
            Offer | AcknowledgedOffer => self.answer == Answer::Done,
            // XMODEM offers its one file before the sender has started.
            Start => !self.protocol.rules().has_headers,
            FirstBlock | Block | Deliver | SecondEot | EmptySecondEot => true,
            Finish | FinishWithHeader => self.answer == Answer::None,
            New | Header | HeaderAgain | ReadHeader | ReadHeaderAgain | Done | Failed(_) => false,
        }
    }

    /// Does the next thing that needs no action of the caller.
    #[inline(never)] // Leaves the short path its registers.
    fn advance(&mut self, input: &mut &[u8]) -> Step {
        match self.protocol.state() {
            State::Failed(_) => {
                self.outbox.put_erasure();
                self.prompt.note_erasure();
            }
            State::New
            | State::Offer
            | State::AcknowledgedOffer
            | State::Deliver
            | State::Finish
            | State::FinishWithHeader => self.take_answer(),
            State::ReadHeader | State::ReadHeaderAgain => {
                let event = self.read_header();
                self.step(event);
            }
            // The other states wait for the sender.
            _ => return self.listen(input),
        }
        Step::Continue
    }

    fn take_answer(&mut self) {
        let answer = core::mem::replace(&mut self.answer, Answer::None);
        if answer == Answer::AcknowledgeHeader {
            self.step(Event::AcknowledgeHeader);
        } else {
            self.timing.note_progress();
            self.step(Event::Answer);
        }
    }

    /// Reads block 0 and, if it names a file, begins to count that.
    fn read_header(&mut self) -> Event {
        let header = Header(self.parser.data());
        if header.ends_batch() {
            return Event::EndOfBatch;
        }
        let Ok(size) = header.size(self.options.size_format) else { return Event::InvalidSize };
        self.counters.begin_file(size.map(|size| size.bytes));
        self.size_check = SizeCheck::new(size);
        Event::File { offers_extended: self.protocol.may_extend() && header.offers_extended() }
    }

    /// Takes the next byte, and looks at the clock once there is none left.
    fn listen(&mut self, input: &mut &[u8]) -> Step {
        if let Some(&byte) = input.split_off_first()
            && let Some(found) = self.take_byte(byte)
        {
            self.act_on(found);
            return Step::Continue;
        }
        if input.is_empty() { self.check_clock() } else { Step::Continue }
    }

    /// Takes a byte that is not a frame's data.
    fn take_byte(&mut self, byte: u8) -> Option<Found> {
        let was_in_frame = self.scanner.may_be_in_frame();
        if !was_in_frame {
            self.prompt.note_received(byte);
        }
        let (framing, rules) = (self.framing(), self.protocol.rules());
        let found = self.scanner.take_byte(byte, &mut self.parser, framing, rules);
        // Text and echoes end no silence, or they could hold back the requests that start a sender.
        if !self.scanner.is_idle() {
            self.timing.note_pause(if was_in_frame { Pause::Gap } else { Pause::Turnaround });
        }
        found
    }

    /// With no byte at hand, acts on the timeout or on a silence that has lasted long enough.
    fn check_clock(&mut self) -> Step {
        if self.timing.has_timed_out(self.protocol.state(), &self.limits) {
            self.step(Event::Timeout);
            return Step::Continue;
        }
        let found = self.scanner.at_silence(&self.parser);
        let ms = self.timing.silence_left_ms(found, &self.scanner, &self.protocol, &self.options);
        if ms > 0 {
            return Step::Wait { ms: ms.min(LONGEST_WAIT_MS) };
        }
        self.timing.note_wait_over(found);
        let found = self.find_checksum_frame().unwrap_or(found);
        self.act_on(found);
        Step::Continue
    }

    /// In XMODEM, a frame that has stopped one byte short of its CRC may have a checksum instead.
    /// It has the length of a frame, so it has had the short wait for damage.
    fn find_checksum_frame(&mut self) -> Option<Found> {
        let has_good_checksum = self.protocol.may_switch_to_checksums()
            && self.scanner.is_in_frame()
            && self.parser.recheck_as_checksum();
        if !has_good_checksum {
            None
        } else if self.protocol.switch_to_checksums() {
            Some(Found::Frame)
        } else {
            // We have not asked for checksums. Before the start, noise gets a `C`, which may turn
            // this sender to the CRC, as a NAK would not.
            Some(Found::Damage(DamageKind::Noise))
        }
    }

    fn act_on(&mut self, found: Found) {
        self.prompt.note_found(found);
        self.step(match found {
            Found::Frame => Event::Frame(self.size_check.fit(self.parser.data(), &self.counters)),
            Found::Eot => Event::Eot,
            Found::Cancel => Event::PeerCancel,
            Found::Damage(damage) => Event::Damage(damage),
            Found::Nothing => Event::Silence,
        });
    }

    /// Gives the protocol an event, queues its reply, and gets ready for what is due next.
    fn step(&mut self, event: Event) {
        let facts = Facts {
            tries: self.limits.tries(),
            ack_first_eot: self.options.ack_first_eot,
            size: size_so_far(&self.counters),
            number: self.parser.number(),
            check: self.parser.check(),
            arrival: self.timing.arrival(),
            eot_is_doubtful: self.scanner.doubts_eot(),
        };
        let reply = self.protocol.step(event, facts);
        self.outbox.put(reply, self.protocol.request());
        self.prompt.note_sent(self.outbox.len());

        let asks_again = matches!(reply, Reply::RequestAgain | Reply::NakAgain);
        if asks_again || self.protocol.repeats().has_deferred_ack() {
            self.counters.count_resend();
        }
        if asks_again && matches!(event, Event::Damage(_)) {
            self.timing.note_new_try();
        }

        let due = if self.protocol.awaits_header() {
            Due::Header
        } else if facts.size == Size::Reached {
            Due::Eot
        } else {
            Due::Block
        };
        self.scanner.restart(event, due);
        self.parser.abandon();
        self.timing.restart_silence();
    }

    /// The framing of the frame that is arriving, or came last.
    #[inline]
    fn framing(&self) -> Framing {
        self.protocol.framing(self.parser.low_number())
    }

    fn file_start(&mut self) -> FileStart<'_> {
        FileStart {
            header: self.protocol.rules().has_headers.then_some(Header(self.parser.data())),
            size: self.counters.file_size(),
            #[cfg(feature = "extended-blocks")]
            numbering: self.numbering(),
            is_acknowledged: self.protocol.state() == State::AcknowledgedOffer,
            answer: &mut self.answer,
        }
    }

    fn data(&mut self) -> Data<'_> {
        let block = self.parser.data();
        Data {
            bytes: block.get(..self.counters.within_file(block.len())).unwrap_or_default(),
            number: self.parser.number(),
            counters: &mut self.counters,
            answer: &mut self.answer,
        }
    }

    fn file_end(&mut self) -> FileEnd<'_> {
        FileEnd { counters: &mut self.counters, answer: &mut self.answer }
    }

    #[inline]
    fn error(&self, fault: Fault) -> Error {
        let (block, counters, frame) = (self.protocol.block(), &self.counters, &self.parser);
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
                received: self.size_check.size_with_excess(frame.data(), counters),
            },
            Fault::InvalidSize => Error::InvalidSize,
            Fault::StreamDamaged => Error::StreamDamaged { block },
        }
    }
}
