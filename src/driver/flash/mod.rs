//! NOR flash as a sink and a source. See [the manual](crate::manual::firmware).

mod error;
mod sectors;
mod sink;
mod source;
mod upload;

pub use error::FlashError;
pub use sink::FlashSink;
pub use source::FlashSource;

/// DMA wants whole words and, behind a data cache, whole cache lines.
#[repr(align(32))]
struct Aligned<const N: usize>([u8; N]);
