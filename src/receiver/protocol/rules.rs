//! What sets the modes apart, as a table.

use crate::receiver::config::Mode;
use crate::wire::{ACK, Request};

/// One row of the table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    /// Whether files come as a batch, each behind a header. If not, there is one file.
    pub(crate) has_headers: bool,
    /// Asks the sender to start, and for each header.
    pub(crate) request: Request,
    /// Asks for a file's first block, and so chooses how its blocks are framed.
    pub(crate) data_request: Request,
    /// Whether frames follow each other with no ACK, so that none can be sent again.
    pub(crate) streams: bool,
    /// Whether a file's first EOT ends it, unless the config says otherwise.
    pub(crate) takes_first_eot: bool,
    /// Whether a sender that takes an extra ACK for that of its EOT finds out. It does if the EOT
    /// then gets a NAK, which it cannot mistake for the request for a header.
    pub(crate) extra_ack_is_noticed: bool,
    pub(crate) alternative: Alternative,
}

/// What a mode can change to during a transfer, to suit the sender.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Alternative {
    None,
    NoStream,
    Checksums,
    ExtendedNumbers,
}

/// The changes that have been made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Agreed {
    /// YMODEM-g has gone over to `C` and ACKs, for the rest of the batch.
    pub(super) no_stream: bool,
    /// XMODEM's first block came with a checksum.
    pub(super) checksums: bool,
    /// The latest file's header offered 16-bit block numbers, and the mode takes them.
    pub(super) extended_numbers: bool,
}

impl Agreed {
    pub(super) const NOTHING: Self =
        Self { no_stream: false, checksums: false, extended_numbers: false };
}

const YMODEM: Rules = Rules {
    has_headers: true,
    request: Request::Crc,
    data_request: Request::Crc,
    streams: false,
    takes_first_eot: false,
    extra_ack_is_noticed: true,
    alternative: Alternative::None,
};

const XMODEM: Rules =
    Rules { has_headers: false, takes_first_eot: true, extra_ack_is_noticed: false, ..YMODEM };

impl Rules {
    #[inline(always)] // For plain YMODEM the row is then a constant, and other modes drop out.
    pub(super) const fn of(mode: Mode, agreed: Agreed) -> Self {
        use Request::{Nak, Stream};

        match mode {
            Mode::Ymodem => YMODEM,
            Mode::YmodemChecksum => {
                Self { request: Nak, data_request: Nak, extra_ack_is_noticed: false, ..YMODEM }
            }
            Mode::YmodemStreaming if agreed.no_stream => {
                Self { alternative: Alternative::NoStream, ..YMODEM }
            }
            Mode::YmodemStreaming => Self {
                request: Stream,
                data_request: Stream,
                streams: true,
                alternative: Alternative::NoStream,
                ..YMODEM
            },
            #[cfg(feature = "extended-blocks")]
            Mode::YmodemExtended => Self {
                data_request: if agreed.extended_numbers {
                    Request::Extended
                } else {
                    Request::Crc
                },
                alternative: Alternative::ExtendedNumbers,
                ..YMODEM
            },
            Mode::Xmodem if !agreed.checksums => {
                Self { alternative: Alternative::Checksums, ..XMODEM }
            }
            Mode::Xmodem | Mode::XmodemChecksum => {
                Self { request: Nak, data_request: Nak, ..XMODEM }
            }
        }
    }

    /// Whether `byte` may be the echo of a reply. A mode with no alternative sends no `G` or `X`.
    pub(crate) fn may_be_own_reply(self, byte: u8) -> bool {
        match Request::from_byte(byte) {
            Some(Request::Nak | Request::Crc) => true,
            Some(Request::Stream | Request::Extended) => self.alternative != Alternative::None,
            None => byte == ACK,
        }
    }
}
