//! The text of `--expect`, and where it matches.

use crate::send::source::Digest;
use crate::text::{self, is_request};

#[derive(Clone)]
enum Piece {
    Word(String),
    Crc32,
    Size,
}

/// `--expect`'s text, before the file's CRC and size are known.
#[derive(Clone)]
pub struct Template(Vec<Piece>);

impl Template {
    pub fn parse(mut text: &str) -> Result<Self, String> {
        if text.trim().is_empty() {
            return Err("an empty text would prove nothing".into());
        }
        let is_name = |name: &&str| !name.is_empty() && name.chars().all(char::is_alphanumeric);
        let mut pieces = Vec::new();
        while let Some(first) = text.chars().next() {
            let braced = text.strip_prefix('{').and_then(|rest| Some(rest.split_once('}')?.0));
            let (piece, len) = match braced.filter(is_name) {
                Some("crc32") => (Piece::Crc32, "{crc32}".len()),
                Some("size") => (Piece::Size, "{size}".len()),
                Some(other) => return Err(format!("{{{other}}} is not {{crc32}} or {{size}}")),
                None => {
                    let is_same_kind =
                        |c: &char| c.is_ascii_alphanumeric() == first.is_ascii_alphanumeric();
                    let rest = text.chars().skip(1).take_while(|c| *c != '{' && is_same_kind(c));
                    let word = String::from_iter([first].into_iter().chain(rest));
                    (Piece::Word(word.clone()), word.len())
                }
            };
            pieces.push(piece);
            text = &text[len..];
        }
        Ok(Self(pieces))
    }

    pub fn has_crc32(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::Crc32))
    }

    pub fn describes_the_file(&self) -> bool {
        self.0.iter().any(|piece| !matches!(piece, Piece::Word(_)))
    }

    /// The text for this file, with its CRC as `%08x` prints it and as `%x` does.
    pub fn fill(&self, file: Digest) -> [Pattern; 2] {
        // A lone 0, for an empty file, would be found in any message.
        let shortest = if file.crc32 == 0 { 8 } else { 1 };
        [8, shortest].map(|digits| {
            let mut pattern = Pattern {
                bytes: Vec::new(),
                starts_with_size: matches!(self.0[0], Piece::Size),
                ends_in_number: false,
            };
            for piece in &self.0 {
                pattern.push(&match piece {
                    Piece::Word(word) => word.clone(),
                    Piece::Crc32 => format!("{:0digits$x}", file.crc32),
                    Piece::Size => file.size.to_string(),
                });
            }
            pattern
        })
    }
}

pub struct Pattern {
    /// Each byte, and whether it matches in either case.
    bytes: Vec<(u8, bool)>,
    starts_with_size: bool,
    ends_in_number: bool,
}

impl Pattern {
    fn push(&mut self, word: &str) {
        let lower = word.to_ascii_lowercase();
        let is_hex = lower.trim_start_matches("0x").bytes().all(|byte| byte.is_ascii_hexdigit());
        self.bytes.extend(text::plain(word.as_bytes()).into_iter().map(|byte| (byte, is_hex)));
        self.ends_in_number = is_hex || word.ends_with(|c: char| c.is_ascii_digit());
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn escaped(&self) -> String {
        text::escape(&Vec::from_iter(self.bytes.iter().map(|&(byte, _)| byte)))
    }

    /// Whether the pattern is at `text[at..]`, and neither begins inside a word nor ends inside a
    /// number. Unless `text` is `complete`, more digits may be on their way.
    pub fn is_at(&self, text: &[u8], at: usize, complete: bool) -> bool {
        let Some((found, after)) = text[at..].split_at_checked(self.len()) else { return false };
        let agrees = |(&(wanted, any_case), byte): (&(u8, bool), &u8)| {
            wanted == *byte || any_case && wanted.eq_ignore_ascii_case(byte)
        };
        self.bytes.iter().zip(found).all(agrees)
            && found.first().is_some_and(|&first| self.may_begin(first, &text[..at]))
            && (!self.ends_in_number || ends_a_number(after, complete))
    }

    fn may_begin(&self, first: u8, before: &[u8]) -> bool {
        match before {
            _ if !first.is_ascii_alphanumeric() => true,
            [.., b'0', b'x' | b'X'] => !self.starts_with_size,
            [.., b'0'..=b'9', b'.' | b','] => !first.is_ascii_digit(),
            // The request that follows an ACK is no part of the next word.
            [.., last] if is_request(last) => {
                let previous = before.iter().rfind(|byte| !is_request(byte));
                previous.is_some_and(|byte| byte.is_ascii_control() && *byte != b'\n')
                    || !last.is_ascii_alphanumeric()
            }
            [.., last] => !last.is_ascii_alphanumeric(),
            [] => true,
        }
    }
}

fn ends_a_number(after: &[u8], complete: bool) -> bool {
    match after {
        [] | [b'.' | b','] => complete,
        [b'.' | b',', next, ..] => !next.is_ascii_digit(),
        [next, ..] => !next.is_ascii_alphanumeric(),
    }
}
