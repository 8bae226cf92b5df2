//! Reads a received block 0 in place.

use super::{EXTENDED_OFFER, SizeFormat};
use crate::wire::FileInfo;

/// Behind the name, the size is field 0.
const MTIME_FIELD: usize = 1;
const MODE_FIELD: usize = 2;

/// The size is something other than a 64-bit number.
pub(crate) struct NotANumber;

/// The size in a header.
#[derive(Clone, Copy, Default)]
pub(crate) struct SizeField {
    pub(crate) bytes: u64,
    /// What its last four digits come to if they are hexadecimal.
    pub(crate) read_as_hex: u16,
}

impl SizeField {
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
    pub(crate) fn size(self, format: SizeFormat) -> Result<Option<SizeField>, NotANumber> {
        let Some(mut radix) = format.radix() else { return Ok(None) };
        let mut rest = behind_nul(self.0);
        let mut size: Option<SizeField> = None;
        while let Some(&byte) = rest.split_off_first() {
            match (byte, size) {
                // The zero so far was that of a `0x`.
                (b'x' | b'X', Some(SizeField { bytes: 0, .. })) => (radix, size) = (16, None),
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
    ///
    /// Firmware that reads only the size drops the rest, some 500 B, but only if this is inlined
    /// and none of its loops stops early.
    #[inline(always)]
    pub(crate) fn info(self, size: Option<u64>) -> FileInfo<'a> {
        let mut name_len = self.0.len();
        for (index, &byte) in self.0.iter().enumerate().rev() {
            if byte == 0 {
                name_len = index;
            }
        }
        let (name, rest) = self.0.split_at_checked(name_len).unwrap_or_default();
        let fields = if size.is_some() { rest.get(1..).unwrap_or_default() } else { &[] };
        let mode = u32::try_from(read_octal(fields, MODE_FIELD)).unwrap_or(0);
        FileInfo { name, size, ..FileInfo::UNKNOWN }
            .with_mtime(read_octal(fields, MTIME_FIELD))
            .with_mode(mode)
    }

    pub(crate) fn offers_extended(self) -> bool {
        let behind_fields = behind_nul(behind_nul(self.0));
        behind_fields.iter().take(EXTENDED_OFFER.len()).eq(EXTENDED_OFFER)
    }
}

/// What follows the first NUL.
fn behind_nul(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes.iter();
    rest.find(|&&byte| byte == 0);
    rest.as_slice()
}

/// Field `wanted` as an octal number. Blanks part the fields. Unlike the size, these fields cannot
/// make the data wrong, so nonsense gives 0, which means unknown.
#[inline(always)] // See `Header::info`.
fn read_octal(fields: &[u8], wanted: usize) -> u64 {
    let mut field = 0;
    let mut is_in_field = false;
    // What the wanted field's digits come to so far, or `None` once there has been nonsense.
    let mut so_far = Some(0);
    let mut result = None;
    for &byte in fields {
        match byte {
            // The number is complete. Whatever follows leaves the result alone.
            b' ' | b'\t' | 0 if is_in_field && field == wanted => result = result.or(so_far),
            b' ' | b'\t' => field += usize::from(is_in_field),
            b'!'..=b'~' if field < wanted => {}
            b'0'..=b'7' if field == wanted => {
                let has_room = |value: &u64| *value <= u64::MAX / 8;
                so_far = so_far.filter(has_room).map(|value| value * 8 + u64::from(byte - b'0'));
            }
            _ => so_far = None,
        }
        is_in_field = byte > b' ';
    }
    result.unwrap_or(0)
}
