//! What sets the modes apart, as a table.

use super::Mode;
use crate::wire::{ACK, NAK, Request};

/// One row of the table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    /// Whether files come as a batch, each behind a header. If not, there is one file.
    pub(crate) has_headers: bool,
    /// Asks the sender to start, and for each header.
    pub(crate) request: Request,
    /// Asks for a file's first block, and so chooses how its blocks are framed.
    pub(crate) data_request: Request,
    /// Whether frames get an ACK. If not, none can be sent again.
    pub(crate) acks_frames: bool,
    /// Whether a file's first EOT ends it, unless the config says otherwise.
    pub(crate) takes_first_eot: bool,
    /// Whether a sender that takes an extra ACK for that of its EOT finds out. It does if the EOT
    /// then gets a NAK, which it cannot mistake for the request for a header.
    pub(crate) survives_surplus_ack: bool,
    /// What moves the receiver to the mode's second row.
    pub(crate) switch: Switch,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switch {
    Never,
    /// The sender does not stream, or must not.
    WithoutStream,
    /// The first block has a checksum.
    AtChecksum,
    /// A header offers extended numbering. That holds for its own file only.
    AtOffer,
}

const YMODEM: Rules = Rules {
    has_headers: true,
    request: Request::Crc,
    data_request: Request::Crc,
    acks_frames: true,
    takes_first_eot: false,
    survives_surplus_ack: true,
    switch: Switch::Never,
};

const XMODEM: Rules =
    Rules { has_headers: false, takes_first_eot: true, survives_surplus_ack: false, ..YMODEM };

impl Rules {
    /// Whether a receiver in this mode may have sent `byte`, other than to cancel.
    pub(crate) fn may_send(self, byte: u8) -> bool {
        matches!(byte, ACK | NAK | b'C')
            || self.switch != Switch::Never && Request::from_byte(byte).is_some()
    }

    /// The first or, once `switched`, the second row of `mode`.
    #[inline(always)] // For plain YMODEM the row is then a constant, and other modes drop out.
    pub(crate) const fn of(mode: Mode, switched: bool) -> Self {
        use Request::{Nak, Stream};

        match (mode, switched) {
            (Mode::Ymodem, _) => YMODEM,
            (Mode::YmodemChecksum, _) => {
                Self { request: Nak, data_request: Nak, survives_surplus_ack: false, ..YMODEM }
            }
            (Mode::YmodemStreaming, false) => Self {
                request: Stream,
                data_request: Stream,
                acks_frames: false,
                switch: Switch::WithoutStream,
                ..YMODEM
            },
            (Mode::YmodemStreaming, true) => Self { switch: Switch::WithoutStream, ..YMODEM },
            #[cfg(feature = "extended-blocks")]
            (Mode::YmodemExtended, false) => Self { switch: Switch::AtOffer, ..YMODEM },
            #[cfg(feature = "extended-blocks")]
            (Mode::YmodemExtended, true) => {
                Self { data_request: Request::Extended, switch: Switch::AtOffer, ..YMODEM }
            }
            (Mode::Xmodem, false) => Self { switch: Switch::AtChecksum, ..XMODEM },
            (Mode::Xmodem, true) | (Mode::XmodemChecksum, _) => {
                Self { request: Nak, data_request: Nak, ..XMODEM }
            }
        }
    }
}
