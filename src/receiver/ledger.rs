//! Compares a file's data with the size in its header.

use super::protocol::{Event, Fit, Size};
use crate::machine::Counters;
use crate::wire::{LONG_BLOCK, PAD, SizeFormat, header};

#[derive(Clone)]
#[repr(C)] // Bytes first: a Cortex-M0 needs extra code to reach far fields.
pub(super) struct Ledger {
    /// How much longer the file would be if its size were hexadecimal. That is 0 where the two
    /// could not end in one block.
    hex_excess: u16,
    pub(super) counters: Counters,
}

impl Ledger {
    pub(super) const ZERO: Self = Self { hex_excess: 0, counters: Counters::ZERO };

    /// Begins a file that has no header.
    pub(super) fn begin_file(&mut self) {
        self.counters.begin_file(None);
    }

    /// Reads block 0 and, if it names a file, begins that.
    #[inline(never)] // It needs every register, so inlining it costs flash.
    pub(super) fn read_header(&mut self, data: &[u8], format: SizeFormat) -> Event {
        let header = header::Header(data);
        if header.ends_batch() {
            return Event::EndOfBatch;
        }
        let Ok(size) = header.size(format) else { return Event::InvalidSize };
        self.counters.begin_file(size.map(|size| size.bytes));
        let Some(size) = size else { return Event::File };
        let is_small = size.bytes < LONG_BLOCK as u64;
        self.hex_excess =
            if is_small { size.read_as_hex.wrapping_sub(size.bytes as u16) } else { 0 };
        Event::File
    }

    pub(super) fn size(&self) -> Size {
        match self.counters.remaining() == Some(0) {
            true => Size::Reached,
            false if self.counters.file_size().is_some() => Size::Short,
            false => Size::Unknown,
        }
    }

    /// What `block` would be to the file, if it is the next one.
    pub(super) fn fit(&self, block: &[u8]) -> Fit {
        let share = self.counters.within_file(block.len());
        let Some(mut excess @ [.., padding]) = block.get(share..) else { return Fit::Data };
        let (room, hex_excess) = (excess.len(), usize::from(self.hex_excess));
        // Whatever byte the sender pads with, it is the last one.
        while let [rest @ .., last] = excess
            && last == padding
        {
            excess = rest;
        }
        // Some senders leave stale bytes behind the data, so these prove nothing unless they end
        // just where a hexadecimal size would. A single such byte is CP/M's mark for the end.
        match (share, excess.len()) {
            (0, 0) if *padding == PAD => Fit::Padding,
            (0, _) => Fit::Excess,
            (_, len @ 2..) if len == hex_excess || room == hex_excess => Fit::Excess,
            _ => Fit::Data,
        }
    }

    /// How long the file has turned out to be at least, after `block` was a [`Fit::Excess`].
    pub(super) fn size_with_excess(&self, block: &[u8]) -> u64 {
        let excess = match self.counters.within_file(block.len()) {
            0 => block.len(),
            share => share + usize::from(self.hex_excess),
        };
        self.counters.offset().wrapping_add(excess as u64)
    }
}
