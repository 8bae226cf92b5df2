//! A [`Sink`] that stores files in a folder.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::string::String;
use std::time::{Duration, UNIX_EPOCH};
use std::vec::Vec;
use std::{format, process};

use super::{DISK_BUFFER, about, local_name::local_name};
use crate::FileInfo;
use crate::driver::Sink;
use crate::wire::PAD;

const DEFAULT_MAX_SIZE: u64 = 4 << 30;

/// Stores files in one folder, whatever the sender calls them.
///
/// A file is written under a temporary name, and is synced and renamed before its last ACK.
/// Folders and a drive letter in its name are dropped, and control characters replaced. No symlink
/// is followed. The mtime is restored, and the permissions that the umask allows, plus read and
/// write for the owner; never setuid, setgid or sticky.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    overwrite: bool,
    trim_padding: bool,
    max_size: u64,
    fixed_name: Option<OsString>,
    partial: Option<Partial>,
    stored: Vec<StoredFile>,
    /// The `caseless` name of each file of this batch, and its path.
    batch: Vec<(String, PathBuf)>,
}

/// A file that a [`Folder`] has completed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoredFile {
    /// Where it is. The sender chose the last part, so print it with `{:?}`.
    pub path: PathBuf,
    /// Its length on disk.
    pub size: u64,
    /// `false` if no size was announced, so that the length is a guess.
    pub exact: bool,
}

/// A file that is being received.
#[derive(Debug)]
struct Partial {
    file: BufWriter<File>,
    temporary: Temporary,
    target: StoredFile,
    mtime: Option<u64>,
    /// The run of 1A at the end of the latest block.
    padding: u64,
}

/// A temporary name, which is removed when this is dropped.
#[derive(Debug)]
struct Temporary {
    path: PathBuf,
    /// Once the file has been renamed, the name is no longer ours.
    is_renamed: bool,
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = fs::remove_file(&self.path);
        }
    }
}

impl Folder {
    /// Stores into `path`, never overwriting, and refusing files past 4 GiB.
    ///
    /// # Errors
    ///
    /// `path` is not a folder.
    pub fn new(path: impl Into<PathBuf>) -> io::Result<Self> {
        let path = path.into();
        if !fs::metadata(&path).map_err(about(&path))?.is_dir() {
            return Err(about(&path)(io::Error::new(ErrorKind::NotADirectory, "is not a folder")));
        }
        Ok(Self {
            path,
            overwrite: false,
            trim_padding: false,
            max_size: DEFAULT_MAX_SIZE,
            fixed_name: None,
            partial: None,
            stored: Vec::new(),
            batch: Vec::new(),
        })
    }

