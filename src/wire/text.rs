//! What shares the line with the protocol: text, and glitch bytes.

use super::BACKSPACE;

/// Starts a colour code.
pub(crate) const ESC: u8 = 0x1B;

/// Whether a console could have printed this byte: ASCII, with its line ends and colour codes.
#[inline]
pub(crate) fn is_text(byte: u8) -> bool {
    matches!(byte, BACKSPACE..=b'\r' | ESC | b' '..=b'~')
}

/// Whether this is a glitch byte: what a UART reads when an RS-485 driver turns on or off. A long
/// glitch gives 00, and a short one a byte above 7E with at least five ones.
pub(crate) fn is_glitch(byte: u8) -> bool {
    byte == 0 || (byte > b'~' && byte.count_ones() >= 5)
}
