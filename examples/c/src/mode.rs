//! The modes. Without the `every-mode` feature, the machines hold the code of plain YMODEM alone.

pub(crate) use choice::*;

/// `mode`: YMODEM, the default, and the only one in the plain library. A receiver asks for CRC-16.
/// A sender follows the receiver to checksums or YMODEM-g.
pub const YMODEM_MODE_YMODEM: u8 = 0;
/// `mode`: YMODEM with 16-bit block numbers, if the peer is this library too.
pub const YMODEM_MODE_YMODEM_EXTENDED: u8 = 1;
/// `mode`: XMODEM, one file with no name and no size. Send `YMODEM_BLOCKS_LONG` for XMODEM-1K.
pub const YMODEM_MODE_XMODEM: u8 = 2;
/// `mode`, for a receiver only: YMODEM with one-byte checksums.
pub const YMODEM_MODE_YMODEM_CHECKSUM: u8 = 3;
/// `mode`, for a receiver only: YMODEM-g, with no ACK for data. Any error cancels.
pub const YMODEM_MODE_YMODEM_STREAMING: u8 = 4;
/// `mode`, for a receiver only: XMODEM that never asks for a CRC.
pub const YMODEM_MODE_XMODEM_CHECKSUM: u8 = 5;

#[cfg(feature = "every-mode")]
mod choice {
    pub(crate) use receiver::Mode as ReceiverMode;
    pub(crate) use sender::Mode as SenderMode;
    use ymodem_core::{receiver, sender};

    use super::*;

    pub(crate) const DEFAULT_RECEIVER: receiver::Config<ReceiverMode> =
        receiver::Config::new().mode(ReceiverMode::Ymodem);
    pub(crate) const DEFAULT_SENDER: sender::Config<SenderMode> =
        sender::Config::new().mode(SenderMode::Ymodem);

    pub(crate) fn set_receiver_mode(
        config: receiver::Config,
        mode: u8,
    ) -> Option<receiver::Config<ReceiverMode>> {
        Some(config.mode(match mode {
            YMODEM_MODE_YMODEM => ReceiverMode::Ymodem,
            YMODEM_MODE_YMODEM_EXTENDED => ReceiverMode::YmodemExtended,
            YMODEM_MODE_XMODEM => ReceiverMode::Xmodem,
            YMODEM_MODE_YMODEM_CHECKSUM => ReceiverMode::YmodemChecksum,
            YMODEM_MODE_YMODEM_STREAMING => ReceiverMode::YmodemStreaming,
            YMODEM_MODE_XMODEM_CHECKSUM => ReceiverMode::XmodemChecksum,
            _ => return None,
        }))
    }

    pub(crate) fn set_sender_mode(
        config: sender::Config,
        mode: u8,
    ) -> Option<sender::Config<SenderMode>> {
        Some(config.mode(match mode {
            YMODEM_MODE_YMODEM => SenderMode::Ymodem,
            YMODEM_MODE_YMODEM_EXTENDED => SenderMode::YmodemExtended,
            YMODEM_MODE_XMODEM => SenderMode::Xmodem,
            _ => return None,
        }))
    }
}

#[cfg(not(feature = "every-mode"))]
mod choice {
    pub(crate) use ymodem_core::{PlainYmodem as ReceiverMode, PlainYmodem as SenderMode};
    use ymodem_core::{receiver, sender};

    pub(crate) use self::{keep_plain as set_receiver_mode, keep_plain as set_sender_mode};

    pub(crate) const DEFAULT_RECEIVER: receiver::Config = receiver::Config::new();
    pub(crate) const DEFAULT_SENDER: sender::Config = sender::Config::new();

    pub(crate) fn keep_plain<Config>(config: Config, mode: u8) -> Option<Config> {
        (mode == super::YMODEM_MODE_YMODEM).then_some(config)
    }
}
