//! A receiver's settings.

use core::num::NonZero;

use crate::machine::{Limits, ModeChoice, PlainYmodem, Private, Sealed, Setting, unless_default};
use crate::wire::SizeFormat;

const DEFAULT_REQUEST_INTERVAL_MS: u32 = 1000;

/// The protocol that a receiver asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Mode {
    /// YMODEM with CRC-16.
    #[default]
    Ymodem,
    /// YMODEM with one-byte checksums, for a sender that has no CRC.
    YmodemChecksum,
    /// YMODEM-g: no ACK for data blocks, and any error cancels. It falls back to
    /// [`Ymodem`](Self::Ymodem) after four unanswered requests, for a sender that does not start
    /// its stream, and at a file with no size, whose last blocks could be lost unnoticed.
    YmodemStreaming,
    /// YMODEM with 16-bit block numbers for each file whose sender offers them.
    #[cfg(feature = "extended-blocks")]
    YmodemExtended,
    /// XMODEM: one file with no name and no size, in 128- or 1024-byte blocks. Every fourth
    /// request is for checksums, in case the sender has no CRC.
    Xmodem,
    /// XMODEM that asks for checksums only.
    XmodemChecksum,
}

impl ModeChoice<Mode> for Mode {}

impl Sealed<Mode> for Mode {
    #[inline]
    fn get(self, _: Private) -> Mode {
        self
    }
}

/// A [`Receiver`](super::Receiver)'s settings.
///
/// ```
/// use ymodem_core::receiver::{Config, Mode, Receiver};
///
/// let bootloader = Receiver::new(Config::new().start_timeout_ms(None));
/// let xmodem: Receiver<Mode> = Receiver::new(Config::new().mode(Mode::Xmodem));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config<M = PlainYmodem> {
    pub(super) limits: Limits,
    pub(super) mode: M,
    pub(super) options: Options,
}

/// The settings that only a receiver has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Options {
    pub(super) size_format: SizeFormat,
    pub(super) ack_first_eot: Setting<bool>,
    /// `None` is the default, as in [`Limits`].
    request_interval_ms: Option<NonZero<u32>>,
}

impl Options {
    pub(super) fn request_interval_ms(&self) -> u32 {
        self.request_interval_ms.map_or(DEFAULT_REQUEST_INTERVAL_MS, NonZero::get)
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// YMODEM with CRC-16, decimal sizes, ten tries a block and 60 s timeouts.
    pub const fn new() -> Self {
        Self {
            limits: Limits::DEFAULT,
            mode: PlainYmodem,
            options: Options {
                size_format: SizeFormat::Decimal,
                ack_first_eot: Setting::ByMode,
                request_interval_ms: None,
            },
        }
    }
}

impl<M: ModeChoice<Mode>> Config<M> {
    /// Chooses the protocol. This changes the type to `Config<Mode>`, whose receiver holds the
    /// code of every mode.
    pub const fn mode(self, mode: Mode) -> Config<Mode> {
        Config { limits: self.limits, mode, options: self.options }
    }

    /// How the sender writes sizes in its headers. Default: decimal.
    pub const fn size_format(mut self, format: SizeFormat) -> Self {
        self.options.size_format = format;
        self
    }

    /// How many times a block may come damaged before the transfer fails; at least 1. Default: 10.
    pub const fn tries(mut self, tries: u8) -> Self {
        self.limits.set_tries(tries);
        self
    }

    /// How long a sender that has started may take to deliver a frame. Timeouts may run up to 1 s
    /// over. Default: 60 s.
    pub const fn timeout_ms(mut self, ms: u32) -> Self {
        self.limits.set_timeout_ms(ms);
        self
    }

    /// How long to keep asking a sender to start; `None` is for ever. Default: 60 s.
    pub const fn start_timeout_ms(mut self, ms: Option<u32>) -> Self {
        self.limits.set_start_timeout_ms(ms);
        self
    }

    /// How often to ask a sender to start; at least 1 ms. A sender that starts late may find every
    /// request in its queue, and answer each. Default: 1 s.
    pub const fn request_interval_ms(mut self, ms: u32) -> Self {
        self.options.request_interval_ms = unless_default(ms, DEFAULT_REQUEST_INTERVAL_MS);
        self
    }

    /// Whether a file's first EOT ends it, for a sender that will not repeat it. If not, it gets a
    /// NAK, so that one byte of noise cannot end a file of unknown size.
    ///
    /// By default YMODEM sends the NAK. XMODEM accepts the EOT once silence has followed it,
    /// unless no block has come.
    ///
    /// Whatever this says, YMODEM-g accepts the first EOT. So does YMODEM if the file has reached
    /// its size and the sender repeats blocks on a timer, as that one would miss the NAK.
    pub const fn ack_first_eot(mut self, ack: bool) -> Self {
        self.options.ack_first_eot = Setting::Chosen(ack);
        self
    }
}
