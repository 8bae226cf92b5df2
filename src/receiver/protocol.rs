//! The receiver's protocol: what each event does in each state. It has no bytes and no clock.
//!
//! The transitions are in [`Protocol::step`]. The first arm that matches applies, so within each
//! group the special cases stand first. Names such as R5 are rules on the manual's page of peers.
//!
//! A new rule is an arm here, a row in the manual's table and a test. If it needs to know more of
//! the bytes, the file or the config, add that to [`Facts`], which `Receiver::step` fills in. A new
//! mode is a row of [`Rules`], which holds the columns of the manual's table of modes.
//!
//! One danger shapes much of it. An ACK has no number, so a sender that gets two for one frame
//! takes the second for that of its next frame. It is then *ahead*: should that next frame be
//! lost, it will never send it again. Such a second ACK is called *surplus*.

use super::Mode;
use super::rules::{Rules, Switch};
use crate::machine::{ModeChoice, Private, Setting};
use crate::wire::{Framing, Request};

/// In streaming, the request after this many unanswered `G`s is a `C`. In XMODEM, one request in
/// this many is a NAK; the rest stay `C`, so that a late sender is still likely to use the CRC.
const REQUEST_CYCLE: u8 = 4;

/// Of the requests for a header or a first block, only this many are counted. Most go unheard, as
/// the sender is not running yet, and each that is counted costs it a try if the ACK is lost.
const MOST_OPENING_REQUESTS: u8 = 3;
/// Before the start, only this many malformed frames get a NAK.
const MOST_OPENING_NAKS: u8 = 2;
/// A sender that repeats its EOT for every stray byte may do so many times over.
const MOST_REPEATED_EOTS: u8 = u8::MAX;

/// What the receiver is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// Its first poll.
    New,
    /// The sender's first frame. `requests` counts those that were sent after the first.
    Start {
        requests: u8,
    },
    /// The next header, or the end block.
    Header,
    /// The same header once more, sent for a `C` this time.
    HeaderAgain,
    /// A file's first block, or EOT.
    FirstBlock,
    /// A later block, or EOT.
    Block,
    /// The EOT again, as the first has had a NAK.
    SecondEot {
        has_data: bool,
    },
    /// [`Event::Header`], for the block 0 that has just come.
    ReadHeader {
        came_again: bool,
    },
    /// The application, to accept the file.
    Offer,
    /// The application, to store a block.
    Deliver,
    /// The application, to make the file final. The next header may be here already.
    Close {
        has_header: bool,
    },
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// A frame that passed its check.
    Frame,
    Eot,
    /// Bytes that were of no use, and silence after them.
    Damage(Damage),
    /// Nothing has come for long enough to act on.
    Silence,
    /// The transfer has not moved on for the whole timeout.
    Timeout,
    PeerCancel,
    /// What block 0 says.
    Header(HeaderKind),
    /// The application has answered its token, or polls for the first time.
    Answer,
    Cancel,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Data,
    /// Nothing but padding, past the announced size.
    Padding,
    /// Data that go on past the announced size.
    Excess,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Damage {
    /// Exactly one frame, with a wrong check.
    BadCheck,
    /// Some or all of a frame.
    Malformed,
    /// A good frame, but with a checksum where the CRC was due. Only XMODEM looks for that.
    Checksum,
    /// Nothing like a frame.
    Noise,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum HeaderKind {
    File,
    FileWithNoSize,
    InvalidSize,
    EndOfBatch,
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
    /// Whether it is about a second since the last new frame, which is when timers resend.
    pub(crate) is_late: bool,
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
    /// As `Request` and `Nak`, for a frame that is overdue. They count as a resend.
    RequestAgain,
    NakAgain,
    Cancel,
}

/// An ACK that goes out at the next [`Event::Silence`]. Any other event drops it, since a sender
/// that has moved on needs it no longer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum HeldAck {
    No,
    /// For a repeat that may have crossed the first ACK, so that this one would be surplus.
    Doubtful,
    /// For a new frame. A sender that is ahead moves on without it, and is back in step.
    Withheld,
}

