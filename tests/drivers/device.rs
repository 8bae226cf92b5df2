//! A scripted device, and each kind of port sending a file to it.

use std::collections::VecDeque;

use ymodem_core::driver::{self, Console, InMemory, Paced, Pacing, Port};
use ymodem_core::{FileInfo, Sender, sender};

use crate::memory::Broken;
use crate::watch::Log;

/// A scripted peer. It says the first of `answers` at once, and each other one after a message.
pub struct Device {
    answers: VecDeque<Vec<u8>>,
    pub unread: VecDeque<u8>,
    pub writes: Vec<Vec<u8>>,
    pub now_ms: u32,
}

impl Device {
    pub fn new(answers: &[&[u8]]) -> Self {
        let mut answers: VecDeque<_> = answers.iter().map(|answer| answer.to_vec()).collect();
        Self { unread: answers.pop_front().unwrap().into(), answers, writes: Vec::new(), now_ms: 0 }
    }
}

impl Port for Device {
    type Error = Broken;

    fn now_ms(&mut self) -> u32 {
        self.now_ms
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> Result<usize, Broken> {
        if self.unread.is_empty() {
            self.now_ms += timeout_ms;
        }
        Ok(buf
            .iter_mut()
            .map_while(|slot| self.unread.pop_front().map(|byte| *slot = byte))
            .count())
    }

    fn write_all(&mut self, bytes: &[u8]) -> Result<(), Broken> {
        self.writes.push(bytes.into());
        // The time that a message takes on the line.
        self.now_ms += 20;
        self.unread.extend(self.answers.pop_front().unwrap_or_default());
        Ok(())
    }
}

/// What to do before the transfer, and how to run it.
#[derive(Clone, Copy, Default)]
pub struct Setup {
    pub drain_ms: Option<u32>,
    pub command: Option<&'static [u8]>,
    pub pacing: Pacing,
    pub mode: sender::Mode,
}

impl Setup {
    fn sender(self) -> Sender<sender::Mode> {
        Sender::new(sender::Config::new().mode(self.mode))
    }
}

fn source() -> InMemory<'static> {
    InMemory::new(FileInfo::new("f").unwrap(), b"hello")
}

/// Each sends `hello` as the file `f`, and tells whether it succeeded.
pub const DRIVERS: &[fn(Setup, &mut Device, &mut Log) -> bool] = &[
    send,
    #[cfg(feature = "embedded-io-async")]
    asynchronous::send,
    #[cfg(feature = "tokio")]
    with_tokio::send,
];

fn send(setup: Setup, device: &mut Device, log: &mut Log) -> bool {
    let mut paused_ms = 0;
    let mut paced = Paced::new(device, setup.pacing, |ms| paused_ms += ms);
    let mut port = Console::new(&mut paced);
    if let Some(quiet_ms) = setup.drain_ms {
        port.drain(quiet_ms).unwrap();
    }
    if let Some(command) = setup.command {
        port.type_command(command).unwrap();
    }
    let outcome = driver::send_watched(&mut setup.sender(), &mut port, &mut source(), log);
    device.now_ms += paused_ms;
    outcome.is_ok()
}

#[cfg(feature = "embedded-io-async")]
mod asynchronous {
    use std::cell::RefCell;
    use std::future::poll_fn;
    use std::task::Poll;

    use embedded_io_async::{ErrorKind, ErrorType, Read, Write};
    use ymodem_core::driver::AsyncPort;

    use super::*;

    /// Both halves of the UART, and the delay.
    #[derive(Clone, Copy)]
    struct Shared<'a, 'b>(&'a RefCell<&'b mut Device>, &'a RefCell<Vec<u8>>);

    impl ErrorType for Shared<'_, '_> {
        type Error = ErrorKind;
    }

    impl Read for Shared<'_, '_> {
        async fn read(&mut self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
            poll_fn(|_| match self.0.borrow_mut().read(buf, 0).unwrap() {
                0 => Poll::Pending,
                count => Poll::Ready(Ok(count)),
            })
            .await
        }
    }

    impl Write for Shared<'_, '_> {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
            self.1.borrow_mut().extend(bytes);
            Ok(bytes.len())
        }

        async fn flush(&mut self) -> Result<(), ErrorKind> {
            self.0.borrow_mut().write_all(&self.1.take()).map_err(|_| ErrorKind::Other)
        }
    }

    impl embedded_hal_async::delay::DelayNs for Shared<'_, '_> {
        async fn delay_ns(&mut self, ns: u32) {
            self.0.borrow_mut().now_ms += ns / 1_000_000;
        }
    }

    pub fn send(setup: Setup, device: &mut Device, log: &mut Log) -> bool {
        let (device, unflushed) = (RefCell::new(device), RefCell::default());
        let uart = Shared(&device, &unflushed);
        let port = AsyncPort::new(uart, uart, uart, || device.borrow().now_ms);
        let mut port = port.pacing(setup.pacing);
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        runtime.block_on(async {
            if let Some(quiet_ms) = setup.drain_ms {
                port.drain(quiet_ms).await.unwrap();
            }
            if let Some(command) = setup.command {
                port.type_command(command).await.unwrap();
            }
            port.send_watched(&mut setup.sender(), &mut source(), log).await.is_ok()
        })
    }
}

#[cfg(feature = "tokio")]
mod with_tokio {
    use std::io;
    use std::pin::Pin;
    use std::task::{Context, Poll};

    use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
    use ymodem_core::driver::TokioPort;

    use super::*;

    type Polled<T> = Poll<io::Result<T>>;

    impl AsyncRead for Device {
        fn poll_read(
            mut self: Pin<&mut Self>,
            _: &mut Context<'_>,
            buf: &mut ReadBuf<'_>,
        ) -> Polled<()> {
            let count = self.read(buf.initialize_unfilled(), 0).unwrap();
            buf.advance(count);
            if count == 0 { Poll::Pending } else { Poll::Ready(Ok(())) }
        }
    }

    impl AsyncWrite for Device {
        fn poll_write(
            mut self: Pin<&mut Self>,
            _: &mut Context<'_>,
            bytes: &[u8],
        ) -> Polled<usize> {
            self.write_all(bytes).unwrap();
            Poll::Ready(Ok(bytes.len()))
        }

        fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Polled<()> {
            Poll::Ready(Ok(()))
        }

        fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Polled<()> {
            Poll::Ready(Ok(()))
        }
    }

    #[tokio::main(flavor = "current_thread", start_paused = true)]
    pub async fn send(setup: Setup, device: &mut Device, log: &mut Log) -> bool {
        let start = tokio::time::Instant::now();
        let mut port = TokioPort::new(&mut *device).pacing(setup.pacing);
        if let Some(quiet_ms) = setup.drain_ms {
            port.drain(quiet_ms).await.unwrap();
        }
        if let Some(command) = setup.command {
            port.type_command(command).await.unwrap();
        }
        let outcome = port.send_watched(&mut setup.sender(), &mut source(), log).await;
        device.now_ms += start.elapsed().as_millis() as u32;
        outcome.is_ok()
    }
}
