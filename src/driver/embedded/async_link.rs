//! Reads and writes with timeouts, over traits that have none.

use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};

use embedded_hal_async::delay::DelayNs;
use embedded_io_async::{Read, Write};

use super::error::Noise;
use super::{AsyncPort, EmbeddedError, WRITE_TIMEOUT_MS, first_piece};
use crate::driver::Pacing;
use crate::driver::reads::Pieces;
use crate::driver::run::asynchronous::Link;
use crate::driver::run::asynchronous::write::{Writer, write_and_flush};
use crate::driver::run::hand_over;
use crate::wire::{ACK, EOT, SOH, STX};

/// The longest read. Small, because a task holds a few copies.
const CHUNK: usize = 32;
/// How long a write may take when perhaps nobody reads.
const BRIEF_MS: u32 = 1000;
/// The pause between polls of a pending write doubles, from the first to the last.
const FIRST_PAUSE_US: u32 = 100;
const LAST_PAUSE_US: u32 = 50_000;

pub(super) struct Chunk<'a, R: Read> {
    reader: &'a mut R,
    bytes: [u8; CHUNK],
    result: Result<usize, R::Error>,
}

pub(super) async fn read_chunk<R: Read>(reader: &mut R, limit: usize) -> Chunk<'_, R> {
    let mut bytes = [0; CHUNK];
    let result = reader.read(bytes.get_mut(..limit).unwrap_or_default()).await;
    Chunk { reader, bytes, result }
}

/// Who reads our writes. Over USB, a write waits until a host does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Peer {
    /// Perhaps nobody yet. The request is written during the machine's next wait, so that the
    /// time counts towards the start timeout.
    Awaited {
        request: Option<u8>,
    },
    Present,
    /// A write has timed out, so the cancel gets less time.
    Stalled,
}

