//! The command line.

mod examples;
pub mod values;

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use ymodem_core::{SizeFormat, receiver, sender};

use crate::check::cases::CASES;
use crate::port::pins::Step;
use crate::proof::pattern::{Pattern, Template};
use values::{Address, Keys};

const RARE: &str = "Rarely needed";

/// Sends and receives files with YMODEM or XMODEM, over a serial port, TCP, telnet, or stdin and
/// stdout.
///
/// Exit status: 0 if every file arrived, 1 if not or if `check` finds that wrong data are accepted,
/// 2 for a wrong command line.
#[derive(Parser)]
#[command(name = "ymodem", version, after_help = examples::ALL)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Send files
    #[command(after_help = examples::SEND)]
    Send(SendArgs),
    /// Receive files
    #[command(after_help = examples::RECEIVE)]
    Receive(ReceiveArgs),
    /// Find a receiver's faults, by sending it an image many times; this overwrites the device
    #[command(after_help = examples::CHECK)]
    Check(CheckArgs),
}

#[derive(Args)]
#[command(next_display_order = 100)]
pub struct Common {
    /// /dev/ttyUSB0, COM3, tcp://HOST:PORT or telnet://HOST:PORT [default: stdin and stdout]
    #[arg(long, global = true, value_parser = PathBufValueParser::new().try_map(values::address))]
    pub port: Option<Address>,
    /// Speed of a serial port [default: 115200]
    #[arg(long, global = true, value_parser = value_parser!(u32).range(1..))]
    pub baud: Option<u32>,
    /// Type this line first, to start the other side, such as `loady`
    #[arg(long = "command", global = true, value_name = "LINE")]
    pub first_line: Option<String>,
    /// Type these keys first, with no CR; knows \r \n \t \e \\ \xNN
    #[arg(long, global = true, value_parser = values::keys)]
    pub keys: Option<Keys>,
    /// Repeat --keys until the device prints this, and only then type --command
    #[arg(long, global = true, value_name = "TEXT", allow_hyphen_values = true, value_parser = Pattern::parse)]
    pub until: Option<Pattern>,
    /// Set DTR and RTS first, such as dtr=on,rts=on,100ms,rts=off
    #[arg(long, global = true, value_name = "STEPS", value_delimiter = ',', value_parser = Step::parse)]
    pub dtr_rts: Vec<Step>,
    /// Afterwards, show what the other side says for this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = values::seconds)]
    pub monitor: Option<Duration>,
    /// How long to wait for the other side; 0 is for ever
    #[arg(long = "timeout", global = true, value_name = "SECONDS", default_value = "60", value_parser = values::timeout_ms)]
    pub timeout_ms: u32,
    /// Print only warnings and errors
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Log the exchange on stderr
    #[arg(long, global = true)]
    pub trace: bool,
    #[command(flatten)]
    pub uart: Uart,
    #[command(flatten)]
    pub pauses: Pauses,
    /// Failures of one block before giving up, to 255 [default: 10]
    #[arg(long, global = true, help_heading = RARE, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    pub tries: Option<u8>,
    /// Sizes in headers: decimal, hex or none [default: decimal]
    #[arg(long, global = true, help_heading = RARE, value_name = "FORMAT", value_enum, hide_possible_values = true)]
    size_format: Option<Sizes>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = RARE)]
pub struct Uart {
    /// Parity bit: none, even or odd [default: none]
    #[arg(long, global = true, value_enum, hide_possible_values = true)]
    pub parity: Option<Parity>,
    /// 1 or 2 [default: 1]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u8).range(1..=2))]
    pub stop_bits: Option<u8>,
    /// Flow control: none or rts-cts [default: none]
    #[arg(long, global = true, value_enum, hide_possible_values = true)]
    pub flow: Option<Flow>,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = RARE)]
pub struct Pauses {
    /// Pause after this many bytes, for a receiver with a small FIFO
    #[arg(long, global = true, value_name = "BYTES", value_parser = value_parser!(u16).range(1..))]
    pub chunk: Option<u16>,
    /// The length of that pause [default: 10]
    #[arg(long, global = true, value_name = "MS", value_parser = values::pause)]
    pub chunk_pause: Option<Duration>,
    /// Pause before each transmission, for RS-485
    #[arg(long, global = true, value_name = "MS", value_parser = values::pause)]
    pub turnaround: Option<Duration>,
}

#[derive(Args)]
pub struct ProofArgs {
    /// Succeed only if the device then prints this; {crc32} and {size} are the file's
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = Template::parse)]
    pub expect: Option<Template>,
    /// Fail at once if the device prints this; may be given several times
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = Pattern::parse)]
    pub reject: Vec<Pattern>,
}

