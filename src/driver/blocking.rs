//! The blocking drivers.

use super::run::blocking as run;
use super::watch::{Unwatched, Watched};
use super::{Error, Watch};
use crate::sender::Close;
use crate::{FileInfo, ModeChoice, Receiver, Sender, receiver, sender};

/// A byte stream with a clock.
///
/// Any error ends the transfer, though the driver still tries to write the cancel. A transfer whose
/// files have all been delivered by then may succeed anyway.
pub trait Port {
    /// Why the port failed. The end of the stream is an error too.
    type Error;

    /// Milliseconds from any origin; they may wrap.
    fn now_ms(&mut self) -> u32;

    /// Returns bytes as soon as there are any, or 0 after `timeout_ms`. Returning 0 early is
    /// harmless; returning it late slows recovery. With a timeout of 0 it should not block.
    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Self::Error>;

    /// Writes and flushes all of `bytes`. They need not have left the wire when it returns.
    ///
    /// They are one whole frame, reply, cancel or typed command, unless [`Paced`](super::Paced) has
    /// split that.
    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
}

/// The files that [`send`] sends. An error cancels the transfer.
pub trait Source {
    /// Why a file cannot be read.
    type Error;

    /// Goes back to before the first file. The drivers call this at the start of each batch.
    ///
    /// The default does nothing, so a retry would leave out the files already given. Implement
    /// it if the source may be used twice, and forward it if you wrap another source.
    fn begin_batch(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The next file, or `None` to end the batch.
    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error>;

    /// Fails if that file can no longer be sent as it was described. The drivers call this just
    /// before they send its header, which may be long after `next_file`, and makes a device erase.
    /// In XMODEM that is before its first block, which has been read by then. Forward it if you
    /// wrap another source.
    fn check_file(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Reads the file from `offset`, where the last read ended. A short read is fine,
    /// and 0 is the end. `buf` is never empty, and never reaches past the file's announced size.
    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error>;
}

/// Where [`receive`] puts files. Each step is acknowledged only after it returns, and an
/// error cancels the transfer.
pub trait Sink {
    /// Why a file cannot be stored, or is refused.
    type Error;

    /// Forgets the last batch. The drivers call this at the start of each one. Forward it if you
    /// wrap another sink.
    fn begin_batch(&mut self) {}

    /// Whether `start` will take this file, but may need more than a few seconds to. The drivers
    /// then [acknowledge](receiver::FileStart::acknowledge) its header first, so that the sender
    /// keeps waiting. Forward it if you wrap another sink.
    fn starts_slowly(&self, info: FileInfo<'_>) -> bool {
        let _ = info;
        false
    }

    /// Gets ready for a file, or refuses it.
    fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error>;

    /// Stores the next piece of the file. The drivers give a block at a time: 128 or 1024 bytes, or
    /// fewer at the file's end.
    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Makes the whole file, of `size` bytes, final. If none was announced, it may end in padding.
    fn finish(&mut self, size: u64) -> Result<(), Self::Error>;

    /// The transfer has failed: drops any unfinished file. Forward it if you wrap another sink.
    fn abandon(&mut self) {}
}

/// Sends every file of `source`.
///
/// # Errors
///
/// Not every file was acknowledged, or the receiver then cancelled or showed that it had lost its
/// place. [`Sender::progress`] tells how many were.
pub fn send<P: Port + ?Sized, S: Source + ?Sized>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    port: &mut P,
    source: &mut S,
) -> Result<Close, Error<P::Error, S::Error>> {
    run::send(sender, port, source, Unwatched)
}

/// [`send`], with a [`Watch`].
pub fn send_watched<P: Port + ?Sized, S: Source + ?Sized>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    port: &mut P,
    source: &mut S,
    watch: &mut (impl Watch + ?Sized),
) -> Result<Close, Error<P::Error, S::Error>> {
    run::send(sender, port, source, Watched::sending(watch))
}

/// Receives a batch into `sink`. It may hold no file, or several.
///
/// A loop of your own may have begun the batch, if it used this sink and the port's clock, and has
/// no input left over.
///
/// # Errors
///
/// The batch did not reach its end. The files that `sink` has finished are whole.
pub fn receive<P: Port + ?Sized, S: Sink + ?Sized>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    port: &mut P,
    sink: &mut S,
) -> Result<(), Error<P::Error, S::Error>> {
    run::receive(receiver, port, sink, Unwatched)
}

/// [`receive`], with a [`Watch`].
pub fn receive_watched<P: Port + ?Sized, S: Sink + ?Sized>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    port: &mut P,
    sink: &mut S,
    watch: &mut (impl Watch + ?Sized),
) -> Result<(), Error<P::Error, S::Error>> {
    run::receive(receiver, port, sink, Watched::receiving(watch))
}
