//! The simulated line and what runs on it. The tests, the benchmarks and the loopback example
//! share it.

#![allow(dead_code, reason = "each user of this module needs a different part")]

pub mod apps;
pub mod chaos;
#[path = "../../examples/ymodem/messages/describe.rs"]
pub mod describe;
pub mod draw;
pub mod end;
pub mod everyday;
pub mod judge;
pub mod line;
pub mod outcome;
pub mod parallel;
pub mod peers;
pub mod place;
pub mod ports;
pub mod protocol;
pub mod reference;
pub mod rng;
pub mod scenario;
pub mod script;
pub mod trouble;

/// What nearly every scripted test needs.
#[allow(unused_imports, reason = "as above")]
pub mod prelude {
    pub use ymodem_core::{Awaited, Error, SizeFormat, receiver, sender};

    pub use super::apps::{App, File, receiver_config, sender_config};
    pub use super::judge::{Verdict, has_delivered, judge, reduce_to_cause};
    pub use super::line::{At, Echo, Fault, Link, MS, Mishap, Way};
    pub use super::outcome::Outcome;
    pub use super::protocol::Protocol;
    pub use super::reference::*;
    pub use super::rng::random_bytes;
    pub use super::scenario::{Scenario, block_of_file};
    pub use super::script::{DOUBT, SETTLE, SOON, Script};
}
