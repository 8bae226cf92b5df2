//! Holds the state tables on the manual's protocol page against the real transitions.
//!
//! Each protocol is given every event in every state that it can reach, in every mode. A table must
//! list all that has any effect, and nothing else. Only its `when` column is not checked.

use std::collections::{BTreeSet, HashSet};
use std::hash::Hash;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

use crate::machine::Setting;
use crate::receiver::protocol as rx;
use crate::receiver::protocol::Arrival;
use crate::sender::protocol as tx;
use crate::wire::Request;
use crate::{receiver, sender};

/// State, event, output and next state.
type Row = [String; 4];

/// The rows of the table under `heading`. A cell may list several states or events.
fn listed(heading: &str) -> BTreeSet<Row> {
    let (_, section) = include_str!("../../src/manual/protocol.md").split_once(heading).unwrap();
    let lines = section.lines().skip_while(|line| !line.starts_with("| in state"));
    let (mut rows, mut states) = (BTreeSet::new(), "");
    for line in lines.take_while(|line| line.starts_with('|')).skip(2) {
        let cells = Vec::from_iter(line.split('|').map(str::trim));
        let ["", state, events, _when, output, next, ""] = cells[..] else { panic!("{line}") };
        states = if state.is_empty() { states } else { state };
        for (state, event) in
            states.split(", ").flat_map(|s| events.split(", ").map(move |e| (s, e)))
        {
            let next = if next.is_empty() { state } else { next };
            rows.insert([state, event, output, next].map(|cell| cell.replace('`', "")));
        }
    }
    rows
}

/// Tries each input on each protocol that the inputs lead to, as far as `step` gives one back.
fn transitions<P: Copy + Eq + Hash, I>(
    mut unvisited: Vec<P>,
    inputs: &[I],
    step: impl Fn(P, &I) -> Option<(P, Row)>,
) -> BTreeSet<Row> {
    let (mut seen, mut rows) = (HashSet::new(), BTreeSet::new());
    while let Some(protocol) = unvisited.pop() {
        for (next, row) in inputs.iter().filter_map(|input| step(protocol, input)) {
            unvisited.extend(seen.insert(next).then_some(next));
            let has_effect = !row[2].is_empty() || row[0] != row[3];
            rows.extend(has_effect.then_some(row));
        }
    }
    rows
}

#[track_caller]
fn assert_listed(heading: &str, real: &BTreeSet<Row>) {
    let listed = listed(heading);
    let lines = |rows: &BTreeSet<Row>, but| {
        Vec::from_iter(rows.difference(but).map(|row| row.join(" | "))).join("\n")
    };
    assert!(
        listed == *real,
        "missing:\n{}\n\nuntrue:\n{}",
        lines(real, &listed),
        lines(&listed, real)
    );
}

/// A variant's name, without its fields.
fn name(variant: impl core::fmt::Debug) -> String {
    format!("{variant:?}").split(['(', ' ']).next().unwrap().to_string()
}

