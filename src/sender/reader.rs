//! Gathers each block from the application, which may deliver it in pieces of any size.
//!
//! The pieces go straight into the encoder, through `Fill` tokens.

use super::config::Blocks;
use super::protocol::{Event, Fault};
use crate::wire::{Encoder, LONG_BLOCK, SHORT_BLOCK};

/// How the application's latest read of the file went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LastRead {
    Fine,
    Ended,
    Overfilled,
}

/// The block in the encoder. Its length is at most 1024.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
enum Block {
    None,
    /// It is to hold this many bytes of the file.
    Filling(u16),
    /// It holds this many, and padding.
    Full(u16),
}

#[derive(Clone)]
pub(super) struct Reader {
    pub(super) last_read: LastRead,
    block: Block,
}

impl Reader {
    pub(super) const NEW: Self = Self { last_read: LastRead::Fine, block: Block::None };

    /// Begins a block of `len` bytes, which is 0 if the file has reached its size.
    pub(super) fn begin_block(&mut self, len: usize, encoder: &mut Encoder) {
        self.block = Block::Filling(len as u16);
        encoder.clear();
    }

    pub(super) fn is_filling(&self) -> bool {
        matches!(self.block, Block::Filling(_))
    }

    /// The length that the application is to fill the block up to, if it has yet to.
    #[inline]
    pub(super) fn wanted(&self, encoder: &Encoder) -> Option<usize> {
        let Block::Filling(wanted) = self.block else { return None };
        // It is never more. Saying so spares `Fill::buf` a bounds check for each piece.
        let wanted = LONG_BLOCK.min(wanted.into());
        (encoder.data_len() < wanted && self.last_read == LastRead::Fine).then_some(wanted)
    }

    /// Pads the block, once no more of it is [`Self::wanted`], and tells what has come of it.
    pub(super) fn finish_block(
        &mut self,
        encoder: &mut Encoder,
        blocks: Blocks,
        padding: u8,
        has_size: bool,
    ) -> Event {
        let len = encoder.data_len();
        match self.last_read {
            LastRead::Overfilled => Event::Abort(Fault::Overfilled),
            LastRead::Ended if has_size => Event::Abort(Fault::SourceTooShort),
            LastRead::Fine | LastRead::Ended if len == 0 => {
                *self = Self::NEW;
                Event::EndOfFile
            }
            LastRead::Fine | LastRead::Ended => {
                encoder.pad(padding, if blocks == Blocks::Long { LONG_BLOCK } else { SHORT_BLOCK });
                self.block = Block::Full(len as u16);
                Event::Filled
            }
        }
    }

    /// How many bytes of the file the finished block holds.
    pub(super) fn block_len(&self) -> usize {
        match self.block {
            Block::Full(len) => len.into(),
            Block::None | Block::Filling(_) => 0,
        }
    }
}
