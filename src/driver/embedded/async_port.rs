//! The drivers over `embedded-io-async`.

use core::pin::pin;

use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};

use super::async_link::{AsyncLink, read_chunk};
use super::{EmbeddedError, Half};
use crate::driver::run::asynchronous as run;
use crate::driver::watch::{MaybeWatch, Unwatched, Watched};
use crate::driver::{AsyncSink, AsyncSource, Drain, Error, Pacing, Watch};
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

/// The two halves of an async UART, with a delay and a millisecond clock.
///
/// A dropped read may lose bytes, so one that outlasts its wait goes on while we write. It is
/// dropped only when the transfer ends. [`EmbeddedError`] says which errors end a transfer.
pub struct AsyncPort<R, W, D, C> {
    pub(super) reader: R,
    pub(super) writer: W,
    pub(super) delay: D,
    pub(super) clock: C,
    pub(super) pacing: Pacing,
    /// What a drain has kept for the next transfer.
    pub(super) kept_request: Option<u8>,
}

describe!([R, W, D, C] AsyncPort<R, W, D, C> {});

impl<R: Read, W: Write, D: DelayNs, C: FnMut() -> u32>
    AsyncPort<Half<R, R::Error, W::Error>, Half<W, R::Error, W::Error>, D, C>
{
    /// [`new`](Self::new), for halves whose error types differ.
    pub const fn from_halves(reader: R, writer: W, delay: D, clock: C) -> Self {
        Self::new(Half::new(reader), Half::new(writer), delay, clock)
    }
}

impl<R: Read, W: Write<Error = R::Error>, D: DelayNs, C: FnMut() -> u32> AsyncPort<R, W, D, C> {
    /// `clock` returns milliseconds from any origin; they may wrap.
    pub const fn new(reader: R, writer: W, delay: D, clock: C) -> Self {
        Self { reader, writer, delay, clock, pacing: Pacing::new(), kept_request: None }
    }

    /// Slows its writes down.
    #[must_use]
    pub const fn pacing(mut self, pacing: Pacing) -> Self {
        self.pacing = pacing;
        self
    }

    /// The reader and the writer, to use between transfers.
    pub const fn get_mut(&mut self) -> (&mut R, &mut W) {
        (&mut self.reader, &mut self.writer)
    }

    /// Gives the parts back.
    pub fn into_inner(self) -> (R, W, D, C) {
        (self.reader, self.writer, self.delay, self.clock)
    }

    /// The async form of [`Console::drain`](crate::driver::Console::drain).
    pub async fn drain(&mut self, quiet_ms: u32) -> Result<(), EmbeddedError<R::Error>> {
        let request = {
            let reading = pin!(None);
            run::drain(&mut AsyncLink::new(self, reading, read_chunk), Drain::new(quiet_ms)).await?
        };
        self.kept_request = request;
        Ok(())
    }

    /// The async form of [`Console::type_command`](crate::driver::Console::type_command).
    pub async fn type_command(&mut self, command: &[u8]) -> Result<(), EmbeddedError<R::Error>> {
        let drain = Drain::after_typing(command, self.kept_request.take());
        let request = {
            let reading = pin!(None);
            let mut link = AsyncLink::new(self, reading, read_chunk);
            link.transmit(command).await?;
            run::drain(&mut link, drain).await?
        };
        self.kept_request = request;
        Ok(())
    }

    /// The async form of [`send`](crate::driver::send).
    pub async fn send<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
    ) -> Result<Close, Error<EmbeddedError<R::Error>, S::Error>> {
        self.run_sender(sender, source, Unwatched).await
    }

    /// [`send`](Self::send), with a [`Watch`].
    pub async fn send_watched<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<Close, Error<EmbeddedError<R::Error>, S::Error>> {
        self.run_sender(sender, source, Watched::sending(watch)).await
    }

    /// The async form of [`receive`](crate::driver::receive).
    pub async fn receive<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
    ) -> Result<(), Error<EmbeddedError<R::Error>, S::Error>> {
        self.run_receiver(receiver, sink, Unwatched).await
    }

    /// [`receive`](Self::receive), with a [`Watch`].
    pub async fn receive_watched<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
        watch: &mut (impl Watch + ?Sized),
    ) -> Result<(), Error<EmbeddedError<R::Error>, S::Error>> {
        self.run_receiver(receiver, sink, Watched::receiving(watch)).await
    }

    async fn run_sender<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
        watch: impl MaybeWatch,
    ) -> Result<Close, Error<EmbeddedError<R::Error>, S::Error>> {
        let reading = pin!(None);
        run::send(sender, &mut AsyncLink::new(self, reading, read_chunk), source, watch).await
    }

    async fn run_receiver<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
        watch: impl MaybeWatch,
    ) -> Result<(), Error<EmbeddedError<R::Error>, S::Error>> {
        let reading = pin!(None);
        run::receive(receiver, &mut AsyncLink::new(self, reading, read_chunk), sink, watch).await
    }
}
