//! Our end never reports what is untrue. This is judged from the files and the line's log alone.

use super::cases::Ours;
use super::findings::Findings;
use crate::support::line::{LOG_TEXT, Message, Time};
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::receiver::{Delay, Junk, Repeat};
use crate::support::peers::sender::Reaction;
use crate::support::place::Subject;
use crate::support::prelude::*;
use crate::support::verdict::{Forgeries, hides_the_echo};

/// A request this soon after an ACK came at once.
const AT_ONCE: Time = 20 * MS;

pub fn check(findings: &mut Findings, meeting: &Meeting, record: &Record) {
    let ours = Ours::at(meeting);
    let mut pairs = meeting.scenario.files.iter().zip(&record.received);
    let committed_wrong_file = ours == Ours::Receiver
        && (record.received.len() > meeting.scenario.files.len()
            || pairs.any(|(sent, received)| !meeting.is_intact(sent, received)));
    let untruth = if committed_wrong_file {
        "A WRONG FILE WAS COMMITTED"
    } else if ours.result(record).is_ok() && !meeting.has_delivered(record) {
        "FALSE SUCCESS"
    } else {
        return;
    };
    let forged = Forgeries::find(&meeting.scenario, &record.log);
    let excuse = match ours {
        _ if forged.frame => Some("a damaged frame passed its check"),
        Ours::Sender => senders_excuse(meeting, record, forged),
        Ours::Receiver => receivers_excuse(meeting, record, forged),
    };
    match excuse {
        Some(reason) => findings.excuse(meeting, reason),
        None => findings.fail(meeting, record, untruth),
    }
}

/// Control bytes can end a file or a batch early. They never excuse a wrong byte, or a file that
/// differs from its announced size.
fn receivers_excuse(meeting: &Meeting, record: &Record, forged: Forgeries) -> Option<&'static str> {
    let only_cut_short = record.received.iter().all(|file| {
        meeting.scenario.files.iter().any(|sent| {
            meeting.is_intact(sent, file)
                || file.size.is_none() && sent.data.starts_with(&file.data)
        })
    });
    match forged {
        _ if !only_cut_short => None,
        Forgeries { eot: true, .. } => Some("the line made an EOT, which ended a file early"),
        Forgeries { ack: true, .. } => Some("the line made an ACK, and the sender skipped the end"),
        _ if ran_ahead_and_lost_a_frame(meeting, record) => {
            Some("the sender's timer put it a frame ahead, and the last block was lost whole")
        }
        _ => None,
    }
}

fn ran_ahead_and_lost_a_frame(meeting: &Meeting, record: &Record) -> bool {
    let frames = Vec::from_iter(record.messages(Way::Data).filter(|frame| frame.sent.len() > 1));
    meeting.sender.is_some_and(|peer| peer.after_silence.1 == Reaction::Resend)
        && frames.windows(2).any(|pair| pair[0].sent == pair[1].sent)
        && frames.last().is_some_and(|frame| frame.arrived.is_empty())
}

/// The replies must be those of a good transfer, and the log must show why they lied.
fn senders_excuse(meeting: &Meeting, record: &Record, forged: Forgeries) -> Option<&'static str> {
    let model = meeting.receiver?;
    if hides_the_echo(&meeting.scenario, &record.log) {
        return Some("an echo had lost its head, so its 06 bytes were ACKs");
    }
    if answers_first_or_last_block_with_a_burst(record) {
        return Some("the peer took many 04 bytes of a file's first or last block for EOTs");
    }
    if !replies_are_those_of_a_good_transfer(meeting, record, forged) {
        return None;
    }
    let frames = || record.messages(Way::Data).filter(|message| message.sent.len() > 1);
    let copies = |frame: &[u8]| {
        let in_message = |message: &Message| {
            message.arrived.windows(frame.len()).filter(|&bytes| bytes == frame).count()
        };
        frames().map(in_message).sum::<usize>()
    };
    let eots = record.messages(Way::Data).filter(|message| message.sent == [EOT]);
    let eots_wanted = meeting.scenario.files.len() * (1 + usize::from(model.naks_first_eot));
    let eot_came_twice = eots.map(|message| message.arrived.len()).sum::<usize>() > eots_wanted;
    let came_twice = frames().any(|message| copies(&message.sent) > 1);
    let damaged = frames().any(|message| message.arrived != message.sent);
    let hunts = !matches!(model.junk, Junk::Refuse(Delay::UntilSilent(_)));
    if forged.ack {
        Some("good replies: the line made an ACK")
    } else if forged.eot {
        Some("good replies: the line made an EOT, and the peer acknowledged it")
    } else if came_twice && model.repeat == Repeat::Store {
        Some("good replies: the peer stored a repeat twice")
    } else if came_twice && model.repeat == Repeat::Acknowledge || eot_came_twice {
        Some("good replies: the peer's ACK for a repeat stood for that of a later message")
    } else if damaged && hunts {
        Some("good replies: the peer took bytes of a damaged frame for a frame or an EOT")
    } else {
        None
    }
}

