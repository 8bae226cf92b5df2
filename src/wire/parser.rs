//! Checks a frame as its bytes arrive, so that a slow processor can answer as soon as it ends.

use super::{Damage, Framing, LONG_BLOCK, SHORT_BLOCK, STX, checksum};

/// Word-aligned, because some flash controllers take nothing else. The data of a short frame go
/// at its end, so that each frame's data end in the same place.
#[derive(Clone)]
#[repr(align(4))]
struct Block([u8; LONG_BLOCK]);

/// Where in the [`Block`] a frame's data start.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
enum DataFrom {
    Long = 0,
    Short = LONG_BLOCK - SHORT_BLOCK,
}

/// The next byte of the frame that is not data.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Number,
    /// The number's complement or, with extended numbering, its high byte.
    SecondNumber,
    /// The CRC's high byte, or the checksum.
    Check,
    SecondCheck,
}

/// The frame that is arriving or, once it has ended, the latest one.
#[derive(Clone)]
#[repr(C)] // The block goes last: a Cortex-M0 needs extra code to reach a field behind it.
pub(crate) struct Parser {
    next: Next,
    /// The last byte that was not data.
    last_byte: u8,
    /// The number of the latest frame whose two number bytes agreed.
    number: u16,
    /// The check of the data so far.
    check: u16,
    /// How many data bytes are due now.
    data_due: usize,
    data_from: DataFrom,
    block: Block,
}

impl Parser {
    pub(crate) const fn new() -> Self {
        let block = Block([0; LONG_BLOCK]);
        Self {
            next: Next::Number,
            last_byte: 0,
            number: 0,
            check: 0,
            data_due: 0,
            data_from: DataFrom::Long,
            block,
        }
    }

    /// Takes the first byte of a frame: SOH or STX.
    #[inline]
    pub(crate) fn start(&mut self, byte: u8) {
        self.data_from = if byte == STX { DataFrom::Long } else { DataFrom::Short };
        self.abandon();
    }

    /// Takes no more of this frame.
    pub(crate) fn abandon(&mut self) {
        (self.next, self.data_due) = (Next::Number, 0);
    }

    /// Takes as many data bytes as are due and at hand, and tells whether there were any. If it
    /// leaves some of `input`, the next byte is one for [`Self::take_framing`].
    #[inline]
    pub(crate) fn take_data(&mut self, input: &mut &[u8], framing: Framing) -> bool {
        let count = self.data_due.min(input.len());
        let Some(room @ [_, ..]) = self.block.0.get_mut(LONG_BLOCK.wrapping_sub(self.data_due)..)
        else {
            return false;
        };
        let Some(data @ [_, ..]) = input.split_off(..count) else { return false };
        self.data_due -= count;
        self.check = framing.extend_check_copying(self.check, data, room);
        true
    }

    /// Takes a byte of the number or the check, and tells whether it completed a good frame.
    #[inline]
    pub(crate) fn take_framing(&mut self, byte: u8, framing: Framing) -> Result<bool, Damage> {
        let pair = [core::mem::replace(&mut self.last_byte, byte), byte];
        let check = self.check;
        let verdict = |sent| if sent == check { Ok(true) } else { Err(Damage::Check) };
        self.next = match self.next {
            Next::Number => Next::SecondNumber,
            Next::SecondNumber if !framing.is_sound(pair) => return Err(Damage::Number),
            Next::SecondNumber => {
                self.number = framing.number(u16::from_le_bytes(pair));
                (self.check, self.data_due) = (framing.begin_check(pair), self.data().len());
                Next::Check
            }
            Next::Check if framing == Framing::Checksum => return verdict(byte.into()),
            Next::Check => Next::SecondCheck,
            Next::SecondCheck => return verdict(u16::from_be_bytes(pair)),
        };
        Ok(false)
    }

    pub(crate) fn number(&self) -> u16 {
        self.number
    }

    /// Whether the frame has got as far as its data.
    pub(crate) fn has_number(&self) -> bool {
        matches!(self.next, Next::Check | Next::SecondCheck)
    }

    /// The number's low byte, which comes first.
    pub(crate) fn low_number(&self) -> u8 {
        if self.has_number() { self.number as u8 } else { self.last_byte }
    }

    /// How many data bytes have yet to come.
    pub(crate) fn data_due(&self) -> usize {
        self.data_due
    }

    #[inline]
    pub(crate) fn data(&self) -> &[u8] {
        self.block.0.get(self.data_from as usize..).unwrap_or_default()
    }

    pub(crate) fn is_long(&self) -> bool {
        self.data_from == DataFrom::Long
    }

    pub(crate) fn check(&self) -> u16 {
        self.check
    }

    /// Whether a CRC frame that has stopped one byte short is a whole, good checksum frame.
    pub(crate) fn recheck_as_checksum(&mut self) -> bool {
        self.check = checksum(self.data()).into();
        self.next == Next::SecondCheck && u16::from(self.last_byte) == self.check
    }
}
