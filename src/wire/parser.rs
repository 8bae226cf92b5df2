//! Checks a frame as its bytes arrive, so that a slow processor can answer as soon as it ends.

use super::{Damage, Framing, HEAD_LEN, LONG_BLOCK, checksum, data_len};

/// Word-aligned, because some flash controllers take nothing else.
#[derive(Clone)]
#[repr(align(4))]
struct Block([u8; LONG_BLOCK]);

/// The frame that is arriving or, once it has ended, the latest one.
#[derive(Clone)]
#[repr(C)] // The block goes last: a Cortex-M0 needs extra code to reach a field behind it.
pub(crate) struct Parser {
    /// The first of the two number bytes.
    low: u8,
    /// The number of the latest frame whose two number bytes agreed.
    number: u16,
    /// The check of the data so far.
    check: u16,
    /// The check that the frame ends with, as far as it has come.
    sent_check: u16,
    /// Bytes of the frame so far, from its start byte on.
    taken: usize,
    data_len: usize,
    block: Block,
}

impl Parser {
    pub(crate) const fn new() -> Self {
        let block = Block([0; LONG_BLOCK]);
        Self { low: 0, number: 0, check: 0, sent_check: 0, taken: 0, data_len: 0, block }
    }

    /// Takes the first byte of a frame.
    #[inline]
    pub(crate) fn start(&mut self, byte: u8) -> Result<(), Damage> {
        self.data_len = data_len(byte).ok_or(Damage::Start)?;
        self.taken = 1;
        self.sent_check = 0;
        Ok(())
    }

    /// Takes as many data bytes as are due and at hand, and tells how many. If it leaves any of
    /// `input`, the next byte is one for [`Self::take_framing`].
    #[inline]
    pub(crate) fn take_data(&mut self, input: &mut &[u8], framing: Framing) -> usize {
        let start = self.taken.wrapping_sub(HEAD_LEN);
        let Some(room) = self.block.0.get_mut(start..self.data_len) else { return 0 };
        let count = room.len().min(input.len());
        let data = input.split_off(..count).unwrap_or_default();
        room.iter_mut().zip(data).for_each(|(slot, &byte)| *slot = byte);
        self.check = framing.extend_check(self.check, data);
        self.taken += count;
        count
    }

    /// Takes a byte of the number or the check, and tells whether it completed a good frame.
    #[inline]
    pub(crate) fn take_framing(&mut self, byte: u8, framing: Framing) -> Result<bool, Damage> {
        self.taken += 1;
        match self.taken {
            2 => self.low = byte,
            HEAD_LEN if !framing.is_sound([self.low, byte]) => return Err(Damage::Number),
            HEAD_LEN => {
                self.number = framing.number(u16::from_le_bytes([self.low, byte]));
                self.check = framing.begin_check([self.low, byte]);
            }
            taken => {
                self.sent_check = self.sent_check << 8 | u16::from(byte);
                if taken == HEAD_LEN + self.data_len + framing.check_len() {
                    let is_good = self.sent_check == self.check;
                    return if is_good { Ok(true) } else { Err(Damage::Check) };
                }
            }
        }
        Ok(false)
    }

    pub(crate) fn number(&self) -> u16 {
        self.number
    }

    pub(crate) fn low(&self) -> u8 {
        self.low
    }

    /// Whether the frame got as far as its data.
    pub(crate) fn has_number(&self) -> bool {
        self.taken > HEAD_LEN
    }

    #[inline]
    pub(crate) fn data(&self) -> &[u8] {
        self.block.0.get(..self.data_len).unwrap_or(&self.block.0)
    }

    pub(crate) fn check(&self) -> u16 {
        self.check
    }

    /// Whether a CRC frame that has stopped one byte short is a whole, good checksum frame.
    pub(crate) fn recheck_as_checksum(&mut self) -> bool {
        self.check = checksum(self.data()).into();
        self.taken == HEAD_LEN + self.data_len + 1 && self.sent_check == self.check
    }
}
