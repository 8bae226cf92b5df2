//! The receiver's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! ```text
//! state        event         reply    next state
//! New          Answer        C        Start
//! Start        Frame 0                ReadHeader
//! ReadHeader   File                   Offer
//! Offer        Answer        ACK C    FirstBlock
//! FirstBlock   Frame 1                Deliver
//! Deliver      Answer        ACK      Block
//! Block        Eot           NAK      SecondEot
//! SecondEot    Eot                    Finish
//! Finish       Answer        ACK C    Header
//! Header       Frame 0                ReadHeader
//! ReadHeader   EndOfBatch    ACK      Done
//! ```
//!
//! All transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first.
//!
//! A new rule is an arm there, a row in the table of `manual/protocol.md`, and a test. If it needs
//! to know more of the bytes, the file or the config, add that to [`Facts`], which `Receiver::step`
//! fills in. A new mode is a row of [`Rules`].

mod events;
mod opening;
mod repeats;
mod rules;
mod states;

pub(crate) use events::{DamageKind, Event, Facts, Fit, Reply, Size};
pub(crate) use repeats::Arrival;
pub(crate) use rules::Rules;
pub(crate) use states::{Fault, State};

use super::config::Mode;
use crate::machine::{ModeChoice, Private, Setting};
use crate::wire::{Framing, Request};
use opening::Opening;
use repeats::{RepeatAck, Repeats};
use rules::{Agreed, Alternative};

/// Before the start, only this many malformed frames get a NAK.
const MOST_OPENING_NAKS: u8 = 2;
/// A sender that repeats its EOT for every unexpected byte may do so many times over.
const MOST_REPEATED_EOTS: u8 = u8::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C)] // In this order a new one is cleared by words, which saves linking a routine: 190 B.
pub(crate) struct Protocol<M> {
    /// The block that is due, modulo 65,536. It is 0 for a header.
    block: u16,
    /// The check of the last new frame.
    last_check: u16,
    /// Tries used up since we last acknowledged something new.
    failures: u8,
    repeats: Repeats,
    opening: Opening,
    agreed: Agreed,
    mode: M,
    state: State,
}

impl<M: ModeChoice<Mode>> Protocol<M> {
    pub(crate) const fn new(mode: M) -> Self {
        Self {
            state: State::New,
            mode,
            agreed: Agreed::NOTHING,
            opening: Opening::FIRST_CYCLE,
            block: 0,
            last_check: 0,
            failures: 0,
            repeats: Repeats::NONE,
        }
    }

    /// Moves to the next state, and tells what to send. Events come from the line only in the
    /// states that wait for the sender, and none comes after the end.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Reply {
        use State::*;

