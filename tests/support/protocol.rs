//! The modes that a transfer can be in.

use ymodem_core::{SizeFormat, receiver, sender};

use super::apps::{ReceiverConfig, SenderConfig, receiver_config, sender_config};

/// Settings for both ends that belong together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Ymodem,
    Hex,
    NoSize,
    Checksum,
    Streaming,
    #[cfg(feature = "extended-blocks")]
    Extended,
    Xmodem,
    Xmodem1k,
    XmodemChecksum,
}

impl Protocol {
    pub const ALL: &[Self] = &[
        Self::Ymodem,
        Self::Hex,
        Self::NoSize,
        Self::Checksum,
        Self::Streaming,
        #[cfg(feature = "extended-blocks")]
        Self::Extended,
        Self::Xmodem,
        Self::Xmodem1k,
        Self::XmodemChecksum,
    ];

    pub fn is_xmodem(self) -> bool {
        matches!(self, Self::Xmodem | Self::Xmodem1k | Self::XmodemChecksum)
    }

    pub fn is_extended(self) -> bool {
        #[cfg(feature = "extended-blocks")]
        return self == Self::Extended;
        #[cfg(not(feature = "extended-blocks"))]
        false
    }

    pub fn asks_for_checksums(self) -> bool {
        matches!(self, Self::Checksum | Self::XmodemChecksum)
    }

    pub fn configs(self) -> (SenderConfig, ReceiverConfig) {
        let (tx, rx) = (sender_config(), receiver_config());
        let rx_in = |mode| receiver::Config::new().mode(mode);
        let xmodem = sender::Config::new().mode(sender::Mode::Xmodem);
        match self {
            Self::Ymodem => (tx, rx),
            Self::Hex => (tx.size_format(SizeFormat::Hex), rx.size_format(SizeFormat::Hex)),
            Self::NoSize => (tx.size_format(SizeFormat::Omitted), rx),
            Self::Checksum => (tx, rx_in(receiver::Mode::YmodemChecksum)),
            Self::Streaming => (tx, rx_in(receiver::Mode::YmodemStreaming)),
            #[cfg(feature = "extended-blocks")]
            Self::Extended => (
                sender::Config::new().mode(sender::Mode::YmodemExtended),
                rx_in(receiver::Mode::YmodemExtended),
            ),
            Self::Xmodem => (xmodem, rx_in(receiver::Mode::Xmodem)),
            Self::Xmodem1k => (xmodem.blocks(sender::Blocks::Long), rx_in(receiver::Mode::Xmodem)),
            Self::XmodemChecksum => (xmodem, rx_in(receiver::Mode::XmodemChecksum)),
        }
    }
}
