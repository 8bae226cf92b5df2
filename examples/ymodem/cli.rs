//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use ymodem_core::{SizeFormat, receiver, sender};

/// Sends and receives files with YMODEM or XMODEM, over a serial port or stdin and stdout.
///
/// Exit status: 0 if every file arrived, 1 if not, 2 for a wrong command line.
#[derive(Parser)]
#[command(name = "ymodem", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Send files
    Send(SendArgs),
    /// Receive files
    Receive(ReceiveArgs),
}

#[derive(Args)]
#[command(next_help_heading = "Line and output")]
pub struct Common {
    /// Serial port, such as /dev/ttyUSB0 or COM3 [default: stdin and stdout]
    #[arg(long, global = true)]
    pub port: Option<PathBuf>,
    /// Speed of --port, with 8N1 and no flow control [default: 115200]
    #[arg(long, global = true, value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: Option<u32>,
    /// Type this line first, to start the other side: `loady`, say
    #[arg(long = "command", global = true, value_name = "LINE")]
    pub first_line: Option<String>,
    /// Give up when the other side does not start, or stalls, for this long; 0 is never
    #[arg(long = "timeout", global = true, value_name = "SECONDS", default_value = "60", value_parser = milliseconds)]
    pub timeout_ms: u32,
    /// How headers write the size; both sides must agree
    #[arg(long, global = true, value_enum, default_value = "decimal")]
    size_format: Sizes,
    /// Print only warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Log the exchange on stderr
    #[arg(long, global = true)]
    pub trace: bool,
}

#[derive(Args)]
pub struct SendArgs {
    /// Sent under their base names; all are checked before the first is sent
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Use XMODEM: one file, with no name or size
    #[arg(long)]
    pub xmodem: bool,
    /// Offer 16-bit block numbers
    #[arg(long, conflicts_with = "xmodem")]
    pub extended: bool,
    /// Block size [default: auto; with --xmodem, 128]
    #[arg(long, value_enum)]
    blocks: Option<Blocks>,
}

#[derive(Args)]
pub struct ReceiveArgs {
    /// Where to put the files
    #[arg(long, default_value = ".")]
    pub dir: PathBuf,
    /// Use XMODEM, and store its one file under this name
    #[arg(long, value_name = "FILE")]
    pub xmodem: Option<PathBuf>,
    /// Ask for one-byte checksums instead of the CRC
    #[arg(long)]
    checksum: bool,
    /// Ask for YMODEM-g, which is faster but fails at any error
    #[arg(long, conflicts_with_all = ["xmodem", "checksum"])]
    streaming: bool,
    /// Accept 16-bit block numbers
    #[arg(long, conflicts_with_all = ["xmodem", "checksum", "streaming"])]
    pub extended: bool,
    /// Replace files that already exist
    #[arg(long)]
    pub overwrite: bool,
    /// Refuse larger files; K, M and G count in 1024s
    #[arg(long, value_name = "BYTES", default_value = "4G", value_parser = bytes)]
    pub max_size: u64,
    /// Cut the trailing 1A bytes from a file that came with no size
    #[arg(long)]
    pub trim_padding: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Sizes {
    Decimal,
    Hex,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Blocks {
    #[value(name = "128")]
    Short,
    #[value(name = "1k", alias = "1K", alias = "1024")]
    Long,
    Auto,
}

impl Cli {
    /// What is wrong with the command line, beyond what clap checks.
    pub fn mistake(&self) -> Option<&'static str> {
        let extended = match &self.command {
            Command::Send(args) if args.xmodem && args.files.len() > 1 => {
                return Some("--xmodem sends exactly one file");
            }
            Command::Send(args) => args.extended,
            Command::Receive(args) => args.extended,
        };
        if extended && !cfg!(feature = "extended-blocks") {
            Some("--extended needs a build with `--features extended-blocks`")
        } else if self.common.baud.is_some() && self.common.port.is_none() {
            Some("--baud needs --port")
        } else {
            None
        }
    }
}

impl Common {
    fn size_format(&self) -> SizeFormat {
        match self.size_format {
            Sizes::Decimal => SizeFormat::Decimal,
            Sizes::Hex => SizeFormat::Hex,
            Sizes::None => SizeFormat::Omitted,
        }
    }

    fn start_timeout_ms(&self) -> Option<u32> {
        (self.timeout_ms != u32::MAX).then_some(self.timeout_ms)
    }
}

impl SendArgs {
    pub fn config(&self, common: &Common) -> sender::Config<sender::Mode> {
        let mode = match self {
            Self { xmodem: true, .. } => sender::Mode::Xmodem,
            #[cfg(feature = "extended-blocks")]
            Self { extended: true, .. } => sender::Mode::YmodemExtended,
            _ => sender::Mode::Ymodem,
        };
        let config = sender::Config::new()
            .mode(mode)
            .size_format(common.size_format())
            .timeout_ms(common.timeout_ms)
            .start_timeout_ms(common.start_timeout_ms());
        match self.blocks {
            None => config,
            Some(Blocks::Short) => config.blocks(sender::Blocks::Short),
            Some(Blocks::Long) => config.blocks(sender::Blocks::Long),
            Some(Blocks::Auto) => config.blocks(sender::Blocks::Adaptive),
        }
    }
}

impl ReceiveArgs {
    pub fn config(&self, common: &Common) -> receiver::Config<receiver::Mode> {
        let mode = match self {
            Self { xmodem: Some(_), checksum: true, .. } => receiver::Mode::XmodemChecksum,
            Self { xmodem: Some(_), .. } => receiver::Mode::Xmodem,
            Self { checksum: true, .. } => receiver::Mode::YmodemChecksum,
            Self { streaming: true, .. } => receiver::Mode::YmodemStreaming,
            #[cfg(feature = "extended-blocks")]
            Self { extended: true, .. } => receiver::Mode::YmodemExtended,
            _ => receiver::Mode::Ymodem,
        };
        receiver::Config::new()
            .mode(mode)
            .size_format(common.size_format())
            .timeout_ms(common.timeout_ms)
            .start_timeout_ms(common.start_timeout_ms())
    }
}

fn milliseconds(seconds: &str) -> Result<u32, &'static str> {
    match seconds.parse::<f64>() {
        Ok(0.0) => Ok(u32::MAX),
        Ok(seconds) if seconds > 0.0 => Ok((seconds * 1000.0).ceil() as u32),
        _ => Err("expected a number of seconds, such as 30 or 0.5"),
    }
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let scale = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KIB" => Some(1 << 10),
        "M" | "MIB" => Some(1 << 20),
        "G" | "GIB" => Some(1 << 30),
        _ => None,
    };
    scale
        .and_then(|scale| digits.parse::<u64>().ok()?.checked_mul(scale))
        .ok_or("expected a whole number of bytes, such as 65536, 256K or 4G")
}
