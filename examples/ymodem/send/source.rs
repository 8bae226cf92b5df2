//! The files to send. Waiting for a pipe can be interrupted, and the data are summed for `--expect`.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{slice, thread};

use crc::{CRC_32_ISO_HDLC, Crc};
use ymodem_core::FileInfo;
use ymodem_core::driver::{Files, Source};

use crate::signals;

static CRC32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// Of the bytes that were read, with no padding.
#[derive(Clone, Copy, Default)]
pub struct Digest {
    pub crc32: u32,
    pub size: u64,
}

pub struct Outbox<'a> {
    waiting: slice::Iter<'a, PathBuf>,
    current: Option<Input<'a>>,
    /// `None` if nobody needs it.
    crc32: Option<crc::Digest<'static, u32>>,
    size: u64,
}

enum Input<'a> {
    File(Box<Files>),
    Pipe(&'a Path, Pipe),
}

impl<'a> Outbox<'a> {
    pub fn new(paths: &'a [PathBuf], needs_crc32: bool) -> io::Result<Self> {
        // This checks every path, and opens no pipe.
        Files::new(paths)?;
        let crc32 = needs_crc32.then(|| CRC32.digest());
        Ok(Self { waiting: paths.iter(), current: None, crc32, size: 0 })
    }

    pub fn digest(self) -> Digest {
        Digest { crc32: self.crc32.map_or(0, |crc32| crc32.finalize()), size: self.size }
    }
}

impl Source for Outbox<'_> {
    type Error = io::Error;

    fn next_file(&mut self) -> io::Result<Option<FileInfo<'_>>> {
        let Some(path) = self.waiting.next() else { return Ok(None) };
        let input = if path.is_file() {
            Input::File(Box::new(Files::new([path])?))
        } else {
            Input::Pipe(path, Pipe::open(path)?)
        };
        match self.current.insert(input) {
            Input::File(file) => file.next_file(),
            Input::Pipe(..) => {
                let name = path.file_name().unwrap_or_default().as_encoded_bytes();
                FileInfo::new(name).map(Some).map_err(io::Error::other)
            }
        }
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.current {
            Some(Input::File(file)) => file.read(offset, buf)?,
            Some(Input::Pipe(path, pipe)) => pipe.read(path, buf)?,
            None => 0,
        };
        if let Some(crc32) = &mut self.crc32 {
            crc32.update(&buf[..count]);
        }
        self.size += count as u64;
        Ok(count)
    }
}

/// A pipe or a device. Opening or reading it can block for ever, so a thread does that.
struct Pipe {
    /// An empty chunk says that it is open, and the next empty one is its end.
    chunks: mpsc::Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Pipe {
    fn open(path: &Path) -> io::Result<Self> {
        let ((feed, chunks), owned) = (mpsc::sync_channel(1), path.to_owned());
        thread::spawn(move || pump(&owned, &feed).map_err(|error| feed.send(Err(error))));
        let pipe = Self { chunks, chunk: Cursor::default(), has_ended: false };
        pipe.next_chunk(path).map(|_| pipe)
    }

    fn read(&mut self, path: &Path, buf: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 && !self.has_ended {
            self.chunk = Cursor::new(self.next_chunk(path)?);
            self.has_ended = self.chunk.get_ref().is_empty();
        }
        self.chunk.read(buf)
    }

    fn next_chunk(&self, path: &Path) -> io::Result<Vec<u8>> {
        let about = |error: io::Error| io::Error::new(error.kind(), format!("{path:?}: {error}"));
        loop {
            let outcome = self.chunks.recv_timeout(signals::LONGEST_BLOCK);
            // Ctrl-C ends the pipe's writer too, which must not pass for the end of the file.
            signals::check()?;
            match outcome {
                Ok(chunk) => return chunk.map_err(about),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error) => return Err(about(io::Error::other(error))),
            }
        }
    }
}

fn pump(path: &Path, feed: &mpsc::SyncSender<io::Result<Vec<u8>>>) -> io::Result<()> {
    let (mut file, mut buf) = (File::open(path)?, vec![0; 1 << 16]);
    let hand_over = |chunk: &[u8]| feed.send(Ok(chunk.into())).map_err(io::Error::other);
    hand_over(&[])?;
    loop {
        match file.read(&mut buf) {
            Ok(0) => return hand_over(&[]),
            Ok(count) => hand_over(&buf[..count])?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
