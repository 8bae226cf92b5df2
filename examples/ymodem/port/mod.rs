//! What carries the bytes: a serial port, a TCP or telnet connection, or stdin and stdout.

pub mod eager;
#[cfg(unix)]
mod lock;
pub mod pins;
mod serial;
#[cfg(unix)]
mod stdio;
mod tcp;
mod telnet;
#[cfg(unix)]
mod terminal;

use std::io::{self, ErrorKind};
use std::time::Duration;

use crate::cli::Common;
use crate::cli::values::Address;
use crate::port::serial::Serial;
use crate::port::tcp::Tcp;
use crate::port::telnet::Telnet;
use crate::signals;

/// `read` and `write` fail with `TimedOut` or `WouldBlock` when they can move no byte.
pub trait Device {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize>;
    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize>;

    /// How long written bytes take to leave, if that is known.
    fn time_to_send(&self, _count: usize) -> Duration {
        Duration::ZERO
    }

    /// Whether it was made for this run, as a pipe is, so that no earlier one has left bytes on it.
    fn is_fresh(&self) -> bool {
        false
    }

    fn set_pins(&mut self, _step: pins::Step) -> Result<(), String> {
        Err("--dtr-rts needs a serial port as --port".into())
    }

    /// Whether text on stderr would land in the transfer.
    fn carries_stderr(&self) -> bool {
        false
    }
}

pub fn open(options: &Common) -> Result<Box<dyn Device>, String> {
    let timeout = Duration::from_millis(options.timeout_ms.into());
    match &options.port {
        // Until it is connected, Ctrl-C may simply kill us: there is nothing to undo.
        Some(Address::Tcp(address)) => {
            let tcp = Tcp::connect(address, timeout)?;
            signals::catch()?;
            Ok(Box::new(tcp))
        }
        Some(Address::Telnet(address)) => {
            let telnet = Telnet::negotiate(Tcp::connect(address, timeout)?, timeout)?;
            signals::catch()?;
            Ok(Box::new(telnet))
        }
        Some(Address::Serial(path)) => {
            signals::catch()?;
            Ok(Box::new(Serial::open(path, options.baud(), &options.uart)?))
        }
        #[cfg(unix)]
        None => {
            signals::catch()?;
            Ok(Box::new(stdio::Stdio::open().map_err(|error| format!("stdin: {error}"))?))
        }
        #[cfg(not(unix))]
        None => Err("this system needs --port".into()),
    }
}

/// The other programs that have our serial port open, if that can be known.
pub fn other_readers(options: &Common) -> Option<String> {
    match &options.port {
        #[cfg(unix)]
        Some(Address::Serial(path)) => lock::other_users(path),
        _ => None,
    }
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
