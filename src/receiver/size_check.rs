//! Holds a file's data against the size in its header.
//!
//! Whatever lies past the size in the last block is dropped as padding. That is a trap if the
//! sender writes its sizes in hexadecimal and we read them as decimal:
//!
//! ```text
//! header     "app.bin" NUL "400"    it means 1,024 bytes, and we read 400
//! block 1    1,024 bytes of data    we would keep 400, and report success
//! ```
//!
//! A larger file gives itself away with a whole block too many. For one that ends in its first
//! 1,024 bytes, we look whether the data end just where the size in hexadecimal would have them.

use super::protocol::{Fit, Size};
use crate::machine::Counters;
use crate::wire::{LONG_BLOCK, PAD, header};

#[derive(Clone)]
pub(super) struct SizeCheck {
    /// How much longer the file would be if its size were hexadecimal. It is 0 for a larger file,
    /// which needs no such check.
    extra_if_hex: u16,
}

impl SizeCheck {
    pub(super) const NONE: Self = Self { extra_if_hex: 0 };

    pub(super) fn new(size: Option<header::SizeField>) -> Self {
        match size {
            Some(size) if size.bytes < LONG_BLOCK as u64 => {
                Self { extra_if_hex: size.read_as_hex.saturating_sub(size.bytes as u16) }
            }
            _ => Self::NONE,
        }
    }

    /// What `block` would be to the file, if it is the next one.
    pub(super) fn fit(&self, block: &[u8], counters: &Counters) -> Fit {
        let within_file = counters.within_file(block.len());
        let past_end = block.get(within_file..).unwrap_or_default();
        // Whatever byte the sender pads with, it is the last one.
        let Some(&padding) = past_end.last() else { return Fit::Data };
        let before_padding =
            past_end.iter().rposition(|&byte| byte != padding).map_or(0, |last| last + 1);

        if within_file == 0 {
            let is_all_padding = before_padding == 0 && padding == PAD;
            return if is_all_padding { Fit::Padding } else { Fit::Excess };
        }
        // Some senders leave stale bytes behind the data, so these prove nothing unless they end
        // just where a hexadecimal size would: at the padding, or with none at the block's end. A
        // single such byte is CP/M's mark for the end of a file.
        let extra_if_hex = usize::from(self.extra_if_hex);
        let ends_as_hex = before_padding == extra_if_hex || past_end.len() == extra_if_hex;
        if before_padding > 1 && ends_as_hex { Fit::Excess } else { Fit::Data }
    }

    /// How long the file has turned out to be at least, after `block` was a [`Fit::Excess`].
    pub(super) fn size_with_excess(&self, block: &[u8], counters: &Counters) -> u64 {
        let data_len = match counters.within_file(block.len()) {
            0 => block.len(),
            within_file => within_file + usize::from(self.extra_if_hex),
        };
        counters.offset().wrapping_add(data_len as u64)
    }
}

/// How the data so far compare with the size.
pub(super) fn size_so_far(counters: &Counters) -> Size {
    match counters.remaining() {
        None => Size::Unknown,
        Some(0) => Size::Reached,
        Some(_) => Size::Short,
    }
}
