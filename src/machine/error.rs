//! Why a transfer failed.

use crate::wire::WRAP_BLOCK;

/// Why a transfer failed. Once a machine has returned one, it returns the same on every poll.
///
/// Blocks count from 1 in each file, modulo 65,536; the header is block 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// This side called `cancel`.
    #[error("the transfer was cancelled on this side")]
    Cancelled,
    /// The peer sent two CAN bytes in a row.
    #[error("the peer cancelled the transfer")]
    PeerCancelled,
    /// The peer made no progress for too long.
    #[error("timed out waiting for {0}")]
    TimedOut(Awaited),
    /// A block was damaged or refused until its tries ran out.
    #[error("gave up on block {block} after {tries} tries")]
    TooManyTries {
        /// The block that did not get through.
        block: u16,
        /// The configured limit.
        tries: u8,
    },
    /// A block was neither the next one nor an exact repeat of the last.
    #[error("expected block {expected} but received block {received}")]
    OutOfSequence {
        /// The number that was due, as it is written on the wire.
        expected: u16,
        /// The number that came.
        received: u16,
    },
    /// An EOT came when the sender may have skipped a block, and no size can settle it: the block
    /// arrived only damaged, or an ACK for a repeat may have been taken for its own.
    #[error("the sender ended a file, but block {block} may have been lost")]
    UnverifiedEnd {
        /// The block that may have been lost.
        block: u16,
    },
    /// The sender ended a file before its announced size.
    #[error("the file ended early: {announced} bytes announced, {received} received")]
    FileTooShort {
        /// The size in the header.
        announced: u64,
        /// The bytes that came.
        received: u64,
    },
    /// A block of data came after the announced size, or the last block's data end just where the
    /// size would if it were hexadecimal. See [`SizeFormat`](crate::SizeFormat).
    #[error(
        "the file goes on past its size: {announced} bytes announced, {received} received \
         (is the size in hex?)"
    )]
    FileTooLong {
        /// The size in the header.
        announced: u64,
        /// The announced bytes and those that came after them.
        received: u64,
    },
    /// The header's size is not a 64-bit number in the configured
    /// [`SizeFormat`](crate::SizeFormat).
    #[error("the header's size is not a number in the expected format (is it in hex?)")]
    InvalidSize,
    /// A frame was damaged in YMODEM-g, which has no resends.
    #[error("block {block} was damaged, and a streaming transfer cannot resend it")]
    StreamDamaged {
        /// The block that was due.
        block: u16,
    },
    /// The data given to the sender ended before the size in its [`FileInfo`](crate::FileInfo).
    #[error("the source ended early: {announced} bytes announced, {read} read")]
    SourceTooShort {
        /// The size in the `FileInfo`.
        announced: u64,
        /// The bytes that the source gave.
        read: u64,
    },
    /// [`Fill::filled`](crate::sender::Fill::filled) was given more than the buffer holds.
    #[error("more bytes were reported filled than the buffer holds")]
    Overfilled,
    /// A received [`FileInfo`](crate::FileInfo) was passed on whose name cannot be sent.
    #[error("the file name is empty or too long to send")]
    InvalidName,
    /// An XMODEM sender was given no file, or a second one.
    #[error("XMODEM carries exactly one file")]
    NotOneFile,
    /// The receiver answered a data block as it would a header or an EOT, or gave up where the
    /// block number first wraps. What it has stored is likely to be wrong.
    #[error("the receiver seems to have left the file at block {block}: {}", why_left(*block))]
    ReceiverLeftFile {
        /// The block that it mistook.
        block: u16,
    },
}

fn why_left(block: u16) -> &'static str {
    if block == WRAP_BLOCK {
        "it may count blocks in 8 bits, and take block 256 for a header \
         (send at most 255 blocks, of 1024 bytes each)"
    } else {
        "it may have taken a byte of a damaged block for the end of the file"
    }
}

/// What a machine was waiting for when it timed out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Awaited {
    /// The peer's first move: it is not running, or the line or baud rate is wrong.
    Start,
    /// The next header, or the end of the batch.
    Header,
    /// This data block, or the end of the file.
    Block(u16),
    /// The receiver's request for a header or for a file's data.
    Request,
    /// The reply to this block.
    BlockReply(u16),
    /// The reply to the end of a file.
    EotReply,
}

impl core::fmt::Display for Awaited {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Start => f.write_str("the peer to start"),
            Self::Header => f.write_str("the next header or the end of the batch"),
            Self::Block(block) => write!(f, "block {block} or the end of the file"),
            Self::Request => f.write_str("the receiver's request"),
            Self::BlockReply(block) => write!(f, "the reply to block {block}"),
            Self::EotReply => f.write_str("the reply to the end of the file"),
        }
    }
}
