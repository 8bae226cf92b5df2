//! `loops.rs` is compiled twice, as blocking and as async code. Blocking on the async loop would
//! cost firmware far more flash and time.

#![allow(clippy::duplicate_mod, reason = "each copy is compiled with other macros and traits")]

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
pub(super) mod asynchronous;
pub(super) mod blocking;

use super::Error;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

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

/// Cancels a sender whose loop is cut short by a panic or a dropped future. It may not have got
/// the source's last read, so resuming could skip data.
struct SenderGuard<'a, M: ModeChoice<sender::Mode>>(&'a mut Sender<M>);

impl<M: ModeChoice<sender::Mode>> Drop for SenderGuard<'_, M> {
    fn drop(&mut self) {
        if self.0.close_status().is_none() {
            self.0.cancel();
        }
    }
}

/// The same for a receiver. One that has had no file yet can go on waiting.
struct ReceiverGuard<'a, M: ModeChoice<receiver::Mode>> {
    receiver: &'a mut Receiver<M>,
    has_file: bool,
}

impl<M: ModeChoice<receiver::Mode>> Drop for ReceiverGuard<'_, M> {
    fn drop(&mut self) {
        if self.has_file {
            self.receiver.cancel();
        }
    }
}