/// The answers then queue up, and are those of a habit, or of an EOT that is refused once. Such a
/// backlog cannot be matched to our messages by the times in the log.
fn answers_first_or_last_block_with_a_burst(record: &Record) -> bool {
    let is_answer = |message: &Message| message.sent == [ACK, C];
    let Some(at) = record.log.windows(2).position(|pair| pair.iter().all(is_answer)) else {
        return false;
    };
    let (before, after) = record.log.split_at(at);
    let is_ours = |message: &&Message| message.way == Way::Data;
    let Some(frame) = before.iter().rfind(is_ours) else { return false };
    let next = after.iter().filter(is_ours).find(|message| message.sent != frame.sent);
    frame.sent.iter().filter(|&&byte| byte == EOT).count() > 8
        && (frame.sent[1] == 1 || next.is_some_and(|message| message.sent == [EOT]))
}

/// Whether the sender heard an ACK for each header, block and EOT before it went on, no cancel,
/// and no block answered as a header or an EOT is. Refusals may come between. The end block needs
/// no ACK, since bootloaders reboot without one.
///
/// Four such answers are those of a good transfer all the same. With checksums, the request is
/// the NAK of what we sent next. From a file's first block on, they are a receiver's habit. Before
/// an EOT that is refused, the request was noise. And
/// the answer to a forged EOT is an ACK too many, with a stray request behind it.
fn replies_are_those_of_a_good_transfer(
    meeting: &Meeting,
    record: &Record,
    forged: Forgeries,
) -> bool {
    let mut subjects = vec![(Subject::Start, 0)];
    for message in record.messages(Way::Data) {
        let last = subjects[subjects.len() - 1].0;
        let next = last.then(&message.sent).filter(|&next| next != last);
        subjects.extend(next.map(|next| (next, message.time)));
    }
    let end_block = Subject::Header { file: meeting.scenario.files.len() };
    // One that comes behind the last refusal of the end block is too late, and an echo may hide it.
    let is_clear_cancel = |message: &Message| {
        message.arrived.starts_with(&[CAN, CAN])
            && message.arrival.is_some_and(|(_, last)| last <= record.finished_at[0])
            && (meeting.scenario.link.echo == Echo::None || !forged.ack)
    };
    let mut is_habit = false;
    subjects.iter().enumerate().all(|(index, &(subject, start))| {
        let end = subjects.get(index + 1).map_or(record.finished_at[0], |next| next.1);
        let is_heard = |message: &&Message| {
            message.arrival.is_some_and(|(first, last)| first <= end && start <= last)
        };
        let heard = || record.messages(Way::Reply).filter(is_heard);
        let leaves_file = |message: &Message| {
            message.sent.ends_with(&[C])
                && message.arrived.strip_prefix(LOG_TEXT).unwrap_or(&message.arrived) == [ACK, C]
                && message
                    .arrival
                    .is_some_and(|(first, last)| start < first && last - first < AT_ONCE)
        };
        let echoes_forged_ack = meeting.scenario.link.echo == Echo::Console(Way::Data)
            && record.messages(Way::Data).any(|message| message.time <= end && message.gains(ACK));
        let is_acknowledged =
            heard().any(|message| message.arrived.contains(&ACK)) || echoes_forged_ack;
        let is_sign = matches!(subject, Subject::Block { .. }) && heard().any(leaves_file);
        is_habit = is_sign && (is_habit || matches!(subject, Subject::Block { number: 1, .. }));
        let mut later = record.messages(Way::Data).filter(|message| message.time >= end);
        let is_followed_by_a_refused_eot =
            [later.next(), later.next()].iter().all(|next| next.is_some_and(|m| m.sent == [EOT]));
        (is_acknowledged || subject == Subject::Start || subject == end_block)
            && !heard().any(is_clear_cancel)
            && (!is_sign || is_habit || forged.eot || is_followed_by_a_refused_eot)
    })
}
