//! A sender's settings.

use crate::machine::{Limits, ModeChoice, PlainYmodem, Private, Sealed};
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
    /// faster, and with checksums. A long block always starts at a multiple of 1024.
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
#[repr(C)] // Bytes first: Thumb's short loads reach only so far.
pub struct Config<M = PlainYmodem> {
    pub(super) mode: M,
    pub(super) size_format: SizeFormat,
    pub(super) blocks: Blocks,
    /// Whether `blocks` was set, so that the mode leaves it alone.
    blocks_chosen: bool,
    refuse_streaming: bool,
    pub(super) early_first_block: bool,
    /// Zero by default, for the reason given at [`Limits`].
    padding_xor_default: u8,
    pub(super) limits: Limits,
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
            size_format: SizeFormat::Decimal,
            blocks: Blocks::Adaptive,
            blocks_chosen: false,
            refuse_streaming: false,
            early_first_block: false,
            padding_xor_default: 0,
        }
    }
}

impl<M: ModeChoice<Mode>> Config<M> {
    /// Chooses the protocol. This changes the type to `Config<Mode>`, whose sender holds the code
    /// of every mode.
    pub const fn mode(self, mode: Mode) -> Config<Mode> {
        let blocks = match (self.blocks_chosen, mode) {
            (true, _) => self.blocks,
            (false, Mode::Xmodem) => Blocks::Short,
            (false, _) => Blocks::Adaptive,
        };
        Config {
            mode,
            size_format: self.size_format,
            blocks,
            blocks_chosen: self.blocks_chosen,
            refuse_streaming: self.refuse_streaming,
            early_first_block: self.early_first_block,
            padding_xor_default: self.padding_xor_default,
            limits: self.limits,
        }
    }

    /// Chooses the block sizes. Default: adaptive, or short in XMODEM.
    pub const fn blocks(mut self, blocks: Blocks) -> Self {
        self.blocks = blocks;
        self.blocks_chosen = true;
        self
    }

    /// The byte that fills a file's last block. Default: 1A.
    pub const fn padding(mut self, byte: u8) -> Self {
        self.padding_xor_default = byte ^ PAD;
        self
    }

    /// How headers write a file's size. Default: decimal.
    pub const fn size_format(mut self, format: SizeFormat) -> Self {
        self.size_format = format;
        self
    }

    /// Whether to follow a receiver that asks for YMODEM-g. If not, the sender waits for it to
    /// ask for something else. Default: `true`.
    pub const fn allow_streaming(mut self, allow: bool) -> Self {
        self.refuse_streaming = !allow;
        self
    }

    /// Sends each file's first block as soon as its header has an ACK, without waiting for the
    /// request. That saves U-Boot's 4 s pause, but overruns a receiver that erases its flash
    /// after the ACK. Default: `false`.
    pub const fn early_first_block(mut self, early: bool) -> Self {
        self.early_first_block = early;
        self
    }

    /// How many times a block is sent before the transfer fails; at least 1. Default: 10.
    pub const fn tries(mut self, tries: u8) -> Self {
        self.limits.set_tries(tries);
        self
    }

    /// How long to wait for a reply, which may be behind a flash erase. Default: 60 s.
    pub const fn timeout_ms(mut self, ms: u32) -> Self {
        self.limits.set_timeout_ms(ms);
        self
    }

    /// How long to wait for the receiver's first request; `None` is for ever. Default: 60 s.
    pub const fn start_timeout_ms(mut self, ms: Option<u32>) -> Self {
        self.limits.set_start_timeout_ms(ms);
        self
    }

    pub(super) fn padding_byte(&self) -> u8 {
        self.padding_xor_default ^ PAD
    }

    pub(super) fn is_xmodem(&self) -> bool {
        self.mode.get(Private) == Mode::Xmodem
    }

    pub(super) fn may_stream(&self) -> bool {
        !self.refuse_streaming && !self.is_xmodem()
    }

    pub(super) fn offers_extended(&self) -> bool {
        !matches!(self.mode.get(Private), Mode::Ymodem | Mode::Xmodem)
    }
}