/// Whether the sender could skip a block and go on to the EOT.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Lead {
    InStep,
    /// The block that is due has come, but only damaged. No EOT can be right before it.
    BlockOwed,
    /// It has had an ACK that may have been surplus.
    MaybeAhead,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Protocol<M> {
    state: State,
    mode: M,
    /// Whether the mode has changed its [`Rules`]: a stream to ACKs (`Switch::WithoutStream`),
    /// XMODEM to checksums (`AtChecksum`), or a file to 16-bit numbers (`AtOffer`).
    switched: bool,
    /// The block that is due, modulo 65,536. It is 0 for a header.
    block: u16,
    /// The check of the last new frame.
    last_check: u16,
    /// Tries used up since the last new frame.
    failures: u8,
    /// Requests since the last new frame that may each still draw a frame. The NAK for a bad check
    /// or a first EOT is not one of them: it only replaces what the sender sent last.
    asked: u8,
    /// Earlier requests, which may each still draw a repeat of that frame, as they crossed it.
    crossed: u8,
    held: HeldAck,
    lead: Lead,
    /// Whether the sender has been seen to resend on a timer of its own.
    sender_has_timer: bool,
}

impl<M: ModeChoice<Mode>> Protocol<M> {
    pub(crate) const fn new(mode: M) -> Self {
        Self {
            state: State::New,
            mode,
            switched: false,
            block: 0,
            last_check: 0,
            failures: 0,
            asked: 0,
            crossed: 0,
            held: HeldAck::No,
            lead: Lead::InStep,
            sender_has_timer: false,
        }
    }

