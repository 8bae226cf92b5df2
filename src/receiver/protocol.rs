//! The receiver's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! The transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first.
//!
//! A new rule is an arm here, a row in the manual's table and a test. If it needs to know more of
//! the bytes, the file or the config, add that to [`Facts`], which `Receiver::step` fills in. A new
//! mode is a row of [`Rules`], which holds the columns of the manual's table of modes.

use super::Mode;
use super::repeats::{Arrival, Repeats};
use super::rules::{Rules, Switch};
use crate::machine::{ModeChoice, Private, Setting};
use crate::wire::{Framing, Request};

/// In streaming, the request after this many unanswered `G`s is a `C`. In XMODEM, one request in
/// this many is a NAK; the rest stay `C`, so that a late sender is still likely to use the CRC.
const REQUEST_CYCLE: u8 = 4;

/// Before the start, only this many malformed frames get a NAK.
const MOST_OPENING_NAKS: u8 = 2;
/// A sender that repeats its EOT for every unexpected byte may do so many times over.
const MOST_REPEATED_EOTS: u8 = u8::MAX;

/// What the receiver is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// Its first poll.
    New,
    /// The application, to accept the file.
    Offer,
    /// The same, after it has had the header acknowledged.
    AcknowledgedOffer,
    /// The application, to store a block.
    Deliver,
    /// The application, to make the file final.
    Close,
    /// The same, with the next header here already.
    CloseWithHeader,
    /// What the block 0 that has just come says.
    ReadHeader,
    /// The same, for a header that has come again for a `C`.
    ReadHeaderAgain,
    /// The sender's first frame.
    Start,
    /// The next header, or the end block.
    Header,
    /// The same header once more, sent for a `C` this time.
    HeaderAgain,
    /// A file's first block, or EOT.
    FirstBlock,
    /// The EOT again, as the first has had a NAK: before any block, and after one.
    EmptySecondEot,
    SecondEot,
    /// A later block, or EOT.
    Block,
    Done,
    Failed(Fault),
}

/// An [`Error`](crate::Error) without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Cancelled,
    PeerCancelled,
    NoStart,
    NoHeader,
    NoBlock,
    TooManyTries,
    OutOfSequence,
    UnverifiedEnd,
    FileTooShort,
    FileTooLong,
    InvalidSize,
    StreamDamaged,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    /// A frame that passed its check.
    Frame,
    Eot,
    /// Exactly one frame, with a wrong check. This and the next three are damage.
    BadCheck,
    /// About a short frame's worth of bytes, a long frame's or more, or a frame that runs on.
    Malformed,
    /// A frame that has stopped short.
    CutOff,
    /// Nothing like a frame.
    Noise,
    /// Nothing has come for long enough to act on.
    Silence,
    PeerCancel,
    /// The transfer has not moved on for the whole timeout.
    Timeout,
    Cancel,
    /// The application has answered its token, or polls for the first time.
    Answer,
    /// It wants the header acknowledged before it accepts the file.
    AcknowledgeHeader,
    /// What block 0 says: it names a file, has a size that is no number, or ends the batch.
    File,
    InvalidSize,
    EndOfBatch,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Data,
    /// Nothing but padding, past the announced size.
    Padding,
    /// Data that go on past the announced size.
    Excess,
}

/// What the transitions need to know of the config, the file and the latest frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) tries: u8,
    pub(crate) ack_first_eot: Setting<bool>,
    pub(crate) size: Size,
    /// The frame's number on the wire. After damage, that of the latest frame to get as far.
    pub(crate) number: u16,
    /// Its check, which tells a repeat from other data under the same number.
    pub(crate) check: u16,
    /// What its data would be to the file.
    pub(crate) fit: Fit,
    /// Whether, as a header, it offers extended numbering.
    pub(crate) offers_extended: bool,
    /// When it came, which may explain a repeat.
    pub(crate) arrival: Arrival,
}

/// How the data so far compare with the size in the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Size {
    Unknown,
    Short,
    Reached,
}

