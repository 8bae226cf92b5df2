//! What the two machines have in common.

mod error;
mod limits;
mod mode;
mod progress;
mod setting;
mod step;
mod timer;
mod transmit;

pub use error::{Awaited, Error};
pub(crate) use limits::{Limits, unless_default};
pub use mode::{ModeChoice, PlainYmodem};
pub(crate) use mode::{Private, Sealed};
pub(crate) use progress::Counters;
pub use progress::Progress;
pub(crate) use setting::Setting;
pub(crate) use step::Step;
pub(crate) use timer::{FOREVER_MS, LONGEST_WAIT_MS, Timer};
pub use transmit::Transmit;
