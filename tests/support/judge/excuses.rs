//! The causes of a false report that no implementation could see through. The manual's page of
//! limits has each.

use super::super::line::{Echo, Message, Mishap, Way};
use super::super::outcome::Outcome;
use super::super::peers::receiver::Repeat;
use super::super::place::Subject;
use super::super::protocol::Protocol;
use super::super::reference::{ACK, EOT, NAK, Style};
use super::super::scenario::Scenario;
use super::forgeries::Forgeries;
use super::misreading::Misreading;
use super::{Untruth, replies};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Excuse {
    /// A damaged frame passed its check.
    ChecksumCollision,
    CrcCollision,
    /// The line made an ACK, or a stream's `G`.
    ForgedAck,
    ForgedEot,
    /// An echo lost its head before the line was known to echo, so an 06 in it was an ACK.
    HeadlessEcho,
    /// Two copies of a message each got an ACK, and the second stood for that of a lost one.
    SecondAck,
    /// A stream was lost whole, and the ACK that its header then got stood for that of its EOT.
    LostStream,
    /// Faults of a modelled receiver.
    PeerStoredRepeat,
    PeerMisreadDamagedFrame,
}

/// The run has to be reduced, so that each mishap in it is a cause of the untruth.
pub(super) fn find(untruth: Untruth, scenario: &Scenario, outcome: &Outcome) -> Option<Excuse> {
    let forged = Forgeries::find(scenario, outcome);
    match (forged.frame, untruth) {
        (Some(Style::Checksum), _) => Some(Excuse::ChecksumCollision),
        (Some(_), _) => Some(Excuse::CrcCollision),
        // Control bytes can end a file or a batch early. They never excuse a wrong byte.
        (None, Untruth::WrongFile) => None,
        (None, Untruth::RepeatedFile) => forged.eot.then_some(Excuse::ForgedEot),
        (None, Untruth::ShortFile | Untruth::MissingFile) => of_control_bytes(forged)
            .or_else(|| has_headless_echo(scenario, outcome).then_some(Excuse::HeadlessEcho))
            .or_else(|| has_second_ack(outcome).then_some(Excuse::SecondAck)),
        (None, Untruth::FalseSuccess) => of_false_success(scenario, outcome, forged),
    }
}

fn of_control_bytes(forged: Forgeries) -> Option<Excuse> {
    (forged.ack || forged.stream)
        .then_some(Excuse::ForgedAck)
        .or(forged.eot.then_some(Excuse::ForgedEot))
}

/// Whatever the cause, the sender must have had no means to know.
fn of_false_success(scenario: &Scenario, outcome: &Outcome, forged: Forgeries) -> Option<Excuse> {
    if has_headless_echo(scenario, outcome) {
        return Some(Excuse::HeadlessEcho);
    }
    let misreading = Misreading::find(outcome);
    let is_hidden =
        |found: &Misreading| found.is_burst_at_first_or_last_block() || found.has_damaged_answer();
    if misreading.as_ref().is_some_and(is_hidden) {
        return Some(Excuse::PeerMisreadDamagedFrame);
    }
    if !replies::are_those_of_a_good_transfer(scenario, outcome, forged) {
        return None;
    }
    let stores_repeats = scenario.receiver_model.is_some_and(|model| model.repeat == Repeat::Store);
    if stores_repeats && has_repeated_frame(outcome) {
        Some(Excuse::PeerStoredRepeat)
    } else if let Some(excuse) = of_control_bytes(forged) {
        Some(excuse)
    } else if misreading.is_some() {
        Some(Excuse::PeerMisreadDamagedFrame)
    } else if has_second_ack(outcome) {
        Some(Excuse::SecondAck)
    } else {
        has_lost_stream(scenario, outcome).then_some(Excuse::LostStream)
    }
}

/// Whether a frame arrived whole more than once, resends included.
fn has_repeated_frame(outcome: &Outcome) -> bool {
    outcome.frames().any(|frame| {
        let same = outcome.frames().filter(|other| other.sent == frame.sent);
        same.map(Message::copies).sum::<usize>() > 1
    })
}

fn has_second_ack(outcome: &Outcome) -> bool {
    let eots = outcome.messages(Way::Data).filter(|message| message.sent == [EOT]);
    // A NAK that went out before the EOT arrived was for something else.
    let is_refused = |pair: &&[Message]| {
        let (eot, reply) = (&pair[0], &pair[1]);
        let has_arrived = eot.arrival.is_some_and(|(_, last)| last <= reply.time);
        eot.sent == [EOT] && reply.sent == [NAK] && has_arrived
    };
    let eots_wanted = outcome.received.len() + outcome.log.windows(2).filter(is_refused).count();
    let has_repeated_eot = eots.map(Message::copies).sum::<usize>() > eots_wanted;
    (has_repeated_frame(outcome) || has_repeated_eot) && has_surplus_ack(outcome)
}

/// Whether at some point more ACKs had come back than headers, blocks and EOTs had arrived.
fn has_surplus_ack(outcome: &Outcome) -> bool {
    let (mut subject, mut arrived) = (Subject::Start, Vec::new());
    for message in outcome.messages(Way::Data) {
        let Some(next) = subject.then(&message.sent) else { continue };
        subject = next;
        let is_new = arrived.iter().all(|&(earlier, _)| earlier != subject);
        if let Some((_, time)) = message.arrival.filter(|_| is_new && message.copies() > 0) {
            arrived.push((subject, time));
        }
    }
    let is_ack = |reply: &&Message| reply.sent.contains(&ACK) && reply.arrived.contains(&ACK);
    let mut acks = outcome.messages(Way::Reply).filter(is_ack).enumerate();
    acks.any(|(index, ack)| arrived.get(index).is_none_or(|&(_, time)| time > ack.time))
}

fn has_lost_stream(scenario: &Scenario, outcome: &Outcome) -> bool {
    let last_eot = outcome.messages(Way::Data).rfind(|message| message.sent == [EOT]);
    scenario.protocol == Protocol::Streaming && last_eot.is_some_and(|eot| eot.copies() == 0)
}

/// Whether a frame's 06 bytes came back with nothing to show that they were an echo: its head was
/// lost, and no echo had come whole since the start, or since one that was lost or late.
fn has_headless_echo(scenario: &Scenario, outcome: &Outcome) -> bool {
    let mut is_known = false;
    scenario.link.echo == Echo::Console(Way::Data)
        && scenario.sender_model.is_none()
        && outcome.frames().any(|frame| {
            let has_head = frame.arrived.starts_with(&frame.sent[..2]);
            let hides = !is_known && !has_head && frame.arrived.contains(&ACK);
            let is_late =
                frame.mishaps.iter().any(|(_, mishap)| matches!(mishap, Mishap::Stall(1000..)));
            is_known = !is_late && frame.arrived.len() > frame.sent.len() / 2;
            hides
        })
}
