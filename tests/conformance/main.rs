//! The conformance suite. It needs nothing but Rust, and runs in virtual time.

#[path = "../support/mod.rs"]
mod support;

mod exhaustive;
mod properties;
mod soak;
mod strategies;
