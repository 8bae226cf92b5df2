//! Counting bytes and blocks.

/// How far a transfer has come. Counters wrap.
///
/// A sender counts a block when it is acknowledged (in YMODEM-g, when it is sent), and a
/// receiver when it is committed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Progress {
    /// Files completed.
    pub files: u32,
    /// Bytes of all files so far.
    pub bytes: u64,
    /// Data blocks of all files so far.
    pub blocks: u32,
    /// Frames that a sender sent again, or that a receiver asked for or was sent again.
    pub resends: u32,
    /// Bytes of the latest file so far.
    pub file_bytes: u64,
    /// The size of the latest file, if it is known.
    pub file_size: Option<u64>,
}

/// The counts behind [`Progress`], which also say how much of a file is left.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))] // Aligned to 8, a machine would link a second `memclr`: 220 B.
pub(crate) struct Counters {
    files: u32,
    blocks: u32,
    resends: u32,
    bytes: u64,
    file_bytes: u64,
    file_size: Option<u64>,
}

impl Counters {
    pub(crate) const ZERO: Self =
        Self { files: 0, blocks: 0, resends: 0, bytes: 0, file_bytes: 0, file_size: None };

    pub(crate) fn begin_file(&mut self, size: Option<u64>) {
        self.file_size = size;
        self.file_bytes = 0;
    }

    pub(crate) fn count_block(&mut self, len: usize) {
        self.file_bytes = self.file_bytes.wrapping_add(len as u64);
        self.bytes = self.bytes.wrapping_add(len as u64);
        self.blocks = self.blocks.wrapping_add(1);
    }

    pub(crate) fn count_file(&mut self) {
        self.files = self.files.wrapping_add(1);
    }

    pub(crate) fn count_resend(&mut self) {
        self.resends = self.resends.wrapping_add(1);
    }

    pub(crate) fn file_size(&self) -> Option<u64> {
        self.file_size
    }

    /// Where in the file the next block belongs.
    pub(crate) fn offset(&self) -> u64 {
        self.file_bytes
    }

    /// How many bytes of the file are still to come, if it has a size.
    pub(crate) fn remaining(&self) -> Option<u64> {
        self.file_size().map(|size| size.saturating_sub(self.file_bytes))
    }

    /// How many of the next `len` bytes belong to the file. With no size, all of them do.
    pub(crate) fn within_file(&self, len: usize) -> usize {
        match self.remaining().map(usize::try_from) {
            Some(Ok(remaining)) => remaining.min(len),
            Some(Err(_)) | None => len,
        }
    }

    pub(crate) fn progress(&self) -> Progress {
        let Self { files, blocks, resends, bytes, file_bytes, file_size } = *self;
        Progress { files, bytes, blocks, resends, file_bytes, file_size }
    }
}
