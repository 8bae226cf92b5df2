//! Follows a line of the receiver's log, just far enough to know what stands before a letter.
//!
//! ```text
//! the line so far    how it ends
//! "  .."             Blank
//! "  ..C"            LoneLetter
//! "bank"             Word
//! "bankC"            LetterInWord
//! "bank "            Separator
//! "bank C"           LetterAfterSeparator
//! "41 "              Number
//! "41 C"             LetterAfterNumber
//! ```
//!
//! "Letter" in these names means the letter of a request: `C`, `G` or `X`. A NAK goes the same
//! way, so that one amid noise can be doubted as a letter is.

use crate::wire::BACKSPACE;

/// What a byte or a pause is to the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    /// `C`, `G` or `X` if the mode follows it, or NAK.
    Request,
    /// Any other letter.
    Alphabetic,
    Digit,
    Space,
    Punctuation,
    LineEnd,
    Binary,
    /// No byte, but 30 ms without one. It ends the line.
    Pause,
}

impl Token {
    /// For a byte that is no request.
    pub(super) fn of(byte: u8) -> Self {
        match byte {
            // An opening bracket binds to what follows, as in a banner's `(C)`.
            b'A'..=b'Z' | b'a'..=b'z' | b'(' => Self::Alphabetic,
            b'0'..=b'9' => Self::Digit,
            b' ' => Self::Space,
            b'\n'..=b'\r' => Self::LineEnd,
            BACKSPACE | b'\t' | b'!'..=b'~' => Self::Punctuation,
            _ => Self::Binary,
        }
    }
}

/// How the line ends so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// The line holds spaces and punctuation at most.
    Blank,
    /// It holds one binary byte as well. Two make a word, as of UTF-8.
    OneBinaryByte,
    Word,
    /// A digit, and any spaces behind it.
    Number,
    /// A space or punctuation behind a word.
    Separator,
    /// A NAK that has been counted.
    Nak,
    LetterAfterNumber,
    LetterInWord,
    LetterAfterSeparator,
    /// A request's letter on a line with no word.
    LoneLetter,
    /// The same, and then spaces or punctuation.
    LoneLetterAndSeparator,
}

impl Ending {
    /// How the line ends with one more token.
    pub(super) fn then(self, token: Token) -> Self {
        use Ending::*;

        match token {
            Token::Alphabetic => Word,
            Token::Digit => Number,
            Token::LineEnd | Token::Pause => Blank,
            Token::Space | Token::Punctuation => match self {
                Blank => Blank,
                Number if token == Token::Space => Number,
                LoneLetter | LoneLetterAndSeparator => LoneLetterAndSeparator,
                _ => Separator,
            },
            Token::Binary => match self {
                Blank | LoneLetter | LoneLetterAndSeparator => OneBinaryByte,
                Number => Number,
                Nak => Separator,
                _ => Word,
            },
            Token::Request => match self {
                Blank | OneBinaryByte | LoneLetter | LoneLetterAndSeparator => LoneLetter,
                Number => LetterAfterNumber,
                Separator | LetterAfterSeparator => LetterAfterSeparator,
                Word | Nak | LetterAfterNumber | LetterInWord => LetterInWord,
            },
        }
    }

    /// Whether the line holds a word, and does not end in a request.
    pub(super) fn is_plain_text(self) -> bool {
        matches!(self, Self::Word | Self::Number | Self::Separator)
    }
}
