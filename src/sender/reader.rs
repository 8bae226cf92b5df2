//! Gathers each block from the application.

use super::config::Options;
use super::protocol::{Event, Fault, Protocol};
use super::sizing::{Sizing, short_would_wrap};
use super::{Blocks, Mode};
use crate::machine::{ModeChoice, Tally};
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

pub(super) enum Reading {
    /// The application is to fill the block up to this length.
    Wants(usize),
    Over(Event),
}

#[derive(Clone)]
#[repr(C)] // Bytes first: a Cortex-M0 needs extra code to reach far fields.
pub(super) struct Reader {
    pub(super) source: Source,
    pub(super) sizing: Sizing,
    block: Block,
    pub(super) tally: Tally,
}

impl Reader {
    pub(super) const ZERO: Self =
        Self { source: Source::Open, sizing: Sizing::ZERO, block: Block::None, tally: Tally::ZERO };

    /// Goes on with the next block, which it begins if need be.
    pub(super) fn read<M: ModeChoice<Mode>>(
        &mut self,
        encoder: &mut Encoder,
        protocol: &Protocol<M>,
        options: &Options,
    ) -> Reading {
        let blocks = options.blocks.or(protocol.rules().blocks);
        let wanted = if let Block::Filling(wanted) = self.block {
            wanted.into()
        } else {
            encoder.clear();
            let is_short = self.is_short(blocks, protocol.number(), protocol.framing());
            self.tally.share_of(if is_short { SHORT_BLOCK } else { LONG_BLOCK })
        };
        self.block = Block::Filling(wanted as u16);
        let len = encoder.data_len();
        Reading::Over(match self.source {
            Source::Open if len < wanted => return Reading::Wants(wanted),
            Source::Overfilled => Event::Abort(Fault::Overfilled),
            Source::Ended if self.tally.size().is_some() => Event::Abort(Fault::SourceTooShort),
            _ if len == 0 => {
                (self.source, self.block) = (Source::Open, Block::None);
                Event::EndOfFile
            }
            _ => {
                let smallest = if blocks == Blocks::Long { LONG_BLOCK } else { SHORT_BLOCK };
                encoder.pad(options.padding(), smallest);
                self.block = Block::Full(len as u16);
                Event::Filled
            }
        })
    }

    pub(super) fn count_block(&mut self) {
        if let Block::Full(len) = self.block {
            self.tally.count_block(len.into());
        }
    }

    fn is_short(&mut self, blocks: Blocks, number: u16, framing: Framing) -> bool {
        match blocks {
            Blocks::Short => true,
            Blocks::Long | Blocks::LongWithShortTail => false,
            Blocks::Adaptive if framing == Framing::Checksum => true,
            // Firmware that writes a block to a flash page relies on long blocks being aligned.
            Blocks::Adaptive if !self.tally.offset().is_multiple_of(LONG_BLOCK as u64) => true,
            Blocks::Adaptive => {
                // Beyond 256 KiB it is all the same.
                let kib = self.tally.share_of(257 * LONG_BLOCK).div_ceil(LONG_BLOCK) as u16;
                let would_wrap = short_would_wrap(number, self.tally.size().map(|_| kib));
                self.sizing.next_is_short(would_wrap && !framing.is_extended())
            }
        }
    }
}
