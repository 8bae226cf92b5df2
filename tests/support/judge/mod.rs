//! The one judge. It compares the files that were sent with those that arrived.
//!
//! Some false reports no implementation can avoid, as when noise turns a NAK into an ACK. But an
//! ACK that the line made somewhere in the log proves nothing. So the judge first takes away every
//! mishap that the false report does not need, and only then looks for an excuse in what is left.

mod excuses;
pub mod forgeries;
mod misreading;
pub mod reduce;
mod replies;

pub use excuses::Excuse;
use reduce::reduce;

use super::apps::File;
use super::outcome::Outcome;
use super::protocol::Protocol;
use super::reference::PAD;
use super::scenario::Scenario;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// The files are right, and both ends report success.
    Completed,
    /// The files are right, but an end reports an error.
    Delivered,
    /// They are not, and no end of ours says otherwise.
    Failed,
    Excused(Untruth, Excuse),
    Untrue(Untruth),
}

/// A false report from an end of ours, from the least harmful up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Untruth {
    /// The sender succeeds, and the receiver does not have the files.
    FalseSuccess,
    /// The receiver commits an empty file a second time.
    RepeatedFile,
    /// It goes past a file, or succeeds without it.
    MissingFile,
    /// It commits only the start of a file that has no size.
    ShortFile,
    /// It commits a wrong byte or name, or a file that differs from its announced size.
    WrongFile,
}

impl Verdict {
    pub fn is_truthful(self) -> bool {
        self <= Self::Failed
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Completed => f.write_str("completed"),
            Self::Delivered => f.write_str("delivered"),
            Self::Failed => f.write_str("failed"),
            Self::Excused(untruth, excuse) => write!(f, "{untruth:?} by {excuse:?}"),
            Self::Untrue(untruth) => write!(f, "{untruth:?} WITH NO EXCUSE"),
        }
    }
}

pub fn judge(scenario: &Scenario, outcome: &Outcome) -> Verdict {
    let verdict = compare(scenario, outcome);
    let Verdict::Untrue(untruth) = verdict else { return verdict };
    let (scenario, outcome) = reduce_to_cause(scenario, outcome);
    let excuse = excuses::find(untruth, &scenario, &outcome);
    excuse.map_or(verdict, |excuse| Verdict::Excused(untruth, excuse))
}

/// The same transfer with only those mishaps that its verdict needs.
pub fn reduce_to_cause(scenario: &Scenario, outcome: &Outcome) -> (Scenario, Outcome) {
    let verdict = compare(scenario, outcome);
    reduce(scenario, outcome, |scenario, outcome| compare(scenario, outcome) == verdict)
}

/// The verdict by the bytes alone, with no excuses.
pub fn compare(scenario: &Scenario, outcome: &Outcome) -> Verdict {
    let (sender, receiver) = (&outcome.sender, &outcome.receiver);
    let flaw = worst_flaw(scenario, &outcome.received);
    let is_all_there = flaw.is_none() && outcome.received.len() == scenario.files.len();
    match flaw {
        _ if is_all_there && sender.result.is_ok() && receiver.result.is_ok() => Verdict::Completed,
        _ if is_all_there => Verdict::Delivered,
        Some(flaw) if receiver.is_ours() => Verdict::Untrue(flaw),
        _ if receiver.claims_success() => Verdict::Untrue(Untruth::MissingFile),
        _ if sender.claims_success() => Verdict::Untrue(Untruth::FalseSuccess),
        _ => Verdict::Failed,
    }
}

/// Whether the receiver has closed every file, intact, and no other.
pub fn has_delivered(scenario: &Scenario, outcome: &Outcome) -> bool {
    compare(scenario, outcome) <= Verdict::Delivered
}

/// How these files differ from the first ones of the batch.
fn worst_flaw(scenario: &Scenario, received: &[File]) -> Option<Untruth> {
    let mut sent = scenario.files.iter().map(|file| as_announced(scenario, file));
    let flaw_of = |(index, file): (usize, &File)| {
        let is_repeat = index > 0 && received[index - 1] == *file && file.data.is_empty();
        if is_repeat && scenario.files.iter().filter(|sent| sent.name == file.name).count() == 1 {
            return Some(Untruth::RepeatedFile);
        }
        let found = sent.by_ref().enumerate().find(|(_, sent)| sent.name == file.name);
        match found {
            Some((0, sent)) if is_intact(scenario, &sent, file) => None,
            Some((_, sent)) if is_intact(scenario, &sent, file) => Some(Untruth::MissingFile),
            Some((_, sent)) if is_cut_short(&sent, file) => Some(Untruth::ShortFile),
            _ => Some(Untruth::WrongFile),
        }
    };
    received.iter().enumerate().filter_map(flaw_of).max()
}

/// The file with only what its header says of it.
fn as_announced(scenario: &Scenario, file: &File) -> File {
    let (folder, data) =
        (scenario.sender_model.map_or("", |model| model.folder), file.data.clone());
    let name = [folder.as_bytes(), &file.name].concat();
    match file.size {
        _ if scenario.protocol.is_xmodem() => File { data, ..File::default() },
        Some(_) if scenario.protocol != Protocol::NoSize => File { name, data, ..*file },
        _ => File { name, data, ..File::default() },
    }
}

/// Whether `received` is `sent`: exactly or, if that has no size, with padding.
fn is_intact(scenario: &Scenario, sent: &File, received: &File) -> bool {
    let padding = scenario.sender_model.map_or(PAD, |model| model.padding);
    let is_padding = |tail: &[u8]| tail.len() < 1024 && tail.iter().all(|&byte| byte == padding);
    match (sent.size, received.size) {
        (None, None) => received.data.strip_prefix(&*sent.data).is_some_and(is_padding),
        _ => received == sent,
    }
}

fn is_cut_short(sent: &File, received: &File) -> bool {
    sent.size.is_none() && received.size.is_none() && sent.data.starts_with(&received.data)
}

impl Scenario {
    /// Runs the transfer. Unless `acceptable` likes the verdict, it panics with the transcript of
    /// the fewest mishaps that lead to it.
    #[track_caller]
    pub fn check(&self, acceptable: impl Fn(Verdict) -> bool) -> Outcome {
        let outcome = self.run();
        let verdict = judge(self, &outcome);
        if !acceptable(verdict) {
            let (scenario, outcome) = reduce_to_cause(self, &outcome);
            panic!("{verdict}: {scenario}\n{outcome}");
        }
        outcome
    }

    #[track_caller]
    pub fn completes(&self) -> Outcome {
        self.check(|verdict| verdict == Verdict::Completed)
    }
}
