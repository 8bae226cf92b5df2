//! Where in an exchange a request is due, so that its letter is not shown as text.

/// What a receiver owes us. A sender is always [`Exchange::Other`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exchange {
    /// Its first request.
    Start,
    /// The ACK of a header or of a YMODEM EOT, which a request follows.
    AckAndRequest,
    /// That request, as its next byte if it has printed nothing since the ACK.
    RequestAtOnce,
    /// That request, anywhere in the text that it has begun to print.
    Request,
    /// Nothing: that request has come straight behind the ACK.
    Answered,
    /// The reply to a data block, or to the last message.
    Other,
}
