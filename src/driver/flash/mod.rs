//! NOR flash as a sink and a source. See [the manual](crate::manual::firmware).

mod error;
mod sectors;
mod sink;
mod source;
mod upload;

#[cfg(feature = "embedded-storage")]
#[path = "."]
mod blocking {
    use embedded_storage::nor_flash;

    use crate::driver::form::blocking as form;
    mod sink_calls;
    mod source_calls;
}

#[cfg(feature = "embedded-storage-async")]
#[path = "."]
mod asynchronous {
    use embedded_storage_async::nor_flash;

    use crate::driver::form::asynchronous as form;
    mod sink_calls;
    mod source_calls;
}

pub use error::FlashError;
pub use sink::FlashSink;
pub use source::FlashSource;

/// DMA wants whole words and, behind a data cache, whole cache lines.
#[repr(align(32))]
struct Aligned<const N: usize>([u8; N]);
