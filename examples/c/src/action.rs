//! What goes into a poll, and what comes out.

use crate::result::ymodem_result;

/// Write `len` of `bytes` to the port, and answer with `_sent`.
pub const YMODEM_TRANSMIT: ymodem_result = 1;
/// All input is used. Poll again as soon as there is more, or after `wait_ms`.
pub const YMODEM_WAIT: ymodem_result = 2;
/// The batch has ended, and every file has crossed. There may have been none.
pub const YMODEM_DONE: ymodem_result = 3;
/// A file of `size` bytes is on offer. Answer with `ymodem_receiver_accept`, or cancel to refuse
/// it. Do not erase your only image yet if the first block could show that the file is wrong.
pub const YMODEM_FILE_START: ymodem_result = 4;
/// Store `len` of `bytes` at `offset`, and answer with `ymodem_receiver_commit`. `bytes` is
/// aligned to 4, `offset` to 128, and only the last `len` of a file is not 128 or 1024.
pub const YMODEM_DATA: ymodem_result = 5;
/// The file is whole, at `size` bytes. Verify it, make it final, and answer with
/// `ymodem_receiver_commit`. This is the last chance to refuse it.
pub const YMODEM_FILE_END: ymodem_result = 6;
/// Answer with `ymodem_sender_file`, or with `ymodem_sender_finish` if there are no more.
pub const YMODEM_NEXT_FILE: ymodem_result = 7;
/// Read up to `len` bytes from `offset` into `buffer`, and answer with `ymodem_sender_filled`.
pub const YMODEM_FILL: ymodem_result = 8;

/// Bytes from the port. A poll advances past those that it uses: keep the rest for the next, and
/// refill only at `YMODEM_WAIT`. At `YMODEM_DONE` it holds whatever followed the batch.
#[repr(C)]
pub struct ymodem_input {
    /// May be NULL if `len` is 0.
    pub bytes: *const u8,
    pub len: usize,
}

/// The details of an action. A poll sets only the fields that its action names. The pointers lead
/// into the machine, and last until the answer, a cancel or the next poll.
#[repr(C)]
pub struct ymodem_action {
    pub bytes: *const u8,
    pub buffer: *mut u8,
    pub len: usize,
    /// At most 1000. For 0, take what has already come, and do not block.
    pub wait_ms: u32,
    pub offset: u64,
    /// `YMODEM_UNKNOWN_SIZE` at the start of a file that announces none.
    pub size: u64,
}

impl ymodem_action {
    pub(crate) fn set_bytes(&mut self, bytes: &[u8]) {
        (self.bytes, self.len) = (bytes.as_ptr(), bytes.len());
    }
}
