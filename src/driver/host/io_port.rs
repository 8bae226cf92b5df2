//! A [`Port`] over `std::io`.

use std::io::{self, ErrorKind, Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use crate::driver::Port;

/// How long a port may take no bytes at all.
const WRITE_TIMEOUT: Duration = Duration::from_secs(60);
/// How often a port that does not block is tried.
const RETRY_INTERVAL: Duration = Duration::from_millis(1);
/// A stream spends one part in this many on looking for a cancel.
const LOOK_RATIO: u32 = 32;

/// A [`Port`] made of any `Read + Write` whose reads time out or do not block.
///
/// Give the port a read timeout of about 10 ms: the machines' short waits last at least that
/// long, and the sender's look before each frame is made only after a pause as long. A read
/// of 0 bytes is the end of the stream. To keep the port, pass `&mut port`.
#[derive(Debug)]
pub struct IoPort<T> {
    io: T,
    origin: Instant,
    last_read: Instant,
    /// The end of the latest read or write.
    last_call: Instant,
    /// How long the latest read that brought nothing took.
    empty_read: Duration,
}

impl<T: Read + Write> IoPort<T> {
    /// Wraps a port that is already set up.
    pub fn new(io: T) -> Self {
        let now = Instant::now();
        Self {
            io,
            origin: now,
            last_read: now,
            last_call: now,
            empty_read: Duration::from_millis(10),
        }
    }

    /// A look at a silent port costs its whole timeout. That is worth it after a slow source, when
    /// stale replies may have piled up, and now and then in a stream, to notice a cancel.
    fn look_is_due(&self, now: Instant) -> bool {
        now - self.last_call >= self.empty_read
            || now - self.last_read >= self.empty_read * LOOK_RATIO
    }

    /// Repeats a write or flush for as long as the port is merely busy.
    fn persist<R>(&mut self, mut call: impl FnMut(&mut T) -> io::Result<R>) -> io::Result<R> {
        let start = Instant::now();
        loop {
            match call(&mut self.io) {
                Err(error) if is_transient(&error) && start.elapsed() < WRITE_TIMEOUT => {
                    thread::sleep(RETRY_INTERVAL);
                }
                result => return result,
            }
        }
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
        let result = self.io.read(buf);
        self.last_read = Instant::now();
        self.last_call = self.last_read;
        match result {
            Ok(0) => Err(closed(ErrorKind::UnexpectedEof)),
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(0),
            Err(error) if is_transient(&error) => {
                self.empty_read = self.last_read - start;
                if timeout_ms > 0 {
                    thread::sleep(RETRY_INTERVAL.saturating_sub(self.empty_read));
                }
                Ok(0)
            }
            result => result,
        }
    }

    fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match self.persist(|io| io.write(bytes))? {
                0 => return Err(closed(ErrorKind::WriteZero)),
                count => bytes = bytes.get(count..).unwrap_or_default(),
            }
        }
        self.persist(T::flush)?;
        self.last_call = Instant::now();
        Ok(())
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::TimedOut | ErrorKind::WouldBlock)
}

fn closed(kind: ErrorKind) -> io::Error {
    io::Error::new(kind, "the port closed before the transfer ended")
}
