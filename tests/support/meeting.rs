//! A scenario with a model of someone else's code at either end, or at both.

use ymodem_core::sender::Close;
use ymodem_core::{Error, Numbering, Progress};

use super::apps::{App, File, ReceiverApp, SenderApp};
use super::line::{Echo, Line, Link, MS, Message, Time, Way, transcript};
use super::pair::{End, Party, Protocol, Scenario};
use super::peers::{ReceiverModel, Running, SenderModel};
use super::reference::PAD;

#[derive(Debug, Clone)]
pub struct Meeting {
    pub scenario: Scenario,
    /// `None` is our machine, with the scenario's config and habits.
    pub sender: Option<SenderModel>,
    pub receiver: Option<ReceiverModel>,
}

impl Scenario {
    pub fn sent_by(self, model: SenderModel) -> Meeting {
        Meeting { scenario: self, sender: Some(model), receiver: None }
    }

    pub fn received_by(self, model: ReceiverModel) -> Meeting {
        Meeting { scenario: self, sender: None, receiver: Some(model) }
    }
}

/// Why an end gave up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Ours(Error),
    Model(&'static str),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Ours(error) => error.fmt(f),
            Self::Model(reason) => reason.fmt(f),
        }
    }
}

/// What a machine of ours tells its application, besides its result.
#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub progress: Progress,
    pub numbering: Numbering,
    pub close: Option<Close>,
}

/// All that can be seen of a meeting from outside.
pub struct Record {
    pub sender: Result<(), Failure>,
    pub receiver: Result<(), Failure>,
    /// The files that the receiver closed as complete.
    pub received: Vec<File>,
    /// When the sender and the receiver finished.
    pub finished_at: [Time; 2],
    pub reports: [Option<Report>; 2],
    pub log: Vec<Message>,
}

impl Record {
    /// The messages written one way.
    pub fn messages(&self, way: Way) -> impl Iterator<Item = &Message> {
        self.log.iter().filter(move |message| message.way == way)
    }

    /// Whether the echo of a reply of ours came back while a frame of the peer's was arriving.
    pub fn has_echo_inside_a_frame(&self, meeting: &Meeting) -> bool {
        let link = &meeting.scenario.link;
        let latency = Time::from(link.latency_ms) * MS;
        let echo_time = |arrival: Time| match link.echo {
            Echo::TwoWire => Some(arrival - latency),
            Echo::Console(Way::Reply) => Some(arrival + latency),
            Echo::None | Echo::Console(Way::Data) => None,
        };
        let spans = |way| self.messages(way).filter_map(|message| message.arrival);
        let mut echoes =
            spans(Way::Reply).filter_map(|(from, to)| echo_time(from).zip(echo_time(to)));
        meeting.receiver.is_none()
            && echoes.any(|echo| spans(Way::Data).any(|(from, to)| from < echo.1 && echo.0 < to))
    }
}

/// A party that can tell how it ended.
trait Witness: Party {
    fn report(&self) -> Option<Report> {
        None
    }

    fn ending(self) -> (Result<(), Failure>, Vec<File>);
}

impl Witness for SenderApp {
    fn report(&self) -> Option<Report> {
        let (numbering, close) = (self.machine.numbering(), self.machine.close_status());
        Some(Report { progress: self.progress(), numbering, close })
    }

    fn ending(mut self) -> (Result<(), Failure>, Vec<File>) {
        (self.shell().result.unwrap().map_err(Failure::Ours), Vec::new())
    }
}

impl Witness for ReceiverApp {
    fn report(&self) -> Option<Report> {
        Some(Report { progress: self.progress(), numbering: self.machine.numbering(), close: None })
    }

    fn ending(mut self) -> (Result<(), Failure>, Vec<File>) {
        (self.shell().result.unwrap().map_err(Failure::Ours), self.complete)
    }
}

impl Witness for Running {
    fn ending(self) -> (Result<(), Failure>, Vec<File>) {
        let (result, files) = self.ending.unwrap();
        (result.map_err(Failure::Model), files)
    }
}

impl Meeting {
    pub fn received_by(self, model: ReceiverModel) -> Self {
        Self { receiver: Some(model), ..self }
    }

