//! Turns the record of a case into a finding.

use ymodem_core::{Awaited, Error};

use crate::check::answer::Answer;
use crate::check::cases::{Case, Content, Fault};
use crate::check::image::Image;
use crate::check::transfer::{End, Record, Settings};
use crate::messages::report::Failure;

#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Passed,
    AcceptsWrongData,
    /// It fails or stalls where it could have recovered.
    Fails,
    NotChecked,
}

pub struct Finding {
    pub grade: Grade,
    /// What the receiver did, or why that is not known.
    pub seen: String,
}

/// What is known of the data in the receiver, apart from its answers.
pub enum Stored {
    Right,
    /// And why not.
    Unknown(&'static str),
    Wrong(String),
    /// It says so itself, by its exit status or a text of `--reject`.
    Disowned(String),
}

impl Grade {
    pub fn because(self, seen: impl Into<String>) -> Finding {
        Finding { grade: self, seen: seen.into() }
    }
}

pub struct Trial<'a> {
    pub case: &'a Case,
    pub image: &'a Image,
    pub settings: &'a Settings,
    pub record: &'a Record,
    pub stored: &'a Stored,
    /// Whether the receiver cancels after a good file too, as some do to refuse a second.
    pub always_cancels_afterwards: bool,
}

impl Trial<'_> {
    pub fn judge(&self) -> Finding {
        let takes_it_back = self.record.sequel == Answer::Cancel && !self.always_cancels_afterwards;
        match &self.record.end {
            End::Failed(failure) => self.after_failure(failure),
            _ if takes_it_back => self.after_failure(&Failure::Transfer(Error::PeerCancelled)),
            End::Early => match self.stored {
                Stored::Disowned(how) => Grade::Fails.because(format!("took it for an EOT; {how}")),
                Stored::Wrong(how) => {
                    Grade::AcceptsWrongData.because(format!("took it for an EOT; {how}"))
                }
                _ => Grade::AcceptsWrongData.because(
                    "took it for an EOT, and neither cancelled nor printed a text of --reject",
                ),
            },
            End::Complete => self.after_success(),
        }
    }

    fn after_failure(&self, failure: &Failure) -> Finding {
        let (case, record) = (self.case, self.record);
        let is_cancel = matches!(failure, Failure::Transfer(Error::PeerCancelled));
        let ending = self.ending(failure);
        // With no size, a device that is full can only cancel halfway.
        let may_be_refused = record.block == 0
            || record.has_reached_eot
            || self.settings.xmodem && case.content == Content::Over64K;
        match self.stored {
            _ if record.block < case.block => {
                Grade::NotChecked.because(format!("too soon, it {ending}"))
            }
            Stored::Wrong(how) => Grade::AcceptsWrongData
                .because(self.after_answer(&format!("exited as after a success; {how}"))),
            _ if case.fault == Fault::Gap && record.answer != Some(Answer::Ack) => Grade::Passed
                .because(if is_cancel { "cancelled" } else { "did not acknowledge it" }),
            _ if self.image.is_made_up && is_cancel && may_be_refused => {
                Grade::NotChecked.because("it refused the made-up image, as it may")
            }
            _ => Grade::Fails.because(self.after_answer(&ending)),
        }
    }

    fn after_success(&self) -> Finding {
        use {Answer::*, Fault::*, Grade::*};

        let (fault, answer) = (self.case.fault, self.record.answer);
        let went_on = self.after_answer("took the rest");
        match (fault, answer, self.stored) {
            (_, _, Stored::Wrong(how) | Stored::Disowned(how)) => {
                AcceptsWrongData.because(format!("{went_on}; {how}"))
            }
            // If the image seems right, that is what an earlier case has left there.
            (FlipData | DropByte | Gap, Some(Ack), _) => AcceptsWrongData.because(went_on),
            (Wrap, Some(Requests(_)), Stored::Unknown(_)) => AcceptsWrongData.because(went_on),
            (Pause, Some(Ack), _) | (Slow, Some(Requests(_)), _) => Fails.because(went_on),
            (Pause | Wrap, _, _) => self.if_proven(went_on),
            (_, Some(Silence | Requests(2..)), _) => Fails.because(went_on),
            _ => self.if_proven(went_on),
        }
    }

    /// Its answers were those of a sound receiver.
    fn if_proven(&self, seen: String) -> Finding {
        let took_damage = matches!(self.case.fault, Fault::FlipNumber | Fault::FlipStart)
            && self.record.answer == Some(Answer::Ack);
        match self.stored {
            Stored::Unknown(why) if self.case.needs_proof || took_damage => {
                Grade::NotChecked.because(format!("{seen}, but {why}"))
            }
            Stored::Right if self.hides_a_repeat() => Grade::NotChecked
                .because("the image's blocks are all alike, so a shift would not show"),
            Stored::Right => Grade::Passed.because(format!("{seen}; the image is right")),
            _ => Grade::Passed.because(seen),
        }
    }

    fn hides_a_repeat(&self) -> bool {
        let blocks = self.image.blocks(self.case.blocks, self.settings.sizes);
        self.case.fault == Fault::Repeat
            && blocks[self.case.block - 1..].windows(2).all(|pair| pair[0].0.starts_with(pair[1].0))
    }

    /// What it did about the fault, and then `sequel`.
    fn after_answer(&self, sequel: &str) -> String {
        let first = match (self.case.fault, self.record.answer) {
            (_, None | Some(Answer::Cancel | Answer::Text))
            | (Fault::Wrap, Some(Answer::Silence)) => {
                return sequel.replace("took the rest", "took the image");
            }
            (Fault::Wrap, Some(Answer::Requests(_))) => "answered it as a header".into(),
            (Fault::Pause | Fault::Wrap, Some(Answer::Ack)) => "sent its ACK again".into(),
            (Fault::Pause, Some(Answer::Silence)) => "waited".into(),
            (Fault::Pause, Some(Answer::Requests(_))) => "asked for the block".into(),
            (_, Some(Answer::Ack)) => "acknowledged it".into(),
            (_, Some(Answer::Requests(1))) => "asked again".into(),
            (_, Some(Answer::Requests(count))) => format!("asked again {count} times"),
            (_, Some(Answer::Silence)) => {
                format!("gave no answer in {:.0} s", self.settings.timeout.as_secs_f64())
            }
        };
        format!("{first}, then {sequel}")
    }

    fn ending(&self, failure: &Failure) -> String {
        let place = match self.record.block {
            _ if self.record.has_reached_eot => "the end of the file".into(),
            0 => "the header".into(),
            block => format!("block {block}"),
        };
        match (failure, self.stored) {
            (Failure::Transfer(Error::PeerCancelled), _) => format!("cancelled at {place}"),
            (Failure::Transfer(Error::TooManyTries { tries, .. }), _) => {
                format!("refused {place} {tries} times")
            }
            (Failure::Transfer(Error::TimedOut(Awaited::Request)), _) => "asked for no data".into(),
            (Failure::Transfer(_), _) => format!("did not answer {place}"),
            (_, Stored::Disowned(how)) => format!("gave up at {place}; {how}"),
            _ => format!("closed the line at {place}"),
        }
    }
}
