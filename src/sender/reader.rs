//! Gathers each block from the application.

use super::config::Options;
use super::protocol::{Event, Fault, Protocol};
use super::sizing::{Sizing, short_would_wrap};
use super::{Blocks, Mode};
use crate::machine::{Counters, ModeChoice};
use crate::wire::{Encoder, Framing, LONG_BLOCK, SHORT_BLOCK};

/// How the application's latest read of the file went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Open,
    Ended,
    Overfilled,
}

/// The block in the encoder.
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
#[repr(C)] // Bytes first: a Cortex-M0 needs extra code to reach far fields.
pub(super) struct Reader {
    pub(super) source: Source,
    pub(super) sizing: Sizing,
    block: Block,
    pub(super) counters: Counters,
}

impl Reader {
    pub(super) const ZERO: Self = Self {
        source: Source::Open,
        sizing: Sizing::ZERO,
        block: Block::None,
        counters: Counters::ZERO,
    };

    /// The length that the application is to fill the block up to, if it has yet to.
    #[inline]
    pub(super) fn wanted(&self, encoder: &Encoder) -> Option<usize> {
        let Block::Filling(wanted) = self.block else { return None };
        // It is never more. Saying so spares the bounds checks of `Fill::buf`.
        let wanted = LONG_BLOCK.min(wanted.into());
        (encoder.data_len() < wanted && self.source == Source::Open).then_some(wanted)
    }

    /// Begins the next block or, once no more of it is [`Self::wanted`], tells what has come of it.
    pub(super) fn read<M: ModeChoice<Mode>>(
        &mut self,
        encoder: &mut Encoder,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> Option<Event> {
        let blocks = options.blocks.or(protocol.rules().blocks);
        if !matches!(self.block, Block::Filling(_)) {
            let is_short = self.is_short(blocks, protocol.number(), protocol.framing());
            self.block = Block::Filling(self.counters.within_file(if is_short {
                SHORT_BLOCK
            } else {
                LONG_BLOCK
            }) as u16);
            encoder.clear();
            return None;
        }
        Some(match (self.source, encoder.data_len()) {
            (Source::Overfilled, _) => Event::Abort(Fault::Overfilled),
            (Source::Ended, _) if self.counters.file_size().is_some() => {
                Event::Abort(Fault::SourceTooShort)
            }
            (_, 0) => {
                (self.source, self.block) = (Source::Open, Block::None);
                Event::EndOfFile
            }
            (_, len) => {
                encoder.pad(
                    options.padding(),
                    if blocks == Blocks::Long { LONG_BLOCK } else { SHORT_BLOCK },
                );
                self.block = Block::Full(len as u16);
                Event::Filled
            }
        })
    }

    pub(super) fn count_block(&mut self) {
        if let Block::Full(len) = self.block {
            self.counters.count_block(len.into());
        }
    }

    #[inline(never)] // Saves flash.
    fn is_short(&mut self, blocks: Blocks, number: u16, framing: Framing) -> bool {
        match blocks {
            Blocks::Short => true,
            Blocks::Long | Blocks::LongWithShortTail => false,
            Blocks::Adaptive if framing == Framing::Checksum => true,
            // Firmware that writes a block to a flash page relies on long blocks being aligned.
            Blocks::Adaptive if !self.counters.offset().is_multiple_of(LONG_BLOCK as u64) => true,
            Blocks::Adaptive => {
                let would_wrap = short_would_wrap(number, &self.counters);
                self.sizing.next_is_short(would_wrap && !framing.is_extended())
            }
        }
    }
}
