//! The promises on the manual's page of peers, checked on bytes and time through the public API.
//!
//! Each property draws peers, lines and files. The transfer has to complete, with no excuses.

mod cases;
mod clean_line;
mod file_end;
mod left_file;
mod one_fault;
mod recovery;

use crate::property::{for_all, has_completed};
use crate::support::draw::Draw;
use crate::support::line::Message;
use crate::support::peers::senders;
use crate::support::prelude::*;

/// The protocols that the models speak too.
const CLASSIC: &[Protocol] = senders::BOOK.protocols;

/// The protocols that can send a frame again.
fn with_resends() -> Vec<Protocol> {
    Protocol::ALL.iter().copied().filter(|&protocol| protocol != Protocol::Streaming).collect()
}

/// Up to two files of `blocks` blocks or more, on a line that damages nothing.
fn transfer(draw: &mut Draw, protocols: &[Protocol], blocks: usize) -> Scenario {
    let protocol = draw.one_of(protocols);
    let is_short = protocol.asks_for_checksums() || protocol == Protocol::Xmodem;
    let files = Vec::from_iter((0..=draw.below(2)).map(|index| {
        let len = (blocks + draw.below(3)) * if is_short { 128 } else { 1024 };
        let len = len + draw.one_of(&[0, 1, 128, 700]);
        File::new(format!("file{index}"), draw.data(len))
    }));
    let mut link = draw.link();
    link.trouble.handover_ms = draw.one_of(&[0, 0, 16]);
    Scenario::new(protocol, files).on(link)
}

fn perhaps_with_glitches(draw: &mut Draw, mut scenario: Scenario) -> Scenario {
    scenario.link.trouble.strays = draw.one_time_in(2).then(|| draw.strays());
    scenario
}

#[track_caller]
fn always_completes(
    scenario: impl Fn(&mut Draw) -> Scenario,
    holds: impl Fn(&Scenario, &Outcome) -> Result<(), String>,
) {
    for_all(400, scenario, |scenario, outcome| {
        has_completed(scenario, outcome)?;
        holds(scenario, outcome)
    });
}

/// The frames that were the same as the one before, and the EOTs past a file's second.
fn repeats(outcome: &Outcome) -> Vec<&Message> {
    let is_protocol = |message: &&Message| message.is_frame() || message.sent == [EOT];
    let sent = Vec::from_iter(outcome.messages(Way::Data).filter(is_protocol));
    let is_repeat = |at: &usize| {
        let back = if sent[*at].sent == [EOT] { 2 } else { 1 };
        at.checked_sub(back)
            .is_some_and(|from| sent[from..*at].iter().all(|m| m.sent == sent[*at].sent))
    };
    (0..sent.len()).filter(is_repeat).map(|at| sent[at]).collect()
}
