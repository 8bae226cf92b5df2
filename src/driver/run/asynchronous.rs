//! The loops, as async code.

use crate::driver::form::asynchronous as form;
use crate::driver::reads::Reads;
use crate::driver::watch::MaybeWatch;
use crate::driver::{AsyncSink as Sink, Error};
use crate::{ModeChoice, Receiver, receiver};

#[path = "drain.rs"]
mod drain;
#[path = "receive.rs"]
mod receive;
#[path = "send.rs"]
mod send;
#[path = "write.rs"]
pub(in crate::driver) mod write;

pub(in crate::driver) use {drain::drain, send::send};

/// A port, as the loops see it.
pub(in crate::driver) trait Link {
    type Error;
    type Reads: Reads;

    fn now_ms(&mut self) -> u32;

    /// Starts a read of at most `limit` bytes. One that an earlier call started may return more.
    /// With a wait of 0, the limit may be lowered to one byte.
    async fn read_up_to(
        &mut self,
        buf: &mut [u8],
        limit: usize,
        ms: u32,
    ) -> Result<usize, Self::Error>;

    async fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
}

/// The receiver's loop, which also tells the sink if its future is dropped.
pub(in crate::driver) async fn receive<L: Link, S: Sink>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    link: &mut L,
    sink: &mut S,
    watch: impl MaybeWatch,
) -> Result<(), Error<L::Error, S::Error>> {
    let guard = AbandonOnDrop(sink);
    let outcome = receive::receive(receiver, link, guard.0, watch).await;
    core::mem::forget(guard);
    outcome
}

struct AbandonOnDrop<'a, S: Sink>(&'a mut S);

impl<S: Sink> Drop for AbandonOnDrop<'_, S> {
    fn drop(&mut self) {
        // The sink may be what panicked, and a second panic would abort the process.
        #[cfg(feature = "std")]
        if std::thread::panicking() {
            return;
        }
        self.0.abandon_now();
    }
}
