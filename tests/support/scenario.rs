//! The one way to describe a transfer, and to run it.

use ymodem_core::sender::Blocks;

use super::apps::{File, Habits, ReceiverApp, ReceiverConfig, SenderApp, SenderConfig};
use super::end::End;
use super::line::{At, Fault, Line, Link, MS, Mishap, Time, Way, transcript};
use super::outcome::{Outcome, Witness};
use super::peers::sender::Reaction;
use super::peers::{ReceiverModel, SenderModel};
use super::place::{Part, Place, Subject};
use super::protocol::Protocol;

/// No transfer in the suite comes near this, so one that does has hung.
const DEADLINE: Time = 6 * 3_600_000 * MS;

#[derive(Debug, Clone)]
pub struct Scenario {
    pub protocol: Protocol,
    pub files: Vec<File>,
    pub link: Link,
    /// These three are for our ends.
    pub habits: Habits,
    pub sender: SenderConfig,
    pub receiver: ReceiverConfig,
    /// A model of someone else's code, in place of our end.
    pub sender_model: Option<SenderModel>,
    pub receiver_model: Option<ReceiverModel>,
}

impl Scenario {
    /// Between our two ends. XMODEM gets the first file only.
    pub fn new(protocol: Protocol, files: impl Into<Vec<File>>) -> Self {
        let (mut files, (sender, receiver)) = (files.into(), protocol.configs());
        if protocol.is_xmodem() {
            files.resize(1, File::new("empty", []));
        }
        let (link, habits, sender_model, receiver_model) = Default::default();
        Self { protocol, files, link, habits, sender, receiver, sender_model, receiver_model }
    }

    pub fn sent_by(self, model: SenderModel) -> Self {
        Self { sender_model: Some(model), ..self }
    }

    pub fn received_by(self, model: ReceiverModel) -> Self {
        Self { receiver_model: Some(model), ..self }
    }

    pub fn on(self, link: Link) -> Self {
        Self { link, ..self }
    }

    pub fn blocks(self, blocks: Blocks) -> Self {
        Self { sender: self.sender.blocks(blocks), ..self }
    }

    /// Adds a fault in the first copy of a part of the exchange.
    pub fn with_fault(
        mut self,
        subject: Subject,
        part: Part,
        offset: usize,
        mishap: Mishap,
    ) -> Self {
        self.link
            .faults
            .push(Fault { at: At::Place(Place { subject, part, copy: 0 }, offset), mishap });
        self
    }

    /// With as many of these files as both ends can carry. Modelled peers always use sizes.
    pub fn carrying(mut self, files: impl Into<Vec<File>>) -> Self {
        self.files = files.into();
        let takes_batches = !self.protocol.is_xmodem()
            && self.sender_model.is_none_or(|model| model.takes_batches)
            && self.receiver_model.is_none_or(|model| model.takes_batches);
        if !takes_batches {
            self.files.resize(1, File::new("empty", []));
        }
        if !self.is_between_ours() {
            self.files.iter_mut().for_each(|file| file.size = Some(file.data.len() as u64));
        }
        // By default an EOT before any block gets a NAK, as it may be noise.
        let says_eot_once = self.sender_model.is_some_and(|model| model.on_nak == Reaction::GiveUp);
        if says_eot_once && self.protocol.is_xmodem() && self.files[0].data.is_empty() {
            self.receiver = self.receiver.ack_first_eot(true);
        }
        self
    }

    pub fn is_between_ours(&self) -> bool {
        self.sender_model.is_none() && self.receiver_model.is_none()
    }

    /// Only our machines hear the link's echo. No modelled peer could work with its own.
    pub fn run(&self) -> Outcome {
        let (mut line, files) = (Line::new(self.link.clone()), self.files.clone());
        match self.sender_model {
            Some(model) => {
                line.mute_echo(Way::Data);
                self.run_with(line, model.start(self.protocol, files))
            }
            None => self.run_with(line, SenderApp::new(self.sender, files, self.habits)),
        }
    }

    fn run_with(&self, mut line: Line, sender: impl Witness) -> Outcome {
        match self.receiver_model {
            Some(model) => {
                line.mute_echo(Way::Reply);
                self.run_between(line, sender, model.start(self.protocol))
            }
            None => self.run_between(line, sender, ReceiverApp::new(self.receiver, self.habits)),
        }
    }

    fn run_between(&self, mut line: Line, sender: impl Witness, receiver: impl Witness) -> Outcome {
        let (mut sender, mut receiver) =
            (End::new(sender, Way::Data), End::new(receiver, Way::Reply));
        while let Some(now) = sender.due(&line).into_iter().chain(receiver.due(&line)).min() {
            assert!(now < DEADLINE, "the transfer hangs\n{self}\n{}", transcript(&line.log));
            sender.run_if_due(now, &mut line);
            receiver.run_if_due(now, &mut line);
        }
        Outcome::new(sender, receiver, line)
    }
}

/// A block of the first file.
pub fn block_of_file(number: u8) -> Subject {
    Subject::Block { file: 0, number }
}

/// A line for each thing that is not the default.
impl std::fmt::Display for Scenario {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sender = self.sender_model.map_or("ours", |model| model.name);
        let receiver = self.receiver_model.map_or("ours", |model| model.name);
        write!(f, "{sender} -> {receiver}, {:?}: {:?}", self.protocol, self.files)?;
        let parts = |of: &Self| {
            let Self { link, habits, sender, receiver, sender_model, receiver_model, .. } = of;
            let parts: [&dyn std::fmt::Debug; 6] =
                [link, habits, sender, receiver, sender_model, receiver_model];
            parts.map(|part| format!("{part:?}"))
        };
        let mut pairs = parts(self).into_iter().zip(parts(&Self::new(self.protocol, [])));
        pairs.try_for_each(
            |(part, plain)| if part == plain { Ok(()) } else { write!(f, "\n{part}") },
        )
    }
}
