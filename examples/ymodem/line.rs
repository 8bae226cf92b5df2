//! The port that the drivers see: a device, with Ctrl-C and tracing.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use ymodem_core::driver::Port;

use crate::cli::Common;
use crate::serial::Serial;
use crate::trace::Trace;

/// No call blocks for longer, so that Ctrl-C takes effect at once.
const LONGEST_BLOCK: Duration = Duration::from_millis(100);
/// How long a blocked line gets to take the cancel.
const GRACE: Duration = Duration::from_secs(1);

/// Something that carries bytes. Both calls fail with `TimedOut` when they can move none.
pub trait Device {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize>;
    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize>;

    /// Whether text on stderr would land in the transfer.
    fn carries_stderr(&self) -> bool {
        false
    }
}

pub struct Line {
    device: Box<dyn Device>,
    origin: Instant,
    write_timeout: Duration,
    interrupted: Arc<AtomicBool>,
    trace: Option<Trace>,
    quiet: bool,
}

impl Line {
    pub fn open(options: &Common) -> Result<Self, String> {
        // From here on a signal unwinds the transfer, and so restores the terminal.
        let interrupted =
            catch_signals().map_err(|error| format!("cannot catch signals: {error}"))?;
        let device: Box<dyn Device> = match &options.port {
            Some(path) => Box::new(Serial::open(path, options.baud.unwrap_or(115_200))?),
            #[cfg(unix)]
            None => {
                Box::new(crate::stdio::Stdio::open().map_err(|error| format!("stdin: {error}"))?)
            }
            #[cfg(not(unix))]
            None => return Err("this system needs --port".into()),
        };
        if options.trace && device.carries_stderr() {
            return Err("--trace would write into the transfer; add 2>FILE".into());
        }
        let mut line = Self {
            device,
            origin: Instant::now(),
            write_timeout: Duration::from_millis(options.timeout_ms.into()),
            interrupted,
            trace: options.trace.then(Trace::new),
            quiet: options.quiet,
        };
        if let Some(text) = &options.first_line {
            line.write_all(format!("{text}\r").as_bytes())
                .map_err(|error| format!("cannot type the command: {error}"))?;
        }
        Ok(line)
    }

    pub fn shows_progress(&self) -> bool {
        !self.quiet && self.trace.is_none() && !self.device.carries_stderr()
    }

    fn check_interrupt(&self) -> io::Result<()> {
        if self.interrupted.load(Ordering::Relaxed) { Err(interruption()) } else { Ok(()) }
    }
}

pub fn interruption() -> io::Error {
    io::Error::other("interrupted; the transfer was cancelled")
}

fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::default();
    #[cfg(unix)]
    let signals = {
        use signal_hook::consts::{SIGHUP, SIGQUIT, SIGXFSZ};
        // A file-size limit then fails the write, as a full disk does, instead of killing us.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        [SIGINT, SIGTERM, SIGHUP, SIGQUIT]
    };
    #[cfg(not(unix))]
    let signals = [SIGINT, SIGTERM];
    for signal in signals {
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl Port for Line {
    type Error = io::Error;

    fn now_ms(&mut self) -> u32 {
        self.origin.elapsed().as_millis() as u32
    }

    fn read(&mut self, buf: &mut [u8], timeout_ms: u32) -> io::Result<usize> {
        self.check_interrupt()?;
        let timeout = Duration::from_millis(timeout_ms.into()).min(LONGEST_BLOCK);
        let count = match self.device.read(buf, timeout) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if is_transient(&error) => 0,
            result => result?,
        };
        if let Some(trace) = &mut self.trace {
            trace.received(&buf[..count]);
        }
        Ok(count)
    }

    fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        if let Some(trace) = &mut self.trace {
            trace.sent(bytes);
        }
        let mut last_progress = Instant::now();
        while !bytes.is_empty() {
            match self.device.write(bytes, LONGEST_BLOCK) {
                Ok(0) => return Err(ErrorKind::BrokenPipe.into()),
                Ok(count) => (bytes, last_progress) = (&bytes[count..], Instant::now()),
                Err(error) if !is_transient(&error) => return Err(error),
                Err(_) if last_progress.elapsed() > self.write_timeout => {
                    // The cancel that follows is not worth a second wait.
                    self.write_timeout = GRACE;
                    return Err(io::Error::other(
                        "the line takes no more bytes; is flow control on?",
                    ));
                }
                Err(_) if last_progress.elapsed() > GRACE => self.check_interrupt()?,
                Err(_) => {}
            }
        }
        Ok(())
    }
}
