//! The `embedded-io` and `embedded-io-async` drivers.

#[cfg(feature = "embedded-io")]
use embedded_io as io;
#[cfg(not(feature = "embedded-io"))]
use embedded_io_async as io;
use std::cell::RefCell;

use io::ErrorKind;
use ymodem_core::driver::{self, EmbeddedError};
use ymodem_core::sender::Close;
use ymodem_core::{Receiver, Sender};

use crate::memory::{Memory, across, noisy};
use crate::support::ports::SimPort;
use crate::support::prelude::*;

/// A UART that takes short writes, holds them until a flush, and often reports a passing error.
struct Uart {
    port: SimPort,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    unflushed: Vec<u8>,
    peeked: Option<u8>,
    calls: usize,
    /// What every read returns, if the UART is broken.
    read_result: Option<Result<usize, ErrorKind>>,
}

impl Uart {
    fn new(port: SimPort) -> Self {
        Self { port, state: RefCell::default() }
    }

    fn stumble(&self, kinds: &[ErrorKind]) -> Result<(), ErrorKind> {
        let mut state = self.state.borrow_mut();
        state.calls += 1;
        if state.calls.is_multiple_of(5) { Err(kinds[state.calls % kinds.len()]) } else { Ok(()) }
    }

    /// Lets up to a millisecond pass, and tells if a byte is waiting.
    fn tick(&self) -> bool {
        let (mut state, mut byte) = (self.state.borrow_mut(), [0]);
        if state.peeked.is_none() && self.port.read_for(&mut byte, 1) == 1 {
            state.peeked = Some(byte[0]);
        }
        state.peeked.is_some() || state.read_result.is_some()
    }

    fn take(&self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
        self.stumble(&[ErrorKind::Interrupted, ErrorKind::TimedOut, ErrorKind::InvalidData])?;
        let mut state = self.state.borrow_mut();
        state.read_result.unwrap_or_else(|| {
            buf[0] = state.peeked.take().expect("this read would block for ever");
            Ok(1 + self.port.read_for(&mut buf[1..], 0))
        })
    }

    fn put(&self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.stumble(&[ErrorKind::Interrupted])?;
        let taken = &bytes[..bytes.len().min(100)];
        self.state.borrow_mut().unflushed.extend(taken);
        Ok(taken.len())
    }

    fn drain(&self) -> Result<(), ErrorKind> {
        self.stumble(&[ErrorKind::Interrupted])?;
        self.port.write(&std::mem::take(&mut self.state.borrow_mut().unflushed));
        Ok(())
    }
}

impl io::ErrorType for &Uart {
    type Error = ErrorKind;
}

type Failure = driver::Error<EmbeddedError<ErrorKind>, crate::memory::Broken>;
type Send = fn(&Uart, &mut Memory) -> Result<Close, Failure>;
type Receive = fn(&Uart, &mut Memory) -> Result<(), Failure>;

fn crosses_the_faulty_line(send: Send, receive: Receive) {
    for seed in 0..5 {
        let mut sink = Memory::default();
        let outcomes = across(
            noisy(seed),
            |port| send(&Uart::new(port), &mut Memory::with_batch()),
            |port| receive(&Uart::new(port), &mut sink),
        );
        assert_eq!(outcomes, (Ok(Close::Confirmed), Ok(())));
        assert_eq!(sink.files, Memory::with_batch().files);
    }
}

fn a_failed_read_cancels_the_peer(send: Send, receive: Receive) {
    for (result, error) in [
        (Ok(0), EmbeddedError::Closed),
        (Err(ErrorKind::Other), EmbeddedError::Io(ErrorKind::Other)),
    ] {
        let broken_receiver = |port| {
            let uart = Uart::new(port);
            uart.state.borrow_mut().read_result = Some(result);
            receive(&uart, &mut Memory::default())
        };
        let outcomes = across(
            Link::default(),
            |port| send(&Uart::new(port), &mut Memory::with_batch()),
            broken_receiver,
        );
        assert_eq!(
            outcomes,
            (Err(driver::Error::Transfer(Error::PeerCancelled)), Err(driver::Error::Port(error)))
        );
    }
}

#[cfg(feature = "embedded-io")]
mod blocking {
    use ymodem_core::driver::EmbeddedPort;

    use super::*;

    impl embedded_io::ReadReady for &Uart {
        fn read_ready(&mut self) -> Result<bool, ErrorKind> {
            Ok(self.tick())
        }
    }

    impl embedded_io::Read for &Uart {
        fn read(&mut self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
            self.take(buf)
        }
    }

    impl embedded_io::Write for &Uart {
        fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
            self.put(bytes)
        }

