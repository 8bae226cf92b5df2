//! Tells a request from a letter in the receiver's log.
//!
//! `C`, `G` and `X` are letters, and bootloaders print on the UART that they receive on. No rule is
//! certain, so this only rates the clearest candidate so far:
//!
//! ```text
//! "Checking"           None           the letter is part of a word
//! 86                   Garbled        perhaps an ACK with a bit flipped
//! "41 C"               AfterNumber    probably a temperature
//! "bank C is empty"    BetweenWords
//! "erasing...C"        EndOfText
//! "ready\r\nC"         Alone
//! "CC"                 Repeated
//! ```
//!
//! The letter at the end of the text is *pending*: the next byte may still make a word of it. Once
//! a byte has shown that it will not, the letter is *settled*.

use super::text::{Ending, Token};
use crate::wire::{ACK, ESC, NAK, Request};

/// How sure we are that the receiver has asked for something, from the least sure up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sender) enum Confidence {
    None,
    /// One byte that may be a damaged ACK or NAK. It stands for a NAK.
    Garbled,
    /// A letter that ends the text so far, behind a number.
    AfterNumber,
    /// A letter that is a word by itself, with other words on its line.
    BetweenWords,
    /// Any other letter that ends the text so far.
    EndOfText,
    /// A letter on a line with no word, or a NAK.
    Alone,
    /// A second lone letter or NAK.
    Repeated,
}

/// What the receiver may have asked for.
#[derive(Clone, Copy)]
pub(in crate::sender) struct Candidate {
    pub(in crate::sender) confidence: Confidence,
    /// It means nothing with [`Confidence::None`].
    pub(in crate::sender) request: Request,
}

impl Candidate {
    const NONE: Self = Self { confidence: Confidence::None, request: Request::Nak };
}

#[derive(Clone)]
pub(super) struct RequestFinder {
    ending: Ending,
    /// The latest request byte. It is pending while the line ends in it.
    latest: Request,
    /// The clearest of those that later text cannot turn into a word.
    settled: Candidate,
}

impl RequestFinder {
    pub(super) const NEW: Self =
        Self { ending: Ending::Blank, latest: Request::Nak, settled: Candidate::NONE };

    /// Where a byte `may_be_noise`, a NAK has to stand out from the text as a letter does.
    pub(super) fn take_request(&mut self, request: Request, may_be_noise: bool) {
        let is_nak = request == Request::Nak;
        if is_nak && !may_be_noise {
            self.ending = Ending::Blank;
        }
        // Two different letters make a word, as in `GCC`.
        if !is_nak && self.ending == Ending::LoneLetter && request != self.latest {
            self.ending = Ending::Word;
        }
        self.advance(Token::Request);
        self.latest = request;
        // A NAK starts no word, so it is settled at once.
        if is_nak && self.ending == Ending::LoneLetter {
            self.settled = self.settled_or_latest(Confidence::Alone);
            self.ending = Ending::Nak;
        }
    }

    /// Takes a byte that is no request. Where it `may_be_noise`, a run of binary bytes undoes a
    /// request, as a wrong baud rate makes any byte sooner or later.
    pub(super) fn take_other(&mut self, byte: u8, token: Token, may_be_noise: bool) {
        let starts_line = self.ending == Ending::Blank;
        self.advance(token);

        let is_binary_run = token == Token::Binary && self.ending == Ending::Word;
        // UTF-8 and colour codes may follow a clear request, but control bytes may not.
        let is_harmless = byte >= ESC && self.settled.confidence >= Confidence::Alone;
        if may_be_noise && is_binary_run && !is_harmless {
            self.settled = Candidate::NONE;
        }

        if starts_line && self.settled.confidence == Confidence::None && may_be_reply(byte, token) {
            self.settled = Candidate { confidence: Confidence::Garbled, request: Request::Nak };
        }
    }

    pub(super) fn take_pause(&mut self) {
        self.advance(Token::Pause);
    }

    /// A garbled reply stands alone, so any byte behind it shows that it was none.
    pub(super) fn forget_garbled_reply(&mut self) {
        if self.settled.confidence == Confidence::Garbled {
            self.settled = Candidate::NONE;
        }
    }

    /// Forgets every request so far. A line of words goes on. A lone binary byte does not, as it
    /// was a garbled reply or the start of our echo.
    pub(super) fn forget(&mut self) {
        self.settled = Candidate::NONE;
        if !self.ending.is_plain_text() {
            self.ending = Ending::Blank;
        }
    }

    /// The clearest request, if no more bytes come.
    pub(super) fn candidate(&self) -> Candidate {
        let pending = match self.ending {
            Ending::LetterAfterNumber => Confidence::AfterNumber,
            Ending::LetterInWord | Ending::LetterAfterSeparator => Confidence::EndOfText,
            Ending::LoneLetter | Ending::LoneLetterAndSeparator => Confidence::Alone,
            _ => Confidence::None,
        };
        let mut candidate = self.settled_or_latest(pending);
        // A pending letter may start a word, so it does not replace a clear request.
        if self.settled.confidence >= Confidence::Alone {
            candidate.request = self.settled.request;
        }
        candidate
    }

    pub(super) fn ends_in_lone_c(&self) -> bool {
        self.ending == Ending::LoneLetter && self.latest == Request::Crc
    }

    /// Moves past a token, which may settle the pending letter.
    fn advance(&mut self, token: Token) {
        use Ending::{LetterAfterSeparator, LoneLetter, LoneLetterAndSeparator};
        use Token::*;

        let confidence = match (self.ending, token) {
            (LoneLetter | LoneLetterAndSeparator, LineEnd | Pause | Binary | Request) => {
                Confidence::Alone
            }
            (LoneLetterAndSeparator, Alphabetic | Digit)
            | (LetterAfterSeparator, Space | Punctuation | LineEnd) => Confidence::BetweenWords,
            // No letter was pending, or it still is, or it does not count after all.
            _ => Confidence::None,
        };
        self.settled = self.settled_or_latest(confidence);
        self.ending = self.ending.then(token);
    }

    /// The clearer of the settled request and the latest, if that has this `confidence`.
    fn settled_or_latest(&self, confidence: Confidence) -> Candidate {
        if confidence == Confidence::Alone && self.settled.confidence >= Confidence::Alone {
            Candidate { confidence: Confidence::Repeated, request: self.latest }
        } else if confidence > self.settled.confidence {
            Candidate { confidence, request: self.latest }
        } else {
            self.settled
        }
    }
}

/// Whether a byte that stands alone is likely to be a damaged ACK or NAK.
fn may_be_reply(byte: u8, token: Token) -> bool {
    /// Bytes from here up start a character of UTF-8.
    const FIRST_UTF8_LEAD: u8 = 0xC0;
    /// If noise sets either of these, it makes text of a reply: ACK becomes `&`, `F` or `f`.
    const TEXT_BITS: u8 = 0x60;

    (token == Token::Binary && byte < FIRST_UTF8_LEAD) || matches!(byte & !TEXT_BITS, ACK | NAK)
}
