//! The drivers, over the faulty line and over ports that misbehave as their traits allow.

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "embedded-io-async")]
mod async_hals;
#[cfg(feature = "embedded-io")]
mod blocking_hals;
mod check_file;
mod device;
mod drain;
#[cfg(any(feature = "embedded-io", feature = "embedded-io-async"))]
mod embedded;
mod files;
#[cfg(any(feature = "embedded-storage", feature = "embedded-storage-async"))]
mod flash;
mod folder;
mod hand_over;
mod io_port;
mod memory;
mod memory_sinks;
mod pacing;
mod peer_text;
mod reads;
mod recipes;
mod retries;
mod second_use;
#[cfg(target_os = "linux")]
mod serial;
mod shared_folder;
#[cfg(feature = "tokio")]
mod tokio_port;
#[cfg(feature = "tokio")]
mod tokio_second_use;
mod verified;
mod watch;