        fn flush(&mut self) -> Result<(), ErrorKind> {
            self.drain()
        }
    }

    const SEND: Send = |uart, source| {
        driver::send(
            &mut Sender::default(),
            &mut EmbeddedPort::new(uart, || uart.port.now_ms()),
            source,
        )
    };
    const RECEIVE: Receive = |uart, sink| {
        driver::receive(
            &mut Receiver::default(),
            &mut EmbeddedPort::new(uart, || uart.port.now_ms()),
            sink,
        )
    };

    #[test]
    fn one_port_carries_two_batches_and_gives_its_uart_back() {
        let (sent, received) = across(
            Link::default(),
            |port| {
                let uart = Uart::new(port);
                [(); 2].map(|()| SEND(&uart, &mut Memory::with_batch()))
            },
            |port| {
                let (uart, mut sink) = (&Uart::new(port), Memory::default());
                let mut port = EmbeddedPort::new(uart, || uart.port.now_ms());
                for _ in 0..2 {
                    driver::receive(&mut Receiver::default(), &mut port, &mut sink).unwrap();
                }
                assert!(
                    std::ptr::eq(*port.get_mut(), uart) && std::ptr::eq(port.into_inner().0, uart)
                );
                sink.files.len()
            },
        );
        assert_eq!((sent, received), ([Ok(Close::Confirmed), Ok(Close::Confirmed)], 6));
    }

    #[test]
    fn a_batch_crosses_the_faulty_line() {
        crosses_the_faulty_line(SEND, RECEIVE);
    }

    #[test]
    fn a_closed_or_broken_uart_cancels_the_peer() {
        a_failed_read_cancels_the_peer(SEND, RECEIVE);
    }
}

#[cfg(feature = "embedded-io-async")]
mod asynchronous {
    use std::future::poll_fn;
    use std::task::{Context, Poll, Waker};

    use ymodem_core::driver::AsyncPort;

    use super::*;

    async fn until(mut ready: impl FnMut() -> bool) {
        poll_fn(|_| if ready() { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    fn block_on<T>(future: impl Future<Output = T>) -> T {
        let (mut future, mut context) =
            (std::pin::pin!(future), Context::from_waker(Waker::noop()));
        loop {
            if let Poll::Ready(output) = future.as_mut().poll(&mut context) {
                return output;
            }
        }
    }

    impl embedded_io_async::Read for &Uart {
        /// Like a DMA read, this has the bytes for a while before it returns them: dropped in
        /// that time, it loses them.
        async fn read(&mut self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
            until(|| self.tick()).await;
            let (result, mut is_first_poll) = (self.take(buf), true);
            until(|| !std::mem::take(&mut is_first_poll)).await;
            result
        }
    }

    impl embedded_io_async::Write for &Uart {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
            self.put(bytes)
        }

        async fn flush(&mut self) -> Result<(), ErrorKind> {
            self.drain()
        }
    }

    /// Ends every wait at once, which drivers must bear, so that every read outlasts its wait.
    struct Hasty;

    impl embedded_hal_async::delay::DelayNs for Hasty {
        async fn delay_ns(&mut self, _: u32) {}
    }

    /// Unlike `Uart`, this is `Send`.
    struct Tape(Vec<u8>);

    impl io::ErrorType for Tape {
        type Error = ErrorKind;
    }

    impl embedded_io_async::Read for Tape {
        async fn read(&mut self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
            buf[0] = self.0.remove(0);
            Ok(1)
        }
    }

    impl embedded_io_async::Write for Tape {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
            Ok(bytes.len())
        }

        async fn flush(&mut self) -> Result<(), ErrorKind> {
            Ok(())
        }
    }

    const SEND: Send = |uart, source| {
        block_on(
            AsyncPort::new(uart, uart, Hasty, || uart.port.now_ms())
                .send(&mut Sender::default(), source),
        )
    };
    const RECEIVE: Receive = |uart, sink| {
        block_on(
            AsyncPort::new(uart, uart, Hasty, || uart.port.now_ms())
                .receive(&mut Receiver::default(), sink),
        )
    };

    #[test]
    fn one_port_carries_two_batches_and_gives_its_halves_back() {
        let mut port = AsyncPort::from_halves(Tape(Vec::new()), Tape(Vec::new()), Hasty, || 0);
        for _ in 0..2 {
            let Tape(unread) = &mut port.get_mut().0.0;
            *unread = [end_block(), b"$".into()].concat();
            assert_eq!(
                block_on(port.receive(&mut Receiver::default(), &mut Memory::default())),
                Ok(())
            );
        }
        let Tape(unread) = port.into_inner().0.0;
        assert_eq!(unread, b"$");
    }

    #[test]
    fn a_task_can_move_to_another_thread() {
        let task = async {
            let mut sink = Memory::default();
            let mut port = AsyncPort::new(Tape(end_block()), Tape(Vec::new()), Hasty, || 0);
            port.receive(&mut Receiver::default(), &mut sink).await
        };
        assert_eq!(std::thread::spawn(|| block_on(task)).join().unwrap(), Ok(()));
    }

    #[test]
    fn a_batch_crosses_the_faulty_line_with_reads_that_are_not_cancel_safe() {
        crosses_the_faulty_line(SEND, RECEIVE);
    }

    #[test]
    fn a_closed_or_broken_uart_cancels_the_peer() {
        a_failed_read_cancels_the_peer(SEND, RECEIVE);
    }
}
