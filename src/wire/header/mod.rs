//! Block 0, the header that names a file.
//!
//! ```text
//! foo.c NUL 4196 SP 3314742513 SP 100644 NUL X16 NUL 00 00 ...
//! name      size    mtime         mode       offer
//! ```
//!
//! All but the name may be missing. The mtime and the mode are octal. A header with an empty name
//! is the end block, which ends the batch.

mod read;
mod write;

pub(crate) use read::{Header, SizeField};
pub(crate) use write::write;

/// Offers 16-bit block numbers. It stands behind the fields' NUL, where other receivers stop.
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
    /// `None` if there is no size to read or write.
    fn radix(self) -> Option<u32> {
        match self {
            Self::Decimal => Some(10),
            Self::Hex => Some(16),
            Self::Omitted => None,
        }
    }
}
