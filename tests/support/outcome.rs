//! The one record of a transfer: all that can be seen of it from outside.

use std::ops::Range;

#[cfg(feature = "extended-blocks")]
use ymodem_core::Numbering;
use ymodem_core::sender::Close;
use ymodem_core::{Error, Progress};

use super::apps::{App, File, ReceiverApp, SenderApp};
use super::end::{End, Party};
use super::line::{Line, Message, Time, Way, transcript};
use super::peers::Running;

pub struct Outcome {
    pub sender: Ending,
    pub receiver: Ending,
    /// The files that the receiver closed as complete.
    pub received: Vec<File>,
    /// Of every block that our receiver delivered.
    pub block_numbers: Vec<u16>,
    pub log: Vec<Message>,
    /// See [`Line`].
    pub heard: [Vec<u8>; 2],
    pub idle_noise: [Vec<u8>; 2],
    /// Which of the bytes that a modelled receiver heard it took for a good frame or an EOT.
    pub obeyed: Vec<Range<usize>>,
}

/// How one end finished.
pub struct Ending {
    pub result: Result<(), Failure>,
    pub time: Time,
    /// A model has none.
    pub report: Option<Report>,
}

/// Why an end gave up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Ours(Error),
    Model(&'static str),
}

/// What a machine of ours tells its application, besides its result.
#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub progress: Progress,
    pub numbering: Numbering,
    pub close: Option<Close>,
}

/// Stands in for the library's, so that a report reads the same without the feature.
#[cfg(not(feature = "extended-blocks"))]
#[derive(Debug, Clone, Copy)]
pub enum Numbering {
    Classic,
}

impl Ending {
    fn of(end: &End<impl Witness>) -> Self {
        Self {
            result: end.app.result(),
            time: end.finished_at().unwrap(),
            report: end.app.report(),
        }
    }

    pub fn is_ours(&self) -> bool {
        self.report.is_some()
    }

    /// Whether this end is ours, and has reported success.
    pub fn claims_success(&self) -> bool {
        self.is_ours() && self.result.is_ok()
    }

    /// Our machine's error.
    pub fn error(&self) -> Option<Error> {
        if let Err(Failure::Ours(error)) = self.result { Some(error) } else { None }
    }

    pub fn progress(&self) -> Progress {
        self.report.expect("a model reports no progress").progress
    }
}

impl Outcome {
    pub(super) fn new(sender: End<impl Witness>, receiver: End<impl Witness>, line: Line) -> Self {
        let Line { log, heard, idle_noise, .. } = line;
        let (sender, ending) = (Ending::of(&sender), Ending::of(&receiver));
        let obeyed = receiver.app.obeyed();
        let (received, block_numbers) = receiver.app.into_stored();
        Self { sender, receiver: ending, received, block_numbers, log, heard, idle_noise, obeyed }
    }

    pub fn elapsed(&self) -> Time {
        self.sender.time.max(self.receiver.time)
    }

    /// The messages written one way.
    pub fn messages(&self, way: Way) -> impl DoubleEndedIterator<Item = &Message> + Clone {
        self.log.iter().filter(move |message| message.way == way)
    }

    pub fn written(&self, way: Way) -> Vec<&[u8]> {
        self.messages(way).map(|message| &*message.sent).collect()
    }

    pub fn frames(&self) -> impl DoubleEndedIterator<Item = &Message> + Clone {
        self.log.iter().filter(|message| message.is_frame())
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 60;
        match self.log.len().checked_sub(2 * SHOWN + 1) {
            None => f.write_str(&transcript(&self.log))?,
            Some(skipped) => {
                let (start, end) = (&self.log[..SHOWN], &self.log[SHOWN + skipped..]);
                write!(f, "{}    ({skipped} more)\n{}", transcript(start), transcript(end))?;
            }
        }
        let (sender, receiver) = (self.sender.result, self.receiver.result);
        write!(f, "sender: {sender:?}\nreceiver: {receiver:?}, with {:?}", self.received)
    }
}

/// A party that can tell how it finished.
pub(super) trait Witness: Party + Sized {
    fn result(&self) -> Result<(), Failure>;
    fn report(&self) -> Option<Report>;
    /// The files that it closed, and the numbers of their blocks if it knows them.
    fn into_stored(self) -> (Vec<File>, Vec<u16>);
    /// See [`Outcome::obeyed`].
    fn obeyed(&self) -> Vec<Range<usize>> {
        Vec::new()
    }
}

impl Witness for SenderApp {
    fn result(&self) -> Result<(), Failure> {
        self.shell.result.unwrap().map_err(Failure::Ours)
    }

    fn report(&self) -> Option<Report> {
        #[cfg(feature = "extended-blocks")]
        let numbering = self.machine.numbering();
        #[cfg(not(feature = "extended-blocks"))]
        let numbering = Numbering::Classic;
        Some(Report { progress: self.progress(), numbering, close: self.machine.close_status() })
    }

    fn into_stored(self) -> (Vec<File>, Vec<u16>) {
        Default::default()
    }
}

impl Witness for ReceiverApp {
    fn result(&self) -> Result<(), Failure> {
        self.shell.result.unwrap().map_err(Failure::Ours)
    }

    fn report(&self) -> Option<Report> {
        #[cfg(feature = "extended-blocks")]
        let numbering = self.machine.numbering();
        #[cfg(not(feature = "extended-blocks"))]
        let numbering = Numbering::Classic;
        Some(Report { progress: self.progress(), numbering, close: None })
    }

    fn into_stored(self) -> (Vec<File>, Vec<u16>) {
        (self.complete, self.numbers)
    }
}

impl Witness for Running {
    fn result(&self) -> Result<(), Failure> {
        self.ending.as_ref().unwrap().0.map_err(Failure::Model)
    }

    fn report(&self) -> Option<Report> {
        None
    }

    fn into_stored(self) -> (Vec<File>, Vec<u16>) {
        (self.ending.unwrap().1, Vec::new())
    }

    fn obeyed(&self) -> Vec<Range<usize>> {
        Running::obeyed(self)
    }
}
