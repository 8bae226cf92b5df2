//! The conformance suite. It needs nothing but Rust, and runs in virtual time.
//!
//! The long searches are `#[ignore]`d: add `-- --ignored` to run them.

#[path = "../support/mod.rs"]
mod support;

mod any_input;
mod contents;
mod echo;
mod excuses;
mod exhaustive;
#[cfg(feature = "extended-blocks")]
mod extended;
mod foreign;
mod known_limits;
mod limits;
mod listening_receiver;
mod listening_sender;
mod pairings;
mod promises;
mod prompts;
mod properties;
mod property;
mod receiver_rules;
mod requests;
mod sender_rules;
mod shortfall;
mod sizes;
mod slow_erase;
mod slow_senders;
mod snapshot;
mod soak;
mod streaming;
mod surplus_acks;
mod timing;
mod transcripts;
mod wire;
mod xmodem;