/// What to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply {
    Nothing,
    Ack,
    /// ACK, and then the byte that [`Protocol::request`] gives.
    AckAndRequest,
    /// That byte alone.
    Request,
    Nak,
    Cancel,
    /// As `Request` and `Nak`, for a frame that is overdue. They count as a resend.
    RequestAgain,
    NakAgain,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Protocol<M> {
    state: State,
    mode: M,
    /// Whether the mode has changed its [`Rules`]: a stream to ACKs (`Switch::WithoutStream`),
    /// XMODEM to checksums (`AtChecksum`), or a file to 16-bit numbers (`AtOffer`).
    switched: bool,
    /// How many requests have followed the first, before the start. The count goes round, but never
    /// back into its first cycle.
    requests: u8,
    /// The block that is due, modulo 65,536. It is 0 for a header.
    block: u16,
    /// The check of the last new frame.
    last_check: u16,
    /// Tries used up since the last new frame.
    failures: u8,
    repeats: Repeats,
}

impl<M: ModeChoice<Mode>> Protocol<M> {
    pub(crate) const fn new(mode: M) -> Self {
        Self {
            state: State::New,
            mode,
            switched: false,
            requests: 0,
            block: 0,
            last_check: 0,
            failures: 0,
            repeats: Repeats::NONE,
        }
    }

    /// Moves to the next state, and tells what to send. Events come from the line only in the
    /// states that wait for the sender, and none comes after the end.
    #[inline(never)] // Saves flash.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Reply {
        use State::*;

