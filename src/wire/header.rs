//! Block 0: `name NUL size SP mtime SP mode NUL`, zero-filled.
//!
//! Numbers are converted by adding and shifting, because a 64-bit multiply or divide would link
//! routines larger than this module on a Cortex-M0.

use super::{Encoder, FileInfo};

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
    fn radix(self) -> Option<u8> {
        match self {
            Self::Decimal => Some(10),
            Self::Hex => Some(16),
            Self::Omitted => None,
        }
    }
}

/// Fills the encoder with a file's header or, given `None`, with the end of the batch.
#[inline]
pub(crate) fn write(
    out: &mut Encoder,
    info: Option<&FileInfo<'_>>,
    format: SizeFormat,
    offer_extended: bool,
) {
    out.clear();
    if let Some(info) = info {
        info.name.iter().for_each(|&byte| out.push(byte));
        out.push(0);
        if let (Some(size), Some(radix)) = (info.size, format.radix()) {
            write_number(out, size, radix);
            // ST's bootloader reads the size up to a space, so an mtime always follows.
            out.push(b' ');
            write_number(out, info.mtime.unwrap_or(0), 8);
            if let Some(mode) = info.mode {
                out.push(b' ');
                write_number(out, mode.into(), 8);
            }
        }
        out.push(0);
        if offer_extended {
            EXTENDED_OFFER.iter().for_each(|&byte| out.push(byte));
        }
    }
    out.pad(0, false);
}

fn write_number(out: &mut Encoder, mut value: u64, radix: u8) {
    let start = out.len();
    loop {
        // Long division: the quotient's bits enter `value` as the dividend's leave it.
        let mut digit = 0;
        for _ in 0..u64::BITS {
            digit = digit * 2 + (value >> 63) as u8;
            value <<= 1;
            if digit >= radix {
                digit -= radix;
                value += 1;
            }
        }
        // Digits come last first, so each one is passed in front of the others.
        let mut carried = if digit < 10 { b'0' + digit } else { b'a' - 10 + digit };
        for slot in out.tail(start) {
            carried = core::mem::replace(slot, carried);
        }
        out.push(carried);
        if value == 0 {
            return;
        }
    }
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
        match after_nul(self.0) {
            [b'0', b'x' | b'X', digits @ ..] if digits.first() > Some(&b' ') => {
                read_number(digits, 16)
            }
            digits => read_number(digits, radix),
        }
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

fn after_nul(mut bytes: &[u8]) -> &[u8] {
    while bytes.split_off_first().is_some_and(|&byte| byte != 0) {}
    bytes
}

fn next_field(mut bytes: &[u8]) -> &[u8] {
    loop {
        match bytes.split_off_first() {
            Some(b' ') => return bytes,
            Some(0) | None => return &[],
            Some(_) => {}
        }
    }
}

/// Reads digits up to a space or NUL. Digits that run into the end of the block may have been
/// cut short, so they count as absent.
fn read_number(field: &[u8], radix: u8) -> Result<Option<u64>, NotANumber> {
    let mut value = None;
    for &byte in field {
        if matches!(byte, 0 | b' ') {
            return Ok(value);
        }
        let digit = match byte {
            ..=b'9' => byte.wrapping_sub(b'0'),
            _ => (byte | 0x20).wrapping_sub(b'a').saturating_add(10),
        };
        if digit >= radix {
            return Err(NotANumber);
        }
        let mut sum = u64::from(digit);
        for _ in 0..radix {
            sum = sum.checked_add(value.unwrap_or(0)).ok_or(NotANumber)?;
        }
        value = Some(sum);
    }
    Ok(None)
}