    /// Moves to the next state, and tells what to send.
    pub(crate) fn step(&mut self, event: Event, facts: Facts) -> Reply {
        use State::*;

        let rules = self.rules();
        let held = core::mem::replace(&mut self.held, HeldAck::No);
        match (self.state, event) {
            // Ending early.
            (Done | Failed(_), _) => Reply::Nothing,
            (_, Event::Cancel) => self.fail(Fault::Cancelled),
            // It is back at its prompt, where our CAN bytes would be typed.
            (_, Event::PeerCancel) => self.go(Failed(Fault::PeerCancelled), Reply::Nothing),
            (Start { .. }, Event::Timeout) => self.fail(Fault::NoStart),
            (Header | HeaderAgain, Event::Timeout) => self.fail(Fault::NoHeader),
            (_, Event::Timeout) => self.fail(Fault::NoBlock),

            // The application's answers.
            (New, Event::Answer) if rules.has_headers => self.start(),
            (New, Event::Answer) => {
                self.block = 1;
                self.go(Offer, Reply::Nothing)
            }
            (Offer, Event::Answer) if !rules.has_headers => self.start(),
            (Offer, Event::Answer) => self.ack_new(FirstBlock, facts),
            (Deliver, Event::Answer) => self.ack_new(Block, facts),
            (Close { .. }, Event::Answer) if !rules.has_headers => self.go(Done, Reply::Ack),
            (Close { has_header: true }, Event::Answer) => {
                self.go(ReadHeader { came_again: false }, Reply::Nothing)
            }
            (Close { has_header: false }, Event::Answer) => self.ack_new(Header, facts),

            // What block 0 says.
            (ReadHeader { came_again }, Event::Header(header)) => match header {
                HeaderKind::EndOfBatch => self.go(Done, Reply::Ack),
                HeaderKind::InvalidSize => self.fail(Fault::InvalidSize),
                // With no size, a stream could lose its last blocks unnoticed, and an earlier `G`
                // may have started one. Only a header that is sent again for `C` shows otherwise.
                HeaderKind::FileWithNoSize
                    if rules.switch == Switch::WithoutStream && !came_again =>
                {
                    self.switched = true;
                    self.go(HeaderAgain, Reply::Request)
                }
                HeaderKind::File | HeaderKind::FileWithNoSize => {
                    if rules.switch == Switch::AtOffer {
                        self.switched = facts.offers_extended;
                    }
                    self.block = 1;
                    self.go(Offer, Reply::Nothing)
                }
            },
            (_, Event::Header(_) | Event::Answer) => Reply::Nothing,

            // Good frames. From here on, events come from the line, and the caller passes those
            // on only in the states that wait for the sender. A repeat is looked for first, as its
            // number is never the one that is due.
            (_, Event::Frame) if self.is_repeat(facts) => {
                self.state = if self.has_data() { Block } else { FirstBlock };
                // R20: a header that comes again a second later, unasked, shows the sender's timer.
                // A block has to do so twice.
                let shows_timer = self.state == FirstBlock && facts.size != Size::Unknown;
                self.sender_has_timer |= facts.is_late && shows_timer && self.asked == 0;
                self.on_repeat(facts.is_late)
            }
            // With checksums, a sender that was ahead takes our NAK for a request for a header.
            (SecondEot { .. }, Event::Frame) if self.may_be_next_header(facts) => {
                if self.is_due(facts.number) && facts.size != Size::Reached {
                    // It could as well be block 256.
                    return self.fail(Fault::UnverifiedEnd);
                }
                self.last_check = facts.check;
                self.end_file(Close { has_header: true }, facts)
            }
            (_, Event::Frame) if !self.is_due(facts.number) => self.fail(Fault::OutOfSequence),
            // This copy may have been sent for an earlier `G`, and not for our `C`.
            (HeaderAgain, Event::Frame)
                if rules.switch == Switch::WithoutStream && self.crossed > 0 =>
            {
                self.on_repeat(false)
            }
            (state, Event::Frame) if self.awaits_header() => {
                self.accept(facts);
                let came_again = rules.switch == Switch::WithoutStream && state == HeaderAgain;
                self.go(ReadHeader { came_again }, Reply::Nothing)
            }
            (_, Event::Frame) => match facts.fit {
                Fit::Data => {
                    self.accept(facts);
                    self.block = self.block.wrapping_add(1);
                    self.go(Deliver, Reply::Nothing)
                }
                // R5. It uses up a try, or such blocks could go on for ever.
                Fit::Padding => {
                    self.accept(facts);
                    (self.state, self.block) = (Block, self.block.wrapping_add(1));
                    self.use_try(self.ack(), facts.tries)
                }
                Fit::Excess => self.fail(Fault::FileTooLong),
            },

            // EOT. After a surplus ACK, it could be that of an empty file whose header was lost.
            (Header, Event::Eot) if self.lead == Lead::MaybeAhead => {
                self.fail(Fault::UnverifiedEnd)
            }
            (Header, Event::Eot) => {
                let reply = self.on_repeat(false);
                self.use_try(reply, MOST_REPEATED_EOTS)
            }
            (_, Event::Eot) if self.awaits_header() => Reply::Nothing,
            (_, Event::Eot) if self.believes_eot(facts) => {
                self.end_file(Close { has_header: false }, facts)
            }
            (_, Event::Eot) => self.go(SecondEot { has_data: self.has_data() }, Reply::Nak),

            // Damage before the start uses up no tries: it may be anything but a sender.
            (Start { .. }, Event::Damage(Damage::BadCheck)) if !rules.acks_frames => {
                self.fail(Fault::StreamDamaged)
            }
            // R16. NAK would choose checksums for a sender that has not started, and would not
            // correct one that has started with them, whose frames all look malformed.
            (Start { .. }, Event::Damage(kind)) => {
                let is_refusable = kind == Damage::Malformed && self.failures < MOST_OPENING_NAKS;
                self.failures += u8::from(is_refusable);
                let refuses = is_refusable || kind == Damage::BadCheck;
                self.count_request_after(kind, if refuses { Reply::Nak } else { Reply::Request })
            }
            (_, Event::Damage(_)) if !rules.acks_frames => self.fail(Fault::StreamDamaged),
            (_, Event::Damage(kind)) => {
                // A sender with a timer is ahead, so whatever was damaged may be its last block.
                let was_due = self.sender_has_timer || self.is_due(facts.number);
                if was_due && self.lead == Lead::InStep {
                    self.lead = Lead::BlockOwed;
                }
                // R16. An `X` has to be repeated, as the sender may have heard it as `C`.
                let repeats_x = self.request() == Request::Extended;
                let reply = self.count_request_after(
                    kind,
                    if repeats_x { Reply::RequestAgain } else { Reply::NakAgain },
                );
                self.use_try(reply, facts.tries)
            }

            // Silence uses up no tries: the sender may just be slow, and the timeout bounds that.
            // A held ACK goes before any request.
            (_, Event::Silence) if self.releases(held, facts) => {
                if held == HeldAck::Doubtful {
                    self.lead = Lead::MaybeAhead;
                }
                self.ack()
            }
            (Start { requests }, Event::Silence) if rules.switch != Switch::Never => {
                // The count goes round, but never back into its first cycle.
                let is_last = requests == 2 * REQUEST_CYCLE - 1;
                let requests = if is_last { REQUEST_CYCLE } else { requests + 1 };
                self.switched |= rules.switch == Switch::WithoutStream && requests >= REQUEST_CYCLE;
                self.state = Start { requests };
                self.count_request(Reply::Request)
            }
            // The lone EOT was noise, and XMODEM's sender has yet to start. It may take our NAK for
            // a request for checksums, so this counts as a whole cycle.
            (SecondEot { has_data: false }, Event::Silence) if !rules.has_headers => {
                self.state = Start { requests: REQUEST_CYCLE };
                self.count_request(Reply::Request)
            }
            // R20: a sender that does not start its stream wants its frames acknowledged.
            (FirstBlock, Event::Silence) if !rules.acks_frames => {
                self.switched = true;
                self.count_request(self.ack())
            }
            (Start { .. } | Header | HeaderAgain, Event::Silence) => {
                self.count_request(Reply::Request)
            }
            (_, Event::Silence) => self.count_request(Reply::RequestAgain),
        }
    }

