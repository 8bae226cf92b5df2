//! The receiving state machine.

mod action;
mod config;
mod line;
mod listen;
mod pace;
mod protocol;
mod request;

pub use action::{Action, Data, FileEnd, FileStart};
pub use config::{Config, Mode};

use crate::machine::{
    Awaited, Error, ModeChoice, PlainYmodem, Private, Progress, Tally, Timer, Transmit,
};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{Block, CAN, CANCEL_LEN, Framing, LONG_BLOCK, header::Header};
use line::Line;
use pace::Pace;
use request::Request;

/// What the next poll does, once any reply has gone out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Begin,
    Listen,
    Offer,
    Deliver,
    Close,
    /// The application has answered the last token.
    Acknowledge,
    Done,
    Failed,
}

/// The receiver's place in the batch.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The sender has not been heard from.
    Start,
    /// A file has ended; a header or the end of the batch is due.
    Header,
    /// The file is accepted, but the sender may have missed that.
    FirstBlock,
    Data,
    /// The buffer holds the next header, sent in place of the second EOT.
    Overtaken,
}

/// What has happened since the last ACK.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exchange {
    Acked,
    Asked,
    /// An ACK is held until silence shows that the sender is waiting for it.
    AckOwed,
    /// The same, for a repeat that we did not ask for. That is seldom a lost ACK, so it waits longer.
    AckOwedUnasked,
}

/// An [`Error`] without its numbers, which stay in the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    Cancelled,
    PeerCancelled,
    TimedOut,
    TooManyTries,
    OutOfSequence,
    UnverifiedEnd,
    FileTooShort,
    FileTooLong,
    InvalidSize,
    StreamDamaged,
}

/// Receives a batch of files. Drive it with [`poll`](Self::poll).
///
/// `M` is [`PlainYmodem`] unless [`Config::mode`] was called. A receiver serves one batch; make a
/// new one for the next.
#[derive(Clone)]
#[repr(C)] // Small fields first and the buffer last: Thumb's short loads reach only so far.
pub struct Receiver<M = PlainYmodem> {
    step: Step,
    stage: Stage,
    exchange: Exchange,
    fault: Fault,
    request: Request,
    /// Failures since the last progress.
    failures: u8,
    /// Whether the line has damaged anything yet.
    noisy: bool,
    /// Whether the file's first EOT has had its NAK.
    eot_refused: bool,
    /// Whether a repeat that nobody asked for has had an ACK since the last new frame. If the
    /// sender's next frame was lost whole, it has taken that ACK for the lost frame's.
    may_be_ahead: bool,
    reply: heapless::Vec<u8, CANCEL_LEN, u8>,
    /// The block that is due.
    block: u16,
    /// The check of the last accepted frame, to know a true repeat by.
    last_check: u16,
    /// How much of the reply has gone out.
    cursor: u16,
    line: Line,
    config: Config<M>,
    pace: Pace,
    timer: Timer,
    tally: Tally,
    buffer: Block,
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
    pub const fn new(config: Config<M>) -> Self {
        Self {
            step: Step::Begin,
            stage: Stage::Start,
            exchange: Exchange::Acked,
            fault: Fault::Cancelled,
            request: Request::Crc,
            failures: 0,
            noisy: false,
            eot_refused: false,
            may_be_ahead: false,
            reply: heapless::Vec::new(),
            block: 0,
            last_check: 0,
            cursor: 0,
            pace: Pace::ZERO,
            config,
            timer: Timer::ZERO,
            tally: Tally::ZERO,
            line: Line::IDLE,
            buffer: [0; LONG_BLOCK],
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
    pub fn poll(&mut self, now_ms: u32, input: &mut &[u8]) -> Result<Action<'_>, Error> {
        self.timer.end_wait(now_ms);
        while usize::from(self.cursor) >= self.reply.len() {
            match self.step {
                Step::Begin => self.begin(),
                Step::Listen => {
                    if let Some(ms) = self.listen(input) {
                        return Ok(Action::Wait { ms: self.timer.begin_wait(now_ms, ms) });
                    }
                }
                Step::Offer => return Ok(Action::FileStart(self.file_start())),
                Step::Deliver => return Ok(Action::Data(self.data())),
                Step::Close => {
                    let end = FileEnd { tally: &mut self.tally, step: &mut self.step };
                    return Ok(Action::FileEnd(end));
                }
                Step::Acknowledge => self.on_answered(),
                Step::Done => return Ok(Action::Done),
                Step::Failed => return Err(self.error()),
            }
        }
        Ok(Action::Transmit(Transmit::new(&self.reply, &mut self.cursor)))
    }

    /// Gives up, or refuses the file or block on offer. Keep polling: the bytes that tell the
    /// sender come first, then [`Error::Cancelled`].
    ///
    /// This does nothing once the batch has ended or failed.
    pub fn cancel(&mut self) {
        if !matches!(self.step, Step::Done | Step::Failed) {
            self.fail(Fault::Cancelled);
        }
    }

    /// How far the transfer has come.
    #[must_use]
    pub fn progress(&self) -> Progress {
        self.tally.progress()
    }

    /// How the blocks of the latest file are numbered.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.request().framing().numbering()
    }

