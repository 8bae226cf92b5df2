//! The simulated line and what runs on it. The tests, the benchmarks and the loopback example
//! share it.

#![allow(dead_code, reason = "each user of this module needs a different part")]

pub mod apps;
#[path = "../../examples/ymodem/describe.rs"]
pub mod describe;
pub mod line;
pub mod pair;
pub mod ports;
pub mod reference;
pub mod rng;
pub mod script;
pub mod verdict;
