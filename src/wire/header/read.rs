//! Reads a received block 0 in place.

use super::{EXTENDED_OFFER, SizeFormat};
use crate::wire::FileInfo;

/// The size is something other than a 64-bit number.
pub(crate) struct NotANumber;

/// The size in a header.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(crate) bytes: u64,
    /// What its last four digits come to if they are hexadecimal.
    pub(crate) read_as_hex: u16,
}

impl Size {
    fn with_digit(self, digit: u8, radix: u32) -> Option<Self> {
        let value = char::from(digit).to_digit(16).filter(|&value| value < radix)?;
        Some(Self {
            bytes: self.bytes.checked_mul(radix.into())?.checked_add(value.into())?,
            read_as_hex: self.read_as_hex << 4 | value as u16,
        })
    }
}

/// The data of a received block 0.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a>(pub(crate) &'a [u8]);

impl<'a> Header<'a> {
    pub(crate) fn ends_batch(self) -> bool {
        self.0.first() == Some(&0)
    }

    /// Reads the digits that follow the name and any blanks.
    pub(crate) fn size(self, format: SizeFormat) -> Result<Option<Size>, NotANumber> {
        let Some(mut radix) = format.radix() else { return Ok(None) };
        let (_name, mut rest) = split_at_nul(self.0);
        let mut size: Option<Size> = None;
        while let Some(&byte) = rest.split_off_first() {
            match (byte, size) {
                // The zero so far was that of a `0x`.
                (b'x' | b'X', Some(Size { bytes: 0, .. })) => (radix, size) = (16, None),
                _ if byte.is_ascii_alphanumeric() => {
                    let longer = size.unwrap_or_default().with_digit(byte, radix);
                    size = Some(longer.ok_or(NotANumber)?);
                }
                // Read as 1, `1.5` or `1,024` would cut the file short.
                (b'.' | b',', _) if rest.first().is_some_and(u8::is_ascii_digit) => {
                    return Err(NotANumber);
                }
                // Any other byte ends the digits, because ST's sender leaves stale memory there.
                (_, Some(_)) => return Ok(size),
                (0, None) => return Ok(None),
                (b' ' | b'\t', None) => {}
                (_, None) => return Err(NotANumber),
            }
        }
        // Digits that run into the end of the block may have been cut short.
        Ok(None)
    }

    /// Everything in the header, given what [`Self::size`] found.
    #[inline(always)] // Lets firmware that reads only the size drop the rest: 200 B.
    pub(crate) fn info(self, size: Option<u64>) -> FileInfo<'a> {
        let (name, fields) = split_at_nul(self.0);
        let info = FileInfo { name, size, ..FileInfo::UNKNOWN };
        if size.is_none() {
            return info;
        }
        // Unlike the size, these cannot make the data wrong, so nonsense counts as 0: unknown.
        let from_mtime = skip_field(fields);
        let mtime = read_octal(from_mtime);
        let mode = read_octal(skip_field(from_mtime)).and_then(|mode| u32::try_from(mode).ok());
        info.with_mtime(mtime.unwrap_or(0)).with_mode(mode.unwrap_or(0))
    }

    pub(crate) fn offers_extended(self) -> bool {
        let (_name, rest) = split_at_nul(self.0);
        let (_fields, rest) = split_at_nul(rest);
        rest.iter().take(EXTENDED_OFFER.len()).eq(EXTENDED_OFFER)
    }
}

/// What stands before the first NUL, and what stands behind it.
#[inline(always)] // As for `Header::info`, here and below.
fn split_at_nul(bytes: &[u8]) -> (&[u8], &[u8]) {
    let (before, rest) = split_while(bytes, |byte| byte != 0);
    (before, rest.get(1..).unwrap_or_default())
}

#[inline(always)]
fn skip_field(bytes: &[u8]) -> &[u8] {
    let (_blanks, rest) = split_while(bytes, is_blank);
    let (_field, rest) = split_while(rest, |byte| byte.is_ascii_graphic());
    rest
}

/// The first field of `bytes`, if it is an octal number that a space or a NUL ends.
#[inline(always)]
fn read_octal(bytes: &[u8]) -> Option<u64> {
    let (_blanks, rest) = split_while(bytes, is_blank);
    let mut value: u64 = 0;
    for &byte in rest {
        match byte {
            b'0'..=b'7' => value = value.checked_mul(8)? + u64::from(byte - b'0'),
            b' ' | 0 => return Some(value),
            _ => return None,
        }
    }
    None
}

/// The leading bytes that pass `test`, and the rest.
#[inline(always)]
fn split_while(bytes: &[u8], test: impl Fn(u8) -> bool) -> (&[u8], &[u8]) {
    let mut len = 0;
    while bytes.get(len).is_some_and(|&byte| test(byte)) {
        len += 1;
    }
    bytes.split_at_checked(len).unwrap_or_default()
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}
