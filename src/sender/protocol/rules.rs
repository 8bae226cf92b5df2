//! What sets the modes apart, as a table.

use crate::sender::config::{Blocks, Mode};
use crate::wire::Request;

/// One row of the table.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    /// Whether files go as a batch, each behind a header. If not, there is one file.
    pub(crate) has_headers: bool,
    /// Whether headers offer extended numbering.
    pub(crate) offers_extended: bool,
    /// The block sizes, unless the config chooses.
    pub(crate) blocks: Blocks,
}

impl Rules {
    #[inline(always)] // For plain YMODEM the row is then a constant, and other modes drop out.
    pub(crate) const fn of(mode: Mode) -> Self {
        match mode {
            Mode::Ymodem => {
                Self { has_headers: true, offers_extended: false, blocks: Blocks::Adaptive }
            }
            #[cfg(feature = "extended-blocks")]
            Mode::YmodemExtended => {
                Self { has_headers: true, offers_extended: true, blocks: Blocks::Adaptive }
            }
            Mode::Xmodem => {
                Self { has_headers: false, offers_extended: false, blocks: Blocks::Short }
            }
        }
    }

    /// Whether the sender follows this request. Any other is just a letter to it.
    pub(crate) fn follows(self, request: Request, allows_streaming: bool) -> bool {
        match request {
            Request::Nak | Request::Crc => true,
            Request::Stream => self.has_headers && allows_streaming,
            Request::Extended => self.offers_extended,
        }
    }
}
