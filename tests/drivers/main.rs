//! The drivers, over the faulty line and over ports that misbehave as their traits allow.

#[path = "../support/mod.rs"]
mod support;

#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
mod embedded;
mod files;
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
mod flash;
mod folder;
mod io_port;
mod memory;
