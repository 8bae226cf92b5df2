//! What a device prints is left unread or given to the watch, by every driver.

use std::collections::VecDeque;

use ymodem_core::driver::{self, InMemory, Port};
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::memory::{Broken, Memory};
use crate::support::prelude::*;
use crate::watch::Log;

/// A scripted peer. It says the first of `answers` at once, and each other one after a message.
struct Device {
    answers: VecDeque<Vec<u8>>,
    unread: VecDeque<u8>,
    now_ms: u32,
}

impl Device {
    fn new(answers: &[&[u8]]) -> Self {
        let mut answers: VecDeque<_> = answers.iter().map(|answer| answer.to_vec()).collect();
        Self { unread: answers.pop_front().unwrap().into(), answers, now_ms: 0 }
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

    fn write_all(&mut self, _: &[u8]) -> Result<(), Broken> {
        // The time that a message takes on the line.
        self.now_ms += 20;
        self.unread.extend(self.answers.pop_front().unwrap_or_default());
        Ok(())
    }
}

type Driver = fn(&mut Sender<sender::Mode>, &mut Device, &mut InMemory<'_>, &mut Log) -> bool;

const DRIVERS: &[Driver] = &[
    |tx, device, source, log| driver::send_watched(tx, device, source, log).is_ok(),
    #[cfg(feature = "embedded-io-async")]
    asynchronous::send,
    #[cfg(feature = "tokio")]
    with_tokio::send,
];

/// Sends a file of one block, and checks the outcome, the watch's text and what is left unread.
#[track_caller]
fn assert_sends(mode: sender::Mode, answers: &[&[u8]], expected: (bool, &str, &str)) {
    for driver in DRIVERS {
        let (mut device, mut log) = (Device::new(answers), Log::default());
        let mut source = InMemory::new(FileInfo::new("f").unwrap(), b"hello");
        let mut tx = Sender::new(sender::Config::new().mode(mode));
        let succeeded = driver(&mut tx, &mut device, &mut source, &mut log);
        let [text, unread] =
            [log.text, device.unread.into()].map(|t| String::from_utf8(t).unwrap());
        assert_eq!((succeeded, &*text, &*unread), expected);
    }
}

fn assert_sends_ymodem(ending: &[&[u8]], expected: (bool, &str, &str)) {
    let answers = [&[&b"C"[..], b"\x06C", b"\x06"], ending].concat();
    assert_sends(sender::Mode::Ymodem, &answers, expected);
}

#[test]
fn a_prompt_after_the_last_ack_stays_unread() {
    assert_sends_ymodem(&[b"\x06C", b"\x06=> "], (true, "", "=> "));
    assert_sends(sender::Mode::Xmodem, &[b"C", b"\x06", b"\x15", b"\x06=> "], (true, "", "=> "));
}

#[test]
fn a_prompt_after_the_ack_of_a_first_eot_stays_unread() {
    assert_sends(sender::Mode::Xmodem, &[b"C", b"\x06", b"\x06=> "], (true, "", "=> "));
}

#[test]
fn a_verdict_in_place_of_the_last_reply_goes_to_the_watch() {
    for verdict in ["CRC OK\r\n", "Good image, 41 C at most", "\r\nCCM cleared; bad CRC\r\n> "] {
        assert_sends_ymodem(&[b"\x06C", verdict.as_bytes()], (true, verdict, ""));
    }
    assert_sends_ymodem(&[b"\x06\r\nDone.\r\n"], (true, "\r\nDone.\r\n", ""));
}

#[test]
fn a_banner_and_the_reason_for_a_cancel_go_to_the_watch() {
    let answers = [&b"Ready (CRC)\r\nCC"[..], b"\x18\x18\x18too big"];
    assert_sends(sender::Mode::Ymodem, &answers, (false, "Ready (CRC)\r\ntoo big", ""));
}

#[test]
fn a_receiver_passes_on_text_but_no_frame() {
    let (first, data) = ([&b"sb f\r\n"[..], &header("f\x005")].concat(), block(1, b"hello"));
    let last = [&end_block()[..], b"$ "].concat();
    let mut device = Device::new(&[b"", &first, &data, &[EOT], &[EOT], &last]);
    let (mut sink, mut log) = (Memory::default(), Log::default());
    driver::receive_watched(&mut Receiver::default(), &mut device, &mut sink, &mut log).unwrap();
    assert_eq!((log.text, device.unread), (b"sb f\r\n".into(), VecDeque::from(*b"$ ")));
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
    struct Shared<'a, 'b>(&'a RefCell<&'b mut Device>);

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
            Ok(bytes.len())
        }

        async fn flush(&mut self) -> Result<(), ErrorKind> {
            self.0.borrow_mut().write_all(&[]).map_err(|_| ErrorKind::Other)
        }
    }

    impl embedded_hal_async::delay::DelayNs for Shared<'_, '_> {
        async fn delay_ns(&mut self, ns: u32) {
            self.0.borrow_mut().now_ms += ns / 1_000_000;
        }
    }

    pub fn send(
        tx: &mut Sender<sender::Mode>,
        device: &mut Device,
        source: &mut InMemory<'_>,
        log: &mut Log,
    ) -> bool {
        let device = RefCell::new(device);
        let uart = Shared(&device);
        let mut port = AsyncPort::new(uart, uart, uart, || device.borrow().now_ms);
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        runtime.block_on(port.send_watched(tx, source, log)).is_ok()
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
    pub async fn send(
        tx: &mut Sender<sender::Mode>,
        device: &mut Device,
        source: &mut InMemory<'_>,
        log: &mut Log,
    ) -> bool {
        TokioPort::new(device).send_watched(tx, source, log).await.is_ok()
    }
}