        let rules = self.rules();
        // Whatever the event is, a deferred ACK waits no longer. Only silence can send it.
        let may_ack_repeat = self.repeats.take_deferred_ack() && rules.extra_ack_is_noticed;
        match (self.state, event) {
            // Ending early.
            (_, Event::Cancel) => self.fail(Fault::Cancelled),
            // The sender is back at its prompt, where our CAN bytes would be typed.
            (_, Event::PeerCancel) => self.go(Failed(Fault::PeerCancelled), Reply::Nothing),
            (Start, Event::Timeout) => self.fail(Fault::NoStart),
            (Header | HeaderAgain, Event::Timeout) => self.fail(Fault::NoHeader),
            (_, Event::Timeout) => self.fail(Fault::NoBlock),

            // The application's answers. XMODEM offers its one file before the sender has started.
            (New, Event::Answer) if !rules.has_headers => self.offer_file(),
            (New, Event::Answer) => self.go(Start, Reply::Request),
            (Offer, Event::AcknowledgeHeader) if rules.has_headers && !rules.streams => {
                self.go(AcknowledgedOffer, Reply::Ack)
            }
            (_, Event::AcknowledgeHeader) => self.go(AcknowledgedOffer, Reply::Nothing),
            (Offer | AcknowledgedOffer, Event::Answer) if !rules.has_headers => {
                self.go(Start, Reply::Request)
            }
            (Offer, Event::Answer) => self.ack_and_move_on(FirstBlock),
            (AcknowledgedOffer, Event::Answer) => {
                self.move_on(FirstBlock);
                Reply::Request
            }
            (Deliver, Event::Answer) => self.ack_and_move_on(Block),
            (Finish, Event::Answer) if !rules.has_headers => self.go(Done, Reply::Ack),
            (Finish, Event::Answer) => self.ack_and_move_on(Header),
            (FinishWithHeader, Event::Answer) => self.go(ReadHeader, Reply::Nothing),
            // No other state waits for an answer.
            (_, Event::Answer) => Reply::Nothing,

            // What block 0 says.
            (_, Event::EndOfBatch) => self.go(Done, Reply::Ack),
            (_, Event::InvalidSize) => self.fail(Fault::InvalidSize),
            // With no size, a stream could lose its last blocks unnoticed, so we ask again with
            // `C`. We do so even if we have given up streaming, as an earlier `G` may have drawn
            // this header.
            (ReadHeader, Event::File { .. })
                if self.has_asked_for_stream() && facts.size == Size::Unknown =>
            {
                self.agreed.no_stream = true;
                self.go(HeaderAgain, Reply::Request)
            }
            (_, Event::File { offers_extended }) => {
                self.agreed.extended_numbers = offers_extended && self.may_extend();
                self.offer_file()
            }

            // Good frames. A repeat is looked for first, or it would fail as out of sequence.
            //
            // Some senders take the NAK of their EOT for that of their last block.
            (SecondEot, Event::Frame(_))
                if self.is_repeat(facts) && facts.size == Size::Reached =>
            {
                Reply::Ack
            }
            (_, Event::Frame(_)) if self.is_repeat(facts) => {
                self.state = if self.has_data() { Block } else { FirstBlock };
                self.answer_repeat(facts.arrival)
            }
            // The sender has gone on to the next header without a second EOT.
            (SecondEot | EmptySecondEot, Event::Frame(_)) if self.may_be_next_header(facts) => {
                let may_be_block_256 = self.is_due(facts.number) && facts.size != Size::Reached;
                if may_be_block_256 {
                    self.fail(Fault::UnverifiedEnd)
                } else {
                    self.end_file(FinishWithHeader, facts)
                }
            }
            (_, Event::Frame(_)) if !self.is_due(facts.number) => self.fail(Fault::OutOfSequence),
            // This copy may have been sent for an earlier `G`, and not for our `C`.
            (HeaderAgain, Event::Frame(_)) if self.repeats.crossed_requests() > 0 => {
                self.answer_repeat(facts.arrival)
            }
            (HeaderAgain, Event::Frame(_)) => {
                self.note_new(facts);
                self.go(ReadHeaderAgain, Reply::Nothing)
            }
            (_, Event::Frame(_)) if self.awaits_header() => {
                self.note_new(facts);
                self.go(ReadHeader, Reply::Nothing)
            }
            (_, Event::Frame(Fit::Excess)) => self.fail(Fault::FileTooLong),
            (_, Event::Frame(Fit::Data)) => {
                self.note_new_block(facts);
                self.go(Deliver, Reply::Nothing)
            }
            // RT-Thread adds such a block. It uses up a try, or they could go on for ever.
            (_, Event::Frame(Fit::Padding)) => {
                self.note_new_block(facts);
                self.state = Block;
                self.use_try(self.ack(), facts.tries)
            }

            // EOT. Where a header is due, it is a repeat of the last file's, unless it ends an
            // empty file whose header was lost.
            (Header, Event::Eot) if self.repeats.may_have_skipped() => {
                self.fail(Fault::UnverifiedEnd)
            }
            (Header, Event::Eot) => {
                let reply = self.answer_repeat(Arrival::Soon);
                self.use_try(reply, MOST_REPEATED_EOTS)
            }
            (_, Event::Eot) if self.awaits_header() => Reply::Nothing,
            (_, Event::Eot) if self.believes_eot(facts) => self.end_file(Finish, facts),
            (Block, Event::Eot) => self.go(SecondEot, Reply::Nak),
            (_, Event::Eot) => self.go(EmptySecondEot, Reply::Nak),

            // Silence. It uses up no tries: the sender may just be slow, and the timeout bounds
            // that. A repeat's deferred ACK goes out now, if an ACK too many would come to light.
            (Header, Event::Silence) if may_ack_repeat => {
                self.repeats.note_deferred_eot_ack();
                self.ack()
            }
            (_, Event::Silence) if may_ack_repeat && facts.size != Size::Unknown => self.ack(),
            // qodem heeds only an ACK for its EOT. RT-Thread needs the NAK, so that has gone out
            // twice by now. The file has its size, so no data can be missing.
            (SecondEot | EmptySecondEot, Event::Silence)
                if facts.size == Size::Reached && self.repeats.open_requests() > 0 =>
            {
                // A sender that has only stalled will answer the first NAK with an EOT too.
                self.repeats.note_request();
                self.end_file(Finish, facts)
            }
            (state, Event::Silence) => {
                let still_queued = if state == HeaderAgain { Opening::MOST_QUEUED_GS } else { 0 };
                self.repeats.note_silence(still_queued);
                self.ask_after_silence()
            }

            // Damage.
            (_, Event::Damage(damage)) => {
                let was_whole = damage == DamageKind::BadCheck;
                let was_due = damage != DamageKind::Noise && self.is_due(facts.number);
                self.repeats.note_damage(was_whole, was_due);
                self.refuse(damage, facts.tries)
            }
        }
    }

    /// Goes over to checksums if XMODEM has asked for them too, and tells whether it has.
    ///
    /// This is the one change outside [`Self::step`], as it decides what the event is: a first
    /// block with a good checksum is then an [`Event::Frame`].
    pub(crate) fn switch_to_checksums(&mut self) -> bool {
        let has_sent_nak = self.opening.is_last_in_cycle() || self.opening.is_past_first_cycle();
        if self.state != State::Start || !self.may_switch_to_checksums() || !has_sent_nak {
            return false;
        }
        self.agreed.checksums = true;
        true
    }

    fn ask_after_silence(&mut self) -> Reply {
        let rules = self.rules();
        match self.state {
            State::Start if rules.alternative != Alternative::None => {
                self.opening.count_request();
                if self.has_asked_for_stream() && self.opening.is_past_first_cycle() {
                    self.agreed.no_stream = true;
                }
                Reply::Request
            }
            // The lone EOT was noise, and XMODEM's sender has yet to start. It may take our NAK for
            // a request for checksums, so that counts as the end of a cycle.
            State::EmptySecondEot if !rules.has_headers => {
                self.opening = Opening::LATER_CYCLE;
                self.go(State::Start, Reply::Request)
            }
            // Tera Term does not start its stream until the header has had an ACK.
            State::FirstBlock if rules.streams => {
                self.agreed.no_stream = true;
                self.ack()
            }
            State::Start | State::Header | State::HeaderAgain => Reply::Request,
            _ => Reply::RequestAgain,
        }
    }

    fn refuse(&mut self, damage: DamageKind, tries: u8) -> Reply {
        let streams = self.rules().streams;
        match (self.state, damage) {
            // Before the start, tries never run out: the bytes may come from anything but a sender.
            (State::Start, DamageKind::BadCheck) if !streams => Reply::Nak,
            // More NAKs would choose checksums for a sender that has not started, and would not
            // correct one that has started with them, whose frames all look malformed.
            (State::Start, DamageKind::Malformed | DamageKind::CutOff)
                if self.failures < MOST_OPENING_NAKS =>
            {
                self.failures += 1;
                Reply::Nak
            }
            (State::Start, DamageKind::Malformed | DamageKind::CutOff | DamageKind::Noise) => {
                Reply::Request
            }
            _ if streams => self.fail(Fault::StreamDamaged),
            // An `X` has to be repeated, as the sender may have heard it as `C`.
            _ if self.request() == Request::Extended => self.use_try(Reply::RequestAgain, tries),
            // NuttX aborts and Tera Term hangs on a `C` for a damaged frame.
            _ => self.use_try(Reply::NakAgain, tries),
        }
    }

    /// Answers a frame or an EOT that has had its ACK already.
    fn answer_repeat(&mut self, arrival: Arrival) -> Reply {
        let is_data_block = self.state == State::Block;
        match self.repeats.judge(arrival, is_data_block) {
            RepeatAck::Now => self.ack(),
            RepeatAck::Deferred | RepeatAck::Never => Reply::Nothing,
        }
    }

    /// Hands the file over if it has its size or, with no size, if no block can have been skipped.
    fn end_file(&mut self, next: State, facts: Facts) -> Reply {
        match facts.size {
            Size::Short => self.fail(Fault::FileTooShort),
            Size::Unknown if self.repeats.may_have_skipped() => self.fail(Fault::UnverifiedEnd),
            Size::Unknown | Size::Reached => {
                self.note_new(facts);
                self.block = 0;
                self.go(next, Reply::Nothing)
            }
        }
    }

    fn offer_file(&mut self) -> Reply {
        self.block = 1;
        self.go(State::Offer, Reply::Nothing)
    }

    fn go(&mut self, state: State, reply: Reply) -> Reply {
        self.state = state;
        reply
    }

    fn fail(&mut self, fault: Fault) -> Reply {
        self.go(State::Failed(fault), Reply::Cancel)
    }

    /// Gives `reply`, unless this try was the last.
    fn use_try(&mut self, reply: Reply, tries: u8) -> Reply {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < tries { reply } else { self.fail(Fault::TooManyTries) }
    }

    /// Notes that a new frame or EOT has come.
    fn note_new(&mut self, facts: Facts) {
        self.last_check = facts.check;
        self.repeats.note_progress();
    }

    fn note_new_block(&mut self, facts: Facts) {
        self.note_new(facts);
        self.block = self.block.wrapping_add(1);
    }

    /// Goes on to wait for the next frame, with all its tries.
    fn move_on(&mut self, state: State) {
        self.state = state;
        self.failures = 0;
        self.opening = Opening::FIRST_CYCLE;
    }

    fn ack_and_move_on(&mut self, state: State) -> Reply {
        self.move_on(state);
        self.ack()
    }

    /// The answer to the frame or EOT that led to the present state. A header and an EOT get a
    /// request as well, and a stream's frames get no ACK.
    fn ack(&self) -> Reply {
        match self.state {
            State::Block if self.rules().streams => Reply::Nothing,
            State::Block => Reply::Ack,
            State::FirstBlock if self.rules().streams => Reply::Request,
            _ => Reply::AckAndRequest,
        }
    }

    /// The byte that asks for what is due in the present state.
    pub(crate) fn request(&self) -> Request {
        match self.state {
            State::Start if self.may_switch_to_checksums() && self.opening.is_last_in_cycle() => {
                Request::Nak
            }
            State::Start | State::Header | State::HeaderAgain => self.rules().request,
            State::FirstBlock => self.rules().data_request,
            _ => Request::Nak,
        }
    }

    /// Whether the frame is the open file's last one over again. Other data under the same number
    /// are no repeat, but come from a sender that has restarted or has resized its block.
    fn is_repeat(&self, facts: Facts) -> bool {
        let rules = self.rules();
        let block_may_repeat = self.has_data() && !rules.streams;
        let header_may_repeat = !self.has_data() && rules.has_headers && !self.awaits_header();
        let last_number = self.data_framing().number(self.block.wrapping_sub(1));
        (block_may_repeat || header_may_repeat)
            && facts.number == last_number
            && facts.check == self.last_check
    }

    /// Whether a frame that comes in place of the second EOT may be the next header. With
    /// checksums that is so at any size: a sender that took an extra ACK for that of its EOT takes
    /// our NAK for the request for a header.
    fn may_be_next_header(&self, facts: Facts) -> bool {
        let may_have_ended = facts.size == Size::Reached || self.rules().request == Request::Nak;
        may_have_ended && self.rules().has_headers && facts.number == 0
    }

    /// Whether an EOT ends the file now, and gets no NAK.
    fn believes_eot(&self, facts: Facts) -> bool {
        let is_second = matches!(self.state, State::SecondEot | State::EmptySecondEot);
        let first_will_do = self.takes_first_eot(facts.ack_first_eot) && !facts.eot_is_doubtful;
        // A sender with a timer has had an extra ACK, which it would take for its EOT's answer.
        let would_miss_nak = self.repeats.sender_has_timer() && facts.size == Size::Reached;
        is_second || first_will_do || would_miss_nak || self.rules().streams
    }

    /// Whether a clear EOT would end the file with no second one to confirm it. That is never so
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

    /// Whether a block of the open file has come.
    fn has_data(&self) -> bool {
        matches!(self.state, State::Block | State::SecondEot)
    }

    /// Whether the transfer opened with `G`, even if it has gone over to `C` since.
    fn has_asked_for_stream(&self) -> bool {
        self.rules().alternative == Alternative::NoStream
    }

    pub(crate) fn may_switch_to_checksums(&self) -> bool {
        self.rules().alternative == Alternative::Checksums
    }

    pub(crate) fn may_extend(&self) -> bool {
        self.rules().alternative == Alternative::ExtendedNumbers
    }

    /// Exactly one number is due. `Repeats` relies on that to know that a frame may be missing.
    fn is_due(&self, number: u16) -> bool {
        number == self.due_number()
    }

    /// The block that is due, as it is numbered on the wire.
    pub(crate) fn due_number(&self) -> u16 {
        self.data_framing().number(self.block)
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

    #[inline(always)] // See `Rules::of`.
    pub(crate) fn rules(&self) -> Rules {
        Rules::of(self.mode.get(Private), self.agreed)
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
