//! The drivers over tokio.

mod flushing;
mod link;
mod offload;

use std::io;

use tokio::io::{AsyncRead, AsyncWrite};

use crate::driver::run::asynchronous as run;
use crate::driver::watch::{MaybeWatch, Unwatched};
use crate::driver::{AsyncSink, AsyncSource, Error, Watch};
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};
use link::TokioLink;
pub use offload::Offload;

/// The drivers over any `AsyncRead + AsyncWrite`, in a runtime whose timers are enabled.
///
/// Their futures are `Send` if the port, the storage and the watch are. Dropping one abandons the
/// sink's unfinished file, but cannot tell the peer; a [`Watch`] cancels both.
///
/// A read of 0 bytes is the end of the stream. A port that takes no bytes for 60 s has failed.
/// It is flushed only when the peer's silence calls for it, and at the end, because a serial
/// port's flush blocks the thread. To keep the port, pass `&mut port`.
#[derive(Debug)]
pub struct TokioPort<T> {
    io: T,
}

impl<T: AsyncRead + AsyncWrite + Unpin> TokioPort<T> {
    /// Wraps a port that is already set up. [`tokio::io::join`] makes one of two halves.
    pub const fn new(io: T) -> Self {
        Self { io }
    }

    /// Sends every file of `source`, as [`send`](crate::driver::send) does.
    ///
    /// # Errors
    ///
    /// Not every file was acknowledged.
    pub async fn send<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
    ) -> Result<Close, Error<io::Error, S::Error>> {
        self.run_sender(sender, source, Unwatched).await
    }

    /// [`send`](Self::send), with a [`Watch`] that sees the progress and may cancel.
    ///
    /// # Errors
    ///
    /// Not every file was acknowledged.
    pub async fn send_watched<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<Close, Error<io::Error, S::Error>> {
        self.run_sender(sender, source, watch).await
    }

    /// Receives a batch into `sink`, as [`receive`](crate::driver::receive) does.
    ///
    /// # Errors
    ///
    /// The batch did not reach its end.
    pub async fn receive<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
    ) -> Result<(), Error<io::Error, S::Error>> {
        self.run_receiver(receiver, sink, Unwatched).await
    }

    /// [`receive`](Self::receive), with a [`Watch`] that sees the progress and may cancel.
    ///
    /// # Errors
    ///
    /// The batch did not reach its end.
    pub async fn receive_watched<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<(), Error<io::Error, S::Error>> {
        self.run_receiver(receiver, sink, watch).await
    }

    async fn run_sender<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: impl MaybeWatch,
    ) -> Result<Close, Error<io::Error, S::Error>> {
        let mut link = TokioLink::new(&mut self.io);
        let outcome = run::send(sender, &mut link, source, watch).await;
        link.end().await;
        outcome
    }

    async fn run_receiver<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
        watch: impl MaybeWatch,
    ) -> Result<(), Error<io::Error, S::Error>> {
        let mut link = TokioLink::new(&mut self.io);
        let outcome = run::receive(receiver, &mut link, sink, watch).await;
        link.end().await;
        outcome
    }
}
