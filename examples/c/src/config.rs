//! Settings. They are plain integers, as C may pass any value for an enum.

use ymodem_core::sender::Blocks;
use ymodem_core::{SizeFormat, receiver, sender};

use crate::mode::{ReceiverMode, SenderMode, set_receiver_mode, set_sender_mode};

/// `start_timeout_ms`: wait for ever.
pub const YMODEM_FOREVER: u32 = u32::MAX;

/// `size_format`: 135,168 is `135168`. The default.
pub const YMODEM_SIZE_DECIMAL: u8 = 0;
/// `size_format`: 135,168 is `21000`.
pub const YMODEM_SIZE_HEX: u8 = 1;
/// `size_format`: only the name is sent, or read.
pub const YMODEM_SIZE_OMITTED: u8 = 2;

/// `first_eot`: it ends the file, for a sender that will not repeat it. XMODEM's default.
pub const YMODEM_FIRST_EOT_ACK: u8 = 1;
/// `first_eot`: it gets a NAK, so that one stray byte cannot end a file. YMODEM's default.
pub const YMODEM_FIRST_EOT_NAK: u8 = 2;

/// `blocks`: 1024 bytes, but 128 while errors make that faster. YMODEM's default.
pub const YMODEM_BLOCKS_ADAPTIVE: u8 = 1;
/// `blocks`: 128 bytes only. XMODEM's default.
pub const YMODEM_BLOCKS_SHORT: u8 = 2;
/// `blocks`: 1024 bytes only.
pub const YMODEM_BLOCKS_LONG: u8 = 3;
/// `blocks`: 1024 bytes, but 128 for a last piece that fits.
pub const YMODEM_BLOCKS_LONG_WITH_SHORT_TAIL: u8 = 4;

/// A receiver's settings. In each field, 0 is the default.
#[repr(C)]
pub struct ymodem_receiver_config {
    /// How long to keep asking a sender to start, or `YMODEM_FOREVER`. Default: 60 s.
    pub start_timeout_ms: u32,
    /// How long a sender that has started may take to deliver a frame. Default: 60 s.
    pub timeout_ms: u32,
    /// How often to ask a sender to start. Default: 1 s.
    pub request_interval_ms: u32,
    /// How many times a block may come damaged. Default: 10.
    pub tries: u8,
    /// One of `YMODEM_MODE_*`.
    pub mode: u8,
    /// One of `YMODEM_SIZE_*`.
    pub size_format: u8,
    /// One of `YMODEM_FIRST_EOT_*`.
    pub first_eot: u8,
}

/// A sender's settings. In each field, 0 is the default.
#[repr(C)]
pub struct ymodem_sender_config {
    /// How long to wait for the receiver's first request, or `YMODEM_FOREVER`. Default: 60 s.
    pub start_timeout_ms: u32,
    /// How long to wait for a reply, which may be behind a flash erase. Default: 60 s.
    pub timeout_ms: u32,
    /// How many times a block is sent. Default: 10.
    pub tries: u8,
    /// One of `YMODEM_MODE_*`.
    pub mode: u8,
    /// One of `YMODEM_SIZE_*`.
    pub size_format: u8,
    /// One of `YMODEM_BLOCKS_*`.
    pub blocks: u8,
    /// Fill a file's last block with `padding`, instead of 0x1A.
    pub use_padding: bool,
    pub padding: u8,
    /// Do not follow a receiver that asks for YMODEM-g.
    pub refuse_streaming: bool,
    /// Send the batch's first block as soon as its header has an ACK. That saves U-Boot's pause,
    /// but overruns a receiver that erases its flash after the ACK. Later files always wait.
    pub early_first_block: bool,
}

/// The settings that both configs have, under the same names.
macro_rules! with_common_settings {
    ($config:expr, $from:expr) => {{
        let mut config = $config.size_format(size_format($from.size_format)?);
        match $from.start_timeout_ms {
            0 => {}
            YMODEM_FOREVER => config = config.start_timeout_ms(None),
            ms => config = config.start_timeout_ms(Some(ms)),
        }
        if $from.timeout_ms != 0 {
            config = config.timeout_ms($from.timeout_ms);
        }
        if $from.tries != 0 {
            config = config.tries($from.tries);
        }
        config
    }};
}

impl ymodem_receiver_config {
    #[inline(always)] // The config then stays in registers.
    pub(crate) fn parse(&self) -> Option<receiver::Config<ReceiverMode>> {
        let mut config =
            with_common_settings!(set_receiver_mode(receiver::Config::new(), self.mode)?, self);
        if self.request_interval_ms != 0 {
            config = config.request_interval_ms(self.request_interval_ms);
        }
        match self.first_eot {
            0 => Some(config),
            YMODEM_FIRST_EOT_ACK => Some(config.ack_first_eot(true)),
            YMODEM_FIRST_EOT_NAK => Some(config.ack_first_eot(false)),
            _ => None,
        }
    }
}

impl ymodem_sender_config {
    #[inline(always)] // As above.
    pub(crate) fn parse(&self) -> Option<sender::Config<SenderMode>> {
        let mut config =
            with_common_settings!(set_sender_mode(sender::Config::new(), self.mode)?, self)
                .allow_streaming(!self.refuse_streaming)
                .early_first_block(self.early_first_block);
        if self.use_padding {
            config = config.padding(self.padding);
        }
        let blocks = match self.blocks {
            0 => return Some(config),
            YMODEM_BLOCKS_ADAPTIVE => Blocks::Adaptive,
            YMODEM_BLOCKS_SHORT => Blocks::Short,
            YMODEM_BLOCKS_LONG => Blocks::Long,
            YMODEM_BLOCKS_LONG_WITH_SHORT_TAIL => Blocks::LongWithShortTail,
            _ => return None,
        };
        Some(config.blocks(blocks))
    }
}

fn size_format(format: u8) -> Option<SizeFormat> {
    match format {
        YMODEM_SIZE_DECIMAL => Some(SizeFormat::Decimal),
        YMODEM_SIZE_HEX => Some(SizeFormat::Hex),
        YMODEM_SIZE_OMITTED => Some(SizeFormat::Omitted),
        _ => None,
    }
}
