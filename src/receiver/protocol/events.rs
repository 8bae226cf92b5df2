//! What the receiver's protocol takes, and what it gives.

use super::repeats::Arrival;
use crate::machine::Setting;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// A frame has passed its check. If it is the next block, this is how it fits the file.
    Frame(Fit),
    Eot,
    /// Other bytes have come, and then silence.
    Damage(DamageKind),
    /// Nothing has come for long enough to act on.
    Silence,
    PeerCancel,
    /// The transfer has not moved on for the whole timeout.
    Timeout,

    /// The application has answered its token, or polls for the first time.
    Answer,
    /// The application wants the header acknowledged before it accepts the file.
    AcknowledgeHeader,
    /// The application gives up.
    Cancel,

    /// Block 0 names a file, and may offer 16-bit block numbers for it.
    File {
        offers_extended: bool,
    },
    /// Block 0 has a size that is no number.
    InvalidSize,
    /// Block 0 has no name.
    EndOfBatch,
}

/// What came in place of a good frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DamageKind {
    /// Exactly one frame, with a wrong check.
    BadCheck,
    /// About as many bytes as a short frame, at least as many as a long one, or a frame that runs
    /// on past its check.
    Malformed,
    /// A frame that began well, and has stopped short.
    CutOff,
    /// Nothing like a frame.
    Noise,
}

/// What a block's data would be to the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Data,
    /// Nothing but padding, past the announced size.
    Padding,
    /// Data that go on past the announced size.
    Excess,
}

/// How the data so far compare with the size in the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Size {
    Unknown,
    Short,
    Reached,
}

/// What the transitions need to know of the config, the file and the line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) tries: u8,
    pub(crate) ack_first_eot: Setting<bool>,
    pub(crate) size: Size,
    /// The number on the wire of the latest frame, good or damaged, whose number could be read.
    pub(crate) number: u16,
    /// That frame's check, which tells a repeat from other data under the same number.
    pub(crate) check: u16,
    /// When it came, which may explain a repeat.
    pub(crate) arrival: Arrival,
    /// Whether an EOT came among bytes that may be what is left of a frame.
    pub(crate) eot_is_doubtful: bool,
}

/// What to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply {
    Nothing,
    Ack,
    /// The byte that `Protocol::request` gives: `C`, `G`, `X` or, in mid-file, NAK.
    Request,
    /// ACK, and then that byte.
    AckAndRequest,
    /// That byte, for a block that is overdue or damaged. It counts as a resend.
    RequestAgain,
    Nak,
    /// NAK, for a damaged frame. It counts as a resend.
    NakAgain,
    Cancel,
}
