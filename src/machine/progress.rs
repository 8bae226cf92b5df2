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

/// The counts behind [`Progress`].
#[derive(Clone)]
pub(crate) struct Tally {
    /// The announced size or, without one, a size that no file reaches.
    limit: u64,
    remaining: u64,
    bytes: u64,
    files: u32,
    blocks: u32,
    resends: u32,
    sized: bool,
}

impl Tally {
    pub(crate) const ZERO: Self =
        Self { limit: 0, remaining: 0, bytes: 0, files: 0, blocks: 0, resends: 0, sized: false };

    pub(crate) fn begin_file(&mut self, size: Option<u64>) {
        self.sized = size.is_some();
        self.limit = size.unwrap_or(u64::MAX);
        self.remaining = self.limit;
    }

    /// How much of a block of `len` bytes belongs to the file.
    pub(crate) fn share_of(&self, len: usize) -> usize {
        usize::try_from(self.remaining).map_or(len, |remaining| remaining.min(len))
    }

    pub(crate) fn count_block(&mut self, len: usize) {
        self.remaining = self.remaining.wrapping_sub(len as u64);
        self.bytes = self.bytes.wrapping_add(len as u64);
        self.blocks = self.blocks.wrapping_add(1);
    }

    pub(crate) fn count_file(&mut self) {
        self.files = self.files.wrapping_add(1);
    }

    pub(crate) fn count_resend(&mut self) {
        self.resends = self.resends.wrapping_add(1);
    }

    pub(crate) fn size(&self) -> Option<u64> {
        self.sized.then_some(self.limit)
    }

    pub(crate) fn offset(&self) -> u64 {
        self.limit.wrapping_sub(self.remaining)
    }

    /// Whether the file has a size, and has reached it.
    pub(crate) fn is_complete(&self) -> bool {
        self.remaining == 0
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress {
            files: self.files,
            bytes: self.bytes,
            blocks: self.blocks,
            resends: self.resends,
            file_bytes: self.offset(),
            file_size: self.size(),
        }
    }
}
