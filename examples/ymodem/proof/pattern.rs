//! The text of `--expect`, `--reject` and `--until`, and where it matches.

use crate::proof::number::{self, Base, Number};
use crate::send::source::Digest;
use crate::text::{self, is_request};

const CRC32: &str = "{crc32}";
const SIZE: &str = "{size}";

/// `--expect`'s text, before the file's CRC and size are known.
#[derive(Clone)]
pub struct Template(String);

impl Template {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.trim().is_empty() {
            return Err("an empty text would be found anywhere".into());
        }
        match words(text).find(|word| is_placeholder(word) && ![CRC32, SIZE].contains(word)) {
            Some(other) => Err(format!("{other} is not {CRC32} or {SIZE}")),
            None => Ok(Self(text.into())),
        }
    }

    pub fn has_crc32(&self) -> bool {
        self.0.contains(CRC32)
    }

    /// Whether it has a CRC or a hash, which a wrong image would not bring out.
    pub fn shows_the_content(&self) -> bool {
        let is_hash =
            |word: &str| word.trim_start_matches("0x").len() >= 8 && Number::parse(word).is_some();
        self.has_crc32() || words(&self.0).any(is_hash)
    }

    pub fn describes_the_file(&self) -> bool {
        self.has_crc32() || self.0.contains(SIZE)
    }

    pub fn fill(&self, file: Digest) -> Pattern {
        let mut pattern = Pattern {
            pieces: Vec::new(),
            shown: String::new(),
            describes_the_file: self.describes_the_file(),
        };
        let mut words = words(&self.0).peekable();
        while let Some(word) = words.next() {
            let prefixed =
                words.next_if(|next| word.eq_ignore_ascii_case("0x") && is_placeholder(next));
            let (crc32, size) = (Number::crc32(file.crc32), Number::decimal(file.size));
            let (number, shown) = match (word, prefixed) {
                (CRC32, _) => (Some(crc32), format!("{:08x}", file.crc32)),
                (SIZE, _) => (Some(size), file.size.to_string()),
                (_, Some(CRC32)) => (Some(crc32.only_after_0x()), format!("{:#010x}", file.crc32)),
                (_, Some(_)) => (Some(size.only_after_0x()), format!("{:#x}", file.size)),
                (_, None) => (Number::parse(word), word.into()),
            };
            pattern.shown += &text::escape(shown.as_bytes());
            let piece = number.map_or(Piece::Text(text::plain(word.as_bytes())), Piece::Number);
            pattern.pieces.push(piece);
        }
        pattern
    }
}

fn is_placeholder(word: &str) -> bool {
    let name = word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    name.is_some_and(|name| !name.is_empty() && name.chars().all(char::is_alphanumeric))
}

/// Cuts `text` into placeholders, words such as `v1.2`, and what lies between them.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let bytes = text.as_bytes();
        let is_word = bytes.first()?.is_ascii_alphanumeric();
        let goes_on = |at: usize| match bytes[at] {
            b'{' => false,
            byte if is_word => byte.is_ascii_alphanumeric() || number::cuts_a_decimal(bytes, at),
            byte => !byte.is_ascii_alphanumeric(),
        };
        let len = match text.find('}') {
            Some(end) if is_placeholder(&text[..=end]) => end + 1,
            _ => (1..text.len()).find(|&at| !goes_on(at)).unwrap_or(text.len()),
        };
        let word;
        (word, text) = text.split_at(len);
        Some(word)
    })
}

#[derive(Clone)]
enum Piece {
    Text(Vec<u8>),
    Number(Number),
}

#[derive(Clone)]
pub struct Pattern {
    pieces: Vec<Piece>,
    shown: String,
    pub describes_the_file: bool,
}

impl Pattern {
    /// For a text that may come before the file has been read.
    pub fn parse(text: &str) -> Result<Self, String> {
        match Template::parse(text)? {
            text if text.describes_the_file() => {
                Err(format!("only --expect has {CRC32} and {SIZE}"))
            }
            text => Ok(text.fill(Digest::default())),
        }
    }

    /// Escaped, and so safe to print.
    pub fn shown(&self) -> &str {
        &self.shown
    }

    /// Where the match ends that begins at `text[start]`. None begins inside a word, or ends inside
    /// a number. Unless `text` is `complete`, more digits may be on their way.
    pub fn match_at(&self, text: &[u8], start: usize, complete: bool) -> Option<usize> {
        let (mut end, mut base) = (start, None);
        for piece in &self.pieces {
            let is_first = end == start;
            (end, base) = match piece {
                Piece::Text(word) => {
                    text[end..].starts_with(word).then(|| (end + word.len(), None))
                }
                Piece::Number(number) => {
                    // As `%8d` pads it.
                    let blanks = text[end..].iter().take_while(|&&byte| !is_first && byte == b' ');
                    number.read(text, end + blanks.count()).map(|(end, base)| (end, Some(base)))
                }
            }?;
            let cuts_a_number = || base != Some(Base::Hex) && number::cuts_a_decimal(text, start);
            if is_first && (end == start || cuts_a_word(text, start) || cuts_a_number()) {
                return None;
            }
        }
        let base = base.or(text[end - 1].is_ascii_digit().then_some(Base::Decimal));
        let Some(base) = base else { return Some(end) };
        let may_go_on = |byte: &u8| byte.is_ascii_alphanumeric() || b".,".contains(byte);
        let is_settled = complete || !text[end..].iter().all(may_go_on);
        (is_settled && number::ends(base, text, end)).then_some(end)
    }
}

fn cuts_a_word(text: &[u8], at: usize) -> bool {
    let (before, after) = text.split_at(at);
    let is_letter = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
    // The request that follows an ACK is no part of the next word.
    let follows_a_reply = before
        .iter()
        .rfind(|byte| !is_request(byte))
        .is_some_and(|byte| byte.is_ascii_control() && *byte != b'\n');
    is_letter(before.last()) && is_letter(after.first()) && !follows_a_reply
}
