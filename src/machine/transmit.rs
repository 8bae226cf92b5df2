//! The token for bytes that must go out.

/// Bytes to write to the port.
#[must_use = "write `bytes()` and call `sent` or `sent_all`, or the same bytes come back"]
pub struct Transmit<'a> {
    bytes: &'a [u8],
    /// How much of the whole message has gone out. No message is longer than a frame.
    cursor: &'a mut u16,
}

describe!([] Transmit<'_> { bytes });

impl<'a> Transmit<'a> {
    /// The part of `message` from `cursor` on.
    #[inline]
    pub(crate) fn new(message: &'a [u8], cursor: &'a mut u16) -> Self {
        Self { bytes: message.split_at(usize::from(*cursor).min(message.len())).1, cursor }
    }

    /// What is left to write; never empty.
    #[must_use]
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }

    /// Reports that the port accepted the first `count` bytes. The rest come back on the next
    /// poll. A count past the end means all of them.
    #[inline]
    pub fn sent(self, count: usize) {
        *self.cursor += count.min(self.bytes.len()) as u16;
    }

    /// Reports that the port accepted all of the bytes.
    #[inline]
    pub fn sent_all(self) {
        self.sent(usize::MAX);
    }
}
