//! The C interface. `include/ymodem.h` is generated from the public items, comments included.
//!
//! # Safety
//!
//! Every function has the same contract, which `cbindgen.toml` puts at the top of the header: a
//! pointer is NULL or valid for what its type and length say, none points into the machine that
//! it is passed with, and a machine is in one call at a time.

#![no_std]
#![allow(non_camel_case_types, reason = "types have the names that C sees")]
#![allow(clippy::missing_safety_doc, reason = "the contract is given once, above")]
#![warn(clippy::undocumented_unsafe_blocks)]
#![warn(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

pub mod action;
#[cfg(all(target_arch = "arm", target_os = "none"))]
mod arm_runtime;
pub mod config;
pub mod drain;
pub mod file;
/// cbindgen:ignore
mod in_place;
pub mod mode;
pub mod progress;
pub mod receiver;
pub mod result;
pub mod sender;
mod slot;

/// Required of a static library, but never linked: `check.sh` proves that nothing reaches it.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
