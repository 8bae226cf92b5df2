//! Sans-IO YMODEM.

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unreachable_pub)]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used)]

#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod describe;

#[cfg(any(feature = "std", feature = "embedded-io", feature = "embedded-io-async"))]
pub mod driver;
mod machine;
pub mod receiver;
pub mod sender;
pub mod wire;

pub use machine::{Awaited, Classic, Error, ModeChoice, Progress, Transmit};
pub use receiver::Receiver;
pub use sender::Sender;
#[cfg(feature = "extended-blocks")]
pub use wire::Numbering;
pub use wire::{FileInfo, InvalidName, SizeFormat};
