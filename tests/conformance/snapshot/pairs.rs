//! The pairs of ends: ours in each mode, and ours with each modelled peer in any of its modes.

use super::digest::Digest;
use super::lines::{Line, MILD};
use super::{Row, Run};
use crate::shortfall::verdict_in_words;
use crate::support::draw::Draw;
use crate::support::peers::{ReceiverModel, SenderModel, receivers, senders};
use crate::support::prelude::*;

pub struct Pair {
    name: String,
    /// A peer whose quirks are drawn stands for many, so it gets more runs.
    weight: u64,
    ends: Box<dyn Fn(&mut Draw) -> Scenario + Sync>,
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
    let models = senders::ALL.iter().chain(senders::ILL_SERVED);
    pairs.extend(models.map(|&model| from(model.name, 1, move |_| model)));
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
    let ends = move |_: &mut Draw| Scenario::new(protocol, []);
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
            let mut scenario = (self.ends)(draw).carrying(draw.files()).on(draw.link());
            line.hazards.iter().for_each(|add| add(draw, &mut scenario));
            let outcome = scenario.run();
            Run {
                ending: match line.name {
                    MILD => verdict_in_words(&scenario, &outcome),
                    _ => judge(&scenario, &outcome).to_string(),
                },
                digest: digest(&outcome),
                transcript: Box::new(move || format!("{scenario}\n{outcome}")),
            }
        };
        Row { name, runs, run: Box::new(run) }
    }
}

fn digest(outcome: &Outcome) -> Digest {
    let mut digest = Digest::default();
    for (way, ending) in [(Way::Data, &outcome.sender), (Way::Reply, &outcome.receiver)] {
        let Some(report) = ending.report else { continue };
        digest = outcome.messages(way).fold(digest, Digest::message).number(ending.time);
        digest = digest.text(&format!("{:?} {report:?}", ending.result));
    }
    let received = outcome.received.iter().filter(|_| outcome.receiver.is_ours());
    received.fold(digest, Digest::file)
}
