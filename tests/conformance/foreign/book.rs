//! Never worse than the book: wherever the by-the-book peer, in our place, delivers the files, so
//! do we.

use crate::shortfall::{Shortfall, has_echo_inside_a_frame};
use crate::support::judge::forgeries::Forgeries;
use crate::support::judge::reduce::{reduce, with_mishaps_by_place};
use crate::support::peers::sender::Reaction;
use crate::support::peers::{receivers, senders};
use crate::support::place::{Part, Place, Subject, places};
use crate::support::prelude::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Delivery {
    Lost,
    /// The files are there, but the end in question reports an error.
    Unreported,
    Reported,
}

/// What our end of `scenario` has achieved, or the book in its place.
fn delivery(scenario: &Scenario, outcome: &Outcome) -> Delivery {
    let end = if scenario.sender_model.is_none() { &outcome.sender } else { &outcome.receiver };
    match end.result {
        _ if !has_delivered(scenario, outcome) => Delivery::Lost,
        Err(_) => Delivery::Unreported,
        Ok(()) => Delivery::Reported,
    }
}

/// The book's receiver never asks for a stream.
pub fn in_our_place(scenario: &Scenario) -> Scenario {
    (scenario.clone())
        .sent_by(scenario.sender_model.unwrap_or(senders::BOOK))
        .received_by(scenario.receiver_model.unwrap_or(receivers::BOOK))
}

fn books_outcome(scenario: &Scenario, outcome: &Outcome) -> Outcome {
    in_our_place(&with_mishaps_by_place(scenario, &outcome.log)).run()
}

fn is_worse(scenario: &Scenario, outcome: &Outcome) -> bool {
    let ours = delivery(scenario, outcome);
    ours < Delivery::Reported && ours < delivery(scenario, &books_outcome(scenario, outcome))
}

/// Compares our `outcome` with the book's under the same faults.
pub fn shortfall(scenario: &Scenario, outcome: &Outcome) -> Option<Shortfall> {
    is_worse(scenario, outcome).then(|| {
        let (scenario, outcome) = reduce(scenario, outcome, is_worse);
        let books = books_outcome(&scenario, &outcome);
        exception(&scenario, &outcome, &books).ok_or_else(|| {
            format!("worse than the book: {scenario}\n{outcome}\n-- in our place:\n{books}")
        })
    })
}

/// Every case in which we may do worse.
fn exception(scenario: &Scenario, outcome: &Outcome, books: &Outcome) -> Option<&'static str> {
    let (faults, forged) = (&scenario.link.faults, Forgeries::find(scenario, outcome));
    let has_several_faults = faults.len() > 1;
    let books_places = places(&books.log);
    let is_in_doubt = matches!(outcome.receiver.error(), Some(Error::UnverifiedEnd { .. }));
    let has_timer =
        scenario.sender_model.is_some_and(|peer| peer.after_silence.1 == Reaction::Resend);
    let book_lacks = |place| books_places.iter().all(|hit| hit.0 != place);
    if faults.iter().any(|fault| matches!(fault.at, At::Place(place, _) if book_lacks(place))) {
        Some("a fault hit a message that the book's exchange lacks")
    } else if forged.frame.is_some() {
        Some("a damaged frame passed its check")
    } else if has_several_faults && forged.any() {
        Some("a forged control byte, and another fault")
    } else if matches!(scenario.link.echo, Echo::Console(_)) && forged.any() {
        Some("a console echoed a forged control byte, and the book hears no echo")
    } else if has_several_faults && is_in_doubt {
        Some("after two faults a last block may be missing")
    } else if has_several_faults && has_timer && scenario.protocol.is_xmodem() {
        Some("in XMODEM a repeat gets a request first, which a sender's timer may cross")
    } else if scenario.sender_model.is_some() && scenario.protocol == Protocol::Streaming {
        Some("a stream has no resends")
    } else if has_echo_inside_a_frame(scenario, outcome) {
        Some("our echo fell into the peer's frame, and the book hears none")
    } else {
        faults.iter().find_map(|fault| price_of_a_rule(scenario, outcome, fault))
    }
}

/// A fault that looks just like something else, which a rule makes us act on.
fn price_of_a_rule(scenario: &Scenario, outcome: &Outcome, fault: &Fault) -> Option<&'static str> {
    let Fault { at: At::Place(place, offset), mishap } = *fault else { return None };
    let Place { subject, part, .. } = place;
    let (_, len) = places(&outcome.log).into_iter().find(|hit| hit.0 == place)?;
    let adds_nak = matches!(mishap, Mishap::InsertAfter(NAK))
        || part == Part::Request && mishap == Mishap::InsertBefore(NAK);
    let adds_letter = matches!(mishap, Mishap::InsertAfter(byte) if byte.is_ascii_alphanumeric());
    let has_left_file = matches!(outcome.sender.error(), Some(Error::ReceiverLeftFile { .. }));
    match (scenario.sender_model, subject, part) {
        (None, Subject::Start, _) if mishap == Mishap::InsertAfter(NAK) => {
            Some("a stray NAK behind the first request looks like a fall-back to checksums")
        }
        (None, Subject::Eot { .. }, Part::Ack | Part::Request) if adds_nak => {
            Some("a stray NAK behind an EOT's ACK looks like a refusal behind a stray ACK")
        }
        (None, Subject::Start, _) if adds_letter => {
            Some("a stray letter makes a word of the only request")
        }
        (None, _, _)
            if has_left_file
                && (matches!(subject, Subject::Block { .. } | Subject::Eot { .. })
                    || mishap == Mishap::RepeatMessage) =>
        {
            Some("noise put a request behind an ACK")
        }
        (None, Subject::Eot { .. }, Part::Ack) if scenario.protocol.is_xmodem() => {
            Some("luck: XMODEM's last ACK was lost, and the book took a surplus one for it")
        }
        (Some(sender), Subject::Eot { .. }, _) if sender.on_request == Reaction::Ignore => {
            Some("silence gets the request, which the peer ignores, after a lost EOT or its ACK")
        }
        (Some(sender), Subject::Eot { .. }, Part::Message) if sender.on_nak == Reaction::GiveUp => {
            Some("a byte behind the only EOT looks like block 4 without its start")
        }
        (Some(_), Subject::Header { .. }, Part::Message) if mishap == Mishap::InsertAfter(EOT) => {
            Some("a stray EOT behind a header gets NAK, and the peer waits for the request")
        }
        (Some(_), Subject::Header { file: 0 }, Part::Message)
            if mishap == Mishap::Text && offset % len < 3 =>
        {
            Some("text inside the first header's number looks like chatter, which gets no NAK")
        }
        (Some(sender), _, Part::Message) if matches!(mishap, Mishap::Stall(_)) => {
            let is_end_block = subject == Subject::Header { file: scenario.files.len() };
            let resends =
                sender.on_nak == Reaction::Resend && (sender.awaits_last_ack || !is_end_block);
            (len > 1 && offset % len >= len - 16 && !resends).then_some(
                "a stall in a frame's last bytes looks like their loss, and the peer never resends",
            )
        }
        _ => None,
    }
}