    /// Whether a complete file may replace one that is there, unless both are of one batch.
    #[must_use]
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Refuses any file of more than `bytes`, announced or not.
    #[must_use]
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.max_size = bytes;
        self
    }

    /// Whether to cut the 1A bytes from the last block of a file with no announced size. Data
    /// that really end in 1A are cut too.
    #[must_use]
    pub fn trim_padding(mut self, trim: bool) -> Self {
        self.trim_padding = trim;
        self
    }

    /// Stores the file under this name instead of the sender's. XMODEM, which has none, needs it.
    #[must_use]
    pub fn file_name(mut self, name: impl Into<OsString>) -> Self {
        self.fixed_name = Some(name.into());
        self
    }

    /// The files completed so far, in every batch, failed or not.
    #[must_use]
    pub fn stored(&self) -> &[StoredFile] {
        &self.stored
    }

    fn check_size(&self, size: u64) -> io::Result<()> {
        if size > self.max_size {
            let message = format!("{size} bytes is past the limit of {}", self.max_size);
            return Err(io::Error::new(ErrorKind::FileTooLarge, message));
        }
        Ok(())
    }

    /// Whether the file that exists at `path` came earlier in this batch, under any spelling.
    fn is_in_batch(&self, path: &Path) -> io::Result<bool> {
        let name = caseless(path.file_name().unwrap_or_default());
        let mut alike = self.batch.iter().filter(|(earlier, _)| *earlier == name);
        match alike.next() {
            None => return Ok(false),
            Some(first) if first.1 == path || alike.any(|next| next.1 == path) => return Ok(true),
            Some(_) => {}
        }
        // Only a disk that tells the two spellings apart lists both.
        let mut listed = 0;
        for entry in fs::read_dir(&self.path)? {
            listed += usize::from(caseless(&entry?.file_name()) == name);
        }
        Ok(listed < 2)
    }

    fn check_vacant(&self, path: &Path) -> io::Result<()> {
        let refusal = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(error),
            Ok(_) if self.is_in_batch(path)? => {
                io::Error::new(ErrorKind::InvalidData, "was sent twice")
            }
            Ok(found) if found.is_dir() => io::Error::new(ErrorKind::IsADirectory, "is a folder"),
            Ok(found) if !found.is_file() && !found.is_symlink() => {
                io::Error::new(ErrorKind::InvalidInput, "is not a regular file")
            }
            Ok(_) if self.overwrite => return Ok(()),
            Ok(_) => io::Error::new(ErrorKind::AlreadyExists, "already exists"),
        };
        Err(refusal)
    }

    fn create(&self, path: &Path, info: FileInfo<'_>) -> io::Result<Partial> {
        self.check_size(info.size().unwrap_or(0))?;
        self.check_vacant(path)?;
        let mut options = OpenOptions::new();
        options.write(true).create_new(true);
        #[cfg(unix)]
        if let Some(mode) = info.mode().filter(|mode| mode & 0o777 != 0) {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode & 0o777 | 0o600);
        }
        // Random, so that no other `Folder` picks it, and no sender can overwrite it by name.
        let random = RandomState::new().hash_one(process::id());
        let temporary = self.path.join(format!(".ymodem-{random:016x}.part"));
        Ok(Partial {
            file: BufWriter::with_capacity(DISK_BUFFER, options.open(&temporary)?),
            temporary: Temporary { path: temporary, is_renamed: false },
            target: StoredFile { path: path.into(), size: 0, exact: info.size().is_some() },
            mtime: info.mtime(),
            padding: 0,
        })
    }

    fn complete(&self, partial: Partial) -> io::Result<StoredFile> {
        let Partial { file, mut temporary, mut target, mtime, padding } = partial;
        let file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
        if self.trim_padding && !target.exact {
            target.size -= padding;
            file.set_len(target.size)?;
        }
        if let Some(time) = mtime.and_then(|s| UNIX_EPOCH.checked_add(Duration::from_secs(s))) {
            // A time that the file system cannot hold is no reason to lose the data.
            let _ = file.set_modified(time);
        }
        file.sync_all()?;
        // On Windows, a file that is open may be impossible to replace or to run.
        drop(file);
        // Unlike a rename, a link cannot replace a file that has appeared since the check. Where
        // there are no links, as on FAT, a second check is the best to be had.
        if self.overwrite || fs::hard_link(&temporary.path, &target.path).is_err() {
            self.check_vacant(&target.path)?;
            fs::rename(&temporary.path, &target.path)?;
            temporary.is_renamed = true;
        }
        Ok(target)
    }
}

impl Sink for Folder {
    type Error = io::Error;

    fn begin_batch(&mut self) {
        self.batch.clear();
    }

    fn start(&mut self, info: FileInfo<'_>) -> io::Result<()> {
        self.partial = None;
        let name =
            self.fixed_name.clone().or_else(|| local_name(info.name())).ok_or_else(|| {
                let message =
                    format!("\"{}\" is not a usable file name", info.name().escape_ascii());
                io::Error::new(ErrorKind::InvalidData, message)
            })?;
        let path = self.path.join(name);
        self.partial = Some(self.create(&path, info).map_err(about(&path))?);
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let size = offset.saturating_add(bytes.len() as u64);
        let allowed = self.check_size(size);
        let partial = self.partial.as_mut().ok_or_else(not_started)?;
        allowed
            .and_then(|()| partial.file.write_all(bytes))
            .map_err(about(&partial.target.path))?;
        partial.target.size = size;
        partial.padding = bytes.iter().rev().take_while(|&&byte| byte == PAD).count() as u64;
        Ok(())
    }

    fn finish(&mut self, _size: u64) -> io::Result<()> {
        let partial = self.partial.take().ok_or_else(not_started)?;
        let path = partial.target.path.clone();
        let stored = self.complete(partial).map_err(about(&path))?;
        self.stored.push(stored);
        self.batch.push((caseless(path.file_name().unwrap_or_default()), path));
        // This makes the new name durable. Not every system can sync a folder.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn abandon(&mut self) {
        self.partial = None;
    }
}

/// A name as Windows, macOS and FAT may compare it.
fn caseless(name: &OsStr) -> String {
    name.to_string_lossy().trim_end_matches(['.', ' ']).to_uppercase()
}

fn not_started() -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, "no file has been started")
}
