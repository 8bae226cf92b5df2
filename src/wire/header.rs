//! Block 0: `name NUL size SP mtime SP mode NUL`, zero-filled.
//!
//! Numbers are converted by adding and shifting, because a 64-bit multiply or divide would link
//! routines larger than this module on a Cortex-M0.

use super::{Encoder, FileInfo, InvalidName};

const EXTENDED_OFFER: &[u8] = b"X16\0";

/// How block 0 writes a file's size.
///
/// Bare hexadecimal cannot be told from decimal, so both ends must be set alike. A receiver
/// understands a `0x` prefix under either.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SizeFormat {
    /// The standard: 135,168 is `135168`.
    #[default]
    Decimal,
    /// Some firmware's dialect: 135,168 is `21000`.
    Hex,
    /// A sender sends the name alone. A receiver ignores all but the name.
    Omitted,
}

impl SizeFormat {
    fn radix(self) -> Option<u32> {
        match self {
            Self::Decimal => Some(10),
            Self::Hex => Some(16),
            Self::Omitted => None,
        }
    }
}

/// Writes a file's header, unpadded, into an empty encoder.
#[inline]
pub(crate) fn write(
    out: &mut Encoder,
    info: &FileInfo<'_>,
    format: SizeFormat,
    offer: bool,
) -> Result<(), InvalidName> {
    info.check_length()?;
    info.name.iter().for_each(|&byte| out.push(byte));
    out.push(0);
    if let (Some(size), Some(radix)) = (info.size, format.radix()) {
        write_number(out, radix, size);
        // ST's bootloader reads the size up to a space, so an mtime always follows.
        out.push(b' ');
        write_number(out, 8, info.mtime.unwrap_or(0));
        if let Some(mode) = info.mode {
            out.push(b' ');
            write_number(out, 8, mode.into());
        }
    }
    out.push(0);
    if offer {
        EXTENDED_OFFER.iter().for_each(|&byte| out.push(byte));
    }
    Ok(())
}

fn write_number(out: &mut Encoder, radix: u32, mut value: u64) {
    let digit = take_last_digit(&mut value, radix);
    // A 64-bit number has at most 22 digits, which bounds the depth.
    if value != 0 {
        write_number(out, radix, value);
    }
    out.push(digit);
}

/// Divides `value` by `radix`, and returns the remainder in ASCII.
fn take_last_digit(value: &mut u64, radix: u32) -> u8 {
    let mut digit = 0;
    for _ in 0..u64::BITS {
        // The quotient's bits enter `value` as the dividend's leave it.
        digit = digit * 2 + (*value >> 63) as u32;
        *value <<= 1;
        if digit >= radix {
            digit -= radix;
            *value += 1;
        }
    }
    b'0' + digit as u8 + if digit < 10 { 0 } else { b'a' - b'0' - 10 }
}

/// A field holds something other than a 64-bit number.
pub(crate) struct NotANumber;

/// The size in a header.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub(crate) bytes: u64,
    /// What its last four digits come to if they are hexadecimal.
    pub(crate) hex_low_bits: u16,
}

/// The data of a received block 0, read in place.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a>(pub(crate) &'a [u8]);

impl<'a> Header<'a> {
    pub(crate) fn ends_batch(self) -> bool {
        self.0.first() == Some(&0)
    }

    /// Reads the digits after the name and any blanks. Any byte but a letter may end them, because
    /// some senders leave stale memory there. Digits that run into the end of the block may
    /// have been cut short, so they count as absent.
    pub(crate) fn size(self, format: SizeFormat) -> Result<Option<Size>, NotANumber> {
        let Some(mut radix) = format.radix() else { return Ok(None) };
        let (mut size, mut has_digits) = (Size { bytes: 0, hex_low_bits: 0 }, false);
        let mut field = after_nul(self.0).iter();
        while let Some(&byte) = field.next() {
            let digit = match (byte, byte | 0x20) {
                (b'0'..=b'9', _) => byte - b'0',
                (_, b'x') if has_digits && size.bytes == 0 => {
                    (radix, has_digits) = (16, false);
                    continue;
                }
                (_, lower_case @ b'a'..=b'z') => lower_case - b'a' + 10,
                // Read as 1, `1.5` or `1,024` would cut the file short.
                _ if matches!(byte, b'.' | b',')
                    && matches!(field.as_slice(), [b'0'..=b'9', ..]) =>
                {
                    u8::MAX
                }
                _ if has_digits => return Ok(Some(size)),
                (0, _) => break,
                (b' ' | b'\t', _) => continue,
                _ => u8::MAX,
            };
            let mut sum =
                Some(u64::from(digit)).filter(|_| u32::from(digit) < radix).ok_or(NotANumber)?;
            for _ in 0..radix {
                sum = sum.checked_add(size.bytes).ok_or(NotANumber)?;
            }
            size = Size { bytes: sum, hex_low_bits: size.hex_low_bits << 4 | u16::from(digit) };
            has_digits = true;
        }
        Ok(None)
    }

    /// Everything in the header, given what [`Self::size`] found.
    #[inline(always)] // Lets firmware that reads only the size drop the rest: 200 B.
    pub(crate) fn info(self, size: Option<u64>) -> FileInfo<'a> {
        let name_len = self.0.iter().rfold(0, |len, &byte| if byte == 0 { 0 } else { len + 1 });
        let (name, rest) = self.0.split_at_checked(name_len).unwrap_or_default();
        let fields = rest.get(1..).filter(|_| size.is_some()).unwrap_or_default();
        let mode = u32::try_from(read_octal(fields, 2)).unwrap_or(0);
        FileInfo { name, size, ..FileInfo::UNKNOWN }
            .with_mtime(read_octal(fields, 1))
            .with_mode(mode)
    }

    pub(crate) fn offers_extended(self) -> bool {
        after_nul(after_nul(self.0)).iter().take(EXTENDED_OFFER.len()).eq(EXTENDED_OFFER)
    }
}

fn after_nul(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes.iter();
    rest.find(|&&byte| byte == 0);
    rest.as_slice()
}

/// Field `index`, or 0. Unlike the size, these cannot make the data wrong, so nonsense counts as
/// unknown.
#[inline(always)] // As for `Header::info`.
fn read_octal(fields: &[u8], index: usize) -> u64 {
    let (mut ended, mut in_field, mut value, mut found) = (0, false, Some(0_u64), None);
    for &byte in fields {
        match byte {
            0 | b' ' if in_field && ended == index => found = found.or(value),
            b' ' | b'\t' => ended += usize::from(in_field),
            b'0'..=b'7' if ended == index => {
                value = value
                    .filter(|value| value >> 61 == 0)
                    .map(|value| value << 3 | u64::from(byte - b'0'));
            }
            b'!'..=b'~' if ended < index => {}
            _ => value = None,
        }
        in_field = byte > b' ';
    }
    found.unwrap_or(0)
}