pub(super) struct AsyncLink<'a, 'p, F, R: Read, W, D, C> {
    /// The reader is either here or in `reading`.
    idle_reader: Option<&'a mut R>,
    reading: Pin<&'p mut Option<F>>,
    start_read: fn(&'a mut R, usize) -> F,
    /// `F::poll`. As a bound on `F`, it would keep the compiler from seeing that a task is `Send`.
    poll_read: fn(Pin<&mut F>, &mut Context<'_>) -> Poll<Chunk<'a, R>>,
    writer: &'a mut W,
    delay: &'a mut D,
    clock: &'a mut C,
    pacing: Pacing,
    kept_request: &'a mut Option<u8>,
    noise: Noise,
    peer: Peer,
}

impl<'a, 'p, F: Future<Output = Chunk<'a, R>>, R: Read, W, D, C> AsyncLink<'a, 'p, F, R, W, D, C> {
    pub(super) fn new(
        port: &'a mut AsyncPort<R, W, D, C>,
        reading: Pin<&'p mut Option<F>>,
        start_read: fn(&'a mut R, usize) -> F,
    ) -> Self {
        let AsyncPort { reader, writer, delay, clock, pacing, kept_request } = port;
        Self {
            idle_reader: Some(reader),
            reading,
            start_read,
            poll_read: F::poll,
            writer,
            delay,
            clock,
            pacing: *pacing,
            kept_request,
            noise: Noise::NONE,
            peer: Peer::Awaited { request: None },
        }
    }
}

impl<F, R: Read, W: Write, D: DelayNs, C: FnMut() -> u32> AsyncLink<'_, '_, F, R, W, D, C> {
    pub(super) async fn transmit(&mut self, message: &[u8]) -> Result<(), EmbeddedError<W::Error>> {
        for (pause_ms, piece) in self.pacing.pieces(message) {
            if pause_ms > 0 {
                self.delay.delay_ms(pause_ms).await;
            }
            write_and_flush(self, piece).await?;
        }
        Ok(())
    }
}

impl<F, R: Read, W: Write, D: DelayNs, C: FnMut() -> u32> Writer
    for AsyncLink<'_, '_, F, R, W, D, C>
{
    type Error = EmbeddedError<W::Error>;

    fn clock_ms(&mut self) -> u32 {
        (self.clock)()
    }

    fn patience_ms(&self) -> u32 {
        if self.peer == Peer::Present { WRITE_TIMEOUT_MS } else { BRIEF_MS }
    }

    async fn try_write(&mut self, bytes: &[u8], waited_ms: u32) -> Result<usize, Self::Error> {
        let left_ms = self.patience_ms() - waited_ms;
        let result = {
            let write = pin!(self.writer.write(first_piece(bytes)));
            keep_polling(write, left_ms, self.delay, self.clock).await
        };
        let count = result.map_or(Ok(0), EmbeddedError::of_write)?;
        if count == 0 {
            self.delay.delay_us(FIRST_PAUSE_US).await;
        }
        Ok(count)
    }

    async fn try_flush(&mut self, waited_ms: u32) -> Result<bool, Self::Error> {
        let left_ms = self.patience_ms() - waited_ms;
        let result = keep_polling(pin!(self.writer.flush()), left_ms, self.delay, self.clock).await;
        let is_done = result.map_or(Ok(false), EmbeddedError::of_flush)?;
        if !is_done {
            self.delay.delay_us(FIRST_PAUSE_US).await;
        }
        Ok(is_done)
    }

    fn stall(&mut self) -> Self::Error {
        EmbeddedError::WriteTimedOut
    }
}

/// Awaits `call` for `timeout_ms`. It is polled now and then, woken or not: embassy-stm32's
/// `BufferedUart` does not wake a write that has found its buffer too full.
async fn keep_polling<F: Future>(
    mut call: Pin<&mut F>,
    timeout_ms: u32,
    delay: &mut impl DelayNs,
    clock: &mut impl FnMut() -> u32,
) -> Option<F::Output> {
    let (start_ms, mut pause_us) = (clock(), FIRST_PAUSE_US);
    loop {
        let (mut pause, mut has_paused) = (pin!(delay.delay_us(pause_us)), false);
        let output = poll_fn(|context| match call.as_mut().poll(context) {
            Poll::Ready(output) => Poll::Ready(Some(output)),
            Poll::Pending if has_paused => Poll::Ready(None),
            Poll::Pending => {
                // Other tasks get a turn even if so short a delay is over at once.
                has_paused = pause.as_mut().poll(context).is_ready();
                if has_paused {
                    context.waker().wake_by_ref();
                }
                Poll::Pending
            }
        })
        .await;
        if output.is_some() || clock().wrapping_sub(start_ms) >= timeout_ms {
            return output;
        }
        pause_us = (pause_us * 2).min(LAST_PAUSE_US);
    }
}

impl<F, R, W, D, C> Link for AsyncLink<'_, '_, F, R, W, D, C>
where
    R: Read,
    W: Write<Error = R::Error>,
    D: DelayNs,
    C: FnMut() -> u32,
{
    type Error = EmbeddedError<R::Error>;
    type Reads = Pieces<CHUNK>;

    fn now_ms(&mut self) -> u32 {
        (self.clock)()
    }

    async fn read_up_to(
        &mut self,
        buf: &mut [u8],
        limit: usize,
        ms: u32,
    ) -> Result<usize, Self::Error> {
        let mut ms = ms;
        if let Peer::Awaited { request } = &mut self.peer
            && let Some(request) = request.take()
        {
            match self.transmit(&[request]).await {
                // The machine asks again, as it does for any request that is lost.
                Ok(()) | Err(EmbeddedError::WriteTimedOut) => ms = 0,
                Err(error) => return Err(error),
            }
        }
        if let count @ 1.. = hand_over(self.kept_request, buf) {
            return Ok(count);
        }
        if let Some(reader) = self.idle_reader.take() {
            // The read before a sender's EOT may last until the final ACK, and must not take
            // what follows that.
            let limit = if ms == 0 { 1 } else { limit };
            self.reading.set(Some((self.start_read)(reader, limit)));
        }
        let chunk = {
            let mut timeout = pin!(self.delay.delay_ms(ms));
            poll_fn(|context| {
                let read = self.reading.as_mut().as_pin_mut();
                match read.map(|read| (self.poll_read)(read, context)) {
                    Some(Poll::Ready(chunk)) => Poll::Ready(Some(chunk)),
                    _ if ms == 0 => Poll::Ready(None),
                    _ => timeout.as_mut().poll(context).map(|()| None),
                }
            })
            .await
        };
        let Some(Chunk { reader, bytes, result }) = chunk else { return Ok(0) };
        self.idle_reader = Some(reader);
        buf.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        let follows_noise = self.noise.is_heard();
        let count = self.noise.filter(result, &mut *self.clock)?;
        if count == 0 && follows_noise && ms > 0 {
            // A port that keeps failing at once must not starve the other tasks.
            self.delay.delay_ms(1).await;
        }
        Ok(count)
    }

    /// A receiver's opening request is only noted here. See [`Peer::Awaited`].
    async fn write_all(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        match (self.peer, bytes) {
            (Peer::Awaited { .. }, [SOH | STX | EOT | ACK, ..]) => self.peer = Peer::Present,
            (Peer::Awaited { .. }, &[request]) => {
                self.peer = Peer::Awaited { request: Some(request) };
                return Ok(());
            }
            _ => {}
        }
        let written = self.transmit(bytes).await;
        if written.is_err() {
            self.peer = Peer::Stalled;
        }
        written
    }
}
