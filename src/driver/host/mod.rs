//! Ports and files for hosts with `std`.

mod files;
mod folder;
mod io_port;
mod local_name;
mod lone_request;
#[cfg(feature = "tokio")]
mod tokio;

#[cfg(feature = "tokio")]
pub use self::tokio::{Offload, TokioPort};
pub use files::Files;
pub use folder::{Folder, StoredFile};
pub use io_port::IoPort;

use std::io::{self, ErrorKind};
use std::{format, path::Path, time::Duration};

/// How often a port that does not block is tried. It is also the shortest timeout that is set:
/// sockets refuse 0, and to Windows it can mean none at all.
const TICK: Duration = Duration::from_millis(1);
/// How long a port may take no bytes at all.
const WRITE_TIMEOUT: Duration = Duration::from_secs(60);
/// The same once it has done so: the cancel is not worth as long a wait.
const GRACE: Duration = Duration::from_secs(1);

/// Files are read and written this many bytes at a time, not block by block.
const DISK_BUFFER: usize = 64 * 1024;

/// Puts the path in an error's message, escaped, as a peer may have chosen its last part.
fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{path:?}: {error}"))
}

fn closed(kind: ErrorKind) -> io::Error {
    io::Error::new(kind, "the port closed before the transfer ended")
}

fn stalled() -> io::Error {
    io::Error::new(ErrorKind::TimedOut, "the port takes no more bytes; is flow control on?")
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::TimedOut | ErrorKind::WouldBlock)
}
