//! Both machines on one simulated line.

use super::apps::{
    App, File, Habits, Pause, ReceiverApp, ReceiverConfig, SenderApp, SenderConfig,
    receiver_config, sender_config,
};
use super::line::{Line, Link, MS, Message, Time, Way, transcript};
use ymodem_core::{SizeFormat, receiver, sender};

/// No transfer in the suite comes near this, so one that does has hung.
const DEADLINE: Time = 6 * 3_600_000 * MS;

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

#[derive(Debug, Clone)]
pub struct Scenario {
    pub protocol: Protocol,
    pub files: Vec<File>,
    pub link: Link,
    pub habits: Habits,
    pub sender: SenderConfig,
    pub receiver: ReceiverConfig,
}

impl Scenario {
    /// XMODEM gets the first file only.
    pub fn new(protocol: Protocol, files: impl Into<Vec<File>>) -> Self {
        let (mut files, (sender, receiver)) = (files.into(), protocol.configs());
        if protocol.is_xmodem() {
            files.resize(1, File::new("empty", []));
        }
        Self { protocol, files, link: Link::default(), habits: Habits::default(), sender, receiver }
    }

    pub fn on(self, link: Link) -> Self {
        Self { link, ..self }
    }

    pub fn blocks(self, blocks: sender::Blocks) -> Self {
        Self { sender: self.sender.blocks(blocks), ..self }
    }

    pub fn run(&self) -> Outcome {
        let mut line = Line::new(self.link.clone());
        let mut sender =
            End::new(SenderApp::new(self.sender, self.files.clone(), self.habits), Way::Data);
        let mut receiver = End::new(ReceiverApp::new(self.receiver, self.habits), Way::Reply);
        let elapsed = self.run_ends(&mut line, &mut sender, &mut receiver);
        Outcome { sender: sender.app, receiver: receiver.app, elapsed, log: line.log }
    }

    /// Runs both ends until they have finished, and tells when that was.
    pub fn run_ends(
        &self,
        line: &mut Line,
        sender: &mut End<impl Party>,
        receiver: &mut End<impl Party>,
    ) -> Time {
        let mut now = 0;
        while let Some(next) = sender.due(line).into_iter().chain(receiver.due(line)).min() {
            now = next;
            assert!(now < DEADLINE, "the transfer hangs\n{self:#?}\n{}", transcript(&line.log));
            sender.run_if_due(now, line);
            receiver.run_if_due(now, line);
        }
        now
    }
}

pub struct Outcome {
    pub sender: SenderApp,
    pub receiver: ReceiverApp,
    pub elapsed: Time,
    pub log: Vec<Message>,
}

impl Outcome {
    pub fn sender_result(&self) -> Result<(), ymodem_core::Error> {
        self.sender.shell.result.unwrap()
    }

    pub fn receiver_result(&self) -> Result<(), ymodem_core::Error> {
        self.receiver.shell.result.unwrap()
    }

    /// The messages written one way.
    pub fn written(&self, way: Way) -> Vec<&[u8]> {
        self.log.iter().filter(|message| message.way == way).map(|message| &*message.sent).collect()
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let shown = &self.log[self.log.len().saturating_sub(200)..];
        writeln!(f, "{}sender: {:?}", transcript(shown), self.sender_result())?;
        write!(f, "receiver: {:?}, with {:#?}", self.receiver_result(), self.receiver.complete)
    }
}

/// What can be at an end of the line: an application around our machine, or a model of a peer.
pub trait Party {
    /// Whether it must run for each byte, as a model that answers each does.
    const HEARS_EACH_BYTE: bool = true;

    fn hear(&mut self, bytes: impl Iterator<Item = u8>);
    fn act(&mut self, now_ms: u32) -> Pause;
}

impl<A: App> Party for A {
    const HEARS_EACH_BYTE: bool = false;

    fn hear(&mut self, bytes: impl Iterator<Item = u8>) {
        self.shell().inbox.extend(bytes);
    }

    fn act(&mut self, now_ms: u32) -> Pause {
        self.run(now_ms)
    }
}

/// A party at one end of the line.
pub struct End<A> {
    pub app: A,
    pub writes: Way,
    /// It does nothing before this.
    busy_until: Time,
    /// It runs at this time even without input; `None` once it has finished.
    wakes_at: Option<Time>,
}

impl<A: Party> End<A> {
    pub fn new(app: A, writes: Way) -> Self {
        Self { app, writes, busy_until: 0, wakes_at: Some(0) }
    }

    pub fn reads(&self) -> Way {
        self.writes.back()
    }

    pub fn finished_at(&self) -> Option<Time> {
        self.wakes_at.is_none().then_some(self.busy_until)
    }

    pub fn due(&self, line: &Line) -> Option<Time> {
        let next = if A::HEARS_EACH_BYTE { Line::next_arrival } else { Line::next_burst };
        let arrival = next(line, self.reads()).unwrap_or(Time::MAX);
        Some(self.wakes_at?.min(arrival).max(self.busy_until))
    }

    pub fn run_if_due(&mut self, now: Time, line: &mut Line) {
        if self.due(line).is_none_or(|due| due > now) {
            return;
        }
        let reads = self.reads();
        self.app.hear(std::iter::from_fn(|| line.read(reads, now)));
        (self.busy_until, self.wakes_at) = match self.app.act((now / MS) as u32) {
            Pause::Write(bytes) => (line.write(self.writes, now, &bytes), Some(now)),
            Pause::Wait(ms) => (now, Some(now + Time::from(ms) * MS)),
            Pause::Busy(ms) => (now + Time::from(ms) * MS, Some(now)),
            Pause::Finished => (now, None),
        };
    }
}
