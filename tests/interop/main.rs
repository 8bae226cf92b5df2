//! Real processes in real time: the `ymodem` tool alone, and against peers that nobody here wrote.
//!
//! Tests that need a peer, or take seconds, are ignored unless asked for. `.ci/run` installs the
//! peers and runs `cargo test --all-features --test interop -- --ignored`.

#![cfg(target_os = "linux")]

#[path = "../support/mod.rs"]
mod support;

mod busybox;
mod causes;
mod check;
mod device_text;
mod expect;
mod files;
mod firmware;
mod harness;
mod lines;
mod lrzsz;
mod manners;
mod pins;
mod pypi;
mod qemu;
mod quirks;
mod retries;
mod session;
mod slow_erase;
mod telnet;
mod tool;
mod u_boot;
mod until;
