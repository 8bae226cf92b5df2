//! What the two machines have in common.

mod error;
mod limits;
mod progress;
mod timer;
mod transmit;

pub use error::{Awaited, Error};
pub(crate) use limits::Limits;
pub use progress::Progress;
pub(crate) use progress::Tally;
pub(crate) use timer::Timer;
pub use transmit::Transmit;
