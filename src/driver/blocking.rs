//! The blocking drivers.

use core::future::ready;
use core::pin::pin;
use core::task::{Context, Poll, Waker};

use super::async_storage::{AsyncSink, AsyncSource};
use super::run::{self, Link};
use super::watch::Unwatched;
use super::{Error, Watch};
use crate::sender::Close;
use crate::{FileInfo, ModeChoice, Receiver, Sender, receiver, sender};

/// A host has stack to spare and pays for each read; firmware is the other way round.
#[cfg(feature = "std")]
type Reads = super::reads::WholeFrames;
#[cfg(not(feature = "std"))]
type Reads = super::reads::Pieces<128>;

/// A byte stream with a clock. Any error ends the transfer.
pub trait Port {
    /// Why the port failed. The end of the stream is an error too.
    type Error;

    /// Milliseconds from any origin; they may wrap.
    fn now_ms(&mut self) -> u32;

    /// Returns bytes as soon as there are any, or 0 after `timeout_ms`. Returning 0 early is
    /// harmless; returning it late slows recovery. With a timeout of 0 it should not block.
    ///
    /// # Errors
    ///
    /// The port has failed or closed.
    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Self::Error>;

    /// Writes all of `bytes`, and leaves none in a buffer that waits for more.
    ///
    /// # Errors
    ///
    /// The port has failed or closed.
    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
}

/// The files that [`send`] sends. An error cancels the transfer.
pub trait Source {
    /// Why a file cannot be read.
    type Error;

    /// Moves to the next file, or returns `None` to end the batch.
    ///
    /// # Errors
    ///
    /// The file cannot be opened.
    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error>;

    /// Reads the file from `offset`, which follows on from the last read. A short read is fine,
    /// and 0 is the end.
    ///
    /// # Errors
    ///
    /// The file cannot be read.
    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error>;
}

/// Where [`receive`] puts files. The sender hears of each step only after it returns, and an
/// error cancels the transfer.
pub trait Sink {
    /// Why a file cannot be stored, or is refused.
    type Error;

    /// Gets ready for a file.
    ///
    /// # Errors
    ///
    /// The file is refused.
    fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error>;

    /// Stores the next piece of the file.
    ///
    /// # Errors
    ///
    /// The bytes cannot be stored.
    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Makes the whole file, of `size` bytes, final. If none was announced, it may end in padding.
    ///
    /// # Errors
    ///
    /// The file is refused, or cannot be made final.
    fn finish(&mut self, size: u64) -> Result<(), Self::Error>;

    /// The transfer has failed: drops the unfinished file, if there is one.
    fn abandon(&mut self) {}
}

/// Sends every file of `source`.
///
/// # Errors
///
/// Not every file was acknowledged. [`Sender::progress`] tells how many were.
pub fn send<P: Port + ?Sized, S: Source + ?Sized>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    port: &mut P,
    source: &mut S,
) -> Result<Close, Error<P::Error, S::Error>> {
    complete(run::send(sender, &mut Blocking(port), &mut Blocking(source), Unwatched))
}

/// [`send`], with a [`Watch`] that sees the progress and may cancel.
///
/// # Errors
///
/// Not every file was acknowledged.
pub fn send_watched<P: Port + ?Sized, S: Source + ?Sized>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    port: &mut P,
    source: &mut S,
    watch: &mut (impl Watch + ?Sized),
) -> Result<Close, Error<P::Error, S::Error>> {
    complete(run::send(sender, &mut Blocking(port), &mut Blocking(source), watch))
}

/// Receives a batch into `sink`. A batch may hold no file at all, or several.
///
/// # Errors
///
/// The batch did not reach its end. The files that `sink` has finished are whole.
pub fn receive<P: Port + ?Sized, S: Sink + ?Sized>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    port: &mut P,
    sink: &mut S,
) -> Result<(), Error<P::Error, S::Error>> {
    complete(run::receive(receiver, &mut Blocking(port), &mut Blocking(sink), Unwatched))
}

/// [`receive`], with a [`Watch`] that sees the progress and may cancel.
///
/// # Errors
///
/// The batch did not reach its end.
pub fn receive_watched<P: Port + ?Sized, S: Sink + ?Sized>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    port: &mut P,
    sink: &mut S,
    watch: &mut (impl Watch + ?Sized),
) -> Result<(), Error<P::Error, S::Error>> {
    complete(run::receive(receiver, &mut Blocking(port), &mut Blocking(sink), watch))
}

/// Runs a future that awaits nothing but [`Blocking`], and so ends on its first poll.
fn complete<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return output;
        }
    }
}

/// Makes each call at once, and returns its result as a future that is ready. An `async fn` would
/// bring a state machine of its own.
struct Blocking<'a, T: ?Sized>(&'a mut T);

impl<P: Port + ?Sized> Link for Blocking<'_, P> {
    type Error = P::Error;
    type Reads = Reads;

    fn now_ms(&mut self) -> u32 {
        self.0.now_ms()
    }

    fn read(
        &mut self,
        buf: &mut [u8],
        limit: usize,
        ms: u32,
    ) -> impl Future<Output = Result<usize, P::Error>> {
        ready(self.0.read(buf.get_mut(..limit).unwrap_or_default(), ms))
    }

    fn write_all(&mut self, bytes: &[u8]) -> impl Future<Output = Result<(), P::Error>> {
        ready(self.0.write_all(bytes))
    }
}

impl<S: Source + ?Sized> AsyncSource for Blocking<'_, S> {
    type Error = S::Error;

    fn next_file(&mut self) -> impl Future<Output = Result<Option<FileInfo<'_>>, S::Error>> {
        ready(self.0.next_file())
    }

    fn read(&mut self, at: u64, buf: &mut [u8]) -> impl Future<Output = Result<usize, S::Error>> {
        ready(self.0.read(at, buf))
    }
}

impl<S: Sink + ?Sized> AsyncSink for Blocking<'_, S> {
    type Error = S::Error;

    fn start(&mut self, info: FileInfo<'_>) -> impl Future<Output = Result<(), S::Error>> {
        ready(self.0.start(info))
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> impl Future<Output = Result<(), S::Error>> {
        ready(self.0.write(offset, bytes))
    }

    fn finish(&mut self, size: u64) -> impl Future<Output = Result<(), S::Error>> {
        ready(self.0.finish(size))
    }

    fn abandon(&mut self) -> impl Future<Output = ()> {
        self.0.abandon();
        ready(())
    }
}
