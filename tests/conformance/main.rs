//! The conformance suite. It needs nothing but Rust, and runs in virtual time.

#[path = "../support/mod.rs"]
mod support;

mod any_input;
mod contents;
mod echo;
mod exhaustive;
#[cfg(feature = "extended-blocks")]
mod extended;
mod foreign;
mod known_limits;
mod limits;
mod listening_receiver;
mod listening_sender;
mod promises;
mod prompts;
mod properties;
mod receiver_rules;
mod requests;
mod sender_rules;
mod sizes;
mod slow_erase;
mod snapshot;
mod soak;
mod strategies;
mod streaming;
mod surplus_acks;
mod timing;
mod transcripts;
mod wire;
mod xmodem;
