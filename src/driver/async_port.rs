//! The drivers over `embedded-io-async`.

use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};

use super::run::{self, AsyncSink, AsyncSource, LONGEST_READ, Link};
use super::{EmbeddedError, Error};
use crate::sender::Close;
use crate::{ModeChoice, Receiver, Sender, receiver, sender};

/// Small, because a task holds a few copies.
const CHUNK: usize = LONGEST_READ / 4;

/// The two halves of an async UART, with a delay and a millisecond clock.
///
/// `embedded-io-async` does not promise that a dropped read loses nothing, so a read that
/// outlasts its wait is kept for the next one. That is why the halves are apart. Only when the
/// transfer ends can a read be dropped. To keep a part, pass a `&mut` to it.
pub struct AsyncPort<R, W, D, C> {
    reader: R,
    writer: W,
    delay: D,
    clock: C,
}

describe!([R, W, D, C] AsyncPort<R, W, D, C> {});

impl<R: Read, W: Write<Error = R::Error>, D: DelayNs, C: FnMut() -> u32> AsyncPort<R, W, D, C> {
    /// `clock` returns milliseconds from any origin; they may wrap.
    pub const fn new(reader: R, writer: W, delay: D, clock: C) -> Self {
        Self { reader, writer, delay, clock }
    }

    /// Sends every file of `source`, as [`send`](super::send) does.
    ///
    /// # Errors
    ///
    /// Not every file was acknowledged.
    pub async fn send<S: AsyncSource>(
        &mut self,
        sender: &mut Sender<impl ModeChoice<sender::Mode>>,
        source: &mut S,
    ) -> Result<Close, Error<EmbeddedError<R::Error>, S::Error>> {
        let reading = pin!(None);
        run::send(sender, &mut self.link(reading, read_chunk), source, &mut [0; CHUNK]).await
    }

    /// Receives a batch into `sink`, as [`receive`](super::receive) does.
    ///
    /// # Errors
    ///
    /// The batch did not reach its end.
    pub async fn receive<S: AsyncSink>(
        &mut self,
        receiver: &mut Receiver<impl ModeChoice<receiver::Mode>>,
        sink: &mut S,
    ) -> Result<(), Error<EmbeddedError<R::Error>, S::Error>> {
        let reading = pin!(None);
        run::receive(receiver, &mut self.link(reading, read_chunk), sink, &mut [0; CHUNK]).await
    }

    fn link<'a, 'p, F: Future<Output = Chunk<'a, R>>>(
        &'a mut self,
        reading: Pin<&'p mut Option<F>>,
        start_read: fn(&'a mut R, usize) -> F,
    ) -> AsyncLink<'a, 'p, F, R, W, D, C> {
        let Self { reader, writer, delay, clock } = self;
        AsyncLink {
            idle_reader: Some(reader),
            reading,
            start_read,
            poll_read: F::poll,
            writer,
            delay,
            clock,
        }
    }
}

/// A finished read, which hands the reader back.
struct Chunk<'a, R: Read> {
    reader: &'a mut R,
    bytes: [u8; CHUNK],
    result: Result<usize, R::Error>,
}

async fn read_chunk<R: Read>(reader: &mut R, limit: usize) -> Chunk<'_, R> {
    let mut bytes = [0; CHUNK];
    let result = reader.read(bytes.get_mut(..limit).unwrap_or_default()).await;
    Chunk { reader, bytes, result }
}

struct AsyncLink<'a, 'p, F, R: Read, W, D, C> {
    /// The reader is either here or in `reading`.
    idle_reader: Option<&'a mut R>,
    reading: Pin<&'p mut Option<F>>,
    start_read: fn(&'a mut R, usize) -> F,
    /// `F::poll`. As a bound on `F`, it would keep the compiler from seeing that a task is `Send`.
    poll_read: fn(Pin<&mut F>, &mut Context<'_>) -> Poll<Chunk<'a, R>>,
    writer: &'a mut W,
    delay: &'a mut D,
    clock: &'a mut C,
}

impl<F, R, W, D, C> Link for AsyncLink<'_, '_, F, R, W, D, C>
where
    R: Read,
    W: Write<Error = R::Error>,
    D: DelayNs,
    C: FnMut() -> u32,
{
    type Error = EmbeddedError<R::Error>;

    fn now_ms(&mut self) -> u32 {
        (self.clock)()
    }

    async fn read(&mut self, buf: &mut [u8], limit: usize, ms: u32) -> Result<usize, Self::Error> {
        if let Some(reader) = self.idle_reader.take() {
            self.reading.set(Some((self.start_read)(reader, limit)));
        }
        let mut timeout = pin!(self.delay.delay_ms(ms));
        let chunk = poll_fn(|context| {
            match self.reading.as_mut().as_pin_mut().map(|read| (self.poll_read)(read, context)) {
                Some(Poll::Ready(chunk)) => Poll::Ready(Some(chunk)),
                _ if ms == 0 => Poll::Ready(None),
                _ => timeout.as_mut().poll(context).map(|()| None),
            }
        });
        let Some(Chunk { reader, bytes, result }) = chunk.await else { return Ok(0) };
        self.idle_reader = Some(reader);
        buf.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        EmbeddedError::of_read(result)
    }

    async fn write_all(&mut self, mut bytes: &[u8]) -> Result<(), Self::Error> {
        while !bytes.is_empty() {
            let count = EmbeddedError::of_write(self.writer.write(bytes).await)?;
            bytes = bytes.get(count..).unwrap_or_default();
        }
        while !EmbeddedError::of_flush(self.writer.flush().await)? {}
        Ok(())
    }
}
