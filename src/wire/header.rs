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
        write_number(out, size, radix);
        // ST's bootloader reads the size up to a space, so an mtime always follows.
        out.push(b' ');
        match info.mtime {
            Some(mtime) => write_number(out, mtime, 8),
            None => out.push(b'0'),
        }
        if let Some(mode) = info.mode {
            out.push(b' ');
            write_number(out, mode.into(), 8);
        }
    }
    out.push(0);
    if offer {
        EXTENDED_OFFER.iter().for_each(|&byte| out.push(byte));
    }
    Ok(())
}

#[inline(always)] // Smaller where only a size is sent, as in most firmware.
fn write_number(out: &mut Encoder, mut value: u64, radix: u32) {
    // Digits come last first, so they are counted before they are written.
    let (start, mut rest) = (out.len(), value);
    loop {
        out.grow(1);
        take_last_digit(&mut rest, radix);
        if rest == 0 {
            break;
        }
    }
    for at in (start..out.len()).rev() {
        out.put_data(at, take_last_digit(&mut value, radix));
    }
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
    digit as u8 + if digit < 10 { b'0' } else { b'a' - 10 }
}

/// A field holds something other than a 64-bit number.
pub(crate) struct NotANumber;

/// The data of a received block 0, read in place.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a>(pub(crate) &'a [u8]);

impl<'a> Header<'a> {
    pub(crate) fn ends_batch(self) -> bool {
        self.0.first() == Some(&0)
    }

    pub(crate) fn size(self, format: SizeFormat) -> Result<Option<u64>, NotANumber> {
        let Some(radix) = format.radix() else { return Ok(None) };
        read_number(after_nul(self.0), radix)
    }

    /// Everything in the header, given what [`Self::size`] found.
    pub(crate) fn info(self, size: Option<u64>) -> FileInfo<'a> {
        let name = self.0.split(|&byte| byte == 0).next().unwrap_or_default();
        let info = FileInfo { name, size, ..FileInfo::UNKNOWN };
        if size.is_none() {
            return info;
        }
        // Unlike the size, these cannot make the data wrong, so nonsense counts as unknown.
        let octal = |field| read_number(field, 8).ok().flatten().unwrap_or(0);
        let mtime = next_field(after_nul(self.0));
        let mode = u32::try_from(octal(next_field(mtime))).unwrap_or(0);
        info.with_mtime(octal(mtime)).with_mode(mode)
    }

    #[cfg(feature = "extended-blocks")]
    pub(crate) fn offers_extended(self) -> bool {
        after_nul(after_nul(self.0)).iter().take(EXTENDED_OFFER.len()).eq(EXTENDED_OFFER)
    }
}

fn after_nul(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes.iter();
    rest.find(|&&byte| byte == 0);
    rest.as_slice()
}

fn next_field(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes.iter();
    match rest.find(|&&byte| matches!(byte, 0 | b' ')) {
        Some(b' ') => rest.as_slice(),
        _ => &[],
    }
}

/// Reads digits up to a space or NUL. Digits that run into the end of the block may have been
/// cut short, so they count as absent.
#[inline]
fn read_number(field: &[u8], mut radix: u32) -> Result<Option<u64>, NotANumber> {
    let (mut value, mut has_digits) = (0_u64, false);
    for &byte in field {
        match byte {
            0 | b' ' => return Ok(has_digits.then_some(value)),
            b'x' | b'X' if has_digits && value == 0 => (radix, has_digits) = (16, false),
            _ => {
                let digit = char::from(byte).to_digit(16).filter(|&digit| digit < radix);
                let mut sum = u64::from(digit.ok_or(NotANumber)?);
                for _ in 0..radix {
                    sum = sum.checked_add(value).ok_or(NotANumber)?;
                }
                (value, has_digits) = (sum, true);
            }
        }
    }
    Ok(None)
}
