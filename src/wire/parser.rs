//! Checks a frame byte by byte, so that a slow processor can answer as soon as it ends.

use super::{Damage, Framing, HEAD_LEN, LONG_BLOCK, checksum, data_len};

/// Room for the data of any frame.
pub(crate) type Block = [u8; LONG_BLOCK];

/// All of a frame but its data. The owner keeps those, and counts the bytes.
#[derive(Clone)]
#[repr(C)] // Bytes first: Thumb's short loads reach only so far.
pub(crate) struct Parser {
    number: [u8; 2],
    /// Over the data so far.
    check: u16,
    /// The last two bytes.
    trailer: u16,
    data_len: u16,
}

impl Parser {
    pub(crate) const ZERO: Self = Self { number: [0; 2], check: 0, trailer: 0, data_len: 0 };

    /// Takes the first byte of a frame.
    #[inline]
    pub(crate) fn start(&mut self, byte: u8) -> Result<(), Damage> {
        self.data_len = data_len(byte).ok_or(Damage::Start)? as u16;
        Ok(())
    }

    /// Takes byte `at` of the frame, from 1 on, and tells whether it completed a good one.
    #[inline]
    pub(crate) fn push(
        &mut self,
        at: usize,
        byte: u8,
        framing: Framing,
        block: &mut Block,
    ) -> Result<bool, Damage> {
        let (index, data_len) = (at.wrapping_sub(HEAD_LEN), usize::from(self.data_len));
        self.trailer = self.trailer << 8 | u16::from(byte);
        if index < data_len {
            if let Some(slot) = block.get_mut(index) {
                *slot = byte;
            }
            self.check = framing.extend_check(self.check, &[byte]);
        } else if at == 1 {
            // Left from the frame before, the second byte could make a stray one look sound.
            self.number = [byte, byte];
        } else if at == 2 {
            self.number[1] = byte;
            self.check = framing.begin_check(self.number);
            if !framing.is_sound(self.number) {
                return Err(Damage::Number);
            }
        } else if index == data_len + framing.check_len() - 1 {
            let sent = if framing == Framing::Checksum { byte.into() } else { self.trailer };
            return if sent == self.check { Ok(true) } else { Err(Damage::Check) };
        }
        Ok(false)
    }

    /// Takes the data bytes from `at` on in one go, and returns how many. Without the large CRC
    /// table it leaves them all to [`Self::push`], which saves linking `memcpy`.
    #[inline]
    pub(crate) fn absorb(
        &mut self,
        at: usize,
        input: &mut &[u8],
        framing: Framing,
        block: &mut Block,
    ) -> usize {
        if !cfg!(feature = "crc-table-16") || at < HEAD_LEN || input.is_empty() {
            return 0;
        }
        let start = at - HEAD_LEN;
        let end = usize::from(self.data_len).min(start + input.len());
        let Some(room) = block.get_mut(start..end) else { return 0 };
        let Some(data) = input.split_off(..room.len()) else { return 0 };
        room.copy_from_slice(data);
        self.check = framing.extend_check(self.check, data);
        data.len()
    }

    pub(crate) fn number(&self, framing: Framing) -> u16 {
        framing.number(u16::from_le_bytes(self.number))
    }

    /// Whether the latest frame to get past its number, whole or not, was block `number`.
    pub(crate) fn last_began(&self, number: u16, framing: Framing) -> bool {
        framing.is_sound(self.number) && self.number(framing) == framing.number(number)
    }

    #[inline]
    pub(crate) fn data<'a>(&self, block: &'a Block) -> &'a [u8] {
        block.get(..self.data_len.into()).unwrap_or(block)
    }

    pub(crate) fn check(&self) -> u16 {
        self.check
    }

    /// Whether a CRC frame that stopped after `len` bytes is a whole, good checksum frame.
    pub(crate) fn recheck_as_checksum(&mut self, len: usize, block: &Block) -> bool {
        let data = self.data(block);
        self.check = checksum(data).into();
        len == HEAD_LEN + data.len() + 1 && self.trailer & 0xFF == self.check
    }
}
