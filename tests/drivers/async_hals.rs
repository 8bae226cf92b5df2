//! `AsyncPort` over models of real HALs' UARTs. Tokio is the executor, with its clock paused, so
//! that a task which is not woken stays asleep.

use std::future::pending;
use std::time::Duration;

use embedded_io_async::{ErrorKind, ErrorType, Read, Write};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::time::{Instant, sleep, timeout};
use ymodem_core::driver::{self, AsyncPort, EmbeddedError, HalfError};
use ymodem_core::sender::Close;
use ymodem_core::{Receiver, Sender};

use crate::memory::{Broken, Memory};
use crate::support::prelude::*;
use crate::watch::{Log, cancel_at};

type Fault = Result<usize, ErrorKind>;
type Failure = driver::Error<EmbeddedError<HalfError<ErrorKind, TooLong>>, Broken>;

/// Every `period`th read gives `fault`. An error loses bytes.
struct Rx {
    line: DuplexStream,
    fault: Fault,
    period: usize,
    reads: usize,
}

impl ErrorType for Rx {
    type Error = ErrorKind;
}

impl Read for Rx {
    async fn read(&mut self, buf: &mut [u8]) -> Fault {
        self.reads += 1;
        let fails = self.reads.is_multiple_of(self.period);
        if fails && (self.period == 1 || self.fault.is_ok()) {
            return self.fault;
        }
        match self.line.read(buf).await.unwrap() {
            0 => pending().await,
            _ if fails => self.fault,
            count => Ok(count),
        }
    }
}

/// As in esp-hal, the halves have errors of their own.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("longer than the buffer")]
struct TooLong;

impl embedded_io_async::Error for TooLong {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

/// embassy-stm32's `BufferedUartTx` with 64 bytes, which go out at 8 a millisecond. It takes all
/// of a write or none, and wakes nobody when there is room again. While it is `stuck_until`, it is
/// embassy-usb's with no host reading.
struct Tx {
    line: DuplexStream,
    empty_at: Instant,
    stuck_until: Instant,
}

impl ErrorType for Tx {
    type Error = TooLong;
}

impl Write for Tx {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, TooLong> {
        let time = |len: usize| Duration::from_micros(125 * len as u64);
        let room = time(64_usize.checked_sub(bytes.len()).ok_or(TooLong)?);
        std::future::poll_fn(|_| {
            let now = Instant::now();
            let fits = now >= self.stuck_until && self.empty_at <= now + room;
            if fits { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
        })
        .await;
        self.empty_at = self.empty_at.max(Instant::now()) + time(bytes.len());
        // The peer may have left.
        let _ = self.line.write_all(bytes).await;
        Ok(bytes.len())
    }

    async fn flush(&mut self) -> Result<(), TooLong> {
        Ok(())
    }
}

struct Delay;

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        sleep(Duration::from_nanos(ns.into())).await;
    }
}

struct Uart {
    rx: Rx,
    tx: Tx,
}

impl Uart {
    fn pair() -> (Self, Self) {
        let ((a, b), (c, d), now) = (duplex(1 << 16), duplex(1 << 16), Instant::now());
        let uart = |from, to| Self {
            rx: Rx { line: from, fault: Ok(0), period: usize::MAX, reads: 0 },
            tx: Tx { line: to, empty_at: now, stuck_until: now },
        };
        (uart(a, c), uart(d, b))
    }

    fn failing(mut self, fault: Fault, period: usize) -> Self {
        (self.rx.fault, self.rx.period) = (fault, period);
        self
    }

    fn stuck_for(mut self, seconds: u64) -> Self {
        self.tx.stuck_until += Duration::from_secs(seconds);
        self
    }

    async fn send(&mut self, watch: &mut impl driver::Watch) -> Result<Close, Failure> {
        let mut port = AsyncPort::from_halves(&mut self.rx, &mut self.tx, Delay, clock());
        port.send_watched(&mut Sender::default(), &mut Memory::with_batch(), watch).await
    }

    async fn receive(&mut self, start_ms: Option<u32>, sink: &mut Memory) -> Result<(), Failure> {
        let mut rx = Receiver::new(receiver::Config::new().start_timeout_ms(start_ms));
        AsyncPort::from_halves(&mut self.rx, &mut self.tx, Delay, clock())
            .receive(&mut rx, sink)
            .await
    }
}

fn clock() -> impl FnMut() -> u32 {
    let origin = Instant::now();
    move || origin.elapsed().as_millis() as u32
}

