//! Builds frames in place.

use super::{
    FileInfo, Framing, HEAD_LEN, LONG_BLOCK, MAX_FRAME, PAD, SHORT_BLOCK, SOH, STX, SizeFormat,
    header,
};

/// Builds one frame at a time in a buffer of its own.
#[derive(Clone)]
#[repr(C)] // The buffer goes last, so that the rest is in reach of a short load.
pub struct Encoder {
    /// Data bytes so far.
    len: usize,
    frame: [u8; MAX_FRAME],
}

describe!([] Encoder {});

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Encoder {
    /// An encoder with an empty buffer.
    #[must_use]
    pub const fn new() -> Self {
        Self { len: 0, frame: [0; MAX_FRAME] }
    }

    /// The frame for data block `number`, padded with 1A to 128 bytes or, if longer, to 1024.
    /// Classic framings send the low byte of `number`.
    ///
    /// Returns `None` if `data` is longer than 1024 bytes.
    #[inline]
    pub fn encode(&mut self, number: u16, data: &[u8], framing: Framing) -> Option<&[u8]> {
        self.clear();
        self.room(LONG_BLOCK).get_mut(..data.len())?.copy_from_slice(data);
        self.grow(data.len());
        self.pad(PAD, false);
        self.seal(number, framing);
        Some(self.frame(framing))
    }

    /// Block 0 for a file or, given `None`, the block that ends a batch. Block 0 has no
    /// extended form: every framing but [`Framing::Checksum`] gives a classic CRC frame.
    ///
    /// ```
    /// use ymodem_core::wire::{Encoder, FileInfo, Framing, SizeFormat};
    ///
    /// let info = FileInfo::new("bbcsched.txt")?
    ///     .with_size(6347)
    ///     .with_mtime(0o3314742513)
    ///     .with_mode(0o100644);
    /// let mut encoder = Encoder::new();
    /// let frame = encoder.encode_header(Some(&info), SizeFormat::Decimal, Framing::Crc);
    /// assert_eq!(frame[131..], [0xCA, 0x56]);
    /// # Ok::<(), ymodem_core::InvalidName>(())
    /// ```
    pub fn encode_header(
        &mut self,
        info: Option<&FileInfo<'_>>,
        format: SizeFormat,
        framing: Framing,
    ) -> &[u8] {
        let framing = if framing.is_extended() { Framing::Crc } else { framing };
        header::write(self, info, format, false);
        self.seal(0, framing);
        self.frame(framing)
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The unfilled part of the first `limit` data bytes.
    #[inline]
    pub(crate) fn room(&mut self, limit: usize) -> &mut [u8] {
        self.frame[HEAD_LEN..].get_mut(self.len..limit).unwrap_or_default()
    }

    /// Counts bytes that were written into [`Self::room`].
    pub(crate) fn grow(&mut self, count: usize) {
        self.len += count;
    }

    /// The data from `start` on.
    pub(super) fn tail(&mut self, start: usize) -> &mut [u8] {
        self.frame[HEAD_LEN..].get_mut(start..self.len).unwrap_or_default()
    }

    // Inlined, loops over this become `memcpy` and `memset`: hundreds of bytes on a Cortex-M0.
    #[inline(never)]
    pub(super) fn push(&mut self, byte: u8) {
        if let Some(slot) = self.frame[HEAD_LEN..].get_mut(self.len) {
            *slot = byte;
        }
        self.len += 1;
    }

    /// Fills up to the smallest block that holds the data, or to a long block regardless.
    #[inline]
    pub(crate) fn pad(&mut self, byte: u8, always_long: bool) {
        let long = always_long || self.len > SHORT_BLOCK;
        while self.len < if long { LONG_BLOCK } else { SHORT_BLOCK } {
            self.push(byte);
        }
    }

    pub(crate) fn is_long(&self) -> bool {
        self.len > SHORT_BLOCK
    }

    fn block_len(&self) -> usize {
        if self.is_long() { LONG_BLOCK } else { SHORT_BLOCK }
    }

    /// Writes the head and the check around padded data.
    #[inline]
    pub(crate) fn seal(&mut self, number: u16, framing: Framing) {
        let [low, high] = number.to_le_bytes();
        let number = [low, if framing.is_extended() { high } else { !low }];
        self.frame[0] = if self.is_long() { STX } else { SOH };
        [self.frame[1], self.frame[2]] = number;
        let len = self.block_len();
        if let Some((data, [first, second, ..])) = self.frame[HEAD_LEN..].split_at_mut_checked(len)
        {
            let [high, low] = framing.extend_check(framing.begin_check(number), data).to_be_bytes();
            *first = if framing == Framing::Checksum { low } else { high };
            *second = low;
        }
    }

    /// The sealed frame.
    #[inline]
    pub(crate) fn frame(&self, framing: Framing) -> &[u8] {
        self.frame.get(..HEAD_LEN + self.block_len() + framing.check_len()).unwrap_or_default()
    }
}
