//! The drivers over tokio.

mod flushing;
mod link;
mod offload;

use std::io;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::Instant;

use crate::driver::run::asynchronous::{self as run, Link};
use crate::driver::watch::{MaybeWatch, Unwatched, Watched};
use crate::driver::{AsyncSink, AsyncSource, Drain, Error, Pacing, Watch};
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};
use link::TokioLink;
pub use offload::Offload;

/// The drivers over any `AsyncRead + AsyncWrite`, in a runtime whose timers are enabled.
///
/// [The manual](crate::manual::hosts) says when the futures are `Send`, and what dropping one does.
///
/// A read of 0 bytes is the end of the stream. A port that takes no bytes for 60 s has failed.
/// It is flushed at the end, and when 250 ms pass after a write with no other. That delay grows
/// if a flush blocks, and becomes 0 if the port proves to be buffered.
#[derive(Debug)]
pub struct TokioPort<T> {
    io: T,
    /// The clock's 0, set by the first transfer.
    origin: Option<Instant>,
    pacing: Pacing,
    /// What a drain has kept for the next transfer.
    kept_request: Option<u8>,
}

impl<T: AsyncRead + AsyncWrite + Unpin> TokioPort<T> {
    /// Wraps a port. [`tokio::io::join`] makes one of two halves.
    pub const fn new(io: T) -> Self {
        Self { io, origin: None, pacing: Pacing::new(), kept_request: None }
    }

    /// Slows its writes down. The port is then flushed before each pause.
    #[must_use]
    pub const fn pacing(mut self, pacing: Pacing) -> Self {
        self.pacing = pacing;
        self
    }

    /// The port, to use between transfers.
    pub const fn get_mut(&mut self) -> &mut T {
        &mut self.io
    }

    /// Gives the port back.
    pub fn into_inner(self) -> T {
        self.io
    }

    /// The async form of [`Console::drain`](crate::driver::Console::drain).
    pub async fn drain(&mut self, quiet_ms: u32) -> io::Result<()> {
        self.kept_request = run::drain(&mut TokioLink::new(self), Drain::new(quiet_ms)).await?;
        Ok(())
    }

    /// The async form of [`Console::type_command`](crate::driver::Console::type_command).
    pub async fn type_command(&mut self, command: &[u8]) -> io::Result<()> {
        let drain = Drain::after_typing(command, self.kept_request.take());
        let mut link = TokioLink::new(self);
        link.write_all(command).await?;
        link.flush().await?;
        self.kept_request = run::drain(&mut link, drain).await?;
        Ok(())
    }

    /// The async form of [`send`](crate::driver::send).
    pub async fn send<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
    ) -> Result<Close, Error<io::Error, S::Error>> {
        self.run_sender(sender, source, Unwatched).await
    }

    /// [`send`](Self::send), with a [`Watch`].
    pub async fn send_watched<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<Close, Error<io::Error, S::Error>> {
        self.run_sender(sender, source, Watched::sending(watch)).await
    }

    /// The async form of [`receive`](crate::driver::receive).
    pub async fn receive<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
    ) -> Result<(), Error<io::Error, S::Error>> {
        self.run_receiver(receiver, sink, Unwatched).await
    }

    /// [`receive`](Self::receive), with a [`Watch`].
    pub async fn receive_watched<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<(), Error<io::Error, S::Error>> {
        self.run_receiver(receiver, sink, Watched::receiving(watch)).await
    }

    async fn run_sender<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: impl MaybeWatch,
    ) -> Result<Close, Error<io::Error, S::Error>> {
        let mut link = TokioLink::new(self);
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
        let mut link = TokioLink::new(self);
        let outcome = run::receive(receiver, &mut link, sink, watch).await;
        link.end().await;
        outcome
    }
}
