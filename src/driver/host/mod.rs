//! Ports and files for hosts with `std`.

mod files;
mod folder;
mod io_port;
mod local_name;
mod lone_request;
mod open_file;
#[cfg(feature = "tokio")]
mod tokio;
mod version;

#[cfg(feature = "tokio")]
pub use self::tokio::{Offload, TokioPort};
pub use files::Files;
pub use folder::{Folder, StoredFile};
pub use io_port::IoPort;

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How often a port that does not block is tried. It is also the shortest timeout that is set:
/// sockets refuse 0, and to Windows it can mean none at all.
const TICK: Duration = Duration::from_millis(1);
/// How long a port may take no bytes at all.
const WRITE_TIMEOUT: Duration = Duration::from_secs(60);
/// The same, for the cancel that follows such a failure.
const GRACE: Duration = Duration::from_secs(1);

const DISK_BUFFER: usize = 64 * 1024;

/// The path is escaped, as a peer may have chosen its last part.
#[derive(Debug, thiserror::Error)]
#[error("{path:?}: {source}")]
struct PathError {
    path: PathBuf,
    source: io::Error,
}

/// Names the path in an error, and keeps the original as its `source()`.
fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |source| io::Error::new(source.kind(), PathError { path: path.into(), source })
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
