//! Picks the receiver's replies and requests out of whatever else it prints.
//!
//! ACK and NAK count wherever they stand. A letter counts if it comes straight after an ACK, if
//! silence follows it, or if it stands apart from any word (S2, S17).

use super::protocol::{Event, Sequel};
use crate::wire::{ACK, CAN, Request};

/// What the next byte could be an answer to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stance {
    /// Nothing: the next frame is not out yet (S1).
    Deaf,
    /// A request is due.
    Request,
    /// The frame may still be on the wire, so more refusals may follow one that comes now (S18).
    EarlyReply,
    Reply,
}

/// What a byte is to the ear.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(super) enum Sound {
    /// A blank or punctuation.
    Break,
    /// A letter or a digit.
    Word,
    /// No text at all.
    Binary,
    Ack,
    Can,
    Request(Request),
    /// It may follow a `C`, to ask for 1K blocks as well.
    K,
}

impl Sound {
    /// What a byte is that is no request.
    pub(super) fn of(byte: u8) -> Self {
        match byte {
            ACK => Self::Ack,
            CAN => Self::Can,
            b'K' => Self::K,
            // An opening bracket binds to what follows, as in a banner's `(C)`.
            b'(' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => Self::Word,
            b'\x08'..=b'\r' | b' '..=b'~' => Self::Break,
            _ => Self::Binary,
        }
    }
}

/// A request that has been heard, but is not yet believed.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
enum Kept {
    No,
    /// It stood apart, so what follows it does not undo it.
    Apart(Request),
}

/// What else has come since the last frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Chatter {
    None,
    Marks,
    Words,
}

/// How the last ACK has gone on so far.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AfterAck {
    Plain,
    /// It was the last byte.
    Open,
    /// A request came at once, but may be the start of a word.
    Letter,
    LoneRequest,
}

#[derive(Clone)]
pub(super) struct Ear {
    last: Sound,
    /// If `last` is a request, whether no word runs into it.
    last_is_apart: bool,
    kept: Kept,
    chatter: Chatter,
    after_ack: AfterAck,
}

impl Ear {
    pub(super) const NEW: Self = Self {
        last: Sound::Break,
        last_is_apart: false,
        kept: Kept::No,
        chatter: Chatter::None,
        after_ack: AfterAck::Plain,
    };

    /// Takes a sound that came `at_once` after the one before, or after a pause.
    pub(super) fn hear(&mut self, sound: Sound, stance: Stance, at_once: bool) -> Option<Event> {
        if sound == Sound::K && self.last == Sound::Request(Request::Crc) {
            return None;
        }
        let follows_ack = self.after_ack == AfterAck::Open && at_once;
        self.follow_ack(sound, stance, at_once);
        let last = core::mem::replace(&mut self.last, sound);
        if let Sound::Request(request) = last
            && !matches!(sound, Sound::Request(_))
        {
            // One stray byte does not undo a request that was all there was.
            let is_stray = !matches!(sound, Sound::Word | Sound::K) || request == Request::Nak;
            if self.last_is_apart
                && (sound == Sound::Break || is_stray && self.chatter == Chatter::None)
            {
                self.kept = Kept::Apart(request);
            }
        } else if sound == Sound::Binary {
            // At a wrong baud rate, any request is chance, and so would the ACKs be.
            self.kept = Kept::No;
        }
        match (sound, stance) {
            (Sound::Can, _) => return (last == Sound::Can).then_some(Event::PeerCancel),
            (Sound::Ack | Sound::Request(_), Stance::Deaf) => self.last = Sound::Break,
            (Sound::Ack, Stance::Request) => self.after_ack = AfterAck::Open,
            (Sound::Ack, _) => {
                let event = Event::Ack { after_previous: self.sequel() };
                (self.kept, self.after_ack) = (Kept::No, AfterAck::Open);
                return Some(event);
            }
            (Sound::Request(request), Stance::Request) if follows_ack => {
                return Some(self.believe(request));
            }
            // Were a NAK wrong, the receiver's next `C` would say so. No byte undoes a wrong `C`.
            (Sound::Request(_), _) if last == Sound::Request(Request::Nak) => self.last = last,
            (Sound::Request(Request::Nak), Stance::Reply) => {
                return Some(self.believe(Request::Nak));
            }
            (Sound::Request(_), _) => {
                self.last_is_apart = match last {
                    Sound::Word | Sound::K | Sound::Binary => !at_once,
                    Sound::Request(_) => !at_once || last == sound && self.last_is_apart,
                    Sound::Break | Sound::Ack | Sound::Can => true,
                };
            }
            (Sound::Break, _) => self.chatter = self.chatter.max(Chatter::Marks),
            (Sound::Word | Sound::K | Sound::Binary, _) => self.chatter = Chatter::Words,
        }
        // A receiver that logs words while it stores a frame is not refusing it, and a resend
        // could be stored twice.
        if stance != Stance::Request && self.chatter == Chatter::Words {
            self.kept = Kept::No;
        }
        None
    }

    fn follow_ack(&mut self, sound: Sound, stance: Stance, at_once: bool) {
        self.after_ack = match (self.after_ack, sound) {
            // Once the next frame is out, a NAK is its reply.
            (AfterAck::Open, Sound::Request(request))
                if at_once && (request != Request::Nak || stance == Stance::Deaf) =>
            {
                AfterAck::Letter
            }
            (AfterAck::Letter, Sound::Word | Sound::Break) if at_once => AfterAck::Plain,
            (AfterAck::Letter | AfterAck::LoneRequest, _) => AfterAck::LoneRequest,
            (AfterAck::Open | AfterAck::Plain, _) => AfterAck::Plain,
        };
    }

    /// Takes a byte of our own. Whatever the receiver sent with its ACK came before that.
    pub(super) fn hear_echo(&mut self) {
        self.follow_ack(Sound::Ack, Stance::Deaf, false);
    }

    pub(super) fn sequel(&self) -> Sequel {
        match self.after_ack {
            AfterAck::Letter | AfterAck::LoneRequest => Sequel::Request,
            AfterAck::Plain | AfterAck::Open => Sequel::Plain,
        }
    }

    /// The request that enough silence would make believed.
    pub(super) fn pending(&self) -> Option<Request> {
        match (self.last, self.kept) {
            (Sound::Request(request), _) | (_, Kept::Apart(request)) => Some(request),
            _ => None,
        }
    }

    pub(super) fn believe(&mut self, request: Request) -> Event {
        (self.last, self.kept) = (Sound::Break, Kept::No);
        Event::Request(request)
    }

    /// Whether there has been text, which may come in bursts.
    pub(super) fn is_amid_text(&self) -> bool {
        self.chatter != Chatter::None
    }

    /// Forgets what came before the message that is about to go out.
    pub(super) fn begin_message(&mut self) {
        (self.kept, self.chatter) = (Kept::No, Chatter::None);
        if matches!(self.last, Sound::Request(_)) {
            self.last = Sound::Break;
        }
    }
}
