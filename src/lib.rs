//! Sans-IO YMODEM and XMODEM: a [`Sender`] and a [`Receiver`] that take bytes and time, and tell
//! you what to do next. They never allocate, block or panic.
//!
//! Most programs let a [`driver`] run them. This one loads an image into RAM:
//!
//! ```
//! use ymodem_core::Receiver;
//! use ymodem_core::driver::{self, Port, SliceSink, Verified};
//!
//! /// Returns the image's length if `ram` now holds one that `is_genuine`.
//! fn load(port: &mut impl Port, ram: &mut [u8], is_genuine: fn(&[u8]) -> bool) -> Option<u64> {
//!     let mut sink = Verified::new(SliceSink::new(ram), |ram, _| ram.image().is_some_and(is_genuine));
//!     // A batch can succeed with no file, or fail after a good one. So ask the sink.
//!     let _ = driver::receive(&mut Receiver::default(), port, &mut sink);
//!     sink.image_len()
//! }
//! ```
//!
//! For a bootloader, start with [the firmware page](manual::firmware) of the [`manual`], and on a
//! PC with [the page for hosts](manual::hosts). [The run loop](manual::run_loop) shows how to drive
//! a machine yourself. Before you boot what arrived, read the [limits](manual::limits).

#![no_std]
#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![warn(missing_docs, missing_debug_implementations, unreachable_pub)]
#![warn(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[cfg(any(test, feature = "std"))]
extern crate std;

#[macro_use]
mod describe;

pub mod driver;
mod machine;
#[cfg(any(doc, doctest))]
pub mod manual;
pub mod receiver;
pub mod sender;
// It needs the machines' private parts, so it cannot be a test target of its own.
#[cfg(test)]
#[path = "../tests/states/mod.rs"]
mod states;
pub mod wire;

pub use machine::{Awaited, Error, ModeChoice, PlainYmodem, Progress, Transmit};
pub use receiver::Receiver;
pub use sender::Sender;
#[cfg(feature = "extended-blocks")]
pub use wire::Numbering;
pub use wire::{FileInfo, InvalidName, SizeFormat};
