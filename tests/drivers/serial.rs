//! `IoPort` over the `serialport` crate, on a pty, and over a model of its Windows port.

use std::io::{self, ErrorKind, Read, Write};
use std::thread;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};
use ymodem_core::driver::{self, IoPort, Port, Source};
use ymodem_core::sender::Close;
use ymodem_core::{FileInfo, Receiver, Sender};

use crate::memory::{Broken, Memory};

const LONG: Duration = Duration::from_secs(10);

/// Takes 15 ms for each block.
struct Slow(Memory);

impl Source for Slow {
    type Error = Broken;

    fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, Broken> {
        self.0.next_file()
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, Broken> {
        thread::sleep(Duration::from_millis(15));
        self.0.read(offset, buf)
    }
}

/// A real port, which counts the reads that sat out a long timeout and may lose a write.
struct Tapped {
    port: TTYPort,
    long_waits: usize,
    /// Of the long frames, the one that loses its last byte, counted from 1.
    cuts_frame: usize,
    frames: usize,
}

impl Read for Tapped {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let read = self.port.read(buf);
        self.long_waits += usize::from(read.is_err() && self.port.timeout() >= LONG);
        read
    }
}

impl Write for Tapped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.frames += usize::from(bytes.len() == 1029);
        if bytes.len() == 1029 && self.frames == self.cuts_frame {
            return self.port.write_all(&bytes[..1028]).map(|()| 1029);
        }
        self.port.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.port.flush()
    }
}

/// Sends a batch, and returns the sender's resends.
fn transfer(
    timeout: Duration,
    cuts_frame: usize,
    wrap: fn(&mut Tapped) -> IoPort<&mut Tapped>,
) -> u32 {
    let [mut near, mut far] = <[_; 2]>::from(TTYPort::pair().unwrap()).map(|mut port| {
        port.set_timeout(timeout).unwrap();
        Tapped { port, long_waits: 0, cuts_frame, frames: 0 }
    });
    // A receiver's first request may be long past, so that the second starts the sender.
    far.write_all(b"C").unwrap();
    let (mut sender, mut sink) = (Sender::default(), Memory::default());
    thread::scope(|scope| {
        let sending = scope.spawn(|| {
            driver::send(&mut sender, &mut wrap(&mut near), &mut Slow(Memory::with_batch()))
        });
        thread::sleep(Duration::from_millis(300));
        driver::receive(&mut Receiver::default(), &mut wrap(&mut far), &mut sink).unwrap();
        assert_eq!(sending.join().unwrap().unwrap(), Close::Confirmed);
    });
    assert_eq!(sink.files, Memory::with_batch().files);
    assert_eq!((near.long_waits, far.long_waits), (0, 0));
    sender.progress().resends
}

#[test]
fn a_short_timeout_or_none_carries_a_batch_past_an_error() {
    for timeout_ms in [0, 10] {
        assert!(transfer(Duration::from_millis(timeout_ms), 3, |port| IoPort::new(port)) > 0);
    }
}

#[test]
fn a_long_timeout_is_never_sat_out_on_a_clean_line() {
    assert_eq!(transfer(LONG, 0, |port| IoPort::new(port)), 0);
}

#[test]
fn a_timeout_for_each_call_is_never_long_even_after_an_error() {
    let resends = transfer(LONG, 3, |port| {
        IoPort::with_timeout(port, |tapped, time| Ok(tapped.port.set_timeout(time)?))
    });
    assert!(resends > 0);
}

#[test]
fn with_a_long_timeout_only_the_silence_after_a_lone_request_is_trusted() {
    for (first, trusted) in [(&b"C"[..], true), (b"CC", true), (b"RC", false), (b"\x04", false)] {
        let (mut near, mut far) = TTYPort::pair().unwrap();
        near.set_timeout(LONG).unwrap();
        let (mut port, mut buf) = (IoPort::new(near), [0; 8]);
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_millis(600));
                far.write_all(first).unwrap();
            });
            assert_eq!(port.read(&mut buf, 1000).unwrap(), first.len());
        });
        far.write_all(b"!").unwrap();
        assert_eq!(port.read(&mut buf, 1).unwrap(), usize::from(!trusted), "{first:?}");
    }
}

/// Like serialport on Windows: a write that times out returns `Ok(0)`.
#[derive(Default)]
struct Windows {
    busy_writes: usize,
    written: Vec<u8>,
    timeouts: Vec<Duration>,
}

impl Read for Windows {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::TimedOut.into())
    }
}

impl Write for Windows {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.busy_writes == 0 {
            return self.written.write(bytes);
        }
        self.busy_writes -= 1;
        thread::sleep(Duration::from_millis(10));
        Ok(0)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn writes_that_time_out_with_0_are_repeated_for_more_than_a_second() {
    let mut port = Windows { busy_writes: 120, ..Windows::default() };
    IoPort::new(&mut port).write_all(b"frame").unwrap();
    assert_eq!(port.written, b"frame");
}

#[test]
fn a_timeout_is_set_only_when_it_changes_never_to_0_and_long_for_a_write() {
    let mut windows = Windows::default();
    let mut port = IoPort::with_timeout(&mut windows, |port, time| {
        port.timeouts.push(time);
        Ok(())
    });
    for timeout_ms in [30, 30, 0] {
        thread::sleep(Duration::from_millis(2));
        assert_eq!(port.read(&mut [0], timeout_ms).unwrap(), 0);
    }
    port.write_all(b"frame").unwrap();
    assert_eq!(windows.timeouts, [30, 1, 60_000].map(Duration::from_millis));
}
