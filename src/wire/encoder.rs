//! Builds frames in place.

use super::{
    FileInfo, Framing, HEAD_LEN, InvalidName, LONG_BLOCK, PAD, SHORT_BLOCK, SOH, STX, SizeFormat,
    header,
};

const LONGEST_FRAME: usize = HEAD_LEN + LONG_BLOCK + 2;

/// Builds one frame at a time in a buffer of its own.
//
// A frame is built in three steps: its data go in, `pad` fills them up to a block, and `seal`
// writes the head and the check around that.
#[derive(Clone)]
#[repr(C)] // The buffer goes last: a Cortex-M0 needs extra code to reach a field behind it.
pub struct Encoder {
    /// Data bytes so far, padding included.
    data_len: usize,
    /// The length of the frame that was sealed last.
    frame_len: usize,
    buffer: [u8; LONGEST_FRAME],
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
        Self { data_len: 0, frame_len: 0, buffer: [0; LONGEST_FRAME] }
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
        self.pad(PAD, SHORT_BLOCK);
        self.seal(number, framing);
        Some(self.frame())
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
    /// let frame = encoder.encode_header(Some(&info), SizeFormat::Decimal, Framing::Crc)?;
    /// assert_eq!(frame[131..], [0xCA, 0x56]);
    /// # Ok::<(), ymodem_core::InvalidName>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `info` was received, and its name is empty or too long to send.
    pub fn encode_header(
        &mut self,
        info: Option<&FileInfo<'_>>,
        format: SizeFormat,
        framing: Framing,
    ) -> Result<&[u8], InvalidName> {
        self.clear();
        if let Some(info) = info {
            header::write(self, info, format, false)?;
        }
        self.pad(0, SHORT_BLOCK);
        self.seal(0, framing.for_header());
        Ok(self.frame())
    }

    pub(crate) fn clear(&mut self) {
        self.data_len = 0;
    }

    pub(crate) fn data_len(&self) -> usize {
        self.data_len
    }

    /// Whether the data need a long frame.
    pub(crate) fn is_long(&self) -> bool {
        self.data_len > SHORT_BLOCK
    }

    /// The unfilled part of the first `limit` data bytes. Call [`Self::grow`] after writing to it.
    #[inline]
    pub(crate) fn room(&mut self, limit: usize) -> &mut [u8] {
        self.buffer[HEAD_LEN..].get_mut(self.data_len..limit).unwrap_or_default()
    }

    pub(crate) fn grow(&mut self, count: usize) {
        self.data_len += count;
    }

    /// Appends a data byte, unless a long block is full.
    #[inline(never)] // Inlined, loops over this link `memcpy` and `memset`: 800 B on a Cortex-M0.
    pub(super) fn push(&mut self, byte: u8) {
        if let Some(slot) = self.room(LONG_BLOCK).first_mut() {
            *slot = byte;
            self.grow(1);
        }
    }

    /// Fills the data up to `smallest` bytes or, if they are longer, to a long block.
    #[inline]
    pub(crate) fn pad(&mut self, byte: u8, smallest: usize) {
        let block_len = if self.data_len > smallest { LONG_BLOCK } else { smallest };
        while self.data_len < block_len {
            self.push(byte);
        }
    }

    /// Writes the head and the check around padded data. They can be sealed again in another way.
    #[inline]
    pub(crate) fn seal(&mut self, number: u16, framing: Framing) {
        let (start, data_len) = if self.is_long() { (STX, LONG_BLOCK) } else { (SOH, SHORT_BLOCK) };
        let [low, high] = number.to_le_bytes();
        let high = if framing.is_extended() { high } else { !low };
        let [first, second, third, rest @ ..] = &mut self.buffer;
        (*first, *second, *third) = (start, low, high);
        if let Some((data, [check_first, check_second, ..])) = rest.split_at_mut_checked(data_len) {
            let check = framing.extend_check(framing.begin_check([low, high]), data);
            [*check_first, *check_second] = match framing {
                Framing::Checksum => [check as u8, 0],
                _ => check.to_be_bytes(),
            };
        }
        self.frame_len = HEAD_LEN + data_len + framing.check_len();
    }

    /// What was sealed last.
    #[inline]
    pub(crate) fn frame(&self) -> &[u8] {
        self.buffer.get(..self.frame_len).unwrap_or(&self.buffer)
    }
}
