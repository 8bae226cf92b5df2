//! Finds the receiver's replies and requests in whatever else it prints. It knows no protocol.
//!
//! ACK, NAK and a cancel count even amid text, and glitch bytes are skipped. The requests `C`, `G`
//! and `X` are letters too, so this follows each line of text, and tells how clearly a letter
//! stands out from it. `timing` decides how long to wait before acting on that.

use super::protocol::Sequel;
use crate::wire::{ACK, CAN, ESC, NAK, Request, is_glitch};

/// How clearly the receiver has asked for something, from the least clear up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Clarity {
    Nothing,
    /// One byte that may be a damaged ACK or NAK.
    Garbled,
    /// A letter that ends the text so far, behind a number: `41 C`.
    Unit,
    /// A letter with words beside it: `bank C is empty`.
    InText,
    /// Any other letter that ends the text so far: `erasing...C`.
    Last,
    /// A letter on a line with no word, or a NAK.
    Alone,
    /// A second lone letter or NAK.
    Repeated,
}

/// What a byte has turned out to be, if it can be acted on at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heard {
    Nothing,
    Ack,
    Cancel,
    /// A request straight behind an ACK.
    RequestAfterAck,
}

/// What a byte is to the text. These are the columns of [`TEXT`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// Any letter that is no request.
    Letter,
    Digit,
    Space,
    /// Punctuation.
    Mark,
    LineEnd,
    Binary,
    Request,
    /// No byte, but 30 ms without one.
    Pause,
}

/// How the present line of text ends. These are the rows of [`TEXT`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tail {
    /// It holds spaces and marks at most.
    Blank,
    /// It holds one binary byte as well.
    Odd,
    Word,
    Number,
    /// A space or a mark behind a word.
    Gap,
    /// A NAK, which `Ear::kept` has recorded already.
    Nak,
    /// A request behind a number, in a word, and behind a gap.
    Unit,
    Glued,
    Apart,
    /// A request on a line with no word, and the same with marks behind it.
    Lone,
    Marked,
}

/// The next tail, for each tail and kind of byte.
#[rustfmt::skip]
const TEXT: [[Tail; 8]; 11] = {
    use Tail::*;
    [
        //           Letter Digit   Space   Mark    LineEnd Binary  Request Pause
        /* Blank */  [Word, Number, Blank,  Blank,  Blank,  Odd,    Lone,   Blank],
        /* Odd */    [Word, Number, Gap,    Gap,    Blank,  Word,   Lone,   Blank],
        /* Word */   [Word, Number, Gap,    Gap,    Blank,  Word,   Glued,  Blank],
        /* Number */ [Word, Number, Number, Gap,    Blank,  Number, Unit,   Blank],
        /* Gap */    [Word, Number, Gap,    Gap,    Blank,  Word,   Apart,  Blank],
        /* Nak */    [Word, Number, Gap,    Gap,    Blank,  Gap,    Glued,  Blank],
        /* Unit */   [Word, Number, Gap,    Gap,    Blank,  Word,   Glued,  Blank],
        /* Glued */  [Word, Number, Gap,    Gap,    Blank,  Word,   Glued,  Blank],
        /* Apart */  [Word, Number, Gap,    Gap,    Blank,  Word,   Apart,  Blank],
        /* Lone */   [Word, Number, Marked, Marked, Blank,  Odd,    Lone,   Blank],
        /* Marked */ [Word, Number, Marked, Marked, Blank,  Odd,    Lone,   Blank],
    ]
};

/// For the last three tails: the clarity that their request keeps when such a byte follows.
#[rustfmt::skip]
const KEEP: [[Clarity; 8]; 3] = {
    use Clarity::*;
    [
        //            Letter   Digit    Space    Mark     LineEnd Binary   Request  Pause
        /* Apart */  [Nothing, Nothing, InText,  InText,  InText, Nothing, Nothing, Nothing],
        /* Lone */   [Nothing, Nothing, Nothing, Nothing, Alone,  Alone,   Alone,   Alone],
        /* Marked */ [InText,  InText,  Nothing, Nothing, Alone,  Alone,   Alone,   Alone],
    ]
};

#[derive(Clone)]
pub(super) struct Ear {
    tail: Tail,
    /// The request that the tail holds, if it holds one.
    letter: Request,
    /// The clearest earlier request, which later text cannot turn into a word.
    kept: Clarity,
    kept_letter: Request,
    sequel: Sequel,
    /// Counts down the two bytes behind an ACK: a request, and what may make a word of it.
    near_ack: u8,
    last_was_can: bool,
}

impl Ear {
    pub(super) const NEW: Self = Self {
        tail: Tail::Blank,
        letter: Request::Nak,
        kept: Clarity::Nothing,
        kept_letter: Request::Nak,
        sequel: Sequel::Plain,
        near_ack: 0,
        last_was_can: false,
    };

    /// Takes a byte, which is `request` if the mode follows such a one.
    ///
    /// Before the start and during an echo, any byte may be chance. So where `may_be_noise`, an ACK
    /// is just a byte, a NAK has to stand out as a letter does, and more noise undoes a request.
    pub(super) fn hear(&mut self, byte: u8, request: Option<Request>, may_be_noise: bool) -> Heard {
        let tail = self.tail;
        // CP/M's XM asks with `CK`.
        if is_glitch(byte) || byte == b'K' && tail == Tail::Lone {
            return Heard::Nothing;
        }
        if core::mem::replace(&mut self.last_was_can, byte == CAN) && byte == CAN {
            self.forget();
            return Heard::Cancel;
        }
        if self.kept == Clarity::Garbled {
            self.kept = Clarity::Nothing;
        }
        if let Some(request) = request {
            return self.hear_request(request, may_be_noise);
        }
        if byte == ACK && !may_be_noise {
            return Heard::Ack;
        }
        let kind = Kind::of(byte);
        self.follow(kind);
        // UTF-8 and colour codes may follow a clear request, but control bytes are noise.
        let is_noise = byte < ESC || self.kept < Clarity::Alone;
        if kind == Kind::Binary && may_be_noise && self.tail == Tail::Word && is_noise {
            self.kept = Clarity::Nothing;
        }
        if tail == Tail::Blank && self.kept == Clarity::Nothing && may_be_reply(byte, kind) {
            (self.kept, self.kept_letter) = (Clarity::Garbled, Request::Nak);
        }
        Heard::Nothing
    }