#[derive(Args)]
pub struct SendArgs {
    /// Sent under their base names; all are checked before the first is sent
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub proof: ProofArgs,
    /// Use XMODEM: one file, with no name or size
    #[arg(long)]
    pub xmodem: bool,
    /// Block size: 128, 1k, 1k-short-tail (128 for a last piece that fits) or auto [default: auto; in XMODEM, 128]
    #[arg(long, value_enum, hide_possible_values = true)]
    blocks: Option<Blocks>,
    /// Offer 16-bit block numbers
    #[arg(long, help_heading = RARE, conflicts_with = "xmodem")]
    pub extended: bool,
    /// Fill the last block with this byte [default: 0x1A]
    #[arg(long, help_heading = RARE, value_name = "BYTE", value_parser = values::byte)]
    padding: Option<u8>,
    /// Send block 1 right after the header's ACK, or when asked [default: early for U-Boot]
    #[arg(long, help_heading = RARE, value_name = "early|asked", value_enum, hide_possible_values = true, conflicts_with = "xmodem")]
    pub first_block: Option<FirstBlock>,
    /// Ignore requests for YMODEM-g
    #[arg(long, help_heading = RARE)]
    no_streaming: bool,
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
    #[arg(long, help_heading = RARE)]
    checksum: bool,
    /// Ask for YMODEM-g, which is faster but fails at any error
    #[arg(long, conflicts_with_all = ["xmodem", "checksum"])]
    streaming: bool,
    /// Accept 16-bit block numbers
    #[arg(long, help_heading = RARE, conflicts_with_all = ["xmodem", "checksum", "streaming"])]
    pub extended: bool,
    /// Replace files that already exist
    #[arg(long)]
    pub overwrite: bool,
    /// Refuse larger files; K, M and G count in 1024s
    #[arg(long, value_name = "BYTES", default_value = "4G", value_parser = values::size)]
    pub max_size: u64,
    /// Cut the trailing 1A bytes from a file that came with no size
    #[arg(long)]
    pub trim_padding: bool,
    /// Reply to a file's first EOT [default: nak; in XMODEM, ack]
    #[arg(long, help_heading = RARE, value_name = "ack|nak", value_enum, hide_possible_values = true)]
    first_eot: Option<Reply>,
    /// How often to ask the sender to start, at most 65 [default: 1]
    #[arg(long = "request-interval", help_heading = RARE, value_name = "SECONDS", value_parser = values::interval_ms)]
    request_interval_ms: Option<u32>,
}

#[derive(Args)]
pub struct CheckArgs {
    /// An image that the receiver accepts; 32 KiB suits most cases
    #[arg(required_unless_present = "list")]
    pub image: Option<PathBuf>,
    #[command(flatten)]
    pub proof: ProofArgs,
    /// Use XMODEM
    #[arg(long)]
    pub xmodem: bool,
    /// Check this program on its stdin and stdout, in a scratch folder, in place of a device
    #[arg(long, value_name = "COMMAND")]
    pub run: Option<String>,
    /// Run this on the host before each case, to reset the board
    #[arg(long, value_name = "COMMAND")]
    pub reset: Option<String>,
    /// Show the cases, and send nothing
    #[arg(long)]
    pub list: bool,
    /// Run only this case, between the clean transfers; may be given several times
    #[arg(long, value_name = "NAME", hide_possible_values = true, value_parser = case_names())]
    pub case: Vec<String>,
    /// Add bytes to the image, where a case needs a longer one or another end
    #[arg(long)]
    pub made_up_data: bool,
    /// Exit 1 for a warning too
    #[arg(long)]
    pub strict: bool,
    /// Print the findings as JSON
    #[arg(long)]
    pub json: bool,
    /// How long the answer to a fault may take; the protocol's timer is 10 s
    #[arg(long, value_name = "SECONDS", default_value = "12", value_parser = values::patience)]
    pub patience: Duration,
    /// Send block 1 right after the header's ACK, or when asked [default: early for U-Boot]
    #[arg(long, help_heading = RARE, value_name = "early|asked", value_enum, hide_possible_values = true, conflicts_with = "xmodem")]
    pub first_block: Option<FirstBlock>,
}

