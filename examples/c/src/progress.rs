//! How far a transfer has come.

use ymodem_core::Progress;

use crate::file::YMODEM_UNKNOWN_SIZE;

/// A sender counts a block when it is acknowledged, and a receiver when it is committed.
#[repr(C)]
pub struct ymodem_progress {
    /// Files completed.
    pub files: u32,
    /// Data blocks of all files.
    pub blocks: u32,
    /// Frames that were sent or asked for again.
    pub resends: u32,
    /// Bytes of all files.
    pub bytes: u64,
    /// Bytes of the latest file.
    pub file_bytes: u64,
    /// Its size, or `YMODEM_UNKNOWN_SIZE`.
    pub file_size: u64,
}

impl From<Progress> for ymodem_progress {
    #[inline]
    fn from(progress: Progress) -> Self {
        let Progress { files, blocks, resends, bytes, file_bytes, file_size, .. } = progress;
        let file_size = file_size.unwrap_or(YMODEM_UNKNOWN_SIZE);
        Self { files, blocks, resends, bytes, file_bytes, file_size }
    }
}
