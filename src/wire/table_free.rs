//! The CRC without a table. On a Cortex-M0 this takes less code than a loop over the bits.

/// Divides by x¹⁶ + x¹² + x⁵ + 1, a byte at a time.
#[inline(always)]
pub(super) fn step(crc: u16, byte: u8) -> u16 {
    let top = (crc >> 8) ^ u16::from(byte);
    // The x¹² term feeds the quotient's high nibble back into its low one.
    let quotient = top ^ (top >> 4);
    (crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient
}
