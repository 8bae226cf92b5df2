//! The one loop of each machine, in `loops.rs`. That file is compiled twice, as blocking and as
//! async code. Polling the async loop to its end would cost firmware far more flash and time.

#![allow(clippy::duplicate_mod, reason = "each copy is compiled with other macros and traits")]

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
pub(super) mod asynchronous;
pub(super) mod blocking;

use super::Error;

/// Why a loop cancels its machine.
enum Stop<P, S> {
    Port(P),
    Storage(S),
    Watch,
}

/// A local failure is the cause only if it is what cancelled the machine.
fn first_cause<P, S>(error: crate::Error, stop: Option<Stop<P, S>>) -> Error<P, S> {
    match (error, stop) {
        (crate::Error::Cancelled, Some(Stop::Port(error))) => Error::Port(error),
        (crate::Error::Cancelled, Some(Stop::Storage(error))) => Error::Storage(error),
        _ => Error::Transfer(error),
    }
}
