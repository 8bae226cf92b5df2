//! A [`Source`] of files on disk.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::vec::Vec;

use super::about;
use super::open_file::OpenFile;
use super::version::Version;
use crate::FileInfo;
use crate::driver::Source;

/// Files on disk, sent under their base names with size, mtime and mode.
///
/// Every file is read through before a batch starts, so that none can stop it halfway. They are
/// then opened one at a time and streamed. What arrives is one version of each: if a file's bytes
/// change before the last of them has been read, the transfer fails before its EOT. Replacing it by
/// a rename is harmless. A pipe or device is sent without a size, and is not read ahead.
///
/// Each transfer sends every file, so a retry can use the same `Files`. It fails if an earlier
/// one has read from a pipe or device, as those bytes are gone.
#[derive(Debug)]
pub struct Files {
    entries: Vec<Entry>,
    /// How many of them this batch has opened.
    opened: usize,
    /// Whether `begin_batch` has fixed the versions. Until then a file may still be rebuilt.
    has_begun: bool,
    current: Option<OpenFile>,
    /// A pipe that an earlier batch opened but did not read. Closing it would end its writer.
    unread_pipe: Option<OpenFile>,
    used_pipe: Option<PathBuf>,
}

#[derive(Debug)]
struct Entry {
    path: PathBuf,
    /// What it held when it was last read through, unless it is a pipe or device.
    version: Option<Version>,
}

impl Files {
    /// Checks every file now. Call this before you type a command that makes a device erase.
    ///
    /// # Errors
    ///
    /// A path is missing, unreadable, a folder or still being written, or two have the same base
    /// name. The message names the path.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> io::Result<Self> {
        let (mut entries, mut names) = (Vec::new(), HashSet::new());
        for path in paths {
            let path = path.as_ref();
            let mut entry = Entry { path: path.into(), version: None };
            entry.check().map_err(about(path))?;
            if !names.insert(path.file_name().unwrap_or_default().to_os_string()) {
                let message = "has the same name as another file of the batch";
                return Err(about(path)(io::Error::new(ErrorKind::InvalidInput, message)));
            }
            entries.push(entry);
        }
        Ok(Self {
            entries,
            opened: 0,
            has_begun: false,
            current: None,
            unread_pipe: None,
            used_pipe: None,
        })
    }
}

impl Entry {
    /// Makes sure that the file could be sent as it is now.
    fn check(&mut self) -> io::Result<()> {
        let metadata = fs::metadata(&self.path)?;
        if metadata.is_dir() {
            let message = "is a folder; name the files in it";
            return Err(io::Error::new(ErrorKind::IsADirectory, message));
        }
        describe(&self.path, &metadata)?;
        if can_be_opened_twice(&metadata) {
            self.version = OpenFile::open(&self.path, self.version.take())?.version();
        }
        Ok(())
    }
}

/// Opening a pipe only to close it would end its writer.
fn can_be_opened_twice(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return !std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type());
    #[cfg(not(unix))]
    return metadata.is_file();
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

impl Source for Files {
    type Error = io::Error;

    fn begin_batch(&mut self) -> io::Result<()> {
        if let Some(path) = &self.used_pipe {
            let message = "is a pipe or device that has been read, so it cannot be sent again";
            return Err(about(path)(io::Error::new(ErrorKind::NotSeekable, message)));
        }
        if let Some(pipe) = self.current.take().filter(OpenFile::is_pipe_or_device) {
            self.unread_pipe = Some(pipe);
        }
        (self.opened, self.has_begun) = (0, true);
        self.entries.iter_mut().try_for_each(|entry| entry.check().map_err(about(&entry.path)))
    }

    fn next_file(&mut self) -> io::Result<Option<FileInfo<'_>>> {
        self.current = None;
        let Some(Entry { path, version }) = self.entries.get(self.opened) else { return Ok(None) };
        self.opened += 1;
        let open = match self.unread_pipe.take_if(|pipe| pipe.path == *path) {
            Some(pipe) => pipe,
            None => OpenFile::open(path, *version).map_err(about(path))?,
        };
        if let (true, Some(first), Some(now)) = (self.has_begun, version, open.version()) {
            first.check_not_rewritten(&now).map_err(about(path))?;
        }
        describe(path, &self.current.insert(open).metadata).map(Some)
    }

    fn check_file(&mut self) -> io::Result<()> {
        let Some(open) = &mut self.current else { return Ok(()) };
        open.check_unchanged().map_err(about(&open.path))
    }

    fn read(&mut self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let Some(open) = &mut self.current else { return Ok(0) };
        if open.is_pipe_or_device() {
            self.used_pipe.get_or_insert_with(|| open.path.clone());
        }
        open.read(offset, buf).map_err(about(&open.path))
    }
}
