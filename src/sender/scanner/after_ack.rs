//! Notes whether a request came straight behind the last ACK.
//!
//! That is how a header or an EOT is answered. Behind a data block's ACK it may show that the
//! receiver has left the file, which `protocol::left_file` decides. A log must not pass for it:
//!
//! ```text
//! 06                 NoLetter
//! 06 "C"             LoneRequest
//! 06 "CC"            LoneRequest
//! 06 "CRC ok"        UnclearLetter
//! 06 "GC done"       UnclearLetter
//! 06 "bank C"        UnclearLetter
//! 06 (a pause) "C"   UnclearLetter
//! ```

use super::text::Token;
use crate::sender::protocol::AfterAck;
use crate::wire::Request;

/// Where the next byte stands.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
enum Position {
    Elsewhere,
    BehindAck,
    /// Behind an ACK and a request's letter, which this byte may still make a word of.
    BehindAckAndLetter(Request),
}

#[derive(Clone)]
pub(super) struct AfterAckWatch {
    position: Position,
    seen: AfterAck,
}

impl AfterAckWatch {
    pub(super) const NEW: Self = Self { position: Position::Elsewhere, seen: AfterAck::NoLetter };

    pub(super) fn note_ack(&mut self) {
        *self = Self { position: Position::BehindAck, seen: AfterAck::NoLetter };
    }

    /// An ACK is believed only now, so we have not watched what came behind it.
    pub(super) fn note_earlier_ack(&mut self) {
        self.seen = AfterAck::UnclearLetter;
    }

    /// A request `is_early` if it comes before our next message has begun to go out.
    pub(super) fn take_request(&mut self, request: Request, is_early: bool) {
        let before = core::mem::replace(&mut self.position, Position::Elsewhere);
        match before {
            _ if !request.is_letter() => {}
            Position::BehindAck => {
                self.position = Position::BehindAckAndLetter(request);
                self.seen = AfterAck::LoneRequest { is_early };
            }
            // Two different letters make a word. The same one again is a receiver that keeps
            // asking, and no later byte undoes that.
            Position::BehindAckAndLetter(first) if first != request => {
                self.seen = AfterAck::UnclearLetter;
            }
            _ if self.seen == AfterAck::NoLetter => self.seen = AfterAck::UnclearLetter,
            _ => {}
        }
    }

    /// Takes a byte that is no request.
    pub(super) fn take_other(&mut self, token: Token) {
        if let Position::BehindAckAndLetter(_) = self.position {
            // A binary byte may be the first of our echo, between the letters of a word.
            if token == Token::Binary {
                return;
            }
            self.seen = AfterAck::UnclearLetter;
        }
        self.position = Position::Elsewhere;
    }

    pub(super) fn take_pause(&mut self) {
        self.position = Position::Elsewhere;
    }

    /// Our next message has come back whole, so a request behind that answers it, and did not come
    /// with the ACK.
    pub(super) fn take_end_of_echo(&mut self) {
        if self.position == Position::BehindAck {
            self.position = Position::Elsewhere;
        }
    }

    pub(super) fn is_straight_behind_ack(&self) -> bool {
        self.position == Position::BehindAck
    }

    pub(super) fn seen(&self) -> AfterAck {
        self.seen
    }
}
