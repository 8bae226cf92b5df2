//! The sender's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! The transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first.
//!
//! A new rule is an arm here, a row in the manual's table and a test. If it needs a setting, add
//! that to [`Facts`], which `Sender::step` fills in. A new mode is a row of [`Rules`]; a new
//! request byte is a [`Request`], which `Rules::follows` then lets through.

use super::habit::Habit;
use super::rules::Rules;
use super::{Close, Mode};
use crate::machine::{Awaited, ModeChoice, Private};
use crate::wire::{Framing, Request};

/// The first data block whose 8-bit number is 0, as a header's is.
pub(super) const WRAP: u16 = 256;

/// What the sender is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// The application, to name a file or end the batch.
    NextFile,
    /// The receiver's request for a header, or for the end block.
    HeaderRequest,
    /// Its request for a file's first block.
    DataRequest,
    /// The application, to read the next block.
    Fill,
    /// A streamed block to have gone out.
    Stream,
    /// A moment, to see how the receiver has taken block 256.
    Wrap,
    /// The reply to a header or the end block. From here on, the message is first sent.
    HeaderReply,
    BlockReply,
    /// The reply to a file's first EOT.
    EotReply,
    /// The reply to an EOT that the receiver has asked for again.
    SecondEotReply,
    /// The same, after a false ACK seemed to end the file. The next header is ready by now.
    LateEotReply,
    Done(Close),
    Failed(Fault),
}

/// An [`Error`](crate::Error) without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Cancelled,
    PeerCancelled,
    TimedOut,
    TooManyTries,
    LeftFile,
    SourceTooShort,
    Overfilled,
    InvalidName,
    NotOneFile,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// The application has named a file.
    File,
    /// It has no more.
    EndOfBatch,
    /// The application has read the next block.
    Filled,
    /// The file has no more data.
    EndOfFile,
    /// The application has cancelled, or has given an answer that cannot be used.
    Abort(Fault),
    Ack,
    Request(Request),
    /// Nothing has come for long enough to act on.
    Silence,
    /// The transfer has not moved on for the whole timeout.
    Timeout,
    PeerCancel,
}

/// What came straight after an ACK. Such a request is reported here, as it has usually been
/// overtaken by the next message before it could become an [`Event::Request`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sequel {
    /// No request's letter at all.
    Plain,
    /// Such a letter, but later or in text.
    Unclear,
    /// A lone request, as follows the ACK of a header or an EOT.
    Request,
}

/// What the transitions need to know of the config and the line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) tries: u8,
    pub(crate) early_first_block: bool,
    /// Whether other bytes came with the first request, so that it may have been noise too.
    pub(crate) start_was_noisy: bool,
    /// What has followed the last ACK. At [`Event::Ack`], that is the one before.
    pub(crate) sequel: Sequel,
}

/// What to do besides entering the next state. To send is to send what that state is named for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    Nothing,
    Send,
    /// Send it again, because the receiver has refused it.
    Resend,
    /// Send it again, because the receiver is silent. The timeout runs on.
    Nudge,
    /// Start the timeout afresh.
    Wait,
    CountBlock,
    CountFile,
    Cancel,
}

/// How much the receiver has acknowledged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// It has not even asked for anything.
    Unasked,
    Nothing,
    /// A header, but none of its file.
    Header,
    /// A block, or a whole file.
    Data,
}

/// Whether data blocks wait for their ACK.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Flow {
    Acknowledged,
    /// The header was asked for with `G`. That is one bit from `C`, so it takes a second.
    StreamAsked,
    Streaming,
}

impl State {
    /// Whether a message has been given to the line, and needs a reply.
    pub(crate) fn awaits_reply(self) -> bool {
        use State::*;

        matches!(self, HeaderReply | BlockReply | EotReply | SecondEotReply | LateEotReply)
    }

