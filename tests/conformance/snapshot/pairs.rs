//! The pairs of ends: ours in each mode, and ours with each modelled peer in any of its modes.

use super::digest::Digest;
use super::lines::Line;
use super::{Row, Run};
use crate::foreign::cases::carrying;
use crate::support::draw::Draw;
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::prelude::*;

pub struct Pair {
    name: String,
    /// A peer whose quirks are drawn stands for many, so it gets more runs.
    weight: u64,
    ends: Box<dyn Fn(&mut Draw) -> Meeting + Sync>,
}

pub fn all() -> Vec<Pair> {
    let mut pairs = Vec::from_iter(Protocol::ALL.iter().map(|&protocol| between_ours(protocol)));
    pairs.extend(receivers::ALL.iter().map(|&model| to(model.name, 1, move |_| model)));
    pairs.extend([
        to("any that refuses", 2, Draw::refusing_receiver),
        to("any that always asks", 2, Draw::asking_receiver),
        to("any behind garbage", 2, |draw| ReceiverModel {
            prelude: draw.prelude(),
            ..draw.receiver()
        }),
    ]);
    pairs.extend(senders::ALL.iter().map(|&model| from(model.name, 1, move |_| model)));
    pairs.extend([
        from("any that talks", 2, Draw::talking_sender),
        from("any with a hasty EOT", 2, Draw::hasty_sender),
        from("any with one EOT", 2, Draw::one_eot_sender),
        from("any behind garbage", 2, |draw| SenderModel {
            prelude: draw.prelude(),
            ..draw.sender()
        }),
    ]);
    pairs
}

fn between_ours(protocol: Protocol) -> Pair {
    let ends = move |_: &mut Draw| Meeting {
        scenario: Scenario::new(protocol, []),
        sender: None,
        receiver: None,
    };
    Pair { name: format!("ours -> ours, {protocol:?}"), weight: 2, ends: Box::new(ends) }
}

fn to(
    name: &str,
    weight: u64,
    model: impl Fn(&mut Draw) -> ReceiverModel + Sync + 'static,
) -> Pair {
    let ends = move |draw: &mut Draw| {
        let model = model(draw);
        Scenario::new(draw.one_of(model.protocols), []).received_by(model)
    };
    Pair { name: format!("ours -> {name}"), weight, ends: Box::new(ends) }
}

fn from(
    name: &str,
    weight: u64,
    model: impl Fn(&mut Draw) -> SenderModel + Sync + 'static,
) -> Pair {
    let ends = move |draw: &mut Draw| {
        let model = model(draw);
        Scenario::new(draw.one_of(model.protocols), []).sent_by(model)
    };
    Pair { name: format!("{name} -> ours"), weight, ends: Box::new(ends) }
}

impl Pair {
    pub fn on(self, line: &'static Line) -> Row {
        let (name, runs) = (format!("{}: {}", line.name, self.name), line.runs * self.weight);
        let run = move |draw: &mut Draw| {
            let (ends, files) = ((self.ends)(draw), draw.files());
            let mut meeting = carrying(&ends, &files).on(draw.link());
            if meeting.receiver.is_none() && !meeting.scenario.protocol.is_xmodem() {
                let files = meeting.scenario.files.iter_mut().zip(files);
                files.for_each(|(carried, drawn)| *carried = drawn);
            }
            line.hazards.iter().for_each(|add| add(draw, &mut meeting));
            let record = meeting.run();
            Run {
                ending: ending(&meeting, &record).into(),
                digest: digest(&meeting, &record),
                transcript: Box::new(move || format!("{meeting:?}\n{record}")),
            }
        };
        Row { name, runs, run: Box::new(run) }
    }
}

fn ending(meeting: &Meeting, record: &Record) -> &'static str {
    let claims = meeting.sender.is_none() && record.sender.is_ok()
        || meeting.receiver.is_none() && record.receiver.is_ok();
    match meeting.has_delivered(record) {
        true if meeting.has_completed(record) => "completed",
        true => "delivered",
        false if claims => "untrue",
        false => "failed",
    }
}

fn digest(meeting: &Meeting, record: &Record) -> Digest {
    let mut digest = Digest::default();
    for (way, result) in [(Way::Data, record.sender), (Way::Reply, record.receiver)] {
        let Some(report) = record.reports[way as usize] else { continue };
        digest = record.messages(way).fold(digest, Digest::message);
        digest = digest.number(record.finished_at[way as usize]);
        digest = digest.text(&format!("{result:?} {report:?}"));
    }
    let received = record.received.iter().filter(|_| meeting.receiver.is_none());
    received.fold(digest, Digest::file)
}
