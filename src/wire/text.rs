//! What shares the line with the protocol: text, and glitch bytes.

pub(crate) const ESC: u8 = 0x1B;

/// Whether a console could have printed this byte: ASCII, with its line ends and colour codes.
#[inline]
pub(crate) fn is_text(byte: u8) -> bool {
    matches!(byte, b'\x08'..=b'\r') | (byte == ESC) | matches!(byte, b' '..=b'~')
}

/// Whether this is a glitch byte: what a UART reads when an RS-485 driver turns on or off. A long
/// glitch gives 00, and a short one a byte above 7E with at least five ones.
#[inline(always)] // Saves flash in the C library, which holds both machines.
pub(crate) fn is_stray(byte: u8) -> bool {
    let set_lowest_zero = |byte: u8| byte | byte.wrapping_add(1);
    let has_five_ones = set_lowest_zero(set_lowest_zero(set_lowest_zero(byte))) == 0xFF;
    byte == 0 || byte > b'~' && has_five_ones
}
