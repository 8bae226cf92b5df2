//! The sender's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! ```text
//! state            event          sends        next state
//! NextFile         File                        HeaderRequest
//! HeaderRequest    Request C      header       HeaderReply
//! HeaderReply      Ack                         DataRequest
//! DataRequest      Request C                   Fill
//! Fill             Filled         block 1      BlockReply
//! BlockReply       Ack                         Fill
//! Fill             EndOfFile      EOT          EotReply
//! EotReply         Request NAK    EOT          SecondEotReply
//! SecondEotReply   Ack                         NextFile
//! NextFile         EndOfBatch                  HeaderRequest
//! HeaderRequest    Request C      end block    HeaderReply
//! HeaderReply      Ack                         Done
//! ```
//!
//! All transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first.
//!
//! A new rule is an arm there, a row in the table of `manual/protocol.md`, and a test. If it needs
//! a setting, add that to [`Facts`], which `Sender::step` fills in. A new mode is a row of
//! [`Rules`].
//!
//! A new letter that asks for a frame, as `C` does, is a variant of [`Request`]. It needs its own,
//! even if it means the same as `C`, because two different letters make a word. `Rules::follows`
//! lets it through, and `is_still_in_file` says what it means behind an EOT. It then counts
//! everywhere: it starts a transfer, refuses a block, chooses the CRC, shows that a receiver has
//! left the file if it follows a block's ACK, and is no text to the drivers. It counts in a log
//! too, where it stands alone, ends the text, or comes straight behind the ACK of a header or an
//! EOT. The receiver knows the echo of its own requests by the same type, so see also its
//! `may_be_own_reply` and `prompt`.
//!
//! A letter that means anything else must not be a `Request`, but an [`Event`] with an arm of its
//! own. Only a pause shows that it starts no word. So the scanner just notes it, and
//! `Timing::decide` makes the event after that pause, as it does for `has_unconfirmed_ack`.

mod events;
mod left_file;
mod negotiation;
mod outcome;
mod rules;
mod states;

pub(crate) use events::{AfterAck, Command, Event, Facts};
pub use states::Close;
pub(crate) use states::{Fault, Flow, Stage, State};

use super::config::Mode;
use crate::machine::{ModeChoice, Private};
use crate::wire::{Framing, Request, WRAP_BLOCK};
use left_file::LeftFileDetector;
use rules::Rules;

