//! Ports and files for hosts with `std`.

mod files;
mod folder;
mod io_port;
mod local_name;

pub use files::Files;
pub use folder::{Folder, StoredFile};
pub use io_port::IoPort;

use std::{format, io, path::Path};

/// Puts the path in an error's message, escaped, as a peer may have chosen its last part.
fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{path:?}: {error}"))
}