    /// Takes a byte of our own message. Nothing before it can have been that message's answer, and
    /// if it `is_last`, nothing after it came with the last ACK.
    pub(super) fn hear_echo(&mut self, is_last: bool) {
        self.forget();
        if is_last && self.near_ack == 2 {
            self.near_ack = 0;
        }
    }

    /// Takes a silence, before the byte that ends it.
    pub(super) fn hear_pause(&mut self) {
        self.follow(Kind::Pause);
    }

    /// Starts afresh behind an ACK.
    pub(super) fn note_ack(&mut self) {
        (self.tail, self.kept) = (Tail::Blank, Clarity::Nothing);
        (self.sequel, self.near_ack) = (Sequel::Plain, 2);
    }

    /// The same for an ACK that was believed only later. A request may have followed it.
    pub(super) fn note_late_ack(&mut self) {
        self.sequel = Sequel::Unclear;
    }

    /// Forgets every request so far: it has been acted on, or is older than our message.
    pub(super) fn forget(&mut self) {
        self.kept = Clarity::Nothing;
        // A line of text goes on.
        if self.tail > Tail::Gap {
            self.tail = Tail::Blank;
        }
    }

    /// The clearest request so far, and which it is.
    pub(super) fn request(&self) -> (Clarity, Request) {
        let (clarity, letter) = self.or_kept(self.tail.clarity());
        // The tail's letter may yet turn out to start a word.
        (clarity, if self.kept >= Clarity::Alone { self.kept_letter } else { letter })
    }

    /// What has followed the last ACK.
    pub(super) fn sequel(&self) -> Sequel {
        self.sequel
    }

    #[inline(never)] // Saves flash.
    fn hear_request(&mut self, request: Request, may_be_noise: bool) -> Heard {
        let follows_ack = self.near_ack == 2;
        if request != Request::Nak {
            self.sequel =
                if follows_ack { Sequel::Request } else { self.sequel.max(Sequel::Unclear) };
            if self.tail == Tail::Lone && request != self.letter {
                self.tail = Tail::Word;
            }
        } else if !may_be_noise {
            self.tail = Tail::Blank;
        }
        self.follow(Kind::Request);
        self.letter = request;
        // A NAK starts no word, so nothing behind it can undo it.
        if request == Request::Nak && self.tail == Tail::Lone {
            self.follow(Kind::Pause);
            self.tail = Tail::Nak;
        }
        if follows_ack { Heard::RequestAfterAck } else { Heard::Nothing }
    }

    #[allow(clippy::indexing_slicing, reason = "there is a row and a column for each variant")]
    fn follow(&mut self, kind: Kind) {
        let tail = TEXT[self.tail as usize][kind as usize];
        let row = KEEP.get((self.tail as usize).wrapping_sub(Tail::Apart as usize));
        let clarity = row.map_or(Clarity::Nothing, |row| row[kind as usize]);
        (self.kept, self.kept_letter) = self.or_kept(clarity);
        self.tail = tail;
        if self.near_ack == 1 && kind < Kind::Binary {
            self.sequel = self.sequel.min(Sequel::Unclear);
        }
        // Such a byte may be the first of our echo, between the letters of a word.
        if self.near_ack == 2 || kind != Kind::Binary {
            self.near_ack = self.near_ack.saturating_sub(1);
        }
    }

    /// The clearer of the kept request and the tail's, if that has this `clarity`.
    fn or_kept(&self, clarity: Clarity) -> (Clarity, Request) {
        match clarity {
            Clarity::Alone if self.kept >= Clarity::Alone => (Clarity::Repeated, self.letter),
            _ if clarity > self.kept => (clarity, self.letter),
            _ => (self.kept, self.kept_letter),
        }
    }
}

impl Tail {
    /// How clear its request would be if nothing more came.
    fn clarity(self) -> Clarity {
        match self {
            Self::Blank | Self::Odd | Self::Word | Self::Number | Self::Gap | Self::Nak => {
                Clarity::Nothing
            }
            Self::Unit => Clarity::Unit,
            Self::Glued | Self::Apart => Clarity::Last,
            Self::Lone | Self::Marked => Clarity::Alone,
        }
    }
}

impl Kind {
    #[inline(never)] // Saves flash.
    fn of(byte: u8) -> Self {
        match byte {
            // An opening bracket binds to what follows, as in a banner's `(C)`.
            _ if byte.is_ascii_alphabetic() || byte == b'(' => Self::Letter,
            b'0'..=b'9' => Self::Digit,
            b' ' => Self::Space,
            b'\n'..=b'\r' => Self::LineEnd,
            b'\x08' | b'\t' | b'!'..=b'~' => Self::Mark,
            _ => Self::Binary,
        }
    }
}

/// Whether a byte that stands alone is likely to be a damaged reply: it is no text and does not
/// start a UTF-8 character, or it is an ACK or a NAK but for the two bits that make text of it.
fn may_be_reply(byte: u8, kind: Kind) -> bool {
    kind == Kind::Binary && byte < 0xC0 || matches!(byte & !0x60, ACK | NAK)
}
