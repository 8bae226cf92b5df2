//! The sender's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! The transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first. Names such as S8 are rules on the manual's page of peers.
//!
//! A new rule is an arm here, a row in the manual's table and a test. If it needs a setting, add
//! that to [`Facts`], which `Sender::step` fills in. A new mode is a row of [`Rules`]; a new
//! request byte is a [`Request`], which `Rules::follows` then lets through.

use super::rules::Rules;
use super::{Close, Mode};
use crate::machine::{ModeChoice, Private};
use crate::wire::{Framing, Request};

/// The first data block whose 8-bit number is 0, as a header's is.
pub(super) const WRAP: u16 = 256;

/// What the sender is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// The application, to name a file or end the batch.
    NextFile,
    /// The receiver's request for a header.
    HeaderRequest,
    /// Its request for the end block.
    EndRequest,
    /// Its request for a file's first block.
    DataRequest,
    /// The application, to read the next block.
    Fill,
    /// The reply to a header. In this state and the next three, the message is first sent.
    HeaderReply,
    /// The reply to the end block.
    EndReply,
    /// The reply to a data block.
    BlockReply,
    EotReply(Eot),
    /// A streamed block to have gone out.
    Stream,
    /// A moment, to see how the receiver has taken block 256 (S15).
    Wrap,
    /// A moment, in XMODEM, for a NAK that shows the ACK of the first EOT to be a stray.
    Linger,
    Done(Close),
    Failed(Fault),
}

/// Why an EOT was sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Eot {
    /// The file has ended.
    First,
    /// The same, behind a stream that may still fill the port's buffer.
    Queued,
    /// The first has had a NAK, which shows that the receiver was still in the file.
    Second,
    /// The receiver has asked for it again in any other way.
    Again,
    /// What followed its ACK showed that to be a stray. The next header is ready by now.
    BeforeHeader,
    /// The same, with the end of the batch to come.
    BeforeEnd,
}

/// An [`Error`](crate::Error) without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Cancelled,
    PeerCancelled,
    NoStart,
    NoRequest,
    NoReply,
    NoEotReply,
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
    /// An ACK. It also tells how the ACK before it went on, which is only known by now.
    Ack {
        after_previous: Sequel,
    },
    Request(Request),
    /// Nothing has come for long enough to act on. It tells how the last ACK went on.
    Silence(Sequel),
    /// The transfer has not moved on for the whole timeout.
    Timeout,
    PeerCancel,
}

/// What came straight after an ACK. Such a request is reported here, as it has usually been
/// overtaken by the next message before it could become an [`Event::Request`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sequel {
    /// Nothing, or text.
    Plain,
    /// A lone request, as follows the ACK of a header or an EOT.
    Request,
}

/// What the transitions need to know of the config.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) tries: u8,
    pub(crate) early_first_block: bool,
}

/// What to do besides entering the next state. To send is to send what that state is named for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    Nothing,
    /// Start the timeout afresh.
    Wait,
    Send,
    /// Send it again, because the receiver has refused it.
    Resend,
    /// Send it again, because the receiver is silent. The timeout runs on.
    Nudge,
    CountBlock,
    CountFile,
    Cancel,
}

/// How much the receiver has acknowledged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stage {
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
    /// The header was asked for with `G`. That is one bit from `C`, so it takes a second (S13).
    StreamAsked,
    Streaming,
}

/// S15: how many of the latest data blocks had a *sign*, which is an ACK whose [`Sequel`] is a
/// request. A receiver that says so has likely mistaken the block, and left the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Signs {
    NoBlockYet,
    /// One block cannot tell a habit from a mistake. An ACK of the next header or of the end block
    /// clears it.
    OnlyBlockSoFar,
    None,
    One,
    /// It may have taken one block for an EOT and the next for a header, or many bytes for EOTs.
    Several,
    /// All blocks so far: this receiver answers every block so.
    Habit,
    /// All but the last, whose request may have been lost.
    Lapse,
}

impl State {
    /// Whether a message has been given to the line, and needs a reply.
    pub(crate) fn awaits_reply(self) -> bool {
        matches!(self, Self::HeaderReply | Self::EndReply | Self::BlockReply | Self::EotReply(_))
    }
}

