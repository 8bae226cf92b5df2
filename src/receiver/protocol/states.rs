//! The states of the receiver's protocol.

/// What the receiver is waiting for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum State {
    /// Its first poll.
    New,

    /// The application, to accept the file.
    Offer,
    /// The application, to accept a file whose header it has had acknowledged already.
    AcknowledgedOffer,
    /// The application, to store a block.
    Deliver,
    /// The application, to make the file final.
    Finish,
    /// The application, to make the file final, while the next header is here already.
    FinishWithHeader,

    /// `Receiver`, to parse the block 0 that has just come.
    ReadHeader,
    /// `Receiver`, to parse the block 0 that has come in [`HeaderAgain`](Self::HeaderAgain).
    ReadHeaderAgain,

    /// The sender's first frame.
    Start,
    /// The next header, or the end block.
    Header,
    /// The same header once more. It came for a `G` but has no size, so we have asked with `C`.
    HeaderAgain,
    /// A file's first block, or EOT.
    FirstBlock,
    /// A later block, or EOT.
    Block,
    /// The EOT again, as the first has had a NAK.
    SecondEot,
    /// The EOT again, in a file of which no block has come.
    EmptySecondEot,

    /// Nothing: the transfer is over.
    Done,
    Failed(Fault),
}

/// An [`Error`](crate::Error) without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    Cancelled,
    PeerCancelled,
    NoStart,
    NoHeader,
    NoBlock,
    TooManyTries,
    OutOfSequence,
    UnverifiedEnd,
    FileTooShort,
    FileTooLong,
    InvalidSize,
    StreamDamaged,
}