    pub(crate) fn is_eot_reply(self) -> bool {
        matches!(self, Self::EotReply | Self::SecondEotReply | Self::LateEotReply)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Protocol<M> {
    state: State,
    /// The state before the last event, which tells what a failure was about.
    previous: State,
    mode: M,
    stage: Stage,
    flow: Flow,
    /// Of data blocks. Headers share it, except that they are never extended.
    framing: Framing,
    habit: Habit,
    /// Whether a frame has gone out with both checks. In XMODEM, an ACK at a first try ends that.
    has_sent_both_checks: bool,
    /// Whether the next header is the end block.
    is_closing: bool,
    /// Tries used up since the last ACK.
    failures: u8,
    /// The data block that is being sent or is next, modulo 65,536.
    block: u16,
}

impl<M: ModeChoice<Mode>> Protocol<M> {
    #[inline(always)] // Builds it in place, which saves linking `memcpy`: 800 B.
    pub(crate) const fn new(mode: M) -> Self {
        Self {
            state: State::NextFile,
            previous: State::NextFile,
            mode,
            stage: Stage::Unasked,
            flow: Flow::Acknowledged,
            framing: Framing::Crc,
            habit: Habit::UNKNOWN,
            has_sent_both_checks: false,
            is_closing: false,
            failures: 0,
            block: 0,
        }
    }

    /// Moves to the next state, and tells what to do.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Command {
        use State::*;

        if let Done(_) | Failed(_) = self.state {
            return Command::Nothing;
        }
        self.previous = self.state;
        let has_accepted = self.stage > Stage::Nothing;
        let has_headers = self.rules().has_headers;
        let streams = self.flow == Flow::Streaming;
        match (self.state, event) {
            // Ending early.
            (_, Event::Abort(fault)) => self.fail(fault),
            (_, Event::PeerCancel) => {
                self.fail(Fault::PeerCancelled);
                // It is back at its prompt, where our CAN bytes would be typed.
                Command::Nothing
            }

            // The application's answers. XMODEM takes one file, and then the end of the batch.
            (_, Event::File | Event::EndOfBatch) if has_headers => {
                self.is_closing = matches!(event, Event::EndOfBatch);
                self.go(HeaderRequest, Command::Wait)
            }
            (_, Event::File) if !has_accepted => self.begin_file(),
            (_, Event::EndOfBatch) if has_accepted => {
                self.go(Done(Close::Confirmed), Command::Wait)
            }
            (_, Event::File | Event::EndOfBatch) => self.fail(Fault::NotOneFile),
            (_, Event::Filled) if streams => self.go(Stream, Command::Send),
            (_, Event::Filled) => self.go(BlockReply, Command::Send),
            (_, Event::EndOfFile) => self.go(EotReply, Command::Send),

            // Requests for something new.
            (HeaderRequest, Event::Request(request)) if self.is_still_in_file(request) => {
                self.flow = Flow::Acknowledged;
                self.resend(LateEotReply, facts)
            }
            (HeaderRequest, Event::Request(request)) => {
                self.state = HeaderReply;
                self.choose_framing(request);
                self.choose_flow(request);
                Command::Send
            }
            (DataRequest, Event::Request(request)) => self.begin_data(request),
            // In YMODEM-g, the request for the data is all the answer that a header gets.
            (HeaderReply, Event::Request(Request::Stream))
                if self.flow == Flow::StreamAsked && !self.is_closing =>
            {
                self.on_header_ack();
                self.begin_data(Request::Stream)
            }
            // `G` cannot ask for a resend, so this one is left over.
            (_, Event::Request(Request::Stream)) if streams => Command::Nothing,

            // Refusals: a NAK, or a letter in place of the ACK.
            (state, Event::Request(request)) if state.awaits_reply() => {
                // Noise may have made the request that chose the framing, or this one. Until it has
                // accepted such a frame, the receiver knows best. For `X16` it has to ask twice.
                if request != Request::Nak && (self.failures > 0 || !has_accepted) {
                    if self.framing == Framing::Checksum && !has_accepted {
                        self.has_sent_both_checks = true;
                    }
                    self.choose_framing(request);
                } else if self.tries_other_check(facts) {
                    let had_crc = self.framing == Framing::Crc;
                    self.framing = if had_crc { Framing::Checksum } else { Framing::Crc };
                }
                self.choose_flow(request);
                match state {
                    // Most receivers want the EOT twice, so that uses up no try.
                    EotReply => self.go(SecondEotReply, Command::Send),
                    _ => self.resend(state, facts),
                }
            }

            // ACKs.
            (HeaderReply, Event::Ack) if self.is_closing => {
                self.go(Done(Close::Confirmed), Command::Nothing)
            }
            (HeaderReply, Event::Ack) => {
                self.on_header_ack();
                // U-Boot acknowledges a second header and goes back to its prompt, where a block
                // that it had not asked for would be run as commands.
                let is_first_file = !has_accepted;
                let goes_on =
                    facts.early_first_block && is_first_file && self.flow == Flow::Acknowledged;
                if goes_on { self.begin_data(Request::Crc) } else { Command::Wait }
            }
            // The file was counted at the false ACK. The tries are not reset, or this could repeat
            // for ever.
            (LateEotReply, Event::Ack) => self.go(HeaderRequest, Command::Wait),
            (state @ (BlockReply | EotReply | SecondEotReply), Event::Ack) => {
                let is_last = !matches!(state, BlockReply);
                let has_left = self.stage == Stage::Data
                    && !streams
                    && self.habit.has_left(facts.sequel, self.failures > 0, is_last);
                if has_left && has_headers {
                    return self.fail(Fault::LeftFile);
                }
                if !has_headers && self.failures == 0 {
                    self.has_sent_both_checks = false;
                }
                (self.stage, self.failures) = (Stage::Data, 0);
                if is_last { self.go(NextFile, Command::CountFile) } else { self.count_block() }
            }

            // Silence.
            (Stream, Event::Silence) => self.count_block(),
            // Past this point, a receiver that has begun a new file would look no different.
            (Wrap, Event::Silence)
                if facts.sequel == Sequel::Request && !self.habit.always_asks() =>
            {
                self.fail(Fault::LeftFile)
            }
            (Wrap, Event::Request(Request::Nak)) => self.fail(Fault::LeftFile),
            (Wrap, Event::Silence) => self.go(Fill, Command::Wait),
            // A bootloader may reboot as soon as it has the file.
            (HeaderRequest, Event::Silence) if self.is_closing && has_accepted => {
                self.go(HeaderReply, Command::Send)
            }
            (HeaderReply, Event::Silence) if self.is_closing => self.close_unconfirmed(),
            // The receiver may have no timer of its own.
            (state, Event::Silence) if state.awaits_reply() => Command::Nudge,

            // A stream's EOT may queue behind buffered blocks, for nine minutes in a pipe at 1200
            // baud. So it gets one more timeout for every four blocks, up to ten.
            (EotReply, Event::Timeout)
                if streams && u16::from(self.failures) < (self.block / 4).min(10) =>
            {
                self.failures += 1;
                Command::Wait
            }
            (_, Event::Timeout) => self.fail(Fault::TimedOut),

            // Anything else, such as an ACK where a request is due.
            _ => Command::Nothing,
        }
    }

    fn go(&mut self, state: State, command: Command) -> Command {
        self.state = state;
        command
    }

    /// Sends the message of `state` again, unless the last try has failed.
    #[inline(always)] // Saves flash.
    fn resend(&mut self, state: State, facts: Facts) -> Command {
        self.state = state;
        self.failures = self.failures.wrapping_add(1);
        match state {
            _ if self.failures < facts.tries => Command::Resend,
            State::HeaderReply if self.is_closing => self.close_unconfirmed(),
            _ => self.fail(Fault::TooManyTries),
        }
    }

    fn fail(&mut self, fault: Fault) -> Command {
        self.go(State::Failed(fault), Command::Cancel)
    }

    /// Whether `fault` came of a receiver that took block 256 for a header. It may then refuse that
    /// "file", or take it for the end block and leave.
    pub(super) fn broke_at_wrap(&self, fault: Fault) -> bool {
        use State::*;

        let is_at_wrap = match self.block.wrapping_sub(WRAP) {
            0 => matches!(self.previous, BlockReply),
            1 => matches!(self.previous, Wrap | BlockReply | EotReply | SecondEotReply),
            _ => false,
        };
        let was_receiver =
            matches!(fault, Fault::PeerCancelled | Fault::TimedOut | Fault::TooManyTries);
        is_at_wrap & was_receiver & self.may_be_misnumbered()
    }

    /// The number of the frame that was being sent or was next, before the failure.
    pub(super) fn failed_block(&self) -> u16 {
        Self { state: self.previous, ..*self }.number()
    }

    /// The latest data block that had its ACK.
    pub(super) fn last_block(&self) -> u16 {
        self.block.wrapping_sub(1)
    }

    /// What it was waiting for when it timed out, if the receiver had started.
    #[inline(always)] // Saves flash where only the kind of error is read.
    pub(super) fn awaited(&self) -> Awaited {
        match self.previous {
            State::HeaderReply => Awaited::BlockReply(0),
            State::BlockReply | State::Stream => Awaited::BlockReply(self.block),
            state if state.is_eot_reply() => Awaited::EotReply,
            _ => Awaited::Request,
        }
    }

    /// Ends a batch whose end block has no ACK. If a data block was answered like a header, only
    /// that ACK would have shown that the receiver had not left the file.
    #[inline(always)] // Saves flash.
    fn close_unconfirmed(&mut self) -> Command {
        if self.habit.is_in_doubt() {
            return self.fail(Fault::LeftFile);
        }
        self.go(State::Done(Close::Unconfirmed), Command::Nothing)
    }

    fn on_header_ack(&mut self) {
        self.habit.note_header(self.failures > 0);
        (self.stage, self.failures) = (Stage::Header, 0);
        self.begin_file();
    }

    fn begin_file(&mut self) -> Command {
        self.block = 1;
        self.go(State::DataRequest, Command::Wait)
    }

    fn begin_data(&mut self, request: Request) -> Command {
        let streams = request == Request::Stream && self.flow != Flow::Acknowledged;
        self.flow = if streams { Flow::Streaming } else { Flow::Acknowledged };
        self.choose_framing(request);
        self.go(State::Fill, Command::Wait)
    }

    fn count_block(&mut self) -> Command {
        let is_at_wrap = self.block == WRAP && self.may_be_misnumbered();
        (self.stage, self.block) = (Stage::Data, self.block.wrapping_add(1));
        self.go(if is_at_wrap { State::Wrap } else { State::Fill }, Command::CountBlock)
    }

    /// The check is settled by the first ACK, and a file's numbering by that of its block 1.
    fn choose_framing(&mut self, request: Request) {
        self.stage = self.stage.max(Stage::Nothing);
        self.framing = match (self.stage, self.framing, request) {
            (Stage::Nothing, _, Request::Nak) => Framing::Checksum,
            (Stage::Unasked | Stage::Nothing, _, _) => Framing::Crc,
            (Stage::Header, Framing::Checksum, _) | (Stage::Data, _, _) => self.framing,
            (Stage::Header, _, Request::Nak) => Framing::Crc,
            (Stage::Header, _, _) => request.framing(),
        };
    }

    /// A NAK does not say which check it wants, so where that is in doubt, both are tried.
    fn tries_other_check(&self, facts: Facts) -> bool {
        let is_in_doubt = facts.start_was_noisy | self.has_sent_both_checks;
        // In XMODEM, even an ACK does not say which copy it was for.
        !self.rules().has_headers && self.has_sent_both_checks
            || self.stage == Stage::Nothing && is_in_doubt && self.failures % 4 == 2
    }

    fn choose_flow(&mut self, request: Request) {
        // No second `G` follows the end block, so only an earlier stream can bear out the first.
        let asks_stream = request == Request::Stream
            && matches!(self.state, State::HeaderReply)
            && (!self.is_closing || self.flow != Flow::Acknowledged);
        self.flow = if asks_stream { Flow::StreamAsked } else { Flow::Acknowledged };
    }

    /// Whether a request that follows a file cannot be for a header, so that the ACK which seemed
    /// to end the file was false.
    fn is_still_in_file(&self, request: Request) -> bool {
        match request {
            _ if !self.has_started() => false,
            Request::Nak => self.framing != Framing::Checksum,
            // It has given up waiting for the stream.
            Request::Crc => self.flow == Flow::Streaming,
            Request::Stream => false,
            Request::Extended => true,
        }
    }

    /// Whether the receiver could take a data block that is numbered 0 for a header.
    fn may_be_misnumbered(&self) -> bool {
        self.rules().has_headers && !self.framing.is_extended() && self.flow != Flow::Streaming
    }

    /// See [`Sender::close_status`](super::Sender::close_status).
    pub(crate) fn close_status(&self) -> Option<Close> {
        match self.state {
            State::Done(close) => Some(close),
            // Even an empty batch needs a receiver to ask for it.
            State::HeaderRequest | State::HeaderReply if self.is_closing && self.has_started() => {
                (!self.habit.is_in_doubt()).then_some(Close::Unconfirmed)
            }
            _ => None,
        }
    }

    /// The number of the frame that is being sent or is next: 0 for a header.
    pub(crate) fn number(&self) -> u16 {
        match self.state {
            State::HeaderRequest
            | State::DataRequest
            | State::HeaderReply
            | State::LateEotReply => 0,
            _ => self.block,
        }
    }

    /// How that frame is numbered and checked.
    pub(crate) fn frame_framing(&self) -> Framing {
        let is_header = matches!(self.state, State::HeaderReply);
        if is_header { self.framing.for_header() } else { self.framing }
    }

    #[inline(always)] // See `Rules::of`.
    pub(crate) fn rules(&self) -> Rules {
        Rules::of(self.mode.get(Private))
    }

    pub(crate) fn state(&self) -> State {
        self.state
    }

    /// Whether a receiver has asked for anything.
    pub(super) fn has_started(&self) -> bool {
        self.stage != Stage::Unasked
    }

    pub(crate) fn is_closing(&self) -> bool {
        self.is_closing
    }

    pub(super) fn habit(&self) -> Habit {
        self.habit
    }

    pub(crate) fn stage(&self) -> Stage {
        self.stage
    }

    pub(crate) fn flow(&self) -> Flow {
        self.flow
    }

    pub(crate) fn framing(&self) -> Framing {
        self.framing
    }
}

#[cfg(test)]
impl<M: ModeChoice<Mode>> Protocol<M> {
    /// Lets the check of every state cover any number of tries. Only the first few choose anything.
    pub(crate) fn forget_tries(&mut self) {
        self.failures = match self.stage {
            Stage::Unasked | Stage::Nothing | Stage::Header => self.failures.min(1),
            Stage::Data if !self.rules().has_headers && self.has_sent_both_checks => {
                self.failures.min(1)
            }
            Stage::Data => 0,
        };
    }
}
