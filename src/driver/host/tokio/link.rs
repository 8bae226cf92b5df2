//! Reads and writes with timeouts, over tokio's traits.

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::pin::{Pin, pin};
use std::task::Poll;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::TokioPort;
use super::flushing::Flushing;
use crate::driver::Pacing;
use crate::driver::host::{GRACE, TICK, WRITE_TIMEOUT, closed, is_transient, stalled};
use crate::driver::reads::WholeFrames;
use crate::driver::run::asynchronous::Link;
use crate::driver::run::asynchronous::write::{Writer, write_and_flush};
use crate::driver::run::hand_over;

pub(super) struct TokioLink<'a, T> {
    io: &'a mut T,
    origin: Instant,
    pacing: Pacing,
    kept_request: &'a mut Option<u8>,
    write_timeout: Duration,
    flushing: Flushing,
}

impl<'a, T: AsyncRead + AsyncWrite + Unpin> TokioLink<'a, T> {
    pub(super) fn new(port: &'a mut TokioPort<T>) -> Self {
        let origin = *port.origin.get_or_insert_with(Instant::now);
        Self {
            io: &mut port.io,
            origin,
            pacing: port.pacing,
            kept_request: &mut port.kept_request,
            write_timeout: WRITE_TIMEOUT,
            flushing: Flushing::START,
        }
    }

    /// Tries to flush the last ACK or the cancel.
    pub(super) async fn end(mut self) {
        if self.flushing.due().is_some() {
            self.write_timeout = GRACE;
            let _ = self.flush().await;
        }
    }

    pub(super) async fn flush(&mut self) -> io::Result<()> {
        let mut held = Duration::ZERO;
        let flush = poll_fn(|context| {
            // The real clock: tokio's may be paused.
            let start = std::time::Instant::now();
            let poll = Pin::new(&mut *self.io).poll_flush(context);
            held = held.max(start.elapsed());
            poll
        });
        match timeout(self.write_timeout, flush).await.map_err(|_| self.stall())? {
            Err(error) if is_transient(&error) => sleep(TICK).await,
            flushed => flushed.map(|()| self.flushing.flushed(held))?,
        }
        Ok(())
    }
}

impl<T: AsyncRead + AsyncWrite + Unpin> Writer for TokioLink<'_, T> {
    type Error = io::Error;

    fn clock_ms(&mut self) -> u32 {
        self.now_ms()
    }

    fn patience_ms(&self) -> u32 {
        self.write_timeout.as_millis() as u32
    }

    async fn try_write(&mut self, bytes: &[u8], waited_ms: u32) -> io::Result<usize> {
        let left = self.write_timeout.saturating_sub(Duration::from_millis(waited_ms.into()));
        match timeout(left, self.io.write(bytes)).await {
            Ok(Ok(0)) => Err(closed(ErrorKind::WriteZero)),
            Ok(Err(error)) if is_transient(&error) => {
                sleep(TICK).await;
                Ok(0)
            }
            Ok(written) => written,
            Err(_) => Err(self.stall()),
        }
    }

    /// A flush may block the thread, so `Flushing` chooses when to make one.
    async fn try_flush(&mut self, _: u32) -> io::Result<bool> {
        Ok(true)
    }

    fn stall(&mut self) -> io::Error {
        self.write_timeout = GRACE;
        stalled()
    }
}

impl<T: AsyncRead + AsyncWrite + Unpin> Link for TokioLink<'_, T> {
    type Error = io::Error;
    type Reads = WholeFrames;

    fn now_ms(&mut self) -> u32 {
        self.origin.elapsed().as_millis() as u32
    }

    async fn read_up_to(&mut self, buf: &mut [u8], limit: usize, ms: u32) -> io::Result<usize> {
        if let count @ 1.. = hand_over(self.kept_request, buf) {
            return Ok(count);
        }
        let now = Instant::now();
        if self.flushing.due().is_some_and(|due| due <= now) {
            self.flush().await?;
        }
        let deadline = now + Duration::from_millis(ms.into());
        let deadline = self.flushing.due().map_or(deadline, |due| due.min(deadline));
        // Tokio's reads lose nothing when they are dropped.
        let mut read = pin!(self.io.read(buf.get_mut(..limit).unwrap_or_default()));
        let result = if ms == 0 {
            // A timeout of 0 would last until the timer's next tick.
            poll_fn(|context| Poll::Ready(read.as_mut().poll(context))).await
        } else {
            timeout_at(deadline, read).await.map_or(Poll::Pending, Poll::Ready)
        };
        match result {
            Poll::Pending => Ok(0),
            Poll::Ready(Ok(0)) => Err(closed(ErrorKind::UnexpectedEof)),
            Poll::Ready(Err(error)) if is_transient(&error) => {
                sleep(TICK).await;
                Ok(0)
            }
            Poll::Ready(read) => read.inspect(|_| self.flushing.heard()),
        }
    }

    async fn write_all(&mut self, message: &[u8]) -> io::Result<()> {
        for (pause_ms, piece) in self.pacing.pieces(message) {
            if pause_ms > 0 {
                // The pause counts from when the last piece has left.
                if self.flushing.due().is_some() {
                    self.flush().await?;
                }
                sleep(Duration::from_millis(pause_ms.into())).await;
            }
            write_and_flush(self, piece).await?;
            self.flushing.written(piece);
        }
        Ok(())
    }
}
