//! A line that turns clean delivers.

use super::draw::{CLASSIC, Draw, between_ours, with_resends};
use super::judge::{for_all, repeats, require};
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::sender::Reaction;
use crate::support::peers::{ReceiverModel, SenderModel, receivers};
use crate::support::place::{Aimed, Part, Place, Subject};
use crate::support::prelude::*;

/// Loses a block, up to four of the requests for it, and perhaps the ACK of the copy that comes.
fn with_losses(draw: &mut Draw, mut meeting: Meeting) -> Meeting {
    let subject = Subject::Block { file: 0, number: draw.one_of(&[2, 3]) };
    let lose = |part, copy| Aimed {
        place: Place { subject, part, copy },
        offset: 0,
        mishap: Mishap::LoseMessage,
    };
    let aimed = &mut meeting.scenario.link.aimed;
    aimed.push(lose(Part::Message, 0));
    aimed.extend((0..draw.0.below(5)).map(|copy| lose(Part::Refusal, copy)));
    aimed.extend(draw.0.chance(0.7).then(|| lose(Part::Ack, 0)));
    meeting
}

/// Cuts the line once or twice before the last file's third block.
fn with_outages(draw: &mut Draw, mut meeting: Meeting) -> Meeting {
    let log = meeting.run().log;
    let last_block = log.iter().rfind(|message| message.sent.len() > 1 && message.sent[1] == 2);
    let mut from = draw.0.next() % last_block.unwrap().time;
    // Nothing can make up for XMODEM's last ACK, which a second outage might take.
    for _ in 0..=draw.0.below(if meeting.scenario.protocol.is_xmodem() { 1 } else { 2 }) {
        let to = from + draw.one_of(&[50, 300, 1000, 3000]) * MS;
        meeting.scenario.link.trouble.outages.push(from..to);
        from = to + draw.0.next() % (500 * MS);
    }
    meeting
}

fn moves_on_within_two_exchanges(_: &Meeting, record: &Record) -> Result<(), String> {
    let clean_from = record.log.iter().rfind(|message| message.arrived != message.sent);
    let clean_from = clean_from.map_or(0, |message| message.time);
    let late = repeats(record).into_iter().filter(|repeat| repeat.time > clean_from).count();
    require(late <= 2, format!("{late} repeats on a clean line"))
}

/// Any pair with one of our ends in it.
fn pair(draw: &mut Draw) -> Meeting {
    match draw.0.below(4) {
        0 => draw.scenario(CLASSIC, 3).received_by(receivers::BOOK),
        1 => draw
            .scenario(CLASSIC, 3)
            .sent_by(SenderModel { on_request: Reaction::Resend, ..draw.sender() }),
        _ => between_ours(draw.scenario(&with_resends(), 3)),
    }
}

#[test]
fn after_lost_requests_and_a_lost_ack() {
    let meeting = |draw: &mut Draw| {
        let mut meeting = pair(draw);
        // The book's receiver asks every 10 s, so five losses are past our timeout.
        meeting.receiver =
            meeting.receiver.map(|book| ReceiverModel { idle_ms: Some(3000), ..book });
        with_losses(draw, meeting)
    };
    for_all(meeting, moves_on_within_two_exchanges);
}

#[test]
fn after_outages() {
    let meeting = |draw: &mut Draw| {
        let mut meeting = pair(draw);
        // Straight behind an outage, 18 18 is a cancel, and to the model 04 is an EOT.
        let is_control = |byte: u8| byte == CAN || byte == EOT && meeting.receiver.is_some();
        let data = meeting.scenario.files.iter_mut().flat_map(|file| &mut file.data);
        data.filter(|byte| is_control(**byte)).for_each(|byte| *byte = 0);
        with_outages(draw, meeting)
    };
    for_all(meeting, moves_on_within_two_exchanges);
}
