//! A buffer that takes one image.

use super::{MemoryError, fit};
use crate::FileInfo;

/// Stores one file per batch in a buffer, as a loader that runs from RAM needs.
///
/// It refuses a file that is empty or too large, and a second file. A file with no size fails when
/// it outgrows the buffer, padding included. To check the image before the sender is told that it
/// arrived, wrap this in [`Verified`](crate::driver::Verified).
///
/// ```
/// use ymodem_core::Receiver;
/// use ymodem_core::driver::{self, Port, SliceSink};
///
/// fn load(port: &mut impl Port, ram: &mut [u8]) -> Option<usize> {
///     let mut sink = SliceSink::new(ram);
///     driver::receive(&mut Receiver::default(), port, &mut sink).ok()?;
///     sink.image().map(<[u8]>::len) // `None` if the batch held no file
/// }
/// ```
pub struct SliceSink<'a> {
    buffer: &'a mut [u8],
    state: State,
}

describe!([] SliceSink<'_> {});

#[derive(Clone, Copy)]
enum State {
    Idle,
    Receiving { len: usize },
    Whole { len: usize },
}

impl<'a> SliceSink<'a> {
    /// A sink that fills `buffer` from its start.
    #[must_use]
    pub const fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, state: State::Idle }
    }

    /// This batch's file, once all of it has come. If no size was announced, it includes the
    /// sender's padding.
    ///
    /// Nothing has verified the image by then. Inside a [`Verified`](crate::driver::Verified), use
    /// it only if that one's `image_len` is `Some`.
    #[must_use]
    pub fn image(&self) -> Option<&[u8]> {
        match self.state {
            State::Whole { len } => self.buffer.get(..len),
            State::Idle | State::Receiving { .. } => None,
        }
    }

    pub(super) fn clear(&mut self) {
        self.state = State::Idle;
    }

    pub(super) fn begin_file(&mut self, info: FileInfo<'_>) -> Result<(), MemoryError> {
        self.drop_unfinished();
        match info.size() {
            _ if self.image().is_some() => return Err(MemoryError::SecondFile),
            Some(0) => return Err(MemoryError::Empty),
            size => fit(size.unwrap_or(0), self.buffer.len())?,
        };
        self.state = State::Receiving { len: 0 };
        Ok(())
    }

    pub(super) fn append(&mut self, offset: u64, bytes: &[u8]) -> Result<(), MemoryError> {
        let start = self.received(offset)?;
        let len = fit(offset.saturating_add(bytes.len() as u64), self.buffer.len())?;
        let room = self.buffer.get_mut(start..).unwrap_or_default();
        room.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = *byte);
        self.state = State::Receiving { len };
        Ok(())
    }

    pub(super) fn end_file(&mut self, size: u64) -> Result<(), MemoryError> {
        match self.received(size)? {
            0 => return Err(MemoryError::Empty),
            len => self.state = State::Whole { len },
        }
        Ok(())
    }

    pub(super) fn drop_unfinished(&mut self) {
        if let State::Receiving { .. } = self.state {
            self.state = State::Idle;
        }
    }

    /// How many bytes have come, provided that `offset` agrees.
    fn received(&self, offset: u64) -> Result<usize, MemoryError> {
        match self.state {
            State::Receiving { len } if len as u64 == offset => Ok(len),
            _ => Err(MemoryError::OutOfTurn { offset }),
        }
    }
}
