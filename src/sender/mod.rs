//! The sending state machine.

mod action;
mod config;
mod listen;
mod protocol;
mod sizing;

pub use action::{Action, Fill, NextFile};
pub use config::{Blocks, Config, Mode};

use crate::machine::{Awaited, Error, ModeChoice, PlainYmodem, Progress, Tally, Timer, Transmit};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{Encoder, Framing};
use listen::Signal;
use sizing::Sizing;

/// What the next poll does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    NextFile,
    /// The encoder holds a header or, if it is empty, the batch is at its end.
    Answered,
    BadName,
    Fill,
    SourceEnded,
    Overfilled,
    AwaitRequest,
    AwaitReply,
    /// Bytes that have already arrived are no reply to the next frame: ask for them.
    Drain,
    /// The same, once a wait has been given for it.
    Drained,
    Transmit,
    /// XMODEM only: the first EOT had an ACK, which a NAK may yet show to be a stray.
    Linger,
    /// Transmit the cancel, then return the error.
    Failed,
    Done,
}

/// What is being sent, or is next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Item {
    Header,
    EndOfBatch,
    Data,
    FirstEot,
    RepeatedEot,
}

/// The sender's place in the batch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Nothing has been acknowledged.
    Start,
    /// A header has, but none of its data.
    FirstBlock,
    Data,
    /// A whole file has, and a header or the end of the batch is next.
    Header,
    /// The end of the batch has.
    Closed,
}

/// Whether data blocks wait for their ACK.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Acknowledged,
    /// The header was asked for with `G`. That is one bit from `C`, so it takes a second one.
    StreamAsked,
    Streaming,
}

/// An [`Error`] without its numbers, which stay in the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    Cancelled,
    PeerCancelled,
    NoRequest,
    NoReply,
    TooManyTries,
    SourceTooShort,
    Overfilled,
    InvalidName,
    NotOneFile,
}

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
#[repr(C)] // Small fields first and the buffer last: Thumb's short loads reach only so far.
pub struct Sender<M = PlainYmodem> {
    step: Step,
    item: Item,
    stage: Stage,
    flow: Flow,
    fault: Fault,
    /// Of data frames. Headers share it, except that they are never extended.
    framing: Framing,
    /// The last byte, until it has been acted on.
    heard: Signal,
    /// Whether a request needs a long silence to be believed, as it does amid text.
    wary: bool,
    /// Whether the file has given its last byte.
    source_ended: bool,
    /// Failures since the last progress.
    failures: u8,
    block: u16,
    /// How much of the frame, EOT or cancel has gone out.
    cursor: u16,
    /// How many bytes of the file this block is to hold or, once it is filled, holds.
    wanted: u16,
    sizing: Sizing,
    config: Config<M>,
    /// When the frame began to go out.
    sent_at: u32,
    timer: Timer,
    tally: Tally,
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
    pub const fn new(config: Config<M>) -> Self {
        Self {
            step: Step::NextFile,
            item: Item::Header,
            stage: Stage::Start,
            flow: Flow::Acknowledged,
            fault: Fault::Cancelled,
            framing: Framing::Crc,
            heard: Signal::None,
            wary: false,
            source_ended: false,
            failures: 0,
            block: 0,
            config,
            cursor: 0,
            wanted: 0,
            sent_at: 0,
            sizing: Sizing::ZERO,
            timer: Timer::ZERO,
            tally: Tally::ZERO,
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
        self.timer.end_wait(now_ms);
        loop {
            let unsent = usize::from(self.cursor) < self.encoder.message_len();
            match self.step {
                Step::NextFile => return Ok(Action::NextFile(self.next_file())),
                Step::Answered => self.on_answered(),
                Step::Fill if self.encoder.len() < self.wanted.into() => {
                    return Ok(Action::Fill(self.fill()));
                }
                Step::Fill | Step::SourceEnded => self.on_filled(),
                Step::BadName => self.fail(Fault::InvalidName),
                Step::Overfilled => self.fail(Fault::Overfilled),
                Step::Transmit if !unsent => self.on_sent(),
                Step::Failed if unsent => break,
                Step::Failed => return Err(self.error()),
                Step::Done => return Ok(Action::Done),
                Step::Linger if self.config.is_xmodem() => {
                    if let Some(ms) = self.linger(input) {
                        return Ok(Action::Wait { ms: self.timer.begin_wait(now_ms, ms) });
                    }
                }
                _ => {
                    if let Some(&byte) = input.split_off_first() {
                        self.on_byte(byte, now_ms);
                    } else if self.step == Step::Transmit {
                        break;
                    } else if let Some(ms) = self.on_no_input(now_ms) {
                        return Ok(Action::Wait { ms: self.timer.begin_wait(now_ms, ms) });
                    }
                }
            }
        }
        Ok(Action::Transmit(Transmit::new(self.encoder.message(), &mut self.cursor)))
    }

    /// Gives up. Keep polling: the bytes that tell the receiver come first, then
    /// [`Error::Cancelled`].
    ///
    /// This does nothing once the batch has ended or failed.
    pub fn cancel(&mut self) {
        match self.step {
            Step::Failed | Step::Done => {}
            // A frame that is partly out has to end first, or the cancel would pass for its data.
            Step::Transmit if self.cursor > 0 => {
                self.encoder.seal_cancel(self.encoder.message_len());
                (self.step, self.fault) = (Step::Failed, Fault::Cancelled);
            }
            _ => self.fail(Fault::Cancelled),
        }
    }

    /// How far the transfer has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        self.tally.progress()
    }

