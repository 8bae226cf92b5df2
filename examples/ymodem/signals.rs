//! Turns Ctrl-C and similar signals into a flag, so that we can cancel and restore the terminal.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

pub const INTERRUPTED: &str = "interrupted; the transfer was cancelled";
/// No call blocks for longer, so that Ctrl-C takes effect at once.
pub const LONGEST_BLOCK: Duration = Duration::from_millis(100);

static CAUGHT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn catch() -> Result<(), String> {
    register().map_err(|error| format!("cannot catch signals: {error}"))
}

/// For a Ctrl-C that came as a byte.
#[cfg(unix)]
pub fn raise() {
    CAUGHT.store(true, Ordering::Relaxed);
}

pub fn caught() -> bool {
    CAUGHT.load(Ordering::Relaxed)
}

/// Fails once a signal has come.
pub fn check() -> io::Result<()> {
    if caught() { Err(io::Error::other(INTERRUPTED)) } else { Ok(()) }
}

/// Runs `work` as if no signal had come yet, so that only another one ends it.
pub fn until_the_next(work: impl FnOnce()) {
    let was_caught = CAUGHT.swap(false, Ordering::Relaxed);
    work();
    CAUGHT.fetch_or(was_caught, Ordering::Relaxed);
}

/// Sleeps, unless a signal comes.
pub fn sleep(time: Duration) -> io::Result<()> {
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        check()?;
        thread::sleep(left.min(LONGEST_BLOCK));
    }
    Ok(())
}

fn register() -> io::Result<()> {
    #[cfg(unix)]
    let signals = {
        use signal_hook::consts::{SIGHUP, SIGQUIT, SIGXFSZ};
        // A file-size limit then fails the write, as a full disk does, instead of killing us.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        // `nohup` starts us with SIGHUP ignored, and it has to stay so.
        [SIGINT, SIGTERM, SIGQUIT].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP))
    };
    #[cfg(not(unix))]
    let signals = [SIGINT, SIGTERM];
    for signal in signals {
        signal_hook::flag::register(signal, Arc::clone(&CAUGHT))?;
    }
    Ok(())
}

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`. With no new action, the call only fills in the old.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
