//! One fault, one repeat, soon.

use super::draw::{CLASSIC, Draw, between_ours, with_resends};
use super::judge::{for_all, repeats, require};
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::ReceiverModel;
use crate::support::peers::receiver::Repeat;
use crate::support::place::{Aimed, Part, Place, Subject};
use crate::support::prelude::*;

/// Flips a bit of one of the first file's three first blocks, or of its ACK.
fn with_fault(draw: &mut Draw, mut meeting: Meeting, part: Part) -> Meeting {
    let subject = Subject::Block { file: 0, number: draw.one_of(&[1, 2, 3]) };
    let anywhere = 3 + draw.0.below(128);
    let offset = draw.one_of(&[0, 0, anywhere]);
    let mishap = Mishap::Flip(1 << draw.0.below(8));
    meeting.scenario.link.aimed =
        vec![Aimed { place: Place { subject, part, copy: 0 }, offset, mishap }];
    meeting
}

/// There is one repeat. It starts within 1 s of the last thing that the receiver has said, or of
/// the frame's end, and the blocks keep their size.
fn has_one_repeat_soon(meeting: &Meeting, record: &Record) -> Result<(), String> {
    let [repeat] = repeats(record)[..] else { return Err("not exactly one repeat".into()) };
    let fault = record.log.iter().position(|message| !message.mishaps.is_empty()).unwrap();
    let mut since = record.log[fault..].iter().filter(|message| message.time < repeat.time);
    let answered = since.clone().find(|message| message.way == Way::Reply).unwrap();
    let ended = since.next().unwrap().arrival.unwrap().1.max(answered.time);
    require(repeat.time < ended + 900 * MS, "the repeat is late")?;

    let mut clean = meeting.clone();
    clean.scenario.link.aimed.clear();
    let count = |record: &Record| record.messages(Way::Data).filter(|m| m.sent.len() > 1).count();
    require(count(record) == count(&clean.run()) + 1, "the blocks have turned short")
}

#[test]
fn a_damaged_frame_is_resent_once_whatever_refusals_it_draws() {
    let meeting = |draw: &mut Draw| {
        let meeting = draw.scenario(CLASSIC, 4).received_by(draw.refusing_receiver());
        with_fault(draw, meeting, Part::Message)
    };
    for_all(meeting, has_one_repeat_soon);
}

#[test]
fn a_garbled_ack_gets_a_resend_before_the_receivers_timer() {
    let meeting = |draw: &mut Draw| {
        let receiver = ReceiverModel { repeat: Repeat::Acknowledge, ..draw.receiver() };
        let mut scenario = draw.scenario(CLASSIC, 4);
        scenario.link.trouble.strays = draw.strays();
        with_fault(draw, scenario.received_by(receiver), Part::Ack)
    };
    for_all(meeting, has_one_repeat_soon);
}

#[test]
fn so_it_is_between_our_two_ends() {
    let meeting = |draw: &mut Draw| {
        let mut scenario = draw.scenario(&with_resends(), 4);
        scenario.link.trouble.strays = draw.strays();
        let part = draw.one_of(&[Part::Message, Part::Ack]);
        with_fault(draw, between_ours(scenario), part)
    };
    for_all(meeting, has_one_repeat_soon);
}

#[test]
fn and_from_other_senders() {
    let meeting = |draw: &mut Draw| {
        let meeting = draw.scenario(CLASSIC, 4).sent_by(draw.sender());
        with_fault(draw, meeting, Part::Message)
    };
    for_all(meeting, has_one_repeat_soon);
}
