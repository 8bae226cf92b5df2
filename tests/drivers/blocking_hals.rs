//! `EmbeddedPort` over models of real HALs' UARTs.

use std::cell::Cell;

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use ymodem_core::driver::{self, EmbeddedError, EmbeddedPort, HalfError, Port};
use ymodem_core::sender::Close;
use ymodem_core::{Receiver, Sender};

use crate::memory::{Memory, across};
use crate::support::ports::SimPort;
use crate::support::prelude::*;

/// Loses every `period`th byte to an error, as rp2040-hal's reader does with a bad one.
struct Rx<'a> {
    line: &'a SimPort,
    byte: Option<u8>,
    period: usize,
    reads: &'a Cell<usize>,
}

impl ErrorType for Rx<'_> {
    type Error = ErrorKind;
}

impl ReadReady for Rx<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        let mut byte = [0];
        self.byte =
            self.byte.or_else(|| (self.line.read_for(&mut byte, 1) == 1).then_some(byte[0]));
        Ok(self.byte.is_some())
    }
}

impl Read for Rx<'_> {
    fn read(&mut self, buf: &mut [u8]) -> Result<usize, ErrorKind> {
        buf[0] = self.byte.take().expect("this read would block for ever");
        self.reads.set(self.reads.get() + 1);
        if self.reads.get().is_multiple_of(self.period) { Err(ErrorKind::Other) } else { Ok(1) }
    }
}

/// embassy-stm32's `BufferedUartTx` with 64 bytes.
struct Tx<'a>(&'a SimPort);

impl ErrorType for Tx<'_> {
    type Error = std::convert::Infallible;
}

impl Write for Tx<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        assert!(bytes.len() <= 64, "this write would spin for ever");
        Ok(self.0.write(bytes))
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

fn port<'a>(
    line: &'a SimPort,
    period: usize,
    reads: &'a Cell<usize>,
) -> impl Port<Error = EmbeddedError<HalfError<ErrorKind, std::convert::Infallible>>> {
    EmbeddedPort::from_halves(Rx { line, byte: None, period, reads }, Tx(line), || line.now_ms())
}

#[test]
fn halves_with_line_errors_and_a_small_buffer_carry_a_batch() {
    for period in 8..=11 {
        let (mut source, mut sink) = (Memory::with_batch(), Memory::default());
        let ((sent, reads), received) = across(
            Link::default(),
            |line| {
                let reads = Cell::new(0);
                let mut port = port(&line, period, &reads);
                (driver::send(&mut Sender::default(), &mut port, &mut source), reads.get())
            },
            |line| {
                let reads = Cell::new(0);
                driver::receive(&mut Receiver::default(), &mut port(&line, 4000, &reads), &mut sink)
            },
        );
        let has_lost_last_ack = reads.is_multiple_of(period);
        let close = if has_lost_last_ack { Close::Unconfirmed } else { Close::Confirmed };
        assert_eq!((sent, received), (Ok(close), Ok(())));
        assert_eq!(sink.files, Memory::with_batch().files);
    }
}

/// Every call fails with this, and takes so many milliseconds of that clock.
struct Failing<'a>(ErrorKind, u32, &'a Cell<u32>);

impl Failing<'_> {
    fn fail<T>(&self) -> Result<T, ErrorKind> {
        self.2.set(self.2.get().wrapping_add(self.1));
        Err(self.0)
    }
}

impl ErrorType for Failing<'_> {
    type Error = ErrorKind;
}

impl ReadReady for Failing<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        self.fail()
    }
}

impl Read for Failing<'_> {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, ErrorKind> {
        unreachable!("it is never ready")
    }
}

impl Write for Failing<'_> {
    fn write(&mut self, _: &[u8]) -> Result<usize, ErrorKind> {
        self.fail()
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        self.fail()
    }
}

#[test]
fn only_errors_without_a_break_end_the_transfer() {
    for (kind, ms_apart, ends_at_read) in [
        (ErrorKind::Other, 1, Some(2001)),
        (ErrorKind::Other, 0, Some(50_000)),
        (ErrorKind::Other, 1000, None),
        (ErrorKind::TimedOut, 1, None),
        (ErrorKind::BrokenPipe, 1, Some(1)),
    ] {
        let clock = Cell::new(u32::MAX - 1000);
        let mut port = EmbeddedPort::new(Failing(kind, ms_apart, &clock), || clock.get());
        let end = (1..100_000).find_map(|read| Some((read, port.read(&mut [0], 1000).err()?)));
        assert_eq!(end, ends_at_read.map(|read| (read, EmbeddedError::Io(kind))));
    }
}

#[test]
fn a_write_that_is_always_interrupted_times_out() {
    let clock = Cell::new(0);
    let mut port = EmbeddedPort::new(Failing(ErrorKind::Interrupted, 1, &clock), || clock.get());
    assert_eq!((port.write_all(b"C"), clock.get()), (Err(EmbeddedError::WriteTimedOut), 60_000));
}
