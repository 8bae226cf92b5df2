//! Takes frames apart as their bytes arrive.

use super::{Framing, HEAD_LEN, LONG_BLOCK, MAX_FRAME, SHORT_BLOCK, SOH, STX, checksum};

/// Why some bytes are not a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Damage {
    /// The first byte is neither SOH nor STX.
    #[error("a frame must start with SOH or STX")]
    Start,
    /// The block number and its complement disagree.
    #[error("the block number and its complement disagree")]
    Number,
    /// The CRC or checksum is wrong.
    #[error("the frame's check is wrong")]
    Check,
}

/// A frame that passed its check.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    number: u16,
    data: &'a [u8],
}

impl<'a> Frame<'a> {
    /// The block number as sent.
    #[must_use]
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// All 128 or 1024 data bytes, padding included.
    #[must_use]
    pub const fn data(&self) -> &'a [u8] {
        self.data
    }
}

/// Collects one frame at a time, from input cut up in any way.
#[derive(Clone)]
#[repr(C)] // The buffer goes last, so that the rest is in reach of a short load.
pub struct Decoder {
    /// Bytes of the frame so far; 0 between frames.
    len: usize,
    /// Kept up byte by byte, so that a slow processor can answer as soon as the frame ends.
    check: u16,
    frame: [u8; MAX_FRAME],
}

describe!([] Decoder {});

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    /// A decoder that expects the start of a frame.
    #[must_use]
    pub const fn new() -> Self {
        Self { len: 0, check: 0, frame: [0; MAX_FRAME] }
    }

    /// Advances `input` until a frame ends, or returns `Ok(None)` when it runs out first.
    ///
    /// # Errors
    ///
    /// `input` is left just past the byte that showed the [`Damage`], and the decoder expects
    /// the start of a frame again. What follows may still be the damaged frame's data.
    #[inline]
    pub fn decode(
        &mut self,
        input: &mut &[u8],
        framing: Framing,
    ) -> Result<Option<Frame<'_>>, Damage> {
        while let Some(&byte) = input.split_off_first() {
            if self.push(byte, framing)? {
                return Ok(Some(Frame { number: self.number(framing), data: self.data() }));
            }
            self.absorb(input, framing);
        }
        Ok(None)
    }

    /// Drops the frame in progress.
    pub fn reset(&mut self) {
        self.len = 0;
    }

    /// Takes one byte, and tells whether it completed a good frame.
    #[inline]
    pub(crate) fn push(&mut self, byte: u8, framing: Framing) -> Result<bool, Damage> {
        let at = core::mem::take(&mut self.len);
        if at == 0 && !matches!(byte, SOH | STX) {
            return Err(Damage::Start);
        }
        if let Some(slot) = self.frame.get_mut(at) {
            *slot = byte;
        }
        let data_end = HEAD_LEN + self.block_len();
        if at == HEAD_LEN - 1 {
            if !self.has_sound_number(framing) {
                return Err(Damage::Number);
            }
            self.check = framing.begin_check([self.frame[1], byte]);
        } else if at < data_end {
            if at >= HEAD_LEN {
                self.check = framing.extend_check(self.check, &[byte]);
            }
        } else if at == data_end + framing.check_len() - 1 {
            let high = match self.frame.get(data_end) {
                Some(&high) if at > data_end => high,
                _ => 0,
            };
            let sound = u16::from_be_bytes([high, byte]) == self.check;
            return if sound { Ok(true) } else { Err(Damage::Check) };
        }
        self.len = at + 1;
        Ok(false)
    }

    /// Takes as many data bytes as there are in one go, and returns how many. Without the large
    /// CRC table it leaves them all to [`Self::push`], which saves linking `memcpy`.
    #[inline]
    pub(crate) fn absorb(&mut self, input: &mut &[u8], framing: Framing) -> usize {
        if !cfg!(feature = "crc-table-16") || self.len < HEAD_LEN || input.is_empty() {
            return 0;
        }
        let end = (HEAD_LEN + self.block_len()).min(self.len + input.len());
        let Some(room) = self.frame.get_mut(self.len..end) else { return 0 };
        let Some(data) = input.split_off(..room.len()) else { return 0 };
        room.copy_from_slice(data);
        self.check = framing.extend_check(self.check, data);
        self.len = end;
        data.len()
    }

    fn block_len(&self) -> usize {
        if self.frame[0] == STX { LONG_BLOCK } else { SHORT_BLOCK }
    }

    /// Whether the number bytes of the latest frame, whole or not, agree with each other.
    pub(crate) fn has_sound_number(&self, framing: Framing) -> bool {
        framing.is_extended() || self.frame[1] == !self.frame[2]
    }

    pub(crate) fn number(&self, framing: Framing) -> u16 {
        framing.number(u16::from_le_bytes([self.frame[1], self.frame[2]]))
    }

    #[inline]
    pub(crate) fn data(&self) -> &[u8] {
        self.frame[HEAD_LEN..].get(..self.block_len()).unwrap_or_default()
    }

    pub(crate) fn check(&self) -> u16 {
        self.check
    }

    /// Ends a CRC frame that stopped one byte short, if it is a good checksum frame.
    pub(crate) fn end_as_checksum_frame(&mut self) -> bool {
        let (data_end, sum) = (HEAD_LEN + self.block_len(), checksum(self.data()));
        let sound = self.len == data_end + 1 && self.frame.get(data_end) == Some(&sum);
        if sound {
            self.len = 0;
            self.check = sum.into();
        }
        sound
    }
}
