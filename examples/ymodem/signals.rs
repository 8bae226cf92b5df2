//! Turns Ctrl-C and its kin into a flag, so that the transfer unwinds and the terminal is restored.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

pub const INTERRUPTED: &str = "interrupted; the transfer was cancelled";

static CAUGHT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn catch() -> Result<(), String> {
    register().map_err(|error| format!("cannot catch signals: {error}"))
}

pub fn caught() -> bool {
    CAUGHT.load(Ordering::Relaxed)
}

/// Fails once a signal has come.
pub fn check() -> io::Result<()> {
    if caught() { Err(io::Error::other(INTERRUPTED)) } else { Ok(()) }
}

fn register() -> io::Result<()> {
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
        signal_hook::flag::register(signal, Arc::clone(&CAUGHT))?;
    }
    Ok(())
}
