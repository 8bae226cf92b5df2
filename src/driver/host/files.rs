//! A [`Source`] of files on disk.

use std::collections::HashSet;
use std::format;
use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::vec::Vec;

use super::{DISK_BUFFER, about};
use crate::FileInfo;
use crate::driver::Source;

/// Files on disk, sent under their base names with size, mtime and mode.
///
/// They are opened one at a time and streamed. A pipe or device is sent without a size. A file
/// that grows or shrinks while it is sent fails the transfer.
///
/// Each transfer sends every file, so a retry can use the same `Files`. It fails if an earlier
/// one has read from a pipe or device, as those bytes are gone.
#[derive(Debug)]
pub struct Files {
    paths: Vec<PathBuf>,
    /// How many of them this batch has opened.
    opened: usize,
    current: Option<OpenFile>,
    /// A pipe that an earlier batch opened but did not read. Closing it would end its writer.
    unread_pipe: Option<OpenFile>,
    used_pipe: Option<PathBuf>,
}

#[derive(Debug)]
struct OpenFile {
    path: PathBuf,
    file: BufReader<File>,
    metadata: Metadata,
}

impl Files {
    /// Checks every path now, so that a typo cannot stop a batch halfway.
    ///
    /// # Errors
    ///
    /// A path is missing, unreadable or a folder, or two have the same base name. The message
    /// names the path.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> io::Result<Self> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        let mut names = HashSet::new();
        for path in &paths {
            check(path, &mut names).map_err(about(path))?;
        }
        Ok(Self { paths, opened: 0, current: None, unread_pipe: None, used_pipe: None })
    }
}

fn check<'a>(path: &'a Path, names: &mut HashSet<&'a [u8]>) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(io::Error::new(ErrorKind::IsADirectory, "is a folder; name the files in it"));
    }
    // Opening a pipe only to close it would end its writer.
    if metadata.is_file() {
        File::open(path)?;
    }
    if !names.insert(describe(path, &metadata)?.name()) {
        let message = "has the same name as another file of the batch";
        return Err(io::Error::new(ErrorKind::InvalidInput, message));
    }
    Ok(())
}

fn describe<'a>(path: &'a Path, metadata: &Metadata) -> io::Result<FileInfo<'a>> {
    let info = FileInfo::new(path.file_name().unwrap_or_default().as_encoded_bytes())
        .map_err(|error| io::Error::new(ErrorKind::InvalidInput, error))?;
    if !metadata.is_file() {
        return Ok(info);
    }
    let age = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    #[cfg(unix)]
    let mode = std::os::unix::fs::MetadataExt::mode(metadata);
    // Without the "regular file" bit, lrzsz turns an upper-case name into lower case.
    #[cfg(not(unix))]
    let mode = 0o100644;
    Ok(info
        .with_size(metadata.len())
        .with_mtime(age.map_or(0, |age| age.as_secs()))
        .with_mode(mode))
}

impl OpenFile {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let file = BufReader::with_capacity(DISK_BUFFER, file);
        let mut open = Self { path: path.into(), file, metadata };
        open.check_end(0)?;
        Ok(open)
    }

    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.file.read(buf) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }

    /// The sender stops at the announced size, so it would miss a file that has grown, or has
    /// shrunk since it was buffered.
    fn check_end(&mut self, offset: u64) -> io::Result<()> {
        if !self.metadata.is_file() || self.metadata.len() != offset {
            return Ok(());
        }
        let change = if self.read(&mut [0])? > 0 {
            "longer"
        } else if self.file.get_ref().metadata()?.len() < offset {
            "shorter"
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!("is {change} than its size said; is it still being written?")))
    }
}

impl Source for Files {
    type Error = io::Error;

    fn begin_batch(&mut self) -> io::Result<()> {
        if let Some(path) = &self.used_pipe {
            let message = "is a pipe or device that has been read, so it cannot be sent again";
            return Err(about(path)(io::Error::new(ErrorKind::NotSeekable, message)));
        }
        if let Some(pipe) = self.current.take().filter(|open| !open.metadata.is_file()) {
            self.unread_pipe = Some(pipe);
        }
        self.opened = 0;
        Ok(())
    }

    fn next_file(&mut self) -> io::Result<Option<FileInfo<'_>>> {
        self.current = None;
        let Some(path) = self.paths.get(self.opened) else { return Ok(None) };
        self.opened += 1;
        let open = match self.unread_pipe.take_if(|pipe| pipe.path == *path) {
            Some(pipe) => pipe,
            None => OpenFile::open(path).map_err(about(path))?,
        };
        describe(path, &self.current.insert(open).metadata).map(Some)
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let Some(open) = &mut self.current else { return Ok(0) };
        if !open.metadata.is_file() {
            self.used_pipe.get_or_insert_with(|| open.path.clone());
        }
        open.read(buf)
            .and_then(|count| open.check_end(offset + count as u64).map(|()| count))
            .map_err(about(&open.path))
    }
}
