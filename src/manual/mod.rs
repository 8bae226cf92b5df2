//! The manual. Read it in this order, or look up one page.
//!
//! 1. [Firmware](firmware)
//! 2. [UARTs](uarts)
//! 3. [Hosts](hosts)
//! 4. [The run loop](run_loop)
//! 5. [The `ymodem` tool](tool)
//! 6. [Checking a receiver](check)
//! 7. [Troubleshooting](troubleshooting)
//! 8. [The protocol](protocol)
//! 9. [Header dialects](headers)
//! 10. [Timeouts and tuning](timing)
//! 11. [Extended numbering](extended)
//! 12. [Limits](limits)
//! 13. [Peers](peers)

// A page ends in its links' targets for a checkout. `links.txt` gives those for rustdoc, where the
// first definition counts.
#[doc = include_str!("links.txt")]
#[doc = include_str!("run_loop.md")]
pub mod run_loop {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("firmware.md")]
pub mod firmware {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("uarts.md")]
pub mod uarts {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("hosts.md")]
pub mod hosts {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("tool.md")]
pub mod tool {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("check.md")]
pub mod check {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("troubleshooting.md")]
pub mod troubleshooting {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("protocol.md")]
pub mod protocol {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("headers.md")]
pub mod headers {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("timing.md")]
pub mod timing {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("extended.md")]
pub mod extended {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("limits.md")]
pub mod limits {}
#[doc = include_str!("links.txt")]
#[doc = include_str!("peers.md")]
pub mod peers {}

#[cfg(all(doctest, feature = "std", feature = "embedded-storage"))]
#[doc = include_str!("../../README.md")]
mod readme {}
