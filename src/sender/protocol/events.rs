//! What the sender's protocol takes, and what it gives.

use super::states::Fault;
use crate::wire::Request;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// The application has named a file.
    File,
    /// The application has no more files.
    EndOfBatch,
    /// The application has read the next block.
    Filled,
    /// The file has no more data.
    EndOfFile,
    /// The application has cancelled, or has given an answer that cannot be used.
    Abort(Fault),

    Ack,
    /// A request has come, and nothing has overruled it during its wait.
    Request(Request),
    PeerCancel,
    /// The state's own wait has run out. Bytes that are no reply do not prolong it.
    WaitOver,
    /// The transfer has not moved on for the whole timeout.
    Timeout,
}

/// What came behind an ACK. Behind a block's ACK, a request becomes no [`Event::Request`], as the
/// next message has usually overtaken it. So it is reported in this way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)] // Keeps a new machine all zeros.
pub(crate) enum AfterAck {
    /// No `C`, `G` or `X` at all.
    NoLetter,
    /// Such a letter, but later or in text.
    UnclearLetter,
    /// A lone request straight behind it, as follows the ACK of a header or an EOT.
    LoneRequest {
        /// Whether it came before our next message began to go out, and so cannot have refused it.
        is_early: bool,
    },
}

/// What the transitions need to know of the config and the line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) tries: u8,
    pub(crate) early_first_block: bool,
    /// Whether other bytes came with the first request, so that it may have been noise too.
    pub(crate) start_was_noisy: bool,
    /// What has followed the last ACK. At [`Event::Ack`], that is the ACK before this one.
    pub(crate) after_ack: AfterAck,
}

/// What to do besides entering the next state. "The message" is the one that this state is named
/// for: a header, a block or an EOT.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    Nothing,
    /// Send the message, and start the timeout afresh.
    Send,
    /// Send the end block, though it was not asked for. The wait for its request runs on, as the
    /// wait for its ACK.
    SendUnasked,
    /// Send the message again, as the receiver has refused it, and start the timeout afresh.
    Resend,
    /// Send the message again, as the receiver is silent. The timeout runs on.
    ResendOnSilence,
    /// Drop the last message, and start the timeout afresh.
    MoveOn,
    /// The same, and count a block or a file as delivered.
    CountBlock,
    CountFile,
    /// Send the cancel.
    Cancel,
    /// Send nothing more, not even the rest of the message.
    Stop,
}
