//! Our machines against models of other people's.
//!
//! A test that fails lists its findings by peer and kind, with the shortest transcript of each.
//! `YMODEM_PEER=barebox` keeps to the pairings whose name holds that text. `YMODEM_SOAK` sets the
//! length of the soak, and makes the single faults exhaustive inside frames too.

mod book;
pub mod cases;
mod findings;
mod models;
mod properties;
mod quirks;
mod single_faults;
mod st_f1;
mod truth;