    pub fn on(self, link: Link) -> Self {
        Self { scenario: self.scenario.on(link), ..self }
    }

    /// Whether `received` is `sent`: exactly or, if it came with no size, with padding.
    pub fn is_intact(&self, sent: &File, received: &File) -> bool {
        let protocol = self.scenario.protocol;
        let (folder, padding) =
            self.sender.map_or(("", PAD), |model| (model.folder, model.padding));
        let is_named =
            protocol.is_xmodem() || received.name == [folder.as_bytes(), &sent.name].concat();
        let is_sized = sent.size.is_some() && protocol != Protocol::NoSize && !protocol.is_xmodem();
        let is_padding =
            |tail: &[u8]| tail.len() < 1024 && tail.iter().all(|&byte| byte == padding);
        let tail = received.data.strip_prefix(&*sent.data);
        is_named
            && tail.is_some_and(|tail| if is_sized { tail.is_empty() } else { is_padding(tail) })
    }

    /// Whether the receiver has closed every file, intact, and no other.
    pub fn has_delivered(&self, record: &Record) -> bool {
        let (sent, received) = (&self.scenario.files, &record.received);
        sent.len() == received.len() && sent.iter().zip(received).all(|(a, b)| self.is_intact(a, b))
    }

    /// The files have arrived, and both ends say so.
    pub fn has_completed(&self, record: &Record) -> bool {
        self.has_delivered(record) && record.sender.is_ok() && record.receiver.is_ok()
    }

    /// Runs the transfer, and panics with its transcript unless it completes.
    #[track_caller]
    pub fn completes(&self) -> Record {
        let record = self.run();
        assert!(self.has_completed(&record), "{self} on {:?}\n{record}", self.scenario.link);
        record
    }

    /// Only our machines hear the link's echo. No modelled peer could work with its own.
    pub fn run(&self) -> Record {
        let Scenario { protocol, files, habits, sender, .. } = &self.scenario;
        let mut line = Line::new(self.scenario.link.clone());
        match self.sender {
            Some(model) => {
                line.mute_echo(Way::Data);
                self.run_with(line, model.start(*protocol, files.clone()))
            }
            None => self.run_with(line, SenderApp::new(*sender, files.clone(), *habits)),
        }
    }

    fn run_with(&self, mut line: Line, sender: impl Witness) -> Record {
        let Scenario { protocol, habits, receiver, .. } = self.scenario;
        match self.receiver {
            Some(model) => {
                line.mute_echo(Way::Reply);
                self.run_between(line, sender, model.start(protocol))
            }
            None => self.run_between(line, sender, ReceiverApp::new(receiver, habits)),
        }
    }

    fn run_between(&self, mut line: Line, sender: impl Witness, receiver: impl Witness) -> Record {
        let mut ends = (End::new(sender, Way::Data), End::new(receiver, Way::Reply));
        self.scenario.run_ends(&mut line, &mut ends.0, &mut ends.1);
        let finished_at = [ends.0.finished_at().unwrap(), ends.1.finished_at().unwrap()];
        let reports = [ends.0.app.report(), ends.1.app.report()];
        let ((sender, _), (receiver, received)) = (ends.0.app.ending(), ends.1.app.ending());
        Record { sender, receiver, received, finished_at, reports, log: line.log }
    }
}

impl std::fmt::Display for Meeting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sender = self.sender.map_or("ours", |model| model.name);
        let receiver = self.receiver.map_or("ours", |model| model.name);
        write!(f, "{sender} -> {receiver}, {:?}", self.scenario.protocol)
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 40;
        match self.log.len().checked_sub(2 * SHOWN + 1) {
            None => f.write_str(&transcript(&self.log))?,
            Some(skipped) => {
                let (start, end) = (&self.log[..SHOWN], &self.log[SHOWN + skipped..]);
                write!(f, "{}    ({skipped} more)\n{}", transcript(start), transcript(end))?;
            }
        }
        let Self { sender, receiver, received, .. } = self;
        write!(f, "sender: {sender:?}\nreceiver: {receiver:?}, with {received:?}")
    }
}
