//! The states of the sender's protocol.

/// What the sender is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// The application, to name a file or end the batch.
    NextFile,
    /// The receiver's request for a header, or for the end block.
    HeaderRequest,
    /// Its request for a file's first block.
    DataRequest,
    /// The application, to read the next block.
    Fill,
    /// A streamed block, to have gone out.
    Stream,
    /// A moment, to see how the receiver has taken block 256, which is numbered 0 like a header.
    Wrap,
    /// The reply to a header or the end block.
    HeaderReply,
    /// The reply to a data block.
    BlockReply,
    /// The reply to a file's first EOT.
    EotReply,
    /// The reply to an EOT that has gone out again, after a refusal or a silence.
    SecondEotReply,
    /// The reply to an EOT that was sent again because its ACK turned out to be false. The next
    /// header is ready by now.
    LateEotReply,
    /// Nothing: the transfer is over.
    Done(Close),
    Failed(Fault),
}

impl State {
    /// Whether a message has been queued, and needs a reply.
    pub(crate) fn awaits_reply(self) -> bool {
        matches!(self, Self::HeaderReply | Self::BlockReply) || self.is_eot_reply()
    }

    pub(crate) fn is_eot_reply(self) -> bool {
        matches!(self, Self::EotReply | Self::SecondEotReply | Self::LateEotReply)
    }
}

/// How a batch ended whose files were all acknowledged. Both are success.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Close {
    /// The receiver acknowledged the end of the batch too.
    Confirmed,
    /// It has not, which is usual for a bootloader that reboots at once.
    Unconfirmed,
}

/// An [`Error`](crate::Error) without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Cancelled,
    PeerCancelled,
    TimedOut,
    TooManyTries,
    LeftFile,
    SourceTooShort,
    Overfilled,
    InvalidName,
    NotOneFile,
}

/// The latest step that the receiver has taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stage {
    /// It has asked for nothing yet.
    NotStarted,
    /// It has asked, but has acknowledged nothing.
    Started,
    /// It has acknowledged a header, but none of that file.
    HeaderAcked,
    /// It has acknowledged a block, or a whole file.
    DataAcked,
}

/// Whether data blocks wait for their ACK.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Flow {
    Acknowledged,
    /// The header was asked for with `G`. That is one bit from `C`, so a stream takes a second `G`.
    StreamAsked,
    Streaming,
}
