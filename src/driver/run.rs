//! The one loop of each machine. It is async; the blocking drivers never make it wait.

#![cfg_attr(
    not(any(feature = "embedded-io-async", feature = "embedded-storage-async")),
    expect(unreachable_pub)
)]
#![allow(async_fn_in_trait, reason = "like `embedded-io-async`, these do not promise `Send`")]

use super::Error;
use crate::sender::Close;
use crate::{FileInfo, ModeChoice, Receiver, Sender, receiver, sender};

/// No read is longer. At least the end block follows any byte of a file, so reads of this size
/// inside files, and of one byte between them, never take what follows the batch.
pub(super) const LONGEST_READ: usize = 128;

pub(super) trait Link {
    type Error;

    fn now_ms(&mut self) -> u32;

    /// Starts a read of at most `limit` bytes. One that an earlier call started may return more.
    async fn read(&mut self, buf: &mut [u8], limit: usize, ms: u32) -> Result<usize, Self::Error>;

    async fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
}

/// The async form of [`Source`](super::Source).
pub trait AsyncSource {
    /// Why a file cannot be read.
    type Error;

    /// Moves to the next file, or returns `None` to end the batch.
    async fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Self::Error>;

    /// Reads the file from `offset`, which follows on from the last read. 0 is the end.
    async fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Self::Error>;
}

/// The async form of [`Sink`](super::Sink).
pub trait AsyncSink {
    /// Why a file cannot be stored, or is refused.
    type Error;

    /// Gets ready for a file.
    async fn start(&mut self, info: FileInfo<'_>) -> Result<(), Self::Error>;

    /// Stores the next piece of the file.
    async fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Makes the whole file, of `size` bytes, final.
    async fn finish(&mut self, size: u64) -> Result<(), Self::Error>;

    /// The transfer has failed: drops the unfinished file, if there is one.
    async fn abandon(&mut self) {}
}

pub(super) async fn send<L: Link, S: AsyncSource>(
    sender: &mut Sender<impl ModeChoice<sender::Mode>>,
    link: &mut L,
    source: &mut S,
    buf: &mut [u8],
) -> Result<Close, Error<L::Error, S::Error>> {
    use sender::Action;

    if let Ok(Action::Done) = sender.poll(link.now_ms(), &mut &[][..]) {
        return Err(Error::AlreadyFinished);
    }
    let (mut input, mut failure, mut after_eot) = (&[][..], None, false);
    loop {
        let outcome = match sender.poll(link.now_ms(), &mut input) {
            Ok(Action::Transmit(transmit)) => {
                after_eot = transmit.bytes().len() == 1;
                let written = link.write_all(transmit.bytes()).await;
                transmit.sent_all();
                written.map_err(Error::Port)
            }
            Ok(Action::NextFile(next)) => {
                let file = source.next_file().await.map_err(Error::Storage);
                file.map(|file| match file {
                    Some(info) => next.send(info),
                    None => next.finish(),
                })
            }
            Ok(Action::Fill(mut fill)) => {
                let read = source.read(fill.offset(), fill.buf()).await;
                read.map(|count| fill.filled(count)).map_err(Error::Storage)
            }
            Ok(Action::Wait { ms }) => {
                let may_end = after_eot || sender.close_status().is_some();
                let read = link.read(buf, if may_end { 1 } else { buf.len() }, ms).await;
                input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                read.map(drop).map_err(Error::Port)
            }
            Ok(Action::Done) => return Ok(sender.close_status().unwrap_or(Close::Unconfirmed)),
            Err(error) => return Err(first_cause(error, failure)),
        };
        if let Err(error) = outcome {
            if let Some(close) = sender.close_status() {
                return Ok(close);
            }
            failure.get_or_insert(error);
            sender.cancel();
        }
    }
}

pub(super) async fn receive<L: Link, S: AsyncSink>(
    receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
    link: &mut L,
    sink: &mut S,
    buf: &mut [u8],
) -> Result<(), Error<L::Error, S::Error>> {
    use receiver::Action;

    if let Ok(Action::Done) = receiver.poll(link.now_ms(), &mut &[][..]) {
        return Err(Error::AlreadyFinished);
    }
    let (mut input, mut failure, mut in_file) = (&[][..], None, false);
    loop {
        let outcome = match receiver.poll(link.now_ms(), &mut input) {
            Ok(Action::Transmit(transmit)) => {
                let written = link.write_all(transmit.bytes()).await;
                transmit.sent_all();
                written.map_err(Error::Port)
            }
            Ok(Action::FileStart(file)) => {
                in_file = true;
                sink.start(file.info()).await.map(|()| file.accept()).map_err(Error::Storage)
            }
            Ok(Action::Data(data)) => {
                let written = sink.write(data.offset(), data.bytes()).await;
                written.map(|()| data.commit()).map_err(Error::Storage)
            }
            Ok(Action::FileEnd(end)) => {
                in_file = false;
                sink.finish(end.size()).await.map(|()| end.commit()).map_err(Error::Storage)
            }
            Ok(Action::Wait { ms }) => {
                let read = link.read(buf, if in_file { buf.len() } else { 1 }, ms).await;
                input = buf.get(..*read.as_ref().unwrap_or(&0)).unwrap_or_default();
                read.map(drop).map_err(Error::Port)
            }
            // Also if the last ACK could not be written: some senders leave without it.
            Ok(Action::Done) => return Ok(()),
            Err(error) => {
                sink.abandon().await;
                return Err(first_cause(error, failure));
            }
        };
        if let Err(error) = outcome {
            failure.get_or_insert(error);
            receiver.cancel();
        }
    }
}

/// A local failure is the cause only if it is what cancelled the machine.
fn first_cause<P, S>(error: crate::Error, local: Option<Error<P, S>>) -> Error<P, S> {
    local.filter(|_| error == crate::Error::Cancelled).unwrap_or(Error::Transfer(error))
}