#[test]
fn the_manual_has_the_receivers_transitions() {
    use receiver::Mode::*;
    use rx::{DamageKind, Event, Fit, Reply, Size, State};

    let mut inputs = Vec::new();
    let frames = [Fit::Data, Fit::Padding, Fit::Excess].into_iter().flat_map(|fit| {
        [
            (0, Arrival::Soon),
            (1, Arrival::Soon),
            (1, Arrival::Late),
            (1, Arrival::AfterPause),
            (2, Arrival::Soon),
        ]
        .map(|(behind, arrival)| (Event::Frame(fit), fit, behind, arrival))
    });
    let others = [Event::Eot, Event::Silence, Event::Answer, Event::AcknowledgeHeader]
        .into_iter()
        .chain(
            [DamageKind::BadCheck, DamageKind::Malformed, DamageKind::CutOff, DamageKind::Noise]
                .map(Event::Damage),
        )
        .chain([Event::File { offers_extended: false }, Event::InvalidSize, Event::EndOfBatch]);
    for input in frames.chain(others.map(|event| (event, Fit::Data, 0, Arrival::Soon))) {
        inputs.extend([Size::Unknown, Size::Short, Size::Reached].map(|size| (input, size)));
    }
    let modes = [Ymodem, YmodemChecksum, YmodemStreaming, Xmodem, XmodemChecksum];
    let label = |state| match state {
        State::Failed(fault) => format!("Error::{fault:?}"),
        _ => name(state),
    };
    let real = transitions(modes.map(rx::Protocol::new).to_vec(), &inputs, |before, input| {
        let &((event, fit, behind, arrival), size) = input;
        let is_possible = match before.state() {
            State::Done | State::Failed(_) => false,
            State::ReadHeader | State::ReadHeaderAgain => {
                matches!(event, Event::File { .. } | Event::InvalidSize | Event::EndOfBatch)
            }
            State::Offer | State::AcknowledgedOffer => {
                matches!(event, Event::Answer | Event::AcknowledgeHeader)
            }
            State::New | State::Deliver | State::Finish | State::FinishWithHeader => {
                event == Event::Answer
            }
            _ => matches!(event, Event::Frame(_) | Event::Eot | Event::Damage(_) | Event::Silence),
        } && match size {
            Size::Unknown => fit == Fit::Data,
            Size::Short => before.rules().has_headers && fit != Fit::Padding,
            Size::Reached => {
                before.rules().has_headers && (fit != Fit::Data || event != Event::Frame(fit))
            }
        };
        let number = before.due_number().wrapping_sub(behind) & 0xFF;
        let (tries, ack_first_eot) = (u8::MAX, Setting::ByMode);
        let facts = rx::Facts {
            tries,
            ack_first_eot,
            size,
            number,
            check: 0,
            eot_is_doubtful: false,
            arrival,
        };
        let mut after = before;
        let reply = match after.step(event, facts) {
            Reply::Nothing if after.repeats().has_deferred_ack() => "ACK later",
            Reply::Nothing => "",
            Reply::Ack => "ACK",
            Reply::AckAndRequest => "ACK, ask",
            Reply::Request | Reply::Nak | Reply::RequestAgain | Reply::NakAgain => "ask",
            Reply::Cancel => "cancel",
        };
        after.forget_tries();
        let event = match event {
            Event::Frame(_) => {
                ["next frame", "repeat", "other frame"][usize::from(behind)].to_string()
            }
            Event::Damage(_) => "damage".to_string(),
            _ => name(event),
        };
        let row = [label(before.state()), event, reply.to_string(), label(after.state())];
        (is_possible && after.block() < 5 && after.repeats().open_requests() < 3)
            .then_some((after, row))
    });
    assert_listed("## The receiver's states", &real);
}

#[test]
fn the_manual_has_the_senders_transitions() {
    use tx::{AfterAck, Command, Event, State};

    let events = [Event::File, Event::EndOfBatch, Event::Filled, Event::EndOfFile]
        .into_iter()
        .chain([Event::Ack, Event::WaitOver])
        .chain([Request::Nak, Request::Crc, Request::Stream].map(Event::Request));
    let facts = [
        (false, AfterAck::NoLetter),
        (false, AfterAck::LoneRequest { is_early: false }),
        (true, AfterAck::NoLetter),
    ]
    .map(|(early_first_block, after_ack)| tx::Facts {
        tries: u8::MAX,
        early_first_block,
        start_was_noisy: false,
        after_ack,
    });
    let inputs = Vec::from_iter(events.flat_map(|event| facts.map(|facts| (event, facts))));
    let label = |state| match state {
        State::Failed(tx::Fault::LeftFile) => "Error::ReceiverLeftFile".to_string(),
        State::Failed(fault) => format!("Error::{fault:?}"),
        _ => name(state),
    };
    let starts =
        vec![tx::Protocol::new(sender::Mode::Ymodem), tx::Protocol::new(sender::Mode::Xmodem)];
    let real = transitions(starts, &inputs, |before, &(event, facts)| {
        let mut after = before;
        let command = match after.step(event, facts) {
            Command::Nothing
            | Command::Stop
            | Command::MoveOn
            | Command::CountBlock
            | Command::CountFile => "",
            Command::Send | Command::SendUnasked => "send",
            Command::Resend | Command::ResendOnSilence => "resend",
            Command::Cancel => "cancel",
        };
        after.forget_tries();
        let is_followed =
            !matches!(event, Event::Request(request) if !before.rules().follows(request, true));
        let is_possible = match event {
            Event::File | Event::EndOfBatch => before.state() == State::NextFile,
            Event::Filled | Event::EndOfFile => before.state() == State::Fill,
            _ => is_followed && !matches!(before.state(), State::NextFile | State::Fill),
        };
        let row = [label(before.state()), name(event), command.to_string(), label(after.state())];
        (after.number() < 259 && is_possible).then_some((after, row))
    });
    assert_listed("## The sender's states", &real);
}
