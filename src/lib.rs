//! Sans-IO YMODEM and XMODEM: a [`Sender`] and a [`Receiver`] that take bytes and time, and tell
//! you what to do next. They never allocate, block or panic.
//!
//! ```
//! use ymodem_core::receiver::{Action, Config, Receiver};
//! # use std::{error::Error, io::{Result as IoResult, Write}};
//! # trait Uart: Write { fn read_for(&mut self, buf: &mut [u8], ms: u32) -> IoResult<usize>; }
//! # fn now_ms() -> u32 { 0 }
//! # fn run(port: &mut impl Uart, store: &mut impl Write) -> Result<(), Box<dyn Error>> {
//!
//! let mut rx = Receiver::new(Config::new());
//! let (mut buf, mut input) = ([0; 64], &[][..]);
//! loop {
//!     match rx.poll(now_ms(), &mut input)? {
//!         Action::Transmit(t) => { let n = port.write(t.bytes())?; t.sent(n) }
//!         Action::FileStart(f) => f.accept(),
//!         Action::Data(d) => { store.write_all(d.bytes())?; d.commit() } // only now the ACK
//!         Action::FileEnd(e) => { store.flush()?; e.commit() }
//!         Action::Wait { ms } => { let n = port.read_for(&mut buf, ms)?; input = &buf[..n] }
//!         Action::Done => break,
//!     }
//! }
//! # Ok(()) }
//! ```
//!
//! Most programs need no loop of their own. For a bootloader, start with
//! [the flash sink](manual::firmware), and on a PC with [the drivers](manual::hosts).
//! [The run loop](manual::run_loop) explains the one above. Before you boot what arrived, read the
//! [limits](manual::limits).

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