/// Moves a batch, and tells how many milliseconds that took.
async fn transfer(mut near: Uart, mut far: Uart) -> u32 {
    let (mut sink, mut log, mut elapsed) = (Memory::default(), Log::default(), clock());
    let outcomes = tokio::join!(near.send(&mut log), far.receive(None, &mut sink));
    assert_eq!(outcomes, (Ok(Close::Confirmed), Ok(())));
    assert_eq!(sink.files, Memory::with_batch().files);
    log.assert_saw_the_batch();
    elapsed()
}

#[tokio::test(start_paused = true)]
async fn long_frames_keep_a_small_buffer_busy() {
    let (near, far) = Uart::pair();
    // About 10,000 bytes are 1,250 ms of the line.
    let took = transfer(near, far).await;
    assert!(took < 1500, "{took}");
}

#[tokio::test(start_paused = true)]
async fn line_errors_of_any_kind_are_repaired() {
    use ErrorKind::{ConnectionAborted, InvalidData, Other, OutOfMemory};
    for kind in [Other, OutOfMemory, InvalidData, ConnectionAborted] {
        let (near, far) = Uart::pair();
        transfer(near.failing(Err(kind), 9), far.failing(Err(kind), 300)).await;
    }
}

#[tokio::test(start_paused = true)]
async fn empty_packets_cost_no_time() {
    let (near, far) = Uart::pair();
    let took = transfer(near.failing(Ok(0), 2), far.failing(Ok(0), 2)).await;
    assert!(took < 1500, "{took}");
}

#[tokio::test(start_paused = true)]
async fn a_port_that_only_fails_ends_with_its_own_error_and_does_not_spin() {
    let own = |kind| (Err(kind), EmbeddedError::Io(HalfError::Read(kind)));
    for ((fault, error), seconds) in [
        ((Ok(0), EmbeddedError::Closed), 2),
        (own(ErrorKind::Other), 2),
        (own(ErrorKind::Interrupted), 2),
        (own(ErrorKind::NotConnected), 0),
    ] {
        let (mut uart, mut elapsed) = (Uart::pair().0.failing(fault, 1), clock());
        let outcome = uart.receive(None, &mut Memory::default()).await;
        assert_eq!((outcome, elapsed() / 1000), (Err(driver::Error::Port(error)), seconds));
        assert!(uart.rx.reads < 2100);
    }
}

#[tokio::test(start_paused = true)]
async fn with_no_host_reading_the_start_timeout_still_holds() {
    let (mut uart, mut elapsed) = (Uart::pair().0.stuck_for(1000), clock());
    let outcome = uart.receive(Some(5000), &mut Memory::default()).await;
    assert_eq!(outcome, Err(driver::Error::Transfer(Error::TimedOut(Awaited::Start))));
    assert!((5000..7500).contains(&elapsed()), "{}", elapsed());
}

#[tokio::test(start_paused = true)]
async fn with_no_start_timeout_a_host_may_come_minutes_later() {
    let (mut near, far) = Uart::pair();
    let (mut far, mut sink) = (far.stuck_for(200), Memory::default());
    let late = async {
        sleep(Duration::from_secs(200)).await;
        near.send(&mut Log::default()).await
    };
    assert_eq!(tokio::join!(late, far.receive(None, &mut sink)), (Ok(Close::Confirmed), Ok(())));
}

#[tokio::test(start_paused = true)]
async fn a_write_that_never_completes_times_out() {
    let ((near, mut far), mut elapsed) = (Uart::pair(), clock());
    far.tx.write(b"C").await.unwrap();
    let outcome = near.stuck_for(1000).send(&mut Log::default()).await;
    assert_eq!(outcome, Err(driver::Error::Port(EmbeddedError::WriteTimedOut)));
    assert_eq!(elapsed() / 1000, 61);
}

#[tokio::test(start_paused = true)]
async fn a_watch_or_a_dropped_future_abandons_the_file() {
    let ((mut near, mut far), mut sink, mut watch) =
        (Uart::pair(), Memory::default(), cancel_at(1));
    let outcomes = tokio::join!(near.send(&mut watch), far.receive(None, &mut sink));
    let failed = driver::Error::Transfer;
    assert_eq!(outcomes, (Err(failed(Error::Cancelled)), Err(failed(Error::PeerCancelled))));
    assert_eq!(sink.partial, None);

    near.tx.line.write_all(&header("f\x009000")).await.unwrap();
    assert!(timeout(Duration::from_secs(5), far.receive(None, &mut sink)).await.is_err());
    assert_eq!(sink.partial, None);
}
