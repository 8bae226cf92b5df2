//! Finds a number in a device's text by its value: 5000 is also `05000`, `5,000` and `0x1388`.

/// What a match was read as, which decides what may stand next to it.
#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Decimal,
    Hex,
}

/// The digits of each spelling that a number may have. A hash is too long for an integer.
#[derive(Clone)]
pub struct Number {
    hex: String,
    /// Whether hex counts without its `0x`.
    is_hex_by_default: bool,
    decimal: Option<String>,
}

impl Number {
    pub fn decimal(value: u64) -> Self {
        let decimal = Some(value.to_string());
        Self { hex: format!("{value:x}"), is_hex_by_default: false, decimal }
    }

    pub fn crc32(value: u32) -> Self {
        if value == 0 {
            // An empty file's. A lone 0 would be found in any message.
            return Self::hex("00000000");
        }
        Self { is_hex_by_default: true, ..Self::decimal(value.into()) }
    }

    fn hex(digits: &str) -> Self {
        Self { hex: digits.into(), is_hex_by_default: true, decimal: None }
    }

    /// Reads a word of the user's. Eight digits or more are a CRC or a hash, and so hex.
    pub fn parse(word: &str) -> Option<Self> {
        let prefixed = word.strip_prefix("0x").or(word.strip_prefix("0X"));
        let digits = prefixed.unwrap_or(word);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        let zeros = digits.bytes().take_while(|&byte| byte == b'0').count().min(digits.len() - 1);
        let hex = Self::hex(&digits[zeros..]);
        match digits.parse() {
            _ if prefixed.is_some() => Some(hex.only_after_0x()),
            _ if digits.len() >= 8 => Some(hex),
            Ok(value) => Some(Self::decimal(value)),
            // Without a digit, it is a word such as "added".
            Err(_) => digits.contains(|c: char| c.is_ascii_digit()).then_some(hex),
        }
    }

    pub fn only_after_0x(self) -> Self {
        Self { is_hex_by_default: false, decimal: None, ..self }
    }

    /// Where this number ends, if `text` has it at `at`. More digits may follow.
    pub fn read(&self, text: &[u8], at: usize) -> Option<(usize, Base)> {
        let hex_at = |at| Some((read_digits(&self.hex, text, at)?, Base::Hex));
        if matches!(text[at..], [b'0', b'x' | b'X', ..]) {
            return hex_at(at + 2);
        }
        let decimal = self.decimal.as_ref().and_then(|digits| read_digits(digits, text, at));
        decimal
            .map(|end| (end, Base::Decimal))
            .or_else(|| hex_at(at).filter(|_| self.is_hex_by_default))
    }
}

fn read_digits(digits: &str, text: &[u8], mut at: usize) -> Option<usize> {
    let zeros = |digits: &[u8]| digits.iter().take_while(|&&byte| byte == b'0').count();
    at += zeros(&text[at..]).checked_sub(zeros(digits.as_bytes()))?;
    for digit in digits.bytes() {
        at += usize::from(is_thousands_comma(text, at));
        at += text.get(at)?.eq_ignore_ascii_case(&digit).then_some(1)?;
    }
    Some(at)
}

/// Any other comma separates two numbers, as in `5000,1`.
fn is_thousands_comma(text: &[u8], at: usize) -> bool {
    let is_digit = |byte: &&u8| byte.is_ascii_digit();
    text.get(at) == Some(&b',')
        && (1..=3).contains(&text[..at].iter().rev().take_while(is_digit).count())
        && text[at + 1..].iter().take_while(is_digit).count() == 3
}

/// Whether a cut before `text[at]` goes through a decimal number, such as `15`, `1.5`, `1,500` or
/// ` -1`.
pub fn cuts_a_decimal(text: &[u8], at: usize) -> bool {
    match text.split_at(at) {
        ([.., b'0'..=b'9'], [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
        | ([.., b'0'..=b'9', b'.'] | [.., b' ' | b'=' | b':', b'-'], [b'0'..=b'9', ..]) => true,
        _ => is_thousands_comma(text, at) || at > 0 && is_thousands_comma(text, at - 1),
    }
}

/// Whether a number that was read up to `text[at]` is over. `5000B` is 5000, but `5000K` is not.
pub fn ends(base: Base, text: &[u8], at: usize) -> bool {
    let len = text[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let unit = text[at..][..len].to_ascii_lowercase();
    match base {
        Base::Hex => !unit.first().is_some_and(u8::is_ascii_hexdigit),
        Base::Decimal => {
            matches!(&unit[..], b"" | b"b" | b"byte" | b"bytes") && !cuts_a_decimal(text, at)
        }
    }
}