fn case_names() -> PossibleValuesParser {
    PossibleValuesParser::new(CASES.iter().map(|case| case.name))
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Flow {
    None,
    RtsCts,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FirstBlock {
    Early,
    Asked,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Reply {
    Ack,
    Nak,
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
    #[value(name = "1k-short-tail")]
    LongWithShortTail,
    Auto,
}

impl Cli {
    /// What is wrong with the command line, beyond what clap checks.
    pub fn mistake(&self) -> Option<&'static str> {
        let extended = match &self.command {
            Command::Send(args) if args.xmodem && args.files.len() > 1 => {
                return Some("--xmodem sends exactly one file");
            }
            Command::Send(args) if args.extended && args.first_block == Some(FirstBlock::Early) => {
                return Some("--extended needs the request that --first-block early skips");
            }
            Command::Send(SendArgs {
                proof: ProofArgs { expect: Some(text), .. }, files, ..
            }) if text.describes_the_file() && files.len() > 1 => {
                return Some("{crc32} and {size} in --expect need exactly one file");
            }
            Command::Send(args) => args.extended,
            Command::Receive(args) => args.extended,
            Command::Check(args) if args.run.is_some() && self.common.port.is_some() => {
                return Some("--run takes the place of --port");
            }
            Command::Check(args)
                if args.json && args.run.is_none() && self.common.port.is_none() =>
            {
                return Some("--json needs --port or --run, as stdout is the line otherwise");
            }
            Command::Check(_) if self.common.monitor.is_some() => {
                return Some("check has no --monitor; --trace shows all that the device says");
            }
            Command::Check(_) => false,
        };
        let Common { port, baud, uart, pauses, dtr_rts, .. } = &self.common;
        let is_serial = matches!(port, Some(Address::Serial(_)));
        if extended && !cfg!(feature = "extended-blocks") {
            Some("--extended needs a build with `--features extended-blocks`")
        } else if !is_serial && (baud.is_some() || *uart != Uart::default()) {
            Some("--baud, --parity, --stop-bits and --flow need a serial port as --port")
        } else if !is_serial && !dtr_rts.is_empty() {
            Some("--dtr-rts needs a serial port as --port")
        } else if uart.flow == Some(Flow::RtsCts)
            && dtr_rts.iter().any(|step| matches!(step, Step::Rts(_)))
        {
            Some("--dtr-rts cannot set RTS while --flow rts-cts uses it")
        } else if pauses.chunk_pause.is_some() && pauses.chunk.is_none() {
            Some("--chunk-pause needs --chunk")
        } else {
            None
        }
    }
}

impl Common {
    /// What starts the other side.
    pub fn typed(&self) -> Vec<u8> {
        [self.keys(), &self.typed_line()].concat()
    }

    pub fn keys(&self) -> &[u8] {
        self.keys.as_ref().map_or(&[], |keys| &keys.0)
    }

    pub fn typed_line(&self) -> Vec<u8> {
        self.first_line.iter().flat_map(|line| line.bytes().chain([b'\r'])).collect()
    }

    pub fn baud(&self) -> u32 {
        self.baud.unwrap_or(115_200)
    }

    pub fn size_format(&self) -> SizeFormat {
        match self.size_format {
            None | Some(Sizes::Decimal) => SizeFormat::Decimal,
            Some(Sizes::Hex) => SizeFormat::Hex,
            Some(Sizes::None) => SizeFormat::Omitted,
        }
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.start_timeout_ms().map(|ms| Duration::from_millis(ms.into()))
    }

    pub fn start_timeout_ms(&self) -> Option<u32> {
        (self.timeout_ms != u32::MAX).then_some(self.timeout_ms)
    }
}

impl SendArgs {
    pub fn announces_size(&self, common: &Common) -> bool {
        !self.xmodem && !matches!(common.size_format, Some(Sizes::None))
    }

    pub fn config(&self, common: &Common) -> sender::Config<sender::Mode> {
        let mode = match self {
            Self { xmodem: true, .. } => sender::Mode::Xmodem,
            #[cfg(feature = "extended-blocks")]
            Self { extended: true, .. } => sender::Mode::YmodemExtended,
            _ => sender::Mode::Ymodem,
        };
        let mut config = sender::Config::new()
            .mode(mode)
            .allow_streaming(!self.no_streaming)
            .early_first_block(self.first_block == Some(FirstBlock::Early))
            .size_format(common.size_format())
            .timeout_ms(common.timeout_ms)
            .start_timeout_ms(common.start_timeout_ms());
        if let Some(tries) = common.tries {
            config = config.tries(tries);
        }
        if let Some(byte) = self.padding {
            config = config.padding(byte);
        }
        match self.blocks {
            None => config,
            Some(Blocks::Short) => config.blocks(sender::Blocks::Short),
            Some(Blocks::Long) => config.blocks(sender::Blocks::Long),
            Some(Blocks::LongWithShortTail) => config.blocks(sender::Blocks::LongWithShortTail),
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
        let mut config = receiver::Config::new()
            .mode(mode)
            .size_format(common.size_format())
            .timeout_ms(common.timeout_ms)
            .start_timeout_ms(common.start_timeout_ms());
        if let Some(tries) = common.tries {
            config = config.tries(tries);
        }
        if let Some(reply) = self.first_eot {
            config = config.ack_first_eot(reply == Reply::Ack);
        }
        if let Some(ms) = self.request_interval_ms {
            config = config.request_interval_ms(ms);
        }
        config
    }
}
