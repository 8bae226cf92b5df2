//! Knows whether a file still holds the same bytes.
//!
//! Its length and times tell cheaply that it does. Where they differ, or could fail to, it is read
//! again and its hash decides, so a `touch`, a `chmod` or a rename is no change.

use std::cmp::Ordering;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::time::{Duration, SystemTime};

use crc::{CRC_64_XZ, Crc, Digest, Table};

/// A CRC-32 would not do: it is the same for every image that ends in its own CRC-32.
static HASH: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_XZ);
/// Two writes that are closer together than this may get the same time, as on FAT.
const COARSEST_CLOCK: Duration = Duration::from_secs(2);

/// What a regular file held when it was read through.
#[derive(Debug, Clone, Copy)]
pub(super) struct Version {
    stamp: Stamp,
    hash: u64,
    /// Whether it had been written so recently that another write could leave the stamp as it is.
    was_fresh: bool,
}

/// What a write changes in a file's metadata.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// The inode's time, which `cp -p` cannot set back.
    #[cfg(unix)]
    changed: (i64, i64),
    /// The device and the inode. Elsewhere `std` cannot tell one file from another.
    #[cfg(unix)]
    identity: (u64, u64),
}

/// Hashes the bytes that are written to it.
pub(super) struct Hasher(Digest<'static, u64, Table<16>>);

describe!([] Hasher {});

impl Version {
    /// Reads all of `file`, and leaves its position where it was.
    pub(super) fn read(mut file: &File) -> io::Result<Self> {
        let (start, metadata) = (SystemTime::now(), file.metadata()?);
        let (position, mut hasher) = (file.stream_position()?, Hasher::new());
        file.rewind()?;
        // One byte more shows a file that grows, and keeps this from following it for ever.
        let len = io::copy(&mut file.take(metadata.len().saturating_add(1)), &mut hasher)?;
        file.seek(SeekFrom::Start(position))?;
        check_len(len, metadata.len())?;
        let age = last_change(&metadata).and_then(|time| start.duration_since(time).ok());
        let was_fresh = age.is_none_or(|age| age < COARSEST_CLOCK);
        Ok(Self { stamp: Stamp::of(&metadata), hash: hasher.hash(), was_fresh })
    }

    pub(super) fn len(&self) -> u64 {
        self.stamp.len
    }

    pub(super) fn has_stamp_of(&self, metadata: &Metadata) -> bool {
        self.stamp == Stamp::of(metadata)
    }

    /// Whether `metadata` is enough to show that a file holds this version.
    pub(super) fn is_shown_by(&self, metadata: &Metadata) -> bool {
        self.has_stamp_of(metadata) && !self.was_fresh
    }

    /// Fails unless `file` still holds these bytes.
    pub(super) fn check(&mut self, file: &File) -> io::Result<()> {
        if !self.is_shown_by(&file.metadata()?) {
            let now = Self::read(file)?;
            check_len(now.len(), self.len())?;
            self.check_hash(now.hash)?;
            *self = now;
        }
        Ok(())
    }

    /// Fails if `later` is the same file with other bytes, which a writer may be only halfway
    /// through. One that a rename has put in its place is whole.
    pub(super) fn check_not_rewritten(&self, later: &Self) -> io::Result<()> {
        #[cfg(unix)]
        if self.stamp.identity != later.stamp.identity {
            return Ok(());
        }
        check_len(later.len(), self.len()).and_then(|()| self.check_hash(later.hash))
    }

    pub(super) fn check_hash(&self, hash: u64) -> io::Result<()> {
        if hash == self.hash { Ok(()) } else { Err(changed("holds other bytes than at first")) }
    }
}

pub(super) fn check_len(len: u64, announced: u64) -> io::Result<()> {
    match len.cmp(&announced) {
        Ordering::Less => Err(changed("is shorter than its size said")),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(changed("is longer than its size said")),
    }
}

fn changed(how: &str) -> io::Error {
    io::Error::other(std::format!(
        "changed while it was read: it {how}; is it still being written?"
    ))
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        Self {
            len: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            changed: (metadata.ctime(), metadata.ctime_nsec()),
            #[cfg(unix)]
            identity: (metadata.dev(), metadata.ino()),
        }
    }
}

#[cfg(unix)]
fn last_change(metadata: &Metadata) -> Option<SystemTime> {
    let seconds = u64::try_from(std::os::unix::fs::MetadataExt::ctime(metadata)).ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
}

/// Windows may put off a file's time until its writer closes it, so no stamp is proof there.
#[cfg(not(unix))]
fn last_change(_: &Metadata) -> Option<SystemTime> {
    None
}

impl Hasher {
    pub(super) fn new() -> Self {
        Self(HASH.digest())
    }

    pub(super) fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub(super) fn hash(&self) -> u64 {
        self.0.clone().finalize()
    }
}

impl Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
