//! A scenario with a model of someone else's code at either end, or at both.

use ymodem_core::Error;

use super::apps::{App, File, ReceiverApp, SenderApp};
use super::line::{Line, Link, Message, Time, Way, transcript};
use super::pair::{End, Party, Scenario};
use super::peers::{ReceiverModel, Running, SenderModel};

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

/// All that can be seen of a meeting from outside.
pub struct Record {
    pub sender: Result<(), Failure>,
    pub receiver: Result<(), Failure>,
    /// The files that the receiver closed as complete.
    pub received: Vec<File>,
    pub elapsed: Time,
    pub log: Vec<Message>,
}

/// A party that can tell how it ended.
trait Witness: Party {
    fn ending(self) -> (Result<(), Failure>, Vec<File>);
}

impl Witness for SenderApp {
    fn ending(mut self) -> (Result<(), Failure>, Vec<File>) {
        (self.shell().result.unwrap().map_err(Failure::Ours), Vec::new())
    }
}

impl Witness for ReceiverApp {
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
        let elapsed = self.scenario.run_ends(&mut line, &mut ends.0, &mut ends.1);
        let ((sender, _), (receiver, received)) = (ends.0.app.ending(), ends.1.app.ending());
        Record { sender, receiver, received, elapsed, log: line.log }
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