    fn mode(&self) -> Mode {
        self.config.mode.get(Private)
    }

    fn is_xmodem(&self) -> bool {
        matches!(self.mode(), Mode::Xmodem | Mode::XmodemChecksum)
    }

    /// The request in force. For [`PlainYmodem`] it is a constant, which drops the other modes' code.
    fn request(&self) -> Request {
        if self.mode() == Mode::Ymodem { Request::Crc } else { self.request }
    }

    fn is_streaming(&self) -> bool {
        self.request() == Request::Stream
    }

    fn header_is_due(&self) -> bool {
        matches!(self.stage, Stage::Start | Stage::Header) && !self.is_xmodem()
    }

    /// The framing of the latest frame. Headers are never extended, nor are their repeats.
    fn framing(&self) -> Framing {
        let framing = self.request().framing();
        let header = self.header_is_due()
            || self.stage == Stage::FirstBlock && self.line.parser.number(Framing::Crc) == 0;
        if header { framing.for_header() } else { framing }
    }

    /// The data of the latest frame.
    fn frame_data(&self) -> &[u8] {
        self.line.parser.data(&self.buffer)
    }

    fn file_start(&mut self) -> FileStart<'_> {
        FileStart {
            header: (!self.is_xmodem()).then_some(Header(self.line.parser.data(&self.buffer))),
            size: self.tally.size(),
            #[cfg(feature = "extended-blocks")]
            numbering: self.numbering(),
            step: &mut self.step,
        }
    }

    fn data(&mut self) -> Data<'_> {
        let block = self.line.parser.data(&self.buffer);
        Data {
            bytes: block.get(..self.tally.share_of(block.len())).unwrap_or_default(),
            number: self.line.parser.number(self.framing()),
            tally: &mut self.tally,
            step: &mut self.step,
        }
    }

    fn fail(&mut self, fault: Fault) {
        self.fault = fault;
        self.begin_reply(Step::Failed);
        // A peer that has cancelled is back at its prompt, where our CAN bytes would be typed.
        if fault != Fault::PeerCancelled {
            (0..CANCEL_LEN).for_each(|_| self.queue(CAN));
        }
    }

    fn begin_reply(&mut self, then: Step) {
        self.reply.clear();
        self.cursor = 0;
        self.step = then;
    }

    fn queue(&mut self, byte: u8) {
        // No reply is longer than a cancel, so there is room.
        let _ = self.reply.push(byte);
    }

    fn error(&self) -> Error {
        let block = self.block;
        let (announced, received) = (self.tally.size().unwrap_or(0), self.tally.offset());
        match self.fault {
            Fault::Cancelled => Error::Cancelled,
            Fault::PeerCancelled => Error::PeerCancelled,
            Fault::TimedOut => Error::TimedOut(match self.stage {
                Stage::Start => Awaited::Start,
                Stage::Header => Awaited::Header,
                _ => Awaited::Block(block),
            }),
            Fault::TooManyTries => Error::TooManyTries { block, tries: self.config.limits.tries() },
            Fault::OutOfSequence => Error::OutOfSequence {
                expected: self.framing().number(block),
                received: self.line.parser.number(self.framing()),
            },
            Fault::UnverifiedEnd => Error::UnverifiedEnd { block },
            Fault::FileTooShort => Error::FileTooShort { announced, received },
            Fault::FileTooLong => Error::FileTooLong {
                announced,
                received: received.wrapping_add(self.frame_data().len() as u64),
            },
            Fault::InvalidSize => Error::InvalidSize,
            Fault::StreamDamaged => Error::StreamDamaged { block },
        }
    }
}