impl Signs {
    fn after(self, sequel: Sequel) -> Self {
        match (self, sequel) {
            (Self::Habit, Sequel::Plain) => Self::Lapse,
            (_, Sequel::Plain) => Self::None,
            (Self::NoBlockYet, Sequel::Request) => Self::OnlyBlockSoFar,
            (Self::None, Sequel::Request) => Self::One,
            (Self::One | Self::Several, Sequel::Request) => Self::Several,
            (Self::OnlyBlockSoFar | Self::Habit | Self::Lapse, Sequel::Request) => Self::Habit,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Protocol<M> {
    state: State,
    mode: M,
    stage: Stage,
    flow: Flow,
    /// Of data blocks. Headers share it, except that they are never extended.
    framing: Framing,
    signs: Signs,
    /// Whether the last file's EOT had an ACK the first time.
    first_eot_was_acked: bool,
    /// Tries used up since the last ACK.
    failures: u8,
    /// How many more timeouts an [`Eot::Queued`] may wait out.
    spare_timeouts: u8,
    /// The data block that is being sent or is next, modulo 65,536. After a failure, the one to
    /// blame.
    block: u16,
}

impl<M: ModeChoice<Mode>> Protocol<M> {
    pub(crate) const fn new(mode: M) -> Self {
        Self {
            state: State::NextFile,
            mode,
            stage: Stage::Nothing,
            flow: Flow::Acknowledged,
            framing: Framing::Crc,
            signs: Signs::NoBlockYet,
            first_eot_was_acked: false,
            failures: 0,
            spare_timeouts: 0,
            block: 0,
        }
    }

    /// Moves to the next state, and tells what to do.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Command {
        use State::*;

        let has_started = self.stage != Stage::Nothing;
        let has_headers = self.rules().has_headers;
        match (self.state, event) {
            // Ending early.
            (Done(_) | Failed(_), _) => Command::Nothing,
            (_, Event::Abort(fault)) => self.fail(fault),
            (_, Event::PeerCancel) => {
                self.fail(Fault::PeerCancelled);
                // It is back at its prompt, where our CAN bytes would be typed.
                Command::Nothing
            }

            // The application's answers. XMODEM takes one file, and then the end of the batch.
            (NextFile, Event::File) if has_headers => self.go(HeaderRequest, Command::Wait),
            (NextFile, Event::EndOfBatch) if has_headers => self.go(EndRequest, Command::Wait),
            (NextFile, Event::File) if !has_started => self.begin_file(),
            (NextFile, Event::EndOfBatch) if has_started => {
                let next = if self.first_eot_was_acked { Linger } else { Done(Close::Confirmed) };
                self.go(next, Command::Wait)
            }
            (NextFile, Event::File | Event::EndOfBatch) => self.fail(Fault::NotOneFile),
            (Fill, Event::Filled) if self.flow == Flow::Streaming => self.go(Stream, Command::Send),
            (Fill, Event::Filled) => self.go(BlockReply, Command::Send),
            // The EOT may queue behind buffered blocks, for nine minutes in a pipe at 1200 baud. So
            // it gets one more timeout for every four blocks, up to ten.
            (Fill, Event::EndOfFile) if self.flow == Flow::Streaming => {
                self.spare_timeouts = (self.block / 4).min(10) as u8;
                self.go(EotReply(Eot::Queued), Command::Send)
            }
            (Fill, Event::EndOfFile) => self.go(EotReply(Eot::First), Command::Send),

            // Requests for something new.
            (HeaderRequest | EndRequest, Event::Request(request))
                if self.is_still_in_file(request) =>
            {
                let eot = if self.state == EndRequest { Eot::BeforeEnd } else { Eot::BeforeHeader };
                self.flow = Flow::Acknowledged;
                self.resend(EotReply(eot), facts)
            }
            (Linger, Event::Request(Request::Nak)) if !has_headers => {
                self.resend(EotReply(Eot::BeforeEnd), facts)
            }
            (HeaderRequest | EndRequest, Event::Request(request)) => {
                self.state = if self.state == EndRequest { EndReply } else { HeaderReply };
                self.choose_framing(request);
                self.choose_flow(request);
                Command::Send
            }
            (DataRequest, Event::Request(request)) => self.begin_data(request),
            // In YMODEM-g, the request for the data is all the answer that a header gets.
            (HeaderReply, Event::Request(Request::Stream)) if self.flow == Flow::StreamAsked => {
                self.on_header_ack();
                self.begin_data(Request::Stream)
            }
            // `G` cannot ask for a resend, so this one is left over.
            (EotReply(_), Event::Request(Request::Stream)) if self.flow == Flow::Streaming => {
                Command::Nothing
            }

            // Refusals: a NAK, or a letter in place of the ACK (S3).
            (HeaderReply | EndReply | BlockReply | EotReply(_), Event::Request(request)) => {
                // Noise may have made the request that chose the framing, or this one. A receiver
                // that asks twice for another, before it has accepted any such frame, knows best.
                if self.failures > 0 && request != Request::Nak {
                    self.choose_framing(request);
                }
                self.choose_flow(request);
                match self.state {
                    // Most receivers want the EOT twice, so that uses up no try (S6).
                    EotReply(Eot::First | Eot::Queued) => {
                        let eot = if request == Request::Nak { Eot::Second } else { Eot::Again };
                        self.go(EotReply(eot), Command::Send)
                    }
                    state => self.resend(state, facts),
                }
            }

            // ACKs.
            (EndReply, Event::Ack { .. }) => self.go(Done(Close::Confirmed), Command::Nothing),
            (HeaderReply, Event::Ack { .. }) => {
                self.on_header_ack();
                let goes_on = facts.early_first_block && self.flow == Flow::Acknowledged;
                if goes_on { self.begin_data(Request::Crc) } else { Command::Wait }
            }
            (BlockReply, Event::Ack { after_previous }) => {
                self.note_sign(after_previous);
                self.count_block(if self.block == WRAP && self.may_be_misnumbered() {
                    Wrap
                } else {
                    Fill
                })
            }
            // The file was counted at the stray ACK. The tries are not reset, or this could repeat
            // for ever.
            (EotReply(Eot::BeforeHeader), Event::Ack { .. }) => {
                self.go(HeaderRequest, Command::Wait)
            }
            (EotReply(Eot::BeforeEnd), Event::Ack { .. }) => self
                .go(if has_headers { EndRequest } else { Done(Close::Confirmed) }, Command::Wait),
            (EotReply(eot), Event::Ack { after_previous }) => {
                self.note_sign(after_previous);
                match self.signs {
                    Signs::One if eot == Eot::Second => self.signs = Signs::None,
                    Signs::One | Signs::Several => return self.fail(Fault::LeftFile),
                    _ => {}
                }
                (self.stage, self.failures) = (Stage::Data, 0);
                self.first_eot_was_acked = eot == Eot::First;
                self.go(NextFile, Command::CountFile)
            }

            // Silence.
            (Stream, Event::Silence(_)) => self.count_block(Fill),
            // Past this point, a receiver that has begun a new file would look no different.
            (Wrap, Event::Silence(Sequel::Request))
                if !matches!(self.signs, Signs::Habit | Signs::Lapse) =>
            {
                self.fail(Fault::LeftFile)
            }
            (Wrap, Event::Silence(_)) => self.go(Fill, Command::Wait),
            (Linger, Event::Silence(_) | Event::Request(_)) if !has_headers => {
                self.go(Done(Close::Confirmed), Command::Nothing)
            }
            // S8: a bootloader may reboot as soon as it has the file.
            (EndRequest, Event::Silence(_)) if has_started => self.go(EndReply, Command::Send),
            (EndReply, Event::Silence(_)) => self.close_unconfirmed(),
            (EotReply(Eot::Queued), Event::Silence(_)) => Command::Nothing,
            // S20: the receiver may have no timer of its own.
            (HeaderReply | BlockReply | EotReply(_), Event::Silence(_)) => Command::Nudge,

            // The timeout.
            (EotReply(Eot::Queued), Event::Timeout) if self.spare_timeouts > 0 => {
                self.spare_timeouts -= 1;
                Command::Wait
            }
            (EotReply(_), Event::Timeout) => self.fail(Fault::NoEotReply),
            (HeaderReply | BlockReply | Stream, Event::Timeout) => self.fail(Fault::NoReply),
            (_, Event::Timeout) if has_started => self.fail(Fault::NoRequest),
            (_, Event::Timeout) => self.fail(Fault::NoStart),

            // Anything else, such as an ACK where a request is due (S5).
            _ => Command::Nothing,
        }
    }

    fn go(&mut self, state: State, command: Command) -> Command {
        self.state = state;
        command
    }

    /// Sends the message of `state` again, unless the last try has failed.
    fn resend(&mut self, state: State, facts: Facts) -> Command {
        self.state = state;
        self.failures = self.failures.wrapping_add(1);
        match state {
            _ if self.failures < facts.tries => Command::Resend,
            State::EndReply => self.close_unconfirmed(),
            _ => self.fail(Fault::TooManyTries),
        }
    }

    /// Ends with `fault`, or with [`Fault::LeftFile`] if the receiver gives up just at the wrap.
    fn fail(&mut self, mut fault: Fault) -> Command {
        // A receiver that takes block 256 for a header may also refuse that "file", or take it
        // for the end block and leave.
        let was_receiver = matches!(
            fault,
            Fault::PeerCancelled | Fault::NoReply | Fault::NoEotReply | Fault::TooManyTries
        );
        let block = self.number();
        let is_at_wrap = block == WRAP + 1 || block == WRAP && self.state == State::BlockReply;
        (fault, self.block) = match fault {
            Fault::LeftFile => (fault, self.block.wrapping_sub(1)),
            _ if was_receiver && is_at_wrap && self.may_be_misnumbered() => (Fault::LeftFile, WRAP),
            _ => (fault, block),
        };
        self.go(State::Failed(fault), Command::Cancel)
    }

    /// Ends a batch whose end block has no ACK. After a sign, only that ACK would have shown that
    /// the receiver was still with us.
    fn close_unconfirmed(&mut self) -> Command {
        if self.signs == Signs::OnlyBlockSoFar {
            return self.fail(Fault::LeftFile);
        }
        self.go(State::Done(Close::Unconfirmed), Command::Nothing)
    }

    fn on_header_ack(&mut self) {
        (self.stage, self.failures) = (Stage::Header, 0);
        if self.signs == Signs::OnlyBlockSoFar {
            self.signs = Signs::NoBlockYet;
        }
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

    fn count_block(&mut self, next: State) -> Command {
        (self.stage, self.failures) = (Stage::Data, 0);
        self.block = self.block.wrapping_add(1);
        self.go(next, Command::CountBlock)
    }

    /// Notes the sequel of the ACK before this one, if that was a data block's.
    fn note_sign(&mut self, sequel: Sequel) {
        if self.stage == Stage::Data && self.flow == Flow::Acknowledged && self.rules().has_headers
        {
            self.signs = self.signs.after(sequel);
        }
    }

    /// The check is settled by the first ACK (S9), and a file's numbering by that of its block 1.
    fn choose_framing(&mut self, request: Request) {
        self.framing = match (self.stage, self.framing, request) {
            (Stage::Nothing, _, Request::Nak) => Framing::Checksum,
            (Stage::Nothing, _, _) => Framing::Crc,
            (Stage::Header, Framing::Checksum, _) | (Stage::Data, _, _) => self.framing,
            (Stage::Header, _, Request::Nak) => Framing::Crc,
            (Stage::Header, _, _) => request.framing(),
        };
    }

    fn choose_flow(&mut self, request: Request) {
        let asks_stream = request == Request::Stream && self.state == State::HeaderReply;
        self.flow = if asks_stream { Flow::StreamAsked } else { Flow::Acknowledged };
    }

    /// Whether a request that follows a file is none for a header, so that the ACK which seemed to
    /// end the file was a stray.
    fn is_still_in_file(&self, request: Request) -> bool {
        match request {
            _ if self.stage == Stage::Nothing => false,
            Request::Nak => self.framing != Framing::Checksum,
            // R20: it has given up waiting for the stream.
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
            State::Linger => Some(Close::Confirmed),
            // Even an empty batch needs a receiver to ask for it.
            State::EndRequest if self.stage == Stage::Nothing => None,
            _ if self.signs == Signs::OnlyBlockSoFar => None,
            State::EndRequest | State::EndReply => Some(Close::Unconfirmed),
            _ => None,
        }
    }

    /// The number of the frame that is being sent or is next: 0 for a header.
    pub(crate) fn number(&self) -> u16 {
        match self.state {
            State::Fill | State::BlockReply | State::Stream | State::Wrap | State::Failed(_) => {
                self.block
            }
            State::EotReply(Eot::First | Eot::Queued | Eot::Second | Eot::Again) => self.block,
            _ => 0,
        }
    }

    /// How that frame is numbered and checked.
    pub(crate) fn frame_framing(&self) -> Framing {
        let is_header = matches!(self.state, State::HeaderReply | State::EndReply);
        if is_header { self.framing.for_header() } else { self.framing }
    }

    #[inline(always)] // See `Rules::of`.
    pub(crate) fn rules(&self) -> Rules {
        Rules::of(self.mode.get(Private))
    }

    pub(crate) fn state(&self) -> State {
        self.state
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
impl<M> Protocol<M> {
    /// Lets the check of every state cover any number of tries. Only whether one has failed matters.
    pub(crate) fn forget_tries(&mut self) {
        self.failures = self.failures.min(u8::from(self.stage != Stage::Data));
    }
}
