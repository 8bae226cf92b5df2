//! The drivers, over the faulty line and over ports that misbehave as their traits allow.

#[path = "../support/mod.rs"]
mod support;

#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
mod embedded;
mod files;
mod folder;
mod io_port;
mod memory;
