//! Stdin and stdout as the line: unbuffered, and raw for the transfer if they are a terminal.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

use rustix::event::{FdSetElement, Timespec, fd_set_insert, fd_set_num_elements, select};
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{OptionalActions, Termios, isatty, tcgetattr, tcsetattr};
use ymodem_core::wire::{SOH, STX};

use crate::port::Device;
use crate::port::terminal;
use crate::signals::{self, INTERRUPTED};

const CTRL_C: u8 = 0x03;

pub struct Stdio {
    terminals: Vec<(BorrowedFd<'static>, Termios)>,
    /// A raw terminal passes Ctrl-C on as a byte. Before the first frame, a person has typed it.
    awaits_first_frame: bool,
    /// Whether stdout supports writes that fail instead of blocking. Terminals do not.
    #[cfg(target_os = "linux")]
    can_refuse: bool,
}

impl Stdio {
    pub fn open() -> io::Result<Self> {
        let mut stdio = Self {
            terminals: Vec::new(),
            awaits_first_frame: isatty(stdin()),
            #[cfg(target_os = "linux")]
            can_refuse: true,
        };
        for fd in [stdin(), stdout()].into_iter().filter(|fd| isatty(fd)) {
            let settings = tcgetattr(fd)?;
            stdio.terminals.push((fd, settings.clone()));
            tcsetattr(fd, OptionalActions::Now, &terminal::raw(settings))?;
        }
        Ok(stdio)
    }

    fn note(&mut self, bytes: &[u8]) {
        if self.awaits_first_frame && bytes.iter().any(|byte| [SOH, STX].contains(byte)) {
            self.awaits_first_frame = false;
        }
    }

    /// Saves asking first whether there is room. Stdout cannot be made non-blocking instead,
    /// because other processes share that setting.
    #[cfg(target_os = "linux")]
    fn write_at_once(&mut self, bytes: &[u8]) -> Option<usize> {
        use rustix::io::{Errno, ReadWriteFlags, pwritev2};
        const CURRENT_POSITION: u64 = u64::MAX;

        let slices = [io::IoSlice::new(bytes)];
        let write = || pwritev2(stdout(), &slices, CURRENT_POSITION, ReadWriteFlags::NOWAIT);
        let written = self.can_refuse.then(write)?;
        self.can_refuse = matches!(written, Ok(_) | Err(Errno::AGAIN));
        written.ok()
    }
}

enum Ready {
    ToRead,
    ToWrite,
}

/// This uses `select` because `poll` does not work on terminals under macOS.
fn wait_for(fd: BorrowedFd<'_>, ready: Ready, timeout: Duration) -> io::Result<()> {
    let (timeout, bound) =
        (Timespec::try_from(timeout).map_err(io::Error::other)?, fd.as_raw_fd() + 1);
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(1, bound)];
    fd_set_insert(&mut set, fd.as_raw_fd());
    let (reads, writes) = match ready {
        Ready::ToRead => (Some(&mut set[..]), None),
        Ready::ToWrite => (None, Some(&mut set[..])),
    };
    // SAFETY: the set holds one descriptor, which is borrowed and so open.
    match unsafe { select(bound, reads, writes, None, Some(&timeout)) }? {
        0 => Err(ErrorKind::TimedOut.into()),
        _ => Ok(()),
    }
}

impl Device for Stdio {
    fn read(&mut self, buf: &mut [u8], timeout: Duration) -> io::Result<usize> {
        wait_for(stdin(), Ready::ToRead, timeout)?;
        let count = rustix::io::read(stdin(), &mut *buf)?;
        self.note(&buf[..count]);
        if self.awaits_first_frame && buf[..count] == [CTRL_C] {
            signals::raise();
            return Err(io::Error::other(INTERRUPTED));
        }
        Ok(count)
    }

    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        self.note(bytes);
        #[cfg(target_os = "linux")]
        if let Some(count) = self.write_at_once(bytes) {
            return Ok(count);
        }
        wait_for(stdout(), Ready::ToWrite, timeout)?;
        Ok(rustix::io::write(stdout(), bytes)?)
    }

    fn time_to_send(&self, count: usize) -> Duration {
        let terminal = self.terminals.last();
        terminal
            .map_or(Duration::ZERO, |(_, settings)| terminal::byte_time(settings) * count as u32)
    }

    fn is_fresh(&self) -> bool {
        self.terminals.is_empty()
    }

    fn carries_stderr(&self) -> bool {
        let identity = |fd| rustix::fs::fstat(fd).ok().map(|stat| (stat.st_dev, stat.st_ino));
        identity(stdout()) == identity(stderr())
    }
}

impl Drop for Stdio {
    fn drop(&mut self) {
        // In reverse, because stdin and stdout are usually the same terminal.
        for (fd, settings) in self.terminals.iter().rev() {
            let _ = tcsetattr(fd, OptionalActions::Drain, settings);
        }
    }
}
