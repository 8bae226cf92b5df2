//! Ports and files for hosts with `std`.

mod files;
mod folder;
mod io_port;
mod local_name;

pub use files::Files;
pub use folder::{Folder, StoredFile};
pub use io_port::IoPort;

use std::{format, io, path::Path, time::Duration};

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

fn closed(kind: io::ErrorKind) -> io::Error {
    io::Error::new(kind, "the port closed before the transfer ended")
}

fn stalled() -> io::Error {
    io::Error::new(io::ErrorKind::TimedOut, "the port takes no more bytes; is flow control on?")
}
