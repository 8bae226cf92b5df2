//! A [`Port`] over `std::io`.

use std::io::{self, ErrorKind, Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use super::lone_request::LoneRequest;
use super::{GRACE, TICK, WRITE_TIMEOUT, closed, is_transient, stalled};
use crate::driver::Port;
use crate::driver::run::blocking::write::{Writer, write_and_flush};

/// Assumed of a fixed timeout until a read has measured it.
const UNKNOWN_TIMEOUT: Duration = Duration::from_secs(10);
/// A *look* is a read for a wait of 0. It costs a silent port's whole timeout, so most are left
/// out. YMODEM-g spends 1/32 of its time on those that check for a cancel.
const LOOK_RATIO: u32 = 32;

type SetTimeout<T> = fn(&mut T, Duration) -> io::Result<()>;

/// A [`Port`] made of any `Read + Write` whose reads time out or do not block.
///
/// A read of 0 bytes is the end of the stream. A port that takes no bytes for 60 s has failed,
/// provided that its writes time out too: on a socket, call `set_write_timeout` with 1 s.
#[derive(Debug)]
pub struct IoPort<T> {
    io: T,
    set_timeout: Option<SetTimeout<T>>,
    /// What `set_timeout` was last given.
    timeout: Option<Duration>,
    write_timeout: Duration,
    origin: Instant,
    last_read: Instant,
    last_call: Instant,
    /// How long it takes to find that nothing has arrived.
    look_cost: Duration,
    lone_request: LoneRequest,
}

impl<T: Read + Write> IoPort<T> {
    /// Wraps a port whose timeout is fixed. 10 ms is good, and 0 is polled once a millisecond.
    ///
    /// A longer one delays each wait for silence: after a line error, at the end of XMODEM, and
    /// at a sender's start, unless this port sees a lone request there. With none, a silent peer
    /// blocks the transfer for ever.
    pub fn new(io: T) -> Self {
        let now = Instant::now();
        Self {
            io,
            set_timeout: None,
            timeout: None,
            write_timeout: WRITE_TIMEOUT,
            origin: now,
            last_read: now,
            last_call: now,
            look_cost: UNKNOWN_TIMEOUT,
            lone_request: LoneRequest::default(),
        }
    }

    /// Wraps a port whose timeout can change, so that no wait lasts longer than it should.
    ///
    /// `set_timeout` must set the timeout of reads, and may set that of writes. It is called only
    /// for a change, and never with 0. The port keeps the last value.
    pub fn with_timeout(io: T, set_timeout: fn(&mut T, Duration) -> io::Result<()>) -> Self {
        Self { set_timeout: Some(set_timeout), look_cost: TICK, ..Self::new(io) }
    }

    /// The port, to use between transfers.
    pub const fn get_mut(&mut self) -> &mut T {
        // The caller may change the timeout.
        self.timeout = None;
        &mut self.io
    }

    /// Gives the port back.
    pub fn into_inner(self) -> T {
        self.io
    }

    fn use_timeout(&mut self, timeout: Duration) -> io::Result<()> {
        if let Some(set_timeout) = self.set_timeout
            && self.timeout != Some(timeout)
        {
            set_timeout(&mut self.io, timeout)?;
            self.timeout = Some(timeout);
        }
        Ok(())
    }

    /// Whether to read for a wait of 0, which costs a silent port's whole timeout. We do after a
    /// slow source, as stale replies may be waiting, and now and then to see a cancel.
    fn look_is_due(&self, now: Instant) -> bool {
        now - self.last_call >= self.look_cost
            || now - self.last_read >= self.look_cost * LOOK_RATIO
    }

    fn read_once(&mut self, buf: &mut [u8], is_look: bool) -> io::Result<usize> {
        let start = Instant::now();
        let result = self.io.read(buf);
        let end = Instant::now();
        (self.last_read, self.last_call) = (end, end);
        let is_fixed = self.set_timeout.is_none();
        let count = match result {
            Ok(0) => return Err(closed(ErrorKind::UnexpectedEof)),
            Err(error) if error.kind() == ErrorKind::Interrupted => 0,
            Err(error) if is_transient(&error) => {
                if is_look || is_fixed {
                    self.look_cost = end - start;
                }
                0
            }
            result => result?,
        };
        if is_fixed {
            self.lone_request.note_read(buf.get(..count).unwrap_or_default(), start, end);
        }
        Ok(count)
    }
}

impl<T: Read + Write> Port for IoPort<T> {
    type Error = io::Error;

    fn now_ms(&mut self) -> u32 {
        self.origin.elapsed().as_millis() as u32
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> io::Result<usize> {
        let start = Instant::now();
        if timeout_ms == 0 && !self.look_is_due(start) {
            return Ok(0);
        }
        let timeout = Duration::from_millis(timeout_ms.into());
        if self.lone_request.trusts_silence_until(start + timeout) {
            thread::sleep(timeout);
            return Ok(0);
        }
        self.use_timeout(timeout.max(TICK))?;
        let count = self.read_once(buf, timeout_ms == 0)?;
        if count > 0 || timeout_ms == 0 || start.elapsed() >= TICK {
            return Ok(count);
        }
        // A sleep may last far longer than asked, so only a read after it can show silence.
        thread::sleep(TICK);
        self.read_once(buf, false)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.lone_request.note_write();
        // Some ports have one timeout for both ways, and on Windows it covers the whole write.
        self.use_timeout(self.write_timeout)?;
        write_and_flush(self, bytes)?;
        self.write_timeout = WRITE_TIMEOUT;
        self.last_call = Instant::now();
        Ok(())
    }
}

impl<T: Read + Write> Writer for IoPort<T> {
    type Error = io::Error;

    fn clock_ms(&mut self) -> u32 {
        self.now_ms()
    }

    fn patience_ms(&self) -> u32 {
        self.write_timeout.as_millis() as u32
    }

    fn try_write(&mut self, bytes: &[u8], waited_ms: u32) -> io::Result<usize> {
        let (called, waited) = (Instant::now(), Duration::from_millis(waited_ms.into()));
        match self.io.write(bytes) {
            // On Windows, a write that times out returns 0. A closed port does so at once.
            Ok(0) if called.elapsed() < TICK && waited >= GRACE => {
                return Err(closed(ErrorKind::WriteZero));
            }
            Ok(0) => {}
            Err(error) if is_transient(&error) => {}
            written => return written,
        }
        thread::sleep(TICK);
        Ok(0)
    }

    fn try_flush(&mut self, _: u32) -> io::Result<bool> {
        match self.io.flush() {
            Err(error) if is_transient(&error) => thread::sleep(TICK),
            flushed => return flushed.map(|()| true),
        }
        Ok(false)
    }

    fn stall(&mut self) -> io::Error {
        self.write_timeout = GRACE;
        stalled()
    }
}