    /// The one change outside [`Self::step`], as it decides what the event is.
    ///
    /// Takes up checksums if XMODEM has asked for them too, and tells whether it has. The frame
    /// that has one can then be passed on as an [`Event::Frame`], in place of [`Damage::Checksum`].
    pub(crate) fn switch_to_checksums(&mut self) -> bool {
        let has_asked =
            matches!(self.state, State::Start { requests } if requests >= REQUEST_CYCLE - 1);
        let switches = has_asked && self.rules().switch == Switch::AtChecksum;
        self.switched |= switches;
        switches
    }

    fn go(&mut self, state: State, reply: Reply) -> Reply {
        self.state = state;
        reply
    }

    fn fail(&mut self, fault: Fault) -> Reply {
        self.go(State::Failed(fault), Reply::Cancel)
    }

    fn start(&mut self) -> Reply {
        self.go(State::Start { requests: 0 }, Reply::Request)
    }

    /// Gives `reply`, unless this try was the last.
    fn use_try(&mut self, reply: Reply, tries: u8) -> Reply {
        self.failures = self.failures.wrapping_add(1);
        if self.failures < tries { reply } else { self.fail(Fault::TooManyTries) }
    }

    /// Notes that a new frame has come. Any request since our last ACK may have crossed it.
    fn accept(&mut self, facts: Facts) {
        self.last_check = facts.check;
        self.move_on();
    }

    fn move_on(&mut self) {
        self.crossed = core::mem::take(&mut self.asked);
        if self.lead == Lead::BlockOwed {
            self.lead = Lead::InStep;
        }
    }

    /// Hands the file over, if its size or our count of the ACKs vouches for its end.
    fn end_file(&mut self, close: State, facts: Facts) -> Reply {
        match (facts.size, self.lead) {
            (Size::Short, _) => self.fail(Fault::FileTooShort),
            (Size::Unknown, Lead::BlockOwed | Lead::MaybeAhead) => self.fail(Fault::UnverifiedEnd),
            (Size::Unknown, Lead::InStep) | (Size::Reached, _) => {
                self.move_on();
                (self.block, self.lead) = (0, Lead::InStep);
                self.go(close, Reply::Nothing)
            }
        }
    }

