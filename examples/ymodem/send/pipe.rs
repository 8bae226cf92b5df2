//! A pipe or a device to send. Opening or reading it can block for ever, so a thread does that,
//! and Ctrl-C still works.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::signals;

/// A writer that fails, as in `<(cat missing.bin)`, has done so by then.
const TIME_TO_FAIL: Duration = Duration::from_secs(1);

pub struct Pipe {
    path: PathBuf,
    /// An empty chunk says that it is open, and the next empty one is its end.
    chunks: mpsc::Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Pipe {
    /// Waits for a writer, and a little for its first bytes.
    pub fn open(path: &Path) -> io::Result<Self> {
        let ((feed, chunks), owned) = (mpsc::sync_channel(1), path.to_owned());
        thread::spawn(move || pump(&owned, &feed).map_err(|error| feed.send(Err(error))));
        let mut pipe =
            Self { path: path.into(), chunks, chunk: Cursor::default(), has_ended: false };
        pipe.next_chunk(Duration::MAX)?;
        pipe.refill(TIME_TO_FAIL)?;
        Ok(pipe)
    }

    pub fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 && !self.has_ended {
            self.refill(Duration::MAX)?;
        }
        self.chunk.read(buf)
    }

    fn refill(&mut self, timeout: Duration) -> io::Result<()> {
        if let Some(chunk) = self.next_chunk(timeout)? {
            self.has_ended = chunk.is_empty();
            self.chunk = Cursor::new(chunk);
        }
        Ok(())
    }

    fn next_chunk(&self, timeout: Duration) -> io::Result<Option<Vec<u8>>> {
        let start = Instant::now();
        while start.elapsed() < timeout {
            let outcome = self.chunks.recv_timeout(signals::LONGEST_BLOCK);
            // Ctrl-C ends the pipe's writer too, which must not pass for the end of the file.
            signals::check()?;
            match outcome {
                Ok(chunk) => return chunk.map(Some).map_err(|error| about(&self.path, error)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error) => return Err(about(&self.path, io::Error::other(error))),
            }
        }
        Ok(None)
    }
}

/// For a pipe that cannot be opened yet: its writer may be waiting for us to read an earlier one.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn check_access(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    rustix::fs::access(path, rustix::fs::Access::READ_OK)
        .map_err(|error| about(path, error.into()))?;
    Ok(())
}

fn about(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{path:?}: {error}"))
}

fn pump(path: &Path, feed: &mpsc::SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let (mut file, mut buf, mut is_empty) = (File::open(path)?, vec![0; 1 << 16], true);
    let hand_over = |chunk: &[u8]| feed.send(Ok(chunk.into())).map_err(io::Error::other);
    hand_over(&[])?;
    loop {
        match file.read(&mut buf) {
            Ok(0) if is_empty && is_fifo(&file)? => {
                return Err(io::Error::other("the pipe ended with no data; did its writer fail?"));
            }
            Ok(0) => return hand_over(&[]),
            Ok(count) => {
                is_empty = false;
                hand_over(&buf[..count])?;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

#[cfg(unix)]
fn is_fifo(file: &File) -> io::Result<bool> {
    Ok(std::os::unix::fs::FileTypeExt::is_fifo(&file.metadata()?.file_type()))
}

#[cfg(not(unix))]
fn is_fifo(_: &File) -> io::Result<bool> {
    Ok(false)
}
