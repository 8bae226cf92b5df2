//! Writes block 0.

use super::{EXTENDED_OFFER, SizeFormat};
use crate::wire::{Encoder, FileInfo, InvalidName};

const OCTAL: u32 = 8;

/// What follows the size.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extras {
    MtimeAndMode,
    /// The mtime is 0. lrzsz needs the mode to keep an upper-case name as it is.
    Mode,
    /// A space and an mtime of 0, as ST's bootloader reads the size up to a space.
    Space,
    None,
}

/// Writes a file's header, unpadded, into the encoder.
///
/// Some devices refuse a 1K header. So it leaves out what it must to fit a short one, unless even
/// the name and the size do not.
#[inline]
pub(crate) fn write(
    out: &mut Encoder,
    info: &FileInfo<'_>,
    format: SizeFormat,
    offers_extended: bool,
) -> Result<(), InvalidName> {
    info.check_length()?;
    // The last try is for a header that is long in any case, and so has room for everything.
    const TRIES: &[Extras] =
        &[Extras::MtimeAndMode, Extras::Mode, Extras::Space, Extras::None, Extras::MtimeAndMode];
    for &extras in TRIES {
        out.clear();
        write_with(out, info, format, extras, offers_extended);
        if !out.is_long() {
            break;
        }
    }
    Ok(())
}

fn write_with(
    out: &mut Encoder,
    info: &FileInfo<'_>,
    format: SizeFormat,
    extras: Extras,
    offers_extended: bool,
) {
    write_bytes(out, info.name);
    out.push(0);
    if let (Some(size), Some(radix)) = (info.size, format.radix()) {
        write_number(out, size, radix);
        if extras != Extras::None {
            let mtime = info.mtime.filter(|_| extras == Extras::MtimeAndMode);
            out.push(b' ');
            write_number(out, mtime.unwrap_or(0), OCTAL);
        }
        if let (Some(mode), Extras::MtimeAndMode | Extras::Mode) = (info.mode, extras) {
            out.push(b' ');
            write_number(out, mode.into(), OCTAL);
        }
    }
    out.push(0);
    if offers_extended {
        write_bytes(out, EXTENDED_OFFER);
    }
}

fn write_bytes(out: &mut Encoder, bytes: &[u8]) {
    for &byte in bytes {
        out.push(byte);
    }
}

/// A 64-bit number has at most 22 digits, which bounds the recursion.
fn write_number(out: &mut Encoder, value: u64, radix: u32) {
    let (leading_digits, last_digit) = divide(value, radix);
    if leading_digits != 0 {
        write_number(out, leading_digits, radix);
    }
    let digit = last_digit as u8;
    out.push(if digit < 10 { b'0' + digit } else { b'a' + (digit - 10) });
}

/// The quotient and the remainder, by long division. On a Cortex-M0, `/` and `%` would link
/// 1,400 B for a 64-bit number.
fn divide(mut dividend: u64, divisor: u32) -> (u64, u32) {
    let (mut quotient, mut remainder) = (0, 0);
    for _ in 0..u64::BITS {
        let top_bit = (dividend >> 63) as u32;
        dividend <<= 1;
        remainder = remainder * 2 + top_bit;
        quotient <<= 1;
        if remainder >= divisor {
            remainder -= divisor;
            quotient += 1;
        }
    }
    (quotient, remainder)
}
