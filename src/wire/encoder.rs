//! Builds frames in place.

use super::{
    CAN, CANCEL_LEN, EOT, FileInfo, Framing, HEAD_LEN, InvalidName, LONG_BLOCK, PAD, SHORT_BLOCK,
    SOH, STX, SizeFormat, header,
};

/// The longest frame, and a cancel behind it.
const CAPACITY: usize = HEAD_LEN + LONG_BLOCK + 2 + CANCEL_LEN;

/// Builds one frame at a time in a buffer of its own.
#[derive(Clone)]
#[repr(C)] // The buffer goes last, so that the rest is in reach of a short load.
pub struct Encoder {
    /// Data bytes so far.
    len: usize,
    /// The length of the sealed frame, or of the control bytes that stand in for it.
    message_len: u16,
    buffer: [u8; CAPACITY],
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
        Self { len: 0, message_len: 0, buffer: [0; CAPACITY] }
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
        Some(self.message())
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
        self.pad(0, false);
        self.seal(0, framing.for_header());
        Ok(self.message())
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
        self.buffer[HEAD_LEN..].get_mut(self.len..limit).unwrap_or_default()
    }

    /// Counts data bytes that are written by other means than [`Self::push`].
    pub(crate) fn grow(&mut self, count: usize) {
        self.len += count;
    }

    // Inlined, loops over this become `memcpy` and `memset`: hundreds of bytes on a Cortex-M0.
    #[cfg_attr(not(feature = "crc-table-16"), inline(never))]
    fn put(&mut self, at: usize, byte: u8) {
        if let Some(slot) = self.buffer.get_mut(at) {
            *slot = byte;
        }
    }

    #[inline]
    pub(super) fn put_data(&mut self, at: usize, byte: u8) {
        self.put(HEAD_LEN + at, byte);
    }

    #[inline]
    pub(super) fn push(&mut self, byte: u8) {
        self.len += 1;
        self.put_data(self.len - 1, byte);
    }

    /// Fills up to the smallest block that holds the data, or to a long block regardless.
    #[inline]
    pub(crate) fn pad(&mut self, byte: u8, always_long: bool) {
        while self.len < LONG_BLOCK && (always_long || self.len != SHORT_BLOCK) {
            self.push(byte);
        }
    }

    /// Whether the data, once padded, are a header with a name.
    pub(crate) fn names_a_file(&self) -> bool {
        self.buffer[HEAD_LEN] != 0
    }

    /// Writes the head and the check around padded data.
    #[inline]
    pub(crate) fn seal(&mut self, number: u16, framing: Framing) {
        let [low, high] = number.to_le_bytes();
        let number = [low, if framing.is_extended() { high } else { !low }];
        let data_len = self.len;
        self.buffer[0] = if data_len > SHORT_BLOCK { STX } else { SOH };
        [self.buffer[1], self.buffer[2]] = number;
        let data = self.buffer[HEAD_LEN..].get(..data_len.min(LONG_BLOCK)).unwrap_or_default();
        let check = framing.extend_check(framing.begin_check(number), data);
        if framing != Framing::Checksum {
            self.push((check >> 8) as u8);
        }
        self.push(check as u8);
        self.message_len = (HEAD_LEN + self.len) as u16;
        self.len = data_len;
    }

    /// Makes the message an EOT. The data stay, and can be sealed again.
    pub(crate) fn seal_eot(&mut self) {
        self.buffer[0] = EOT;
        self.message_len = 1;
    }

    /// Makes the message a cancel, after its first `kept` bytes.
    pub(crate) fn seal_cancel(&mut self, kept: usize) {
        (kept..kept + CANCEL_LEN).for_each(|at| self.put(at, CAN));
        self.message_len = (kept + CANCEL_LEN) as u16;
    }

    pub(crate) fn message_len(&self) -> usize {
        self.message_len.into()
    }

    /// What was sealed last.
    #[inline]
    pub(crate) fn message(&self) -> &[u8] {
        self.buffer.get(..self.message_len()).unwrap_or(&self.buffer)
    }
}