/// A stream's EOT may queue behind buffered blocks, for nine minutes in a pipe at 1200 baud. So it
/// gets one more timeout for every few blocks of the file, up to a limit.
const BLOCKS_PER_EXTRA_TIMEOUT: u16 = 4;
const MOST_EXTRA_TIMEOUTS: u16 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Protocol<M> {
    state: State,
    /// In [`State::Failed`], the state before it, which tells what the failure was about.
    failed_in: State,
    mode: M,
    stage: Stage,
    flow: Flow,
    /// Of data blocks. Headers share it, except that they are never extended.
    framing: Framing,
    left_file: LeftFileDetector,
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
            failed_in: State::NextFile,
            mode,
            stage: Stage::NotStarted,
            flow: Flow::Acknowledged,
            framing: Framing::Crc,
            left_file: LeftFileDetector::NEW,
            has_sent_both_checks: false,
            is_closing: false,
            failures: 0,
            block: 0,
        }
    }

    /// Moves to the next state, and tells what to do.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Command {
        use State::*;

        let has_headers = self.rules().has_headers;
        let streams = self.flow == Flow::Streaming;
        match (self.state, event) {
            // Ending early.
            (Done(_) | Failed(_), _) => Command::Nothing,
            (_, Event::Abort(fault)) => self.fail(fault),
            // The receiver is back at its prompt, where our CAN bytes would be typed.
            (_, Event::PeerCancel) => {
                self.fail(Fault::PeerCancelled);
                Command::Stop
            }

            // The application's answers. XMODEM takes one file, and then the end of the batch.
            (_, Event::File | Event::EndOfBatch) if has_headers => {
                self.is_closing = event == Event::EndOfBatch;
                self.go(HeaderRequest, Command::MoveOn)
            }
            (_, Event::File) if !self.has_accepted() => self.begin_file(),
            (_, Event::EndOfBatch) if self.has_accepted() => {
                self.go(Done(Close::Confirmed), Command::MoveOn)
            }
            (_, Event::File | Event::EndOfBatch) => self.fail(Fault::NotOneFile),
            (_, Event::Filled) if streams => self.go(Stream, Command::Send),
            (_, Event::Filled) => self.go(BlockReply, Command::Send),
            (_, Event::EndOfFile) => self.go(EotReply, Command::Send),

            // Requests for something new.
            (HeaderRequest, Event::Request(request)) if self.is_still_in_file(request) => {
                self.flow = Flow::Acknowledged;
                self.state = LateEotReply;
                self.resend(facts.tries)
            }
            (HeaderRequest, Event::Request(request)) => {
                self.negotiate_header(request);
                self.go(HeaderReply, Command::Send)
            }
            (DataRequest, Event::Request(request)) => self.begin_data(request),
            // In YMODEM-g, the request for the data is all the answer that a header gets.
            (HeaderReply, Event::Request(Request::Stream))
                if self.flow == Flow::StreamAsked && !self.is_closing =>
            {
                self.take_header_ack();
                self.begin_data(Request::Stream)
            }
            // `G` cannot ask for a resend, so this one is left over.
            (_, Event::Request(Request::Stream)) if streams => Command::Nothing,

            // Refusals: a NAK, or a letter in place of the ACK. Most receivers want the EOT twice,
            // so that uses up no try.
            (EotReply, Event::Request(request)) => {
                self.renegotiate(request, facts);
                self.go(SecondEotReply, Command::Send)
            }
            (state, Event::Request(request)) if state.awaits_reply() => {
                self.renegotiate(request, facts);
                self.resend(facts.tries)
            }
            // Block 256 has had ACK and NAK, as a header does with checksums.
            (Wrap, Event::Request(Request::Nak)) => self.fail(Fault::LeftFile),

            // ACKs.
            (HeaderReply, Event::Ack) if self.is_closing => {
                self.go(Done(Close::Confirmed), Command::Nothing)
            }
            (HeaderReply, Event::Ack) if self.sends_first_block_unasked(facts) => {
                self.take_header_ack();
                self.begin_data(Request::Crc)
            }
            (HeaderReply, Event::Ack) => self.take_header_ack(),
            (BlockReply | EotReply | SecondEotReply, Event::Ack) => self.take_data_ack(facts),
            // The file was counted at the false ACK. The tries are not reset, or this could repeat
            // for ever.
            (LateEotReply, Event::Ack) => self.go(HeaderRequest, Command::MoveOn),

            // Waits that have run out.
            (Stream, Event::WaitOver) => self.count_block(),
            // Past this point, a receiver that has begun a new file would look no different.
            (Wrap, Event::WaitOver)
                if matches!(facts.after_ack, AfterAck::LoneRequest { .. })
                    && !self.left_file.always_asks() =>
            {
                self.fail(Fault::LeftFile)
            }
            (Wrap, Event::WaitOver) => self.go(Fill, Command::MoveOn),
            // A bootloader may reboot as soon as it has the file.
            (HeaderRequest, Event::WaitOver) if self.is_closing && self.has_accepted() => {
                self.go(HeaderReply, Command::SendUnasked)
            }
            (HeaderReply, Event::WaitOver) if self.is_closing => self.close_unconfirmed(),
            // The receiver's own timer may send a NAK that crosses this EOT. That must not be
            // answered at once, as the NAK of a first EOT is.
            (EotReply, Event::WaitOver) => self.go(SecondEotReply, Command::ResendOnSilence),
            // The receiver may have no timer.
            (state, Event::WaitOver) if state.awaits_reply() => Command::ResendOnSilence,

            // The timeout. Each extra one for a stream's EOT counts as a failed try.
            (EotReply, Event::Timeout) if streams && self.eot_may_be_queued() => {
                self.failures += 1;
                Command::MoveOn
            }
            (_, Event::Timeout) => self.fail(Fault::TimedOut),

            // Anything else, such as an ACK where a request is due.
            (_, Event::Ack | Event::Request(_) | Event::WaitOver) => Command::Nothing,
        }
    }

    fn take_header_ack(&mut self) -> Command {
        self.left_file.note_header(self.failures > 0);
        self.stage = Stage::HeaderAcked;
        self.failures = 0;
        self.begin_file()
    }

    /// Takes the ACK of a data block or of an EOT.
    fn take_data_ack(&mut self, facts: Facts) -> Command {
        let has_headers = self.rules().has_headers;
        let is_eot = self.state.is_eot_reply();
        let was_resent = self.failures > 0;

        let follows_acked_block = self.stage == Stage::DataAcked && self.flow != Flow::Streaming;
        if follows_acked_block {
            let has_left = self.left_file.judge_block(facts.after_ack, was_resent, is_eot);
            // In XMODEM a request behind an ACK means no such thing, as nothing follows the file.
            if has_left && has_headers {
                return self.fail(Fault::LeftFile);
            }
        }
        if !has_headers && !was_resent {
            self.has_sent_both_checks = false;
        }
        self.stage = Stage::DataAcked;
        self.failures = 0;
        if is_eot { self.go(State::NextFile, Command::CountFile) } else { self.count_block() }
    }

    fn begin_file(&mut self) -> Command {
        self.block = 1;
        self.go(State::DataRequest, Command::MoveOn)
    }

    fn begin_data(&mut self, request: Request) -> Command {
        self.negotiate_data(request);
        self.go(State::Fill, Command::MoveOn)
    }

    fn count_block(&mut self) -> Command {
        let is_at_wrap = self.block == WRAP_BLOCK && self.block_may_pass_for_header();
        self.stage = Stage::DataAcked;
        self.block = self.block.wrapping_add(1);
        self.go(if is_at_wrap { State::Wrap } else { State::Fill }, Command::CountBlock)
    }

    /// Sends the message again, unless the last try has failed.
    fn resend(&mut self, tries: u8) -> Command {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < tries {
            Command::Resend
        } else if self.state == State::HeaderReply && self.is_closing {
            self.close_unconfirmed()
        } else {
            self.fail(Fault::TooManyTries)
        }
    }

    /// Ends a batch whose end block has no ACK. If a data block was answered like a header, only
    /// that ACK would have shown that the receiver had not left the file.
    fn close_unconfirmed(&mut self) -> Command {
        if self.left_file.is_in_doubt() {
            return self.fail(Fault::LeftFile);
        }
        self.go(State::Done(Close::Unconfirmed), Command::Nothing)
    }

    fn go(&mut self, state: State, command: Command) -> Command {
        self.state = state;
        command
    }

    fn fail(&mut self, fault: Fault) -> Command {
        self.failed_in = self.state;
        self.go(State::Failed(fault), Command::Cancel)
    }

    /// Only a batch's first file may start unasked. U-Boot acknowledges a second header and goes
    /// back to its prompt, where a block would be run as commands.
    fn sends_first_block_unasked(&self, facts: Facts) -> bool {
        facts.early_first_block && !self.has_accepted() && self.flow == Flow::Acknowledged
    }

    /// Whether a request that follows a file cannot be for a header, so that the ACK which seemed
    /// to end the file was false.
    fn is_still_in_file(&self, request: Request) -> bool {
        match request {
            _ if !self.has_started() => false,
            Request::Nak => self.framing != Framing::Checksum,
            // The receiver has given up waiting for the stream.
            Request::Crc => self.flow == Flow::Streaming,
            Request::Stream => false,
            Request::Extended => true,
        }
    }

    fn eot_may_be_queued(&self) -> bool {
        let extra_timeouts = (self.block / BLOCKS_PER_EXTRA_TIMEOUT).min(MOST_EXTRA_TIMEOUTS);
        u16::from(self.failures) < extra_timeouts
    }

    /// Whether the receiver could take a data block that is numbered 0 for a header.
    fn block_may_pass_for_header(&self) -> bool {
        self.rules().has_headers && !self.framing.is_extended() && self.flow != Flow::Streaming
    }

    /// Whether a receiver has asked for anything.
    pub(super) fn has_started(&self) -> bool {
        self.stage != Stage::NotStarted
    }

    /// Whether it has acknowledged anything.
    fn has_accepted(&self) -> bool {
        matches!(self.stage, Stage::HeaderAcked | Stage::DataAcked)
    }

    /// Whether only the end block is left. Even an empty batch needs a receiver to ask for that.
    pub(crate) fn is_ending_batch(&self) -> bool {
        matches!(self.state, State::HeaderRequest | State::HeaderReply)
            && self.is_closing
            && self.has_started()
    }

    /// Whether `request` would come in place of an ACK. In YMODEM-g, a `G` is the header's answer.
    pub(super) fn would_be_refusal(&self, request: Request) -> bool {
        let asks_for_stream = request == Request::Stream && self.flow != Flow::Acknowledged;
        self.state.awaits_reply() && !asks_for_stream
    }

    /// Whether this receiver may be one that follows a block's ACK with a request. Any may, until
    /// block 1 has been judged at the ACK of block 2.
    pub(super) fn may_ask_after_blocks(&self) -> bool {
        !self.left_file.never_asks()
    }

    /// The number of the frame that is being sent or is next: 0 for a header.
    pub(crate) fn number(&self) -> u16 {
        self.number_in(self.state)
    }

    fn number_in(&self, state: State) -> u16 {
        use State::*;

        match state {
            HeaderRequest | DataRequest | HeaderReply | LateEotReply => 0,
            _ => self.block,
        }
    }

    /// How the frame that is being sent is numbered and checked.
    pub(crate) fn frame_framing(&self) -> Framing {
        if self.state == State::HeaderReply { self.framing.for_header() } else { self.framing }
    }

    pub(crate) fn data_framing(&self) -> Framing {
        self.framing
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
}

#[cfg(test)]
impl<M: ModeChoice<Mode>> Protocol<M> {
    /// Lets the check of every state cover any number of tries. Only the first few choose anything.
    pub(crate) fn forget_tries(&mut self) {
        let alternates_checks = !self.rules().has_headers && self.has_sent_both_checks;
        let still_chooses = self.stage != Stage::DataAcked || alternates_checks;
        self.failures = if still_chooses { self.failures.min(1) } else { 0 };
    }
}
