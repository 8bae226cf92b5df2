//! Reads a file that is being sent, and makes sure that its bytes are all of one version.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::DISK_BUFFER;
use super::version::{Hasher, Version, check_len};

#[derive(Debug)]
pub(super) struct OpenFile {
    pub(super) path: PathBuf,
    pub(super) metadata: Metadata,
    file: BufReader<File>,
    /// What is to be sent. A pipe or device has none.
    version: Option<Version>,
    /// Of the bytes given out so far.
    hasher: Hasher,
}

impl OpenFile {
    /// Reads a regular file through, unless it is sure to hold the `known` version.
    pub(super) fn open(path: &Path, known: Option<Version>) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let version = match known {
            _ if !metadata.is_file() => None,
            Some(known) if known.is_shown_by(&metadata) => Some(known),
            _ => Some(Version::read(&file)?),
        };
        version.map_or(Ok(()), |version| check_len(version.len(), metadata.len()))?;
        let file = BufReader::with_capacity(DISK_BUFFER, file);
        Ok(Self { path: path.into(), metadata, file, version, hasher: Hasher::new() })
    }

    pub(super) fn version(&self) -> Option<Version> {
        self.version
    }

    pub(super) fn is_pipe_or_device(&self) -> bool {
        self.version.is_none()
    }

    pub(super) fn check_unchanged(&mut self) -> io::Result<()> {
        self.version.as_mut().map_or(Ok(()), |version| version.check(self.file.get_ref()))
    }

    /// The read that reaches the file's end fails unless all that was read is one version.
    pub(super) fn read(&mut self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let Some(version) = &mut self.version else { return read_once(&mut self.file, buf) };
        // This only ends a doomed transfer sooner, so it looks once for each buffer.
        if self.file.buffer().is_empty() && !version.has_stamp_of(&self.file.get_ref().metadata()?)
        {
            version.check(self.file.get_ref())?;
        }
        let count = read_once(&mut self.file, buf)?;
        self.hasher.add(buf.get(..count).unwrap_or_default());
        let end = offset.saturating_add(count as u64);
        if end >= version.len() || count == 0 && !buf.is_empty() {
            check_len(end, version.len())?;
            version.check(self.file.get_ref())?;
            version.check_hash(self.hasher.hash())?;
        }
        Ok(count)
    }
}

fn read_once(file: &mut impl Read, buf: &mut [u8]) -> io::Result<usize> {
    loop {
        match file.read(buf) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
