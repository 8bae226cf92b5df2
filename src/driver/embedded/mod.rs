//! Ports over `embedded-io` and `embedded-io-async`.

#[cfg(feature = "embedded-io-async")]
mod async_link;
#[cfg(feature = "embedded-io-async")]
mod async_port;
#[cfg(feature = "embedded-io")]
mod blocking_port;
mod error;
mod halves;

#[cfg(feature = "embedded-io")]
use embedded_io as io;
#[cfg(not(feature = "embedded-io"))]
use embedded_io_async as io;

pub use error::EmbeddedError;
pub use halves::HalfError;
#[cfg(feature = "embedded-io-async")]
pub use {async_port::AsyncPort, halves::asynchronous::Half};
#[cfg(feature = "embedded-io")]
pub use {blocking_port::EmbeddedPort, halves::blocking::Halves};

/// How long a port may take no bytes.
const WRITE_TIMEOUT_MS: u32 = 60_000;

/// The start of `bytes`, for one write. Some UARTs take all of a write or none, and two
/// pieces fit a 64-byte buffer.
fn first_piece(bytes: &[u8]) -> &[u8] {
    bytes.get(..32).unwrap_or(bytes)
}
