//! Who meets whom, with which files, under which faults.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::strategies::{files, links, runner};
use crate::support::meeting::{Failure, Meeting, Record};
use crate::support::peers::sender::Reaction;
use crate::support::peers::{receivers, senders};
use crate::support::place::{Aimed, Part, Place, Subject, places};
use crate::support::prelude::*;
use crate::support::rng::Rng;

/// Which end is ours. It indexes what a [`Record`] has for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ours {
    Sender,
    Receiver,
}

impl Ours {
    pub fn at(meeting: &Meeting) -> Self {
        if meeting.sender.is_none() { Self::Sender } else { Self::Receiver }
    }

    pub fn result(self, record: &Record) -> Result<(), Failure> {
        [record.sender, record.receiver][self as usize]
    }

    /// This end, with its default config, against each model in each protocol that it has.
    pub fn pairings(self) -> Vec<Meeting> {
        let scenarios = |protocols: &'static [Protocol]| {
            protocols.iter().map(|&protocol| Scenario::new(protocol, []))
        };
        let mut pairings: Vec<_> = match self {
            Self::Sender => (receivers::ALL.iter())
                .flat_map(|&model| scenarios(model.protocols).map(move |s| s.received_by(model)))
                .collect(),
            Self::Receiver => (senders::ALL.iter())
                .flat_map(|&model| scenarios(model.protocols).map(move |s| s.sent_by(model)))
                .collect(),
        };
        if let Ok(name) = std::env::var("YMODEM_PEER") {
            pairings.retain(|pairing| pairing.to_string().contains(&name));
        }
        pairings
    }
}

/// Makes two tests of each function that takes [`Ours`].
macro_rules! for_each_end {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn our_sender() {
                super::$test(super::Ours::Sender);
            }

            #[test]
            fn our_receiver() {
                super::$test(super::Ours::Receiver);
            }
        }
    )*};
}
pub(super) use for_each_end;

/// The pairing with as many of the files as it can carry, each with its size.
pub fn carrying(pairing: &Meeting, files: &[File]) -> Meeting {
    let mut files: Vec<_> = files.iter().map(|file| File::new(&file.name, &*file.data)).collect();
    let takes_batches = !pairing.scenario.protocol.is_xmodem()
        && pairing.sender.is_none_or(|model| model.takes_batches)
        && pairing.receiver.is_none_or(|model| model.takes_batches);
    if !takes_batches {
        files.resize(1, File::new("empty", []));
    }
    let mut scenario = Scenario { files, ..pairing.scenario.clone() };
    // By default an EOT before any block gets a NAK, as it may be noise.
    let says_eot_once = pairing.sender.is_some_and(|model| model.on_nak == Reaction::GiveUp);
    if says_eot_once && scenario.protocol.is_xmodem() && scenario.files[0].data.is_empty() {
        scenario.receiver = scenario.receiver.ack_first_eot(true);
    }
    Meeting { scenario, ..*pairing }
}

pub fn with_faults(meeting: &Meeting, faults: &[Aimed]) -> Meeting {
    let mut meeting = meeting.clone();
    meeting.scenario.link.aimed = faults.to_vec();
    meeting
}

/// A fault in the first copy of a part of the exchange.
pub fn fault(subject: Subject, part: Part, offset: usize, mishap: Mishap) -> Aimed {
    Aimed { place: Place { subject, part, copy: 0 }, offset, mishap }
}

/// A block of the first file.
pub fn block_of_file(number: u8) -> Subject {
    Subject::Block { file: 0, number }
}

/// Random cases, the same on every run.
pub struct Dice {
    runner: TestRunner,
    rng: Rng,
}

impl Dice {
    pub fn new(seed: u8) -> Self {
        Self { runner: runner(1, seed), rng: Rng(seed.into()) }
    }

    pub fn draw<S: Strategy>(&mut self, strategy: &S) -> S::Value {
        strategy.new_tree(&mut self.runner).unwrap().current()
    }

    /// Any files on any link that takes time, as every peer's timers assume.
    pub fn transfer(&mut self, pairing: &Meeting) -> Meeting {
        let link = self.draw(&links().prop_filter("takes time", |link| link.baud > 0));
        carrying(pairing, &self.draw(&files())).on(link)
    }

    /// Up to `most` faults, each in the exchange that those before it make, and often on a
    /// message's first bytes.
    pub fn faults(
        &mut self,
        meeting: &Meeting,
        most: usize,
        mishap: &impl Strategy<Value = Mishap>,
    ) -> Vec<Aimed> {
        let mut faults = Vec::new();
        for _ in 0..=self.rng.below(most) {
            let places = places(&with_faults(meeting, &faults).run().log);
            let (place, len) = self.rng.one_of(&places);
            let bound = if self.rng.chance(0.5) { len.min(3) } else { len };
            faults.push(Aimed { place, offset: self.rng.below(bound), mishap: self.draw(mishap) });
        }
        faults
    }
}
