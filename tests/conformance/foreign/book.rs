//! Never worse than the book: wherever the by-the-book peer, in our place, delivers the files, so
//! do we.

use super::cases::{Dice, Ours, for_each_end, with_faults};
use super::findings::{Findings, in_words};
use super::truth;
use crate::strategies::mishap;
use crate::support::meeting::{Failure, Meeting, Record};
use crate::support::peers::sender::Reaction;
use crate::support::peers::{receivers, senders};
use crate::support::place::{Aimed, Part, Place, Subject, places};
use crate::support::prelude::*;
use crate::support::verdict::Forgeries;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Delivery {
    Lost,
    /// The files are there, but the end in question reports an error.
    Unreported,
    Reported,
}

fn delivery(ours: Ours, meeting: &Meeting, record: &Record) -> Delivery {
    match ours.result(record) {
        _ if !meeting.has_delivered(record) => Delivery::Lost,
        Err(_) => Delivery::Unreported,
        Ok(()) => Delivery::Reported,
    }
}

/// The book's receiver never asks for a stream.
pub fn in_our_place(meeting: &Meeting) -> Meeting {
    let sender = meeting.sender.or(Some(senders::BOOK));
    let receiver = meeting.receiver.or(Some(receivers::BOOK));
    Meeting { scenario: meeting.scenario.clone(), sender, receiver }
}

/// Compares our `record` of a meeting with the book's under the same faults.
pub fn compare(findings: &mut Findings, meeting: &Meeting, record: &Record) {
    let ours = Ours::at(meeting);
    let achieved = delivery(ours, meeting, record);
    if achieved == Delivery::Reported {
        return;
    }
    let book = in_our_place(meeting);
    let books_record = book.run();
    if delivery(ours, &book, &books_record) <= achieved {
        return;
    }
    match exception(meeting, record, &books_record) {
        Some(reason) => findings.excuse(meeting, reason),
        None => {
            let kind =
                format!("worse than the book: {achieved:?}, {}", in_words(ours.result(record)));
            findings.fail_beside(meeting, record, &kind, Some(&books_record));
        }
    }
}

/// Every case in which we may do worse, with its reason.
fn exception(meeting: &Meeting, record: &Record, books_record: &Record) -> Option<&'static str> {
    let faults = &meeting.scenario.link.aimed;
    let hits = |record: &Record, place| places(&record.log).iter().any(|hit| hit.0 == place);
    let forged = Forgeries::find(&meeting.scenario, &record.log);
    let is_in_doubt = matches!(record.receiver, Err(Failure::Ours(Error::UnverifiedEnd { .. })));
    if faults.iter().any(|fault| hits(record, fault.place) && !hits(books_record, fault.place)) {
        Some("no fair comparison: a fault hit a message that the book's exchange lacks")
    } else if forged.frame {
        Some("luck: a damaged frame passed its check")
    } else if faults.len() > 1 && forged.any() {
        Some("luck: the line made an ACK, an EOT or a cancel, and had another fault")
    } else if matches!(meeting.scenario.link.echo, Echo::Console(_)) && forged.any() {
        Some(
            "no fair comparison: a console echoed a forged control byte, which the book never hears",
        )
    } else if faults.len() > 1 && is_in_doubt {
        Some("after two faults a last block may be missing, and the book does not check")
    } else if faults.len() > 1
        && meeting.sender.is_some_and(|peer| peer.after_silence.1 == Reaction::Resend)
        && meeting.scenario.protocol.is_xmodem()
    {
        Some("in XMODEM a repeat gets a request first, which a sender's timer may cross")
    } else if meeting.sender.is_some() && meeting.scenario.protocol == Protocol::Streaming {
        Some("we asked for a stream, which has no resends, and the book never does")
    } else if record.has_echo_inside_a_frame(meeting) {
        Some("no fair comparison: our echo fell into the peer's frame, and the book hears none")
    } else {
        faults.iter().find_map(|fault| price_of_a_rule(meeting, record, fault))
    }
}

/// A fault that looks just like something else, which a rule makes us act on.
fn price_of_a_rule(meeting: &Meeting, record: &Record, fault: &Aimed) -> Option<&'static str> {
    let Aimed { place: Place { subject, part, .. }, offset, mishap } = *fault;
    let (_, len) = places(&record.log).into_iter().find(|hit| hit.0 == fault.place)?;
    let adds_nak = matches!(mishap, Mishap::InsertAfter(NAK))
        || part == Part::Request && mishap == Mishap::InsertBefore(NAK);
    let has_left_file = matches!(record.sender, Err(Failure::Ours(Error::ReceiverLeftFile { .. })));
    match (meeting.sender, subject, part) {
        (None, Subject::Start, _) if mishap == Mishap::InsertAfter(NAK) => {
            Some("a stray NAK behind the first request looks like a fall-back to checksums")
        }
        (None, Subject::Eot { .. }, Part::Ack | Part::Request) if adds_nak => {
            Some("a stray NAK behind an EOT's ACK looks like a refusal behind a stray ACK")
        }
        (None, Subject::Start, _) if matches!(mishap, Mishap::InsertAfter(stray) if stray.is_ascii_alphanumeric()) => {
            Some("a stray letter makes a word of the only request")
        }
        (None, _, _)
            if has_left_file
                && (matches!(subject, Subject::Block { .. } | Subject::Eot { .. })
                    || mishap == Mishap::RepeatMessage) =>
        {
            Some(
                "a request straight behind a block's ACK looks like a receiver that has left the file",
            )
        }
        (None, Subject::Eot { .. }, Part::Ack) if meeting.scenario.protocol.is_xmodem() => {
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
            let is_end_block = subject == Subject::Header { file: meeting.scenario.files.len() };
            let resends =
                sender.on_nak == Reaction::Resend && (sender.awaits_last_ack || !is_end_block);
            (len > 1 && offset % len >= len - 16 && !resends).then_some(
                "a stall in a frame's last bytes looks like their loss, and the peer never resends",
            )
        }
        _ => None,
    }
}

fn under_up_to_three_faults(ours: Ours) {
    let (mut findings, mut dice, mishap) = (Findings::default(), Dice::new(11), mishap(500));
    for pairing in ours.pairings() {
        for _ in 0..60 {
            let meeting = dice.transfer(&pairing);
            let meeting = with_faults(&meeting, &dice.faults(&in_our_place(&meeting), 3, &mishap));
            let record = findings.run(&meeting);
            truth::check(&mut findings, &meeting, &record);
            compare(&mut findings, &meeting, &record);
        }
    }
    findings.conclude();
}

for_each_end!(under_up_to_three_faults);
