//! A sender's settings.

use crate::machine::{Limits, ModeChoice, PlainYmodem, Private, Sealed, Setting};
use crate::wire::{PAD, SizeFormat};

/// The protocol that a sender speaks. In each, the receiver chooses between CRC and checksum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Mode {
    /// YMODEM, or YMODEM-g if the receiver asks for it.
    #[default]
    Ymodem,
    /// The same, and each header offers 16-bit block numbers, which a classic receiver ignores.
    #[cfg(feature = "extended-blocks")]
    YmodemExtended,
    /// XMODEM: one file, whose name and size are not sent. Many receivers know only 128-byte
    /// blocks, so those are the default; [`Blocks::Long`] makes it XMODEM-1K.
    Xmodem,
}

impl ModeChoice<Mode> for Mode {}

impl Sealed<Mode> for Mode {
    #[inline]
    fn get(self, _: Private) -> Mode {
        self
    }
}

/// Which block sizes a sender uses. A resend always keeps its size.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Blocks {
    /// As [`LongWithShortTail`](Self::LongWithShortTail), but 128 bytes while errors make that
    /// faster, and with checksums. A long block always starts at a multiple of 1024. Short blocks
    /// do not take a file past block 255, where some receivers fail, unless long ones mostly fail.
    #[default]
    Adaptive,
    /// 128 bytes only.
    Short,
    /// 1024 bytes only.
    Long,
    /// 1024 bytes, but 128 for a last piece that fits.
    LongWithShortTail,
}

/// A [`Sender`](super::Sender)'s settings.
///
/// ```
/// use ymodem_core::sender::{Blocks, Config, Sender};
///
/// let sender = Sender::new(Config::new().blocks(Blocks::Long).padding(0xFF));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config<M = PlainYmodem> {
    pub(super) mode: M,
    pub(super) limits: Limits,
    pub(super) options: Options,
}

/// The settings that only a sender has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(align(4))] // Is copied by words then, which saves linking `memcpy`: 600 B.
pub(super) struct Options {
    pub(super) size_format: SizeFormat,
    pub(super) blocks: Setting<Blocks>,
    /// The opposite of `allow_streaming`, so that a default machine is all zeros.
    pub(super) refuses_streaming: bool,
    pub(super) early_first_block: bool,
    /// `None` is the default, as in [`Limits`].
    padding: Option<u8>,
}

impl Options {
    pub(super) fn padding(&self) -> u8 {
        self.padding.unwrap_or(PAD)
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// YMODEM with adaptive blocks, decimal sizes, ten tries a block and 60 s timeouts.
    pub const fn new() -> Self {
        Self {
            limits: Limits::DEFAULT,
            mode: PlainYmodem,
            options: Options {
                size_format: SizeFormat::Decimal,
                blocks: Setting::ByMode,
                refuses_streaming: false,
                early_first_block: false,
                padding: None,
            },
        }
    }
}

impl<M: ModeChoice<Mode>> Config<M> {
    /// Chooses the protocol. This changes the type to `Config<Mode>`, whose sender holds the code
    /// of every mode.
    pub const fn mode(self, mode: Mode) -> Config<Mode> {
        Config { mode, limits: self.limits, options: self.options }
    }

    /// Chooses the block sizes. Default: adaptive, or short in XMODEM.
    pub const fn blocks(mut self, blocks: Blocks) -> Self {
        self.options.blocks = Setting::Chosen(blocks);
        self
    }

    /// The byte that fills a file's last block. Default: 1A.
    pub const fn padding(mut self, byte: u8) -> Self {
        self.options.padding = if byte == PAD { None } else { Some(byte) };
        self
    }

    /// How headers write a file's size. Default: decimal.
    pub const fn size_format(mut self, format: SizeFormat) -> Self {
        self.options.size_format = format;
        self
    }

    /// Whether to follow a receiver that asks for YMODEM-g. If not, the sender waits for it to
    /// ask for something else. Default: `true`.
    pub const fn allow_streaming(mut self, allow: bool) -> Self {
        self.options.refuses_streaming = !allow;
        self
    }

    /// Sends the batch's first block as soon as its header has an ACK, without waiting for the
    /// request. That saves U-Boot's 4 s pause, but overruns a receiver that erases its flash
    /// after the ACK. Later files always wait for their request. Default: `false`.
    pub const fn early_first_block(mut self, early: bool) -> Self {
        self.options.early_first_block = early;
        self
    }

    /// How many refusals of one block fail the transfer; at least 1. Default: 10.
    pub const fn tries(mut self, tries: u8) -> Self {
        self.limits.set_tries(tries);
        self
    }

    /// How long to wait for a reply, which may be behind a flash erase. Timeouts may run up to 1 s
    /// over. Default: 60 s.
    pub const fn timeout_ms(mut self, ms: u32) -> Self {
        self.limits.set_timeout_ms(ms);
        self
    }

    /// How long to wait for the receiver's first request; `None` is for ever. Default: 60 s.
    pub const fn start_timeout_ms(mut self, ms: Option<u32>) -> Self {
        self.limits.set_start_timeout_ms(ms);
        self
    }
}
