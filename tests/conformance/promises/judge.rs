//! What the promises are judged by: the files, and the line's log.

use super::draw::Draw;
use crate::support::line::Message;
use crate::support::meeting::{Meeting, Record};
use crate::support::prelude::*;
use crate::support::rng::Rng;

/// Both ends have to succeed with the right files, and `holds` has to find no fault.
#[track_caller]
pub fn for_all(
    meeting: impl Fn(&mut Draw) -> Meeting,
    holds: impl Fn(&Meeting, &Record) -> Result<(), String>,
) {
    let cases = crate::soak::requested().unwrap_or(400);
    let broken = (0..cases).filter_map(|seed| {
        let meeting = meeting(&mut Draw(Rng(seed.into())));
        let record = meeting.run();
        let verdict = match meeting.has_completed(&record) {
            true => holds(&meeting, &record),
            false => Err("the transfer did not complete".into()),
        };
        let fault = verdict.err()?;
        let Meeting { scenario, sender, receiver } = &meeting;
        let case =
            format!("{:?}\n{:?}\n{sender:?}\n{receiver:?}", scenario.protocol, scenario.link);
        Some((record.log.len(), format!("{fault}, seed {seed}: {case}\n{record}")))
    });
    let broken = Vec::from_iter(broken);
    if let Some((_, shortest)) = broken.iter().min() {
        panic!("broken in {} of {cases} cases; the shortest:\n{shortest}", broken.len());
    }
}

/// The frames that were the same as the one before, and the EOTs past a file's second.
pub fn repeats(record: &Record) -> Vec<&Message> {
    let sent = Vec::from_iter(record.messages(Way::Data).filter(|message| is_protocol(message)));
    let is_repeat = |at: &usize| {
        let back = if sent[*at].sent == [EOT] { 2 } else { 1 };
        at.checked_sub(back)
            .is_some_and(|from| sent[from..*at].iter().all(|m| m.sent == sent[*at].sent))
    };
    (0..sent.len()).filter(is_repeat).map(|at| sent[at]).collect()
}

fn is_protocol(message: &Message) -> bool {
    message.sent == [EOT] || message.sent.len() >= 132 && matches!(message.sent[0], SOH | STX)
}

pub fn require(holds: bool, fault: impl std::fmt::Display) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| fault.to_string())
}
