//! Short reads, for firmware.

use super::Reads;

/// Reads `N` bytes at a time inside a file, and one between files. `N` is at most 128: the end
/// block, which is longer, follows any byte of a file. XMODEM has no end block, but its EOT counts
/// only after a silence, so no read brings more than the receiver takes.
///
/// One case is left: if a sender skips its second EOT, the end block comes while the file is still
/// open, and up to `N` - 1 bytes behind it are lost.
pub(in crate::driver) struct Pieces<const N: usize> {
    limit: usize,
}

impl<const N: usize> Reads for Pieces<N> {
    type Buffer = [u8; N];

    const BUFFER: [u8; N] = [0; N];
    const START: Self = Self { limit: 1 };

    fn limit(&self) -> usize {
        self.limit
    }

    fn file_started(&mut self, _: Option<u64>) {
        self.limit = N;
    }

    fn file_ended(&mut self) {
        self.limit = 1;
    }
}
