//! What a receiver asks of its caller.

use crate::machine::{Counters, Transmit};
#[cfg(feature = "extended-blocks")]
use crate::wire::Numbering;
use crate::wire::{FileInfo, header::Header};

/// The next thing to do for a [`Receiver`](super::Receiver).
///
/// A token that is dropped unanswered comes back on the next poll. To refuse one, call
/// [`Receiver::cancel`](super::Receiver::cancel) instead of answering.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub enum Action<'a> {
    /// Write bytes to the port.
    Transmit(Transmit<'a>),
    /// Get ready to store a file.
    FileStart(FileStart<'a>),
    /// Store a piece of the file.
    Data(Data<'a>),
    /// Make the file final.
    FileEnd(FileEnd<'a>),
    /// All input is used. Poll again as soon as there is more, or after `ms`.
    Wait {
        /// Milliseconds; at most 1000.
        ms: u32,
    },
    /// The sender has ended the batch, and every file was committed. There may have been none.
    Done,
}

/// What the application has made of a token since the last poll.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    None,
    /// It has accepted the file, or committed the data or the end.
    Done,
    /// It has called [`FileStart::acknowledge`].
    AcknowledgeHeader,
}

/// A file is on offer. The sender waits until it is accepted, so this is the time to erase flash.
#[must_use = "call `accept`, or cancel the receiver"]
pub struct FileStart<'a> {
    /// XMODEM has none.
    pub(super) header: Option<Header<'a>>,
    pub(super) size: Option<u64>,
    #[cfg(feature = "extended-blocks")]
    pub(super) numbering: Numbering,
    pub(super) is_acknowledged: bool,
    pub(super) answer: &'a mut Answer,
}

describe!([] FileStart<'_> { info });

impl FileStart<'_> {
    /// The file's name and metadata. Copy what you need later: the first block overwrites them.
    #[must_use]
    #[inline(always)] // See `Header::info`.
    pub fn info(&self) -> FileInfo<'_> {
        match self.header {
            Some(header) => header.info(self.size),
            None => FileInfo::UNKNOWN,
        }
    }

    /// How this file's blocks will be numbered.
    #[cfg(feature = "extended-blocks")]
    #[must_use]
    pub fn numbering(&self) -> Numbering {
        self.numbering
    }

    /// Acknowledges the header, but does not ask for the data yet. Call this before an erase that
    /// may take more than a few seconds: some senders wait only 10 s for a header's ACK, and a
    /// minute for the request.
    ///
    /// The next polls give the ACK, if the mode has one, and then this token again. The file can
    /// still be refused.
    ///
    /// ```
    /// # use ymodem_core::receiver::Action;
    /// # fn run(action: Action, erase: fn()) {
    /// match action {
    ///     Action::FileStart(file) if !file.is_acknowledged() => file.acknowledge(),
    ///     Action::FileStart(file) => {
    ///         erase();
    ///         file.accept();
    ///     }
    ///     // ...
    /// #   _ => {}
    /// }
    /// # }
    /// ```
    #[inline]
    pub fn acknowledge(self) {
        *self.answer = Answer::AcknowledgeHeader;
    }

    /// Whether [`acknowledge`](Self::acknowledge) has been called for this file.
    #[must_use]
    pub fn is_acknowledged(&self) -> bool {
        self.is_acknowledged
    }

    /// Asks the sender for the file's data.
    #[inline]
    pub fn accept(self) {
        *self.answer = Answer::Done;
    }
}

/// The next piece of the file. Pieces come once each, in order.
#[must_use = "call `commit`, or cancel the receiver"]
pub struct Data<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) number: u16,
    pub(super) counters: &'a mut Counters,
    pub(super) answer: &'a mut Answer,
}

describe!([] Data<'_> { offset, block_number, bytes });

impl Data<'_> {
    /// From 1 to 1024 bytes. Only the last piece of a file with a size is not 128 or 1024 long.
    ///
    /// They start at an address that is a multiple of 4, as some flash controllers need.
    #[must_use]
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }

    /// Where the bytes belong in the file: a multiple of 128.
    #[must_use]
    #[inline]
    pub fn offset(&self) -> u64 {
        self.counters.offset()
    }

    /// The block's number on the wire. It starts at 1, and wraps to 0 after 255 (with extended
    /// numbering, after 65,535).
    #[must_use]
    pub fn block_number(&self) -> u16 {
        self.number
    }

    /// Reports the bytes stored. Only now is the block acknowledged.
    #[inline]
    pub fn commit(self) {
        self.counters.count_block(self.bytes.len());
        *self.answer = Answer::Done;
    }
}

/// The whole file has arrived. This is the last chance to check it and refuse it.
#[must_use = "call `commit`, or cancel the receiver"]
pub struct FileEnd<'a> {
    pub(super) counters: &'a mut Counters,
    pub(super) answer: &'a mut Answer,
}

describe!([] FileEnd<'_> { size, is_exact });

impl FileEnd<'_> {
    /// How many bytes were delivered.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.counters.offset()
    }

    /// `false` if no size was announced, so that the bytes may end in padding.
    #[must_use]
    pub fn is_exact(&self) -> bool {
        self.counters.file_size().is_some()
    }

    /// Reports the file safely stored. Only now does the sender learn that it arrived.
    #[inline]
    pub fn commit(self) {
        self.counters.count_file();
        *self.answer = Answer::Done;
    }
}
