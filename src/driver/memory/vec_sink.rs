//! Storage that grows, for a batch of files.

use std::vec::Vec;

use super::{MemoryError, fit};
use crate::FileInfo;

/// What a file takes of the limit besides its name and data, so that empty ones count too.
const FILE_OVERHEAD: usize = size_of::<ReceivedFile>();

/// Keeps the files of a batch in memory. Each batch starts with none.
///
/// ```
/// use ymodem_core::Receiver;
/// use ymodem_core::driver::{self, Port, VecSink};
///
/// # fn run(port: &mut impl Port<Error = std::io::Error>) -> Result<(), Box<dyn std::error::Error>> {
/// let mut sink = VecSink::new(16 << 20);
/// driver::receive(&mut Receiver::default(), port, &mut sink)?;
/// for file in sink.into_files() {
///     println!("{}: {} bytes", file.name.escape_ascii(), file.data.len());
/// }
/// # Ok(()) }
/// ```
#[derive(Debug, Clone)]
pub struct VecSink {
    limit: usize,
    /// What the whole files have taken of it.
    used: usize,
    files: Vec<ReceivedFile>,
    unfinished: Option<ReceivedFile>,
}

/// A file that a [`VecSink`] holds.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReceivedFile {
    /// As the sender gave it: escape it before you print it, and never use it as a path. It is
    /// empty in XMODEM.
    pub name: Vec<u8>,
    /// The file's bytes.
    pub data: Vec<u8>,
    /// `false` if no size was announced, so that the data may end in padding.
    pub exact: bool,
}

impl VecSink {
    /// A sink that refuses more than `limit` bytes in a batch, as a peer may send without end. The
    /// name and a few dozen bytes of each earlier file count too.
    #[must_use]
    pub const fn new(limit: usize) -> Self {
        Self { limit, used: 0, files: Vec::new(), unfinished: None }
    }

    /// The files of the latest batch that arrived whole, even if it then failed.
    #[must_use]
    pub fn files(&self) -> &[ReceivedFile] {
        &self.files
    }

    /// The same files, to keep.
    #[must_use]
    pub fn into_files(self) -> Vec<ReceivedFile> {
        self.files
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.limit);
    }

    pub(super) fn begin_file(&mut self, info: FileInfo<'_>) -> Result<(), MemoryError> {
        self.unfinished = None;
        self.check_room(info.size().unwrap_or(0))?;
        let (name, exact) = (info.name().into(), info.size().is_some());
        self.unfinished = Some(ReceivedFile { name, data: Vec::new(), exact });
        Ok(())
    }

    pub(super) fn append(&mut self, offset: u64, bytes: &[u8]) -> Result<(), MemoryError> {
        self.check_room(offset.saturating_add(bytes.len() as u64))?;
        let file = self.unfinished.as_mut().filter(|file| file.data.len() as u64 == offset);
        file.ok_or(MemoryError::OutOfTurn { offset })?.data.extend_from_slice(bytes);
        Ok(())
    }

    pub(super) fn end_file(&mut self, size: u64) -> Result<(), MemoryError> {
        let file = self.unfinished.take().filter(|file| file.data.len() as u64 == size);
        let file = file.ok_or(MemoryError::OutOfTurn { offset: size })?;
        self.used = self.used.saturating_add(file.name.len() + file.data.len() + FILE_OVERHEAD);
        self.files.push(file);
        Ok(())
    }

    pub(super) fn drop_unfinished(&mut self) {
        self.unfinished = None;
    }

    fn check_room(&self, needed: u64) -> Result<(), MemoryError> {
        match self.limit.checked_sub(self.used) {
            Some(room) => fit(needed, room).map(drop),
            None => Err(MemoryError::TooLarge { needed, capacity: 0 }),
        }
    }
}
