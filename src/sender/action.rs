//! What a sender asks of its caller.

use super::reader::LastRead;
use crate::machine::{Counters, Transmit};
use crate::wire::{Encoder, FileInfo, SizeFormat, header};

/// The next thing to do for a [`Sender`](super::Sender).
///
/// A token that is dropped unanswered comes back on the next poll.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub enum Action<'a> {
    /// Write bytes to the port.
    Transmit(Transmit<'a>),
    /// Name the next file, or end the batch.
    NextFile(NextFile<'a>),
    /// Read more of the file.
    Fill(Fill<'a>),
    /// All input is used. Poll again as soon as there is more, or after `ms`.
    ///
    /// A wait of 0 comes before each frame: pass on what has already arrived, without blocking.
    Wait {
        /// Milliseconds; at most 1000.
        ms: u32,
    },
    /// The receiver has acknowledged every file. See also
    /// [`Sender::close_status`](super::Sender::close_status).
    Done,
}

/// What the application has made of a [`NextFile`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    None,
    File,
    InvalidName,
    EndOfBatch,
}

/// The sender is ready for a file.
#[must_use = "call `send` or `finish`, or cancel the sender"]
pub struct NextFile<'a> {
    pub(super) size_format: SizeFormat,
    pub(super) offers_extended: bool,
    pub(super) encoder: &'a mut Encoder,
    pub(super) counters: &'a mut Counters,
    pub(super) answer: &'a mut Answer,
}

describe!([] NextFile<'_> {});

impl NextFile<'_> {
    /// Starts a file. With a size, exactly that many bytes will be asked for; without one, bytes
    /// are asked for until [`Fill::filled`] reports 0.
    #[inline]
    pub fn send(self, info: FileInfo<'_>) {
        self.counters.begin_file(info.size());
        let written = header::write(self.encoder, &info, self.size_format, self.offers_extended);
        *self.answer = if written.is_ok() { Answer::File } else { Answer::InvalidName };
    }

    /// Ends the batch.
    #[inline]
    pub fn finish(self) {
        *self.answer = Answer::EndOfBatch;
    }
}

/// The sender needs the next bytes of the file.
#[must_use = "read into `buf()` and call `filled`, or cancel the sender"]
pub struct Fill<'a> {
    pub(super) wanted: usize,
    pub(super) encoder: &'a mut Encoder,
    pub(super) counters: &'a Counters,
    pub(super) last_read: &'a mut LastRead,
}

describe!([] Fill<'_> { offset });

impl Fill<'_> {
    /// Where to put the bytes. It is never empty, and never reaches past the announced size.
    #[inline]
    pub fn buf(&mut self) -> &mut [u8] {
        self.encoder.room(self.wanted)
    }

    /// Where in the file the bytes come from. Each byte is asked for once, in order.
    #[must_use]
    #[inline]
    pub fn offset(&self) -> u64 {
        self.counters.offset().wrapping_add(self.encoder.data_len() as u64)
    }

    /// Reports that the first `count` bytes of the buffer are filled. A short count is fine, and
    /// 0 is the end of the file.
    #[inline]
    pub fn filled(self, count: usize) {
        if count == 0 {
            *self.last_read = LastRead::Ended;
        } else if count > self.wanted - self.encoder.data_len() {
            *self.last_read = LastRead::Overfilled;
        } else {
            self.encoder.grow(count);
        }
    }
}
