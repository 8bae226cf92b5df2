//! Sums up the bytes that are skipped while no frame has started.
//!
//! An 04 among them may be the sender's EOT, or a byte of a frame that has lost its start. What
//! stands around it tells which is likelier:
//!
//! ```text
//! 04                 Eot
//! 00 04 FF           Eot           between two glitch bytes
//! 04 "\r\n$ "        Eot           the sender has exited, and its shell prints a prompt
//! 04 04              SeveralEots
//! "done\n" 04        DoubtfulEot   a block of text may end in a check with an 04 in it
//! 04 FB "text"       DoubtfulEot   block 4 without its start byte
//! ```

use crate::wire::{EOT, is_glitch, is_text};

/// What the skipped bytes add up to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Skipped {
    /// Nothing, or only glitch bytes.
    Nothing,
    /// Text that ends with a line feed.
    WholeLines,
    /// Text that ends in mid-line. It may hold a few binary bytes.
    PartOfLine,
    /// An EOT, with at most glitch bytes before it, and glitch bytes or text behind it.
    Eot,
    SeveralEots,
    /// An EOT behind text, or before a binary byte.
    DoubtfulEot,
    /// Too many binary bytes for a log, or a frame whose number was damaged. An 04 is data here.
    Garbage,
}

/// What one skipped byte is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ByteKind {
    LineFeed,
    Text,
    Glitch,
    Eot,
    Binary,
}

impl Skipped {
    /// What they add up to with one more byte.
    pub(super) fn and(self, kind: ByteKind) -> Self {
        use Skipped::*;

        match (self, kind) {
            (_, ByteKind::Glitch) | (DoubtfulEot | Garbage, _) => self,

            (Nothing | WholeLines | PartOfLine, ByteKind::LineFeed) => WholeLines,
            (Nothing | WholeLines | PartOfLine, ByteKind::Text | ByteKind::Binary) => PartOfLine,
            (Nothing, ByteKind::Eot) => Eot,
            (WholeLines | PartOfLine, ByteKind::Eot) => DoubtfulEot,

            (Eot | SeveralEots, ByteKind::LineFeed | ByteKind::Text) => self,
            (Eot | SeveralEots, ByteKind::Eot) => SeveralEots,
            (Eot | SeveralEots, ByteKind::Binary) => DoubtfulEot,
        }
    }

    /// Whether a log could account for all of them.
    pub(super) fn is_at_most_text(self) -> bool {
        matches!(self, Self::Nothing | Self::WholeLines | Self::PartOfLine)
    }

    /// Whether that log has no unfinished line.
    pub(super) fn is_at_most_whole_lines(self) -> bool {
        matches!(self, Self::Nothing | Self::WholeLines)
    }
}

impl ByteKind {
    /// `last_number` is that of the latest frame. Before a header, an EOT that does not stand alone
    /// ends no file, so it is a binary byte like any other.
    pub(super) fn of(byte: u8, awaits_header: bool, last_number: u16) -> Self {
        let [last_number, _] = last_number.to_le_bytes();
        match byte {
            EOT if !awaits_header => Self::Eot,
            b'\n' => Self::LineFeed,
            _ if is_text(byte) => Self::Text,
            // Without their start byte, block 4 begins 04 FB and block 251 FB 04. Where either may
            // come, new or as a repeat, that must not pass for an EOT and a glitch byte.
            0xFB if matches!(last_number, 3 | 4 | 250 | 251) => Self::Binary,
            _ if is_glitch(byte) => Self::Glitch,
            _ => Self::Binary,
        }
    }
}
