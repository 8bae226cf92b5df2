//! What the tool says: progress, the trace, summaries and advice.

pub mod advice;
pub mod describe;
pub mod exchange;
pub mod failure;
pub mod report;
pub mod screen;
pub mod trace;