    /// `Some` once the receiver has acknowledged every file, as it has at [`Action::Done`].
    ///
    /// If the port fails before `Done`, ask this before reporting an error: a USB bootloader
    /// takes its port with it when it reboots.
    #[must_use]
    pub fn close_status(&self) -> Option<Close> {
        match (self.step, self.stage) {
            // Even an empty batch needs a receiver to ask for it.
            (Step::Failed, _) | (Step::AwaitRequest, Stage::Start) => None,
            (Step::Linger, _) | (_, Stage::Closed) => Some(Close::Confirmed),
            _ => (self.item == Item::EndOfBatch).then_some(Close::Unconfirmed),
        }
    }

    /// How the blocks of the latest file are numbered, from the receiver's request for its data.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.framing.numbering()
    }

    fn next_file(&mut self) -> NextFile<'_> {
        self.encoder.clear();
        NextFile {
            size_format: self.config.size_format,
            offer_extended: self.config.offers_extended(),
            encoder: &mut self.encoder,
            tally: &mut self.tally,
            step: &mut self.step,
        }
    }

    fn fill(&mut self) -> Fill<'_> {
        let Self { wanted, encoder, tally, step, .. } = self;
        Fill { wanted: usize::from(*wanted), encoder, tally, step }
    }

    fn fail(&mut self, fault: Fault) {
        (self.step, self.fault) = (Step::Failed, fault);
        // A peer that has cancelled is back at its prompt, where our CAN bytes would be typed.
        self.cursor = if fault == Fault::PeerCancelled { u16::MAX } else { 0 };
        self.encoder.seal_cancel(0);
    }

    #[inline]
    fn error(&self) -> Error {
        let block = self.block;
        match self.fault {
            Fault::Cancelled => Error::Cancelled,
            Fault::PeerCancelled => Error::PeerCancelled,
            Fault::NoRequest if self.stage == Stage::Start => Error::TimedOut(Awaited::Start),
            Fault::NoRequest => Error::TimedOut(Awaited::Request),
            Fault::NoReply if self.item.is_eot() => Error::TimedOut(Awaited::EotReply),
            Fault::NoReply => Error::TimedOut(Awaited::BlockReply(block)),
            Fault::TooManyTries => Error::TooManyTries { block, tries: self.config.limits.tries() },
            Fault::SourceTooShort => Error::SourceTooShort {
                announced: self.tally.size().unwrap_or(0),
                read: self.tally.offset().wrapping_add(self.encoder.len() as u64),
            },
            Fault::Overfilled => Error::Overfilled,
            Fault::InvalidName => Error::InvalidName,
            Fault::NotOneFile => Error::NotOneFile,
        }
    }
}

impl Item {
    fn is_eot(self) -> bool {
        matches!(self, Self::FirstEot | Self::RepeatedEot)
    }
}