        let rules = self.rules();
        let held_ack = self.repeats.take_held_ack();
        match (self.state, event) {
            // Ending early.
            (_, Event::Cancel) => self.fail(Fault::Cancelled),
            // It is back at its prompt, where our CAN bytes would be typed.
            (_, Event::PeerCancel) => self.go(Failed(Fault::PeerCancelled), Reply::Nothing),
            (Start, Event::Timeout) => self.fail(Fault::NoStart),
            (Header | HeaderAgain, Event::Timeout) => self.fail(Fault::NoHeader),
            (_, Event::Timeout) => self.fail(Fault::NoBlock),

            // The application's answers.
            (New, Event::Answer) if !rules.has_headers => self.offer(),
            (New, Event::Answer) => self.go(Start, Reply::Request),
            (Offer, Event::AcknowledgeHeader) if rules.has_headers && rules.acks_frames => {
                self.go(AcknowledgedOffer, Reply::Ack)
            }
            (_, Event::AcknowledgeHeader) => self.go(AcknowledgedOffer, Reply::Nothing),
            (Offer | AcknowledgedOffer, Event::Answer) if !rules.has_headers => {
                self.go(Start, Reply::Request)
            }
            (Offer, Event::Answer) => self.ack_new(FirstBlock),
            (AcknowledgedOffer, Event::Answer) => {
                self.ack_new(FirstBlock);
                Reply::Request
            }
            (Deliver, Event::Answer) => self.ack_new(Block),
            (Close, Event::Answer) if !rules.has_headers => self.go(Done, Reply::Ack),
            (Close, Event::Answer) => self.ack_new(Header),
            (_, Event::Answer) => self.go(ReadHeader, Reply::Nothing),

            // What block 0 says.
            (_, Event::EndOfBatch) => self.go(Done, Reply::Ack),
            (_, Event::InvalidSize) => self.fail(Fault::InvalidSize),
            // With no size, a stream could lose its last blocks unnoticed, and an earlier `G` may
            // have started one. Only a header that is sent again for `C` shows otherwise.
            (ReadHeader, Event::File)
                if rules.switch == Switch::WithoutStream && facts.size == Size::Unknown =>
            {
                self.switched = true;
                self.go(HeaderAgain, Reply::Request)
            }
            (_, Event::File) => {
                if rules.switch == Switch::AtOffer {
                    self.switched = facts.offers_extended;
                }
                self.offer()
            }

            // Good frames. A repeat is looked for first, as it never has the number that is due.
            (state, Event::Frame) if self.is_repeat(facts) => {
                // Some senders take the NAK of their EOT for that of their last block.
                if matches!(state, SecondEot) && facts.size == Size::Reached {
                    return Reply::Ack;
                }
                self.state = if self.has_data() { Block } else { FirstBlock };
                self.on_repeat(facts.arrival)
            }
            // The sender has gone on to the next header without a second EOT.
            (SecondEot | EmptySecondEot, Event::Frame) if self.may_be_next_header(facts) => {
                if self.is_due(facts.number) && facts.size != Size::Reached {
                    // It could as well be block 256.
                    return self.fail(Fault::UnverifiedEnd);
                }
                self.end_file(CloseWithHeader, facts)
            }
            (_, Event::Frame) if !self.is_due(facts.number) => self.fail(Fault::OutOfSequence),
            (HeaderAgain, Event::Frame) if rules.switch == Switch::WithoutStream => {
                // This copy may have been sent for an earlier `G`, and not for our `C`.
                if self.repeats.crossed() > 0 {
                    return self.on_repeat(facts.arrival);
                }
                self.accept(facts);
                self.go(ReadHeaderAgain, Reply::Nothing)
            }
            (_, Event::Frame) => {
                self.accept(facts);
                match facts.fit {
                    _ if self.awaits_header() => self.go(ReadHeader, Reply::Nothing),
                    Fit::Excess => self.fail(Fault::FileTooLong),
                    Fit::Data => {
                        self.block = self.block.wrapping_add(1);
                        self.go(Deliver, Reply::Nothing)
                    }
                    // RT-Thread adds such a block. It uses up a try, or they could go on for ever.
                    Fit::Padding => {
                        (self.state, self.block) = (Block, self.block.wrapping_add(1));
                        self.use_try(self.ack(), facts.tries)
                    }
                }
            }

            // EOT. Where a header is due, it may be that of an empty file whose header was lost.
            (Header, Event::Eot) if self.repeats.may_have_skipped() => {
                self.fail(Fault::UnverifiedEnd)
            }
            (Header, Event::Eot) => {
                let reply = self.on_repeat(Arrival::Soon);
                self.use_try(reply, MOST_REPEATED_EOTS)
            }
            (_, Event::Eot) if self.awaits_header() => Reply::Nothing,
            (_, Event::Eot) if self.believes_eot(facts) => self.end_file(Close, facts),
            (Block, Event::Eot) => self.go(SecondEot, Reply::Nak),
            (_, Event::Eot) => self.go(EmptySecondEot, Reply::Nak),

            // Silence uses up no tries: the sender may just be slow, and the timeout bounds that. A
            // repeat's ACK that was put off goes out now if an extra ACK would come to light.
            // Otherwise we ask first.
            (Header, Event::Silence) if held_ack && rules.survives_surplus_ack => {
                self.repeats.note_risk();
                self.ack()
            }
            (_, Event::Silence)
                if held_ack && rules.survives_surplus_ack && facts.size != Size::Unknown =>
            {
                self.ack()
            }
            (state, Event::Silence) => {
                // Any `G` but the first may yet start a stream.
                let may_stream = rules.switch == Switch::WithoutStream && state == HeaderAgain;
                self.repeats.note_silence(if may_stream { REQUEST_CYCLE - 1 } else { 0 });
                self.ask_after_silence()
            }

            (_, damage) => {
                let was_due = damage != Event::Noise && self.is_due(facts.number);
                self.repeats.note_damage(damage == Event::BadCheck, was_due);
                self.refuse(damage, facts.tries)
            }
        }
    }

    fn refuse(&mut self, damage: Event, tries: u8) -> Reply {
        let streams = !self.rules().acks_frames;
        match (self.state, damage) {
            // Damage before the start uses up no tries: it may be anything but a sender.
            (State::Start, Event::BadCheck) if !streams => Reply::Nak,
            // NAK would choose checksums for a sender that has not started, and would not correct
            // one that has started with them, whose frames all look malformed.
            (State::Start, Event::Malformed | Event::CutOff)
                if self.failures < MOST_OPENING_NAKS =>
            {
                self.failures += 1;
                Reply::Nak
            }
            (State::Start, _) if damage != Event::BadCheck => Reply::Request,
            _ if streams => self.fail(Fault::StreamDamaged),
            // An `X` has to be repeated, as the sender may have heard it as `C`.
            _ if self.request() == Request::Extended => self.use_try(Reply::RequestAgain, tries),
            _ => self.use_try(Reply::NakAgain, tries),
        }
    }

    fn ask_after_silence(&mut self) -> Reply {
        let rules = self.rules();
        match self.state {
            State::Start if rules.switch != Switch::Never => {
                let is_last = self.requests == 2 * REQUEST_CYCLE - 1;
                self.requests = if is_last { REQUEST_CYCLE } else { self.requests + 1 };
                self.switched |=
                    rules.switch == Switch::WithoutStream && self.requests >= REQUEST_CYCLE;
                Reply::Request
            }
            // The lone EOT was noise, and XMODEM's sender has yet to start. It may take our NAK for
            // a request for checksums, so this counts as a whole cycle.
            State::EmptySecondEot if !rules.has_headers => {
                self.requests = REQUEST_CYCLE;
                self.go(State::Start, Reply::Request)
            }
            // A sender that does not start its stream wants its frames acknowledged.
            State::FirstBlock if !rules.acks_frames => {
                self.switched = true;
                self.ack()
            }
            State::Start | State::Header | State::HeaderAgain => Reply::Request,
            _ => Reply::RequestAgain,
        }
    }

    /// The one change outside [`Self::step`], as it decides what the event is.
    ///
    /// Takes up checksums if XMODEM has asked for them too, and tells whether it has. A frame that
    /// has one can then be passed on as an [`Event::Frame`].
    pub(crate) fn switch_to_checksums(&mut self) -> bool {
        let has_asked = self.state == State::Start && self.requests >= REQUEST_CYCLE - 1;
        let switches = has_asked && self.rules().switch == Switch::AtChecksum;
        self.switched |= switches;
        switches
    }

    fn go(&mut self, state: State, reply: Reply) -> Reply {
        self.state = state;
        reply
    }

    #[inline(never)] // Saves flash.
    fn fail(&mut self, fault: Fault) -> Reply {
        self.go(State::Failed(fault), Reply::Cancel)
    }

    fn offer(&mut self) -> Reply {
        self.block = 1;
        self.go(State::Offer, Reply::Nothing)
    }

    /// Gives `reply`, unless this try was the last.
    fn use_try(&mut self, reply: Reply, tries: u8) -> Reply {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < tries { reply } else { self.fail(Fault::TooManyTries) }
    }

    /// Notes that a new frame or EOT has come.
    fn accept(&mut self, facts: Facts) {
        self.last_check = facts.check;
        self.repeats.note_progress();
    }

    /// Hands the file over if it has its size or, with no size, if no block can have been skipped.
    #[inline(always)] // Saves flash.
    fn end_file(&mut self, close: State, facts: Facts) -> Reply {
        match facts.size {
            Size::Short => self.fail(Fault::FileTooShort),
            Size::Unknown if self.repeats.may_have_skipped() => self.fail(Fault::UnverifiedEnd),
            Size::Unknown | Size::Reached => {
                self.accept(facts);
                self.block = 0;
                self.go(close, Reply::Nothing)
            }
        }
    }

    fn ack_new(&mut self, state: State) -> Reply {
        (self.state, self.failures, self.requests) = (state, 0, 0);
        self.ack()
    }

    /// The ACK of what came last and, after a header or an EOT, the request for what follows.
    fn ack(&self) -> Reply {
        match (self.state, self.rules().acks_frames) {
            (State::Block, true) => Reply::Ack,
            (State::Block, false) => Reply::Nothing,
            (State::FirstBlock, false) => Reply::Request,
            _ => Reply::AckAndRequest,
        }
    }

    /// Answers a frame or an EOT that has had its ACK already.
    fn on_repeat(&mut self, arrival: Arrival) -> Reply {
        let answers = self.repeats.answers_repeat(arrival, !matches!(self.state, State::Block));
        if answers { self.ack() } else { Reply::Nothing }
    }

    /// The byte that asks for what is due in the present state.
    pub(crate) fn request(&self) -> Request {
        let rules = self.rules();
        match self.state {
            State::Start
                if rules.switch == Switch::AtChecksum
                    && self.requests % REQUEST_CYCLE == REQUEST_CYCLE - 1 =>
            {
                Request::Nak
            }
            State::Start | State::Header | State::HeaderAgain => rules.request,
            State::FirstBlock => rules.data_request,
            _ => Request::Nak,
        }
    }

    fn has_data(&self) -> bool {
        matches!(self.state, State::Block | State::SecondEot)
    }

    fn is_due(&self, number: u16) -> bool {
        number == self.due_number()
    }

    /// Other data under the last number are no repeat, but a restarted sender or a resized block.
    fn is_repeat(&self, facts: Facts) -> bool {
        let can_repeat = match self.has_data() {
            true => self.rules().acks_frames,
            false => self.rules().has_headers && !self.awaits_header(),
        };
        let last_number = self.data_framing().number(self.block.wrapping_sub(1));
        can_repeat && facts.number == last_number && facts.check == self.last_check
    }

    /// Whether a frame that comes in place of the second EOT may be the next header. With
    /// checksums, a sender that took an extra ACK for its EOT's takes our NAK for the request for
    /// one.
    fn may_be_next_header(&self, facts: Facts) -> bool {
        let may_have_ended = facts.size == Size::Reached || self.rules().request == Request::Nak;
        may_have_ended && self.rules().has_headers && facts.number == 0
    }

    /// Whether an EOT ends the file now, and gets no NAK.
    #[inline(always)] // Saves flash.
    fn believes_eot(&self, facts: Facts) -> bool {
        matches!(self.state, State::SecondEot | State::EmptySecondEot)
            || self.takes_first_eot(facts.ack_first_eot)
            || !self.rules().acks_frames
            // Such a sender has had an extra ACK, so it would not take the NAK for the reply to its
            // EOT.
            || self.repeats.sender_has_timer() && facts.size == Size::Reached
    }

    /// Whether the next EOT would end the file with no second one to confirm it. That is never so
    /// if a block may have been skipped, nor by default before any data, when it is likelier to be
    /// noise.
    pub(crate) fn takes_first_eot(&self, ack_first_eot: Setting<bool>) -> bool {
        let by_default = self.rules().takes_first_eot && self.state == State::Block;
        ack_first_eot.or(by_default) && !self.repeats.may_have_skipped()
    }

    pub(crate) fn awaits_header(&self) -> bool {
        matches!(self.state, State::Start | State::Header | State::HeaderAgain)
            && self.rules().has_headers
    }

    pub(crate) fn data_framing(&self) -> Framing {
        self.rules().data_request.framing()
    }

    /// The framing of a frame whose first number byte is `low`. Block 0 is never extended.
    #[inline]
    pub(crate) fn framing(&self, low: u8) -> Framing {
        let may_be_header =
            matches!(self.state, State::FirstBlock | State::EmptySecondEot) && low == 0;
        let framing = self.data_framing();
        if self.awaits_header() || may_be_header { framing.for_header() } else { framing }
    }

    /// The block that is due, as it is numbered on the wire.
    pub(crate) fn due_number(&self) -> u16 {
        self.data_framing().number(self.block)
    }

    #[inline(always)] // See `Rules::of`.
    pub(crate) fn rules(&self) -> Rules {
        Rules::of(self.mode.get(Private), self.switched)
    }

    pub(crate) fn state(&self) -> State {
        self.state
    }

    pub(crate) fn block(&self) -> u16 {
        self.block
    }

    pub(crate) fn repeats(&self) -> &Repeats {
        &self.repeats
    }
}

#[cfg(test)]
impl<M> Protocol<M> {
    /// Lets the check of every state cover any number of tries.
    pub(crate) fn forget_tries(&mut self) {
        if self.state != State::Start {
            self.failures = 0;
        }
    }
}