    /// Acknowledges something new, unless the sender may have had that ACK in advance.
    fn ack_new(&mut self, state: State, facts: Facts) -> Reply {
        (self.state, self.failures) = (state, 0);
        if self.lead != Lead::MaybeAhead {
            return self.ack();
        }
        // With no size to catch a mistake, silence gets a request and not the ACK. What the
        // sender sends for that shows where it is.
        if facts.size != Size::Unknown {
            (self.held, self.lead) = (HeldAck::Withheld, Lead::InStep);
        }
        Reply::Nothing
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
    fn on_repeat(&mut self, is_late: bool) -> Reply {
        if self.crossed > 0 {
            // R18: a request that crossed the frame explains it. If the ACK is lost too, we ask.
            self.crossed -= 1;
            Reply::Nothing
        } else if self.asked > 0 {
            // We asked after the ACK, so the sender has missed that, and cannot be ahead. Each
            // other request may draw one more repeat, and so may one that went with the ACK.
            let went_with_ack = self.state != State::Block;
            self.crossed = core::mem::take(&mut self.asked) - 1 + u8::from(went_with_ack);
            self.lead = Lead::InStep;
            self.ack()
        } else if is_late && self.sender_has_timer {
            // R20: on a slow line, a sender with a timer repeats every frame, and ever more often
            // unless each repeat gets an ACK. That puts it ahead for good, so only a size can show
            // that a last block was lost whole. The manual's page of limits says so.
            self.ack()
        } else {
            self.sender_has_timer |= is_late;
            self.held = HeldAck::Doubtful;
            Reply::Nothing
        }
    }

    /// Whether silence lets the held ACK go. Where a surplus one would not come to light, or
    /// could empty a file with no size, a repeat that we did not ask for is asked for first.
    fn releases(&self, held: HeldAck, facts: Facts) -> bool {
        let could_empty = self.state == State::FirstBlock && facts.size == Size::Unknown;
        let can_risk = self.rules().survives_surplus_ack && !could_empty;
        match held {
            HeldAck::No => false,
            HeldAck::Withheld => true,
            HeldAck::Doubtful => self.lead != Lead::MaybeAhead && can_risk,
        }
    }

    /// Gives `request`, and notes that it may cross a frame which is only late.
    fn count_request(&mut self, request: Reply) -> Reply {
        let most = if self.state == State::Block { u8::MAX } else { MOST_OPENING_REQUESTS };
        self.asked += u8::from(self.asked < most);
        request
    }

    /// A NAK for a bad check draws no extra frame, as it only replaces that one, so it is not
    /// counted. It is if the frame may have been a crossed repeat, which the next block follows
    /// anyway, and after other damage, when the rest of the frame may still come.
    fn count_request_after(&mut self, damage: Damage, request: Reply) -> Reply {
        let replaces = damage == Damage::BadCheck && self.crossed == 0;
        if replaces { request } else { self.count_request(request) }
    }

    /// The byte that asks for what is due in the present state.
    pub(crate) fn request(&self) -> Request {
        let rules = self.rules();
        match self.state {
            State::Start { requests }
                if rules.switch == Switch::AtChecksum
                    && requests % REQUEST_CYCLE == REQUEST_CYCLE - 1 =>
            {
                Request::Nak
            }
            State::Start { .. } | State::Header | State::HeaderAgain => rules.request,
            State::FirstBlock => rules.data_request,
            _ => Request::Nak,
        }
    }

    fn has_data(&self) -> bool {
        matches!(self.state, State::Block | State::SecondEot { has_data: true })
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

    /// Whether a frame that comes in place of the second EOT may be the next header.
    fn may_be_next_header(&self, facts: Facts) -> bool {
        self.rules().request == Request::Nak && self.rules().has_headers && facts.number == 0
    }

    /// Whether an EOT ends the file now, and gets no NAK.
    fn believes_eot(&self, facts: Facts) -> bool {
        matches!(self.state, State::SecondEot { .. })
            || self.takes_first_eot(facts.ack_first_eot)
            || !self.rules().acks_frames
            // Such a sender is ahead, so it would not hear the NAK as the answer to its EOT.
            || self.sender_has_timer && facts.size == Size::Reached
    }

    /// Whether the next EOT would end the file with no second one to confirm it (R1, R19). That
    /// is never so in doubt, nor by default before any data, when it is likelier to be noise.
    pub(crate) fn takes_first_eot(&self, ack_first_eot: Setting<bool>) -> bool {
        let by_default = self.rules().takes_first_eot && self.state == State::Block;
        ack_first_eot.or(by_default) && self.lead == Lead::InStep
    }

    pub(crate) fn awaits_header(&self) -> bool {
        matches!(self.state, State::Start { .. } | State::Header | State::HeaderAgain)
            && self.rules().has_headers
    }

    pub(crate) fn data_framing(&self) -> Framing {
        self.rules().data_request.framing()
    }

    /// The framing of a frame whose first number byte is `low`. Block 0 is never extended.
    #[inline]
    pub(crate) fn framing(&self, low: u8) -> Framing {
        let may_be_header =
            matches!(self.state, State::FirstBlock | State::SecondEot { has_data: false })
                && low == 0;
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

    pub(crate) fn asked(&self) -> u8 {
        self.asked
    }

    pub(crate) fn held(&self) -> HeldAck {
        self.held
    }
}

#[cfg(test)]
impl<M> Protocol<M> {
    /// Lets the check of every state cover any number of tries.
    pub(crate) fn forget_tries(&mut self) {
        if !matches!(self.state, State::Start { .. }) {
            self.failures = 0;
        }
    }
}
