//! Long reads, for hosts, where each one is a system call or two.

use super::Reads;
use crate::wire::{LONG_FRAME, SHORT_FRAME, SOH, STX};

/// Reads a whole frame if the file's size shows that one is due. Otherwise it reads the start
/// byte, which gives the length, and then the rest.
pub(in crate::driver) struct WholeFrames {
    /// Bytes that are sure to come before the batch ends.
    due: usize,
    place: Place,
    /// Whether no start byte has come since the last message.
    awaits_frame: bool,
}

#[derive(Clone, Copy)]
enum Place {
    BetweenFiles,
    /// With this many announced bytes still to be stored.
    InFile(u64),
}

impl Reads for WholeFrames {
    // The frame lengths are those with a checksum, and a CRC is a byte longer.
    type Buffer = [u8; LONG_FRAME + 1];

    const BUFFER: Self::Buffer = [0; LONG_FRAME + 1];
    const START: Self = Self { due: 0, place: Place::BetweenFiles, awaits_frame: true };

    fn limit(&self) -> usize {
        self.due.clamp(1, Self::BUFFER.len())
    }

    fn file_started(&mut self, size: Option<u64>) {
        self.place = Place::InFile(size.unwrap_or(0));
    }

    fn file_ended(&mut self) {
        self.place = Place::BetweenFiles;
    }

    fn stored(&mut self, count: usize) {
        if let Place::InFile(left) = &mut self.place {
            *left = left.saturating_sub(count as u64);
        }
    }

    fn message_ended(&mut self, input: &[u8]) {
        self.awaits_frame = true;
        self.due = match self.place {
            Place::BetweenFiles => 0,
            Place::InFile(left) => usize::try_from(left).unwrap_or(usize::MAX),
        };
        self.arrived(input);
    }

    fn arrived(&mut self, input: &[u8]) {
        // Text or an echo may come before the frame.
        if self.awaits_frame
            && let Some(at) = input.iter().position(|&byte| byte == SOH || byte == STX)
        {
            let frame = if input.get(at) == Some(&SOH) { SHORT_FRAME } else { LONG_FRAME };
            // In a file, one more byte is the end of a CRC or, at the least, an EOT.
            let beyond = usize::from(matches!(self.place, Place::InFile(_)));
            self.due = self.due.max(at + frame + beyond);
            self.awaits_frame = false;
        }
        self.due = self.due.saturating_sub(input.len());
    }
}
