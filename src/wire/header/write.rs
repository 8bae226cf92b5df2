//! Writes block 0.

use super::{EXTENDED_OFFER, SizeFormat};
use crate::wire::{Encoder, FileInfo, InvalidName};

const OCTAL: u32 = 8;

/// Writes a file's header, unpadded, into an empty encoder.
#[inline]
pub(crate) fn write(
    out: &mut Encoder,
    info: &FileInfo<'_>,
    format: SizeFormat,
    offers_extended: bool,
) -> Result<(), InvalidName> {
    info.check_length()?;
    write_bytes(out, info.name);
    out.push(0);
    if let (Some(size), Some(radix)) = (info.size, format.radix()) {
        write_number(out, size, radix);
        // ST's bootloader reads the size up to a space, so an mtime always follows.
        out.push(b' ');
        write_number(out, info.mtime.unwrap_or(0), OCTAL);
        if let Some(mode) = info.mode {
            out.push(b' ');
            write_number(out, mode.into(), OCTAL);
        }
    }
    out.push(0);
    if offers_extended {
        write_bytes(out, EXTENDED_OFFER);
    }
    Ok(())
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
