//! The loops that join a machine to a port and its storage. Each is compiled in both
//! [forms](super::form).

#[cfg(any(feature = "embedded-io-async", feature = "tokio"))]
pub(super) mod asynchronous;
pub(super) mod blocking;

use super::Error;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

/// Moves the request that a drain has kept into `buf`, and tells how many bytes that is.
pub(super) fn hand_over(request: &mut Option<u8>, buf: &mut [u8]) -> usize {
    match (buf.first_mut(), *request) {
        (Some(first), Some(byte)) => {
            (*first, *request) = (byte, None);
            1
        }
        _ => 0,
    }
}

/// Why a loop has cancelled its machine.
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
