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
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))] // A machine is then cleared by the same routine as other data: 160 B less.
pub(crate) struct Tally {
    has_size: bool,
    files: u32,
    blocks: u32,
    resends: u32,
    bytes: u64,
    /// The most that the file may hold: its size, if it has one.
    limit: u64,
    /// How much of that is left.
    room: u64,
}

impl Tally {
    pub(crate) const ZERO: Self =
        Self { has_size: false, files: 0, blocks: 0, resends: 0, bytes: 0, limit: 0, room: 0 };

    pub(crate) fn begin_file(&mut self, size: Option<u64>) {
        self.has_size = size.is_some();
        self.limit = size.unwrap_or(u64::MAX);
        self.room = self.limit;
    }

    #[inline(always)] // Saves flash in the C library, which holds both machines.
    pub(crate) fn count_block(&mut self, len: usize) {
        self.room = self.room.wrapping_sub(len as u64);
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
        self.has_size.then_some(self.limit)
    }

    pub(crate) fn offset(&self) -> u64 {
        self.limit.wrapping_sub(self.room)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.room == 0
    }

    /// How many of the next `len` bytes belong to the file.
    pub(crate) fn share_of(&self, len: usize) -> usize {
        usize::try_from(self.room).map_or(len, |room| room.min(len))
    }

    pub(crate) fn progress(&self) -> Progress {
        let Self { files, blocks, resends, bytes, .. } = *self;
        Progress {
            files,
            bytes,
            blocks,
            resends,
            file_bytes: self.offset(),
            file_size: self.size(),
        }
    }
}
