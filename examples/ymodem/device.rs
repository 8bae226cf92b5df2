//! What carries the bytes: a serial port, a TCP connection, or stdin and stdout.

use std::io::{self, ErrorKind};
use std::time::Duration;

use crate::cli::Common;
use crate::serial::Serial;
use crate::signals;
use crate::tcp::Tcp;
use crate::values::Address;

/// `read` and `write` fail with `TimedOut` or `WouldBlock` when they can move no byte.
pub trait Device {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize>;
    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize>;

    /// How long written bytes take to leave, if that is known.
    fn time_to_send(&self, _count: usize) -> Duration {
        Duration::ZERO
    }

    /// Whether text on stderr would land in the transfer.
    fn carries_stderr(&self) -> bool {
        false
    }
}

pub fn open(options: &Common) -> Result<Box<dyn Device>, String> {
    match &options.port {
        Some(Address::Tcp(address)) => {
            // Until it is connected, Ctrl-C may simply kill us: there is nothing to undo.
            let tcp = Tcp::connect(address, Duration::from_millis(options.timeout_ms.into()))?;
            signals::catch()?;
            Ok(Box::new(tcp))
        }
        Some(Address::Serial(path)) => {
            signals::catch()?;
            Ok(Box::new(Serial::open(path, options.baud.unwrap_or(115_200), &options.uart)?))
        }
        #[cfg(unix)]
        None => {
            signals::catch()?;
            Ok(Box::new(crate::stdio::Stdio::open().map_err(|error| format!("stdin: {error}"))?))
        }
        #[cfg(not(unix))]
        None => Err("this system needs --port".into()),
    }
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
