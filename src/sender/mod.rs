//! The sending state machine.

mod action;
mod config;
mod listen;
mod protocol;
mod sizing;

pub use action::{Action, Fill, NextFile};
pub use config::{Blocks, Config, Mode};

use crate::machine::{Awaited, Error, Progress, Tally, Timer, Transmit};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{CANCEL, EOT, Encoder, Framing};
use listen::Heard;
use sizing::Sizing;

/// What the next poll does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    NextFile,
    AwaitRequest,
    Fill,
    /// Bytes that have already arrived are no reply to the next frame: ask for them.
    Drain,
    /// The same, once a wait has been given for it.
    Drained,
    Transmit,
    AwaitReply,
    /// The frame that is partly out has to end first, or the CAN bytes would pass for its data.
    FinishThenCancel,
    Cancel,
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
    /// A file has, and the buffer holds the next header.
    Header,
    /// The last file has, and the buffer holds the end of the batch.
    Closing,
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
/// A sender serves one batch; make a new one for the next.
#[derive(Clone)]
#[repr(C)] // Small fields first and the buffer last: Thumb's short loads reach only so far.
pub struct Sender {
    step: Step,
    item: Item,
    stage: Stage,
    flow: Flow,
    fault: Fault,
    /// Of data frames. Headers share it, except that they are never extended.
    framing: Framing,
    heard: Heard,
    /// Whether the last byte was a CAN.
    after_can: bool,
    /// Whether there has been text since the last frame.
    chatter: bool,
    /// Whether the file has given its last byte.
    source_ended: bool,
    /// Failures since the last progress.
    failures: u8,
    block: u16,
    config: Config,
    /// How much of the frame, EOT or cancel has gone out.
    cursor: usize,
    /// How many bytes of the file this block is to hold or, once it is filled, holds.
    wanted: usize,
    /// When the frame began to go out.
    sent_at: u32,
    sizing: Sizing,
    timer: Timer,
    tally: Tally,
    encoder: Encoder,
}

describe!([] Sender { progress, close });

impl Default for Sender {
    fn default() -> Self {
        Self::new(Config::new())
    }
}

impl Sender {
    /// A sender that asks for a file on its first poll.
    #[must_use]
    pub const fn new(config: Config) -> Self {
        Self {
            step: Step::NextFile,
            item: Item::Header,
            stage: Stage::Start,
            flow: Flow::Acknowledged,
            fault: Fault::Cancelled,
            framing: Framing::Crc,
            heard: Heard::Nothing,
            after_can: false,
            chatter: false,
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
    /// The transfer has failed, and the peer has been told.
    #[inline]
    pub fn poll(&mut self, now_ms: u32, input: &mut &[u8]) -> Result<Action<'_>, Error> {
        self.timer.end_wait(now_ms);
        loop {
            match self.step {
                Step::NextFile => return Ok(Action::NextFile(NextFile(self))),
                Step::Fill if self.needs_bytes() => return Ok(Action::Fill(Fill(self))),
                Step::Fill => self.on_block_filled(),
                Step::Transmit | Step::FinishThenCancel | Step::Cancel => {
                    if self.cursor >= self.message().len() {
                        self.on_sent();
                    } else if self.step != Step::Transmit || !self.hear_next(now_ms, input) {
                        break;
                    }
                }
                Step::AwaitRequest | Step::AwaitReply | Step::Drain | Step::Drained => {
                    if !self.hear_next(now_ms, input)
                        && let Some(ms) = self.on_no_input(now_ms)
                    {
                        return Ok(Action::Wait { ms: self.timer.begin_wait(now_ms, ms) });
                    }
                }
                Step::Failed => return Err(self.error()),
                Step::Done => return Ok(Action::Done),
            }
        }
        let message = message(self.step, self.item, self.frame_framing(), &self.encoder);
        Ok(Action::Transmit(Transmit::new(message, &mut self.cursor)))
    }

    /// Gives up. Keep polling: the bytes that tell the receiver come first, then
    /// [`Error::Cancelled`].
    ///
    /// This does nothing once the batch has ended or failed.
    pub fn cancel(&mut self) {
        match self.step {
            Step::FinishThenCancel | Step::Cancel | Step::Failed | Step::Done => {}
            Step::Transmit if self.cursor > 0 => self.step = Step::FinishThenCancel,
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
    pub fn close(&self) -> Option<Close> {
        match (self.step, self.stage) {
            (Step::FinishThenCancel | Step::Cancel | Step::Failed, _) => None,
            (_, Stage::Closed) => Some(Close::Confirmed),
            _ => self.is_closing().then_some(Close::Unconfirmed),
        }
    }

    /// How the blocks of the latest file are numbered, from the receiver's request for its data.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.framing.numbering()
    }

    fn is_closing(&self) -> bool {
        self.stage == Stage::Closing && self.item == Item::EndOfBatch
    }

    fn frame_framing(&self) -> Framing {
        if self.framing.is_extended() && self.item != Item::Data { Framing::Crc } else { self.framing }
    }

    fn message(&self) -> &[u8] {
        message(self.step, self.item, self.frame_framing(), &self.encoder)
    }

    fn needs_bytes(&self) -> bool {
        self.encoder.len() < self.wanted && !self.source_ended
    }

    fn bytes_read(&self) -> u64 {
        self.tally.offset().wrapping_add(self.encoder.len() as u64)
    }

    fn fail(&mut self, fault: Fault) {
        self.fault = fault;
        self.cursor = 0;
        // A peer that has cancelled is back at its prompt, where our CAN bytes would be typed.
        self.step = if fault == Fault::PeerCancelled { Step::Failed } else { Step::Cancel };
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
                read: self.bytes_read(),
            },
            Fault::Overfilled => Error::Overfilled,
            Fault::NotOneFile => Error::NotOneFile,
        }
    }
}

impl Item {
    fn is_eot(self) -> bool {
        matches!(self, Self::FirstEot | Self::RepeatedEot)
    }
}

/// The bytes to transmit. This borrows the encoder alone, so that a token can borrow the cursor.
fn message(step: Step, item: Item, framing: Framing, encoder: &Encoder) -> &[u8] {
    if step == Step::Cancel {
        &CANCEL
    } else if item.is_eot() {
        &[EOT]
    } else {
        encoder.frame(framing)
    }
}
