//! The files and pipes to send. The bytes that go out are summed for `--expect`.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use crc::{CRC_32_ISO_HDLC, Crc};
use ymodem_core::FileInfo;
use ymodem_core::driver::{Files, Source};

use crate::send::pipe::{self, Pipe};

static CRC32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// Of the bytes that were read, with no padding.
#[derive(Clone, Copy, Default)]
pub struct Digest {
    pub crc32: u32,
    pub size: u64,
}

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self { crc32: CRC32.checksum(bytes), size: bytes.len() as u64 }
    }
}

pub struct Outbox<'a> {
    /// The regular files, in their order.
    files: Files,
    waiting: VecDeque<Input<'a>>,
    current: Option<Input<'a>>,
    /// `None` if nobody needs it.
    crc32: Option<crc::Digest<'static, u32>>,
    size: u64,
}

enum Input<'a> {
    File,
    Pipe(&'a Path, Option<Pipe>),
}

impl<'a> Outbox<'a> {
    /// Reads every regular file through, and opens no pipe.
    pub fn new(paths: &'a [PathBuf], needs_crc32: bool) -> io::Result<Self> {
        let mut files = Files::new(paths)?;
        let (mut regular, mut waiting) = (Vec::new(), VecDeque::new());
        for path in paths {
            waiting.push_back(if path.is_file() {
                regular.push(path);
                Input::File
            } else {
                pipe::check_access(path)?;
                Input::Pipe(path, None)
            });
        }
        if regular.len() < paths.len() {
            files = Files::new(regular)?;
        }
        let crc32 = needs_crc32.then(|| CRC32.digest());
        Ok(Self { files, waiting, current: None, crc32, size: 0 })
    }

    /// The others have to wait, as one writer may fill them in turn.
    pub fn open_first_pipe(&mut self) -> io::Result<()> {
        let first = self.waiting.iter_mut().find(|input| matches!(input, Input::Pipe(..)));
        if let Some(Input::Pipe(path, pipe)) = first {
            *pipe = Some(Pipe::open(path)?);
        }
        Ok(())
    }

    pub fn digest(self) -> Digest {
        Digest { crc32: self.crc32.map_or(0, |crc32| crc32.finalize()), size: self.size }
    }
}

impl Source for Outbox<'_> {
    type Error = io::Error;

    fn begin_batch(&mut self) -> io::Result<()> {
        self.files.begin_batch()
    }

    fn next_file(&mut self) -> io::Result<Option<FileInfo<'_>>> {
        self.current = self.waiting.pop_front();
        match &mut self.current {
            None => Ok(None),
            Some(Input::File) => self.files.next_file(),
            Some(Input::Pipe(path, pipe)) => {
                if pipe.is_none() {
                    *pipe = Some(Pipe::open(path)?);
                }
                let name = path.file_name().unwrap_or_default().as_encoded_bytes();
                FileInfo::new(name).map(Some).map_err(io::Error::other)
            }
        }
    }

    fn check_file(&mut self) -> io::Result<()> {
        match self.current {
            Some(Input::File) => self.files.check_file(),
            _ => Ok(()),
        }
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.current {
            Some(Input::File) => self.files.read(offset, buf)?,
            Some(Input::Pipe(_, Some(pipe))) => pipe.read(buf)?,
            _ => 0,
        };
        if let Some(crc32) = &mut self.crc32 {
            crc32.update(&buf[..count]);
        }
        self.size += count as u64;
        Ok(count)
    }
}
