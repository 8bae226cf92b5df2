//! Storing an image in NOR flash. [The manual](crate::manual::firmware) has whole examples.

mod error;
mod sink;
mod upload;

pub use error::FlashError;
pub use sink::FlashSink;
