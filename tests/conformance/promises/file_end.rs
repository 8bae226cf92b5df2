//! A whole file is not thrown away for the way it ends.

use super::draw::{CLASSIC, Draw};
use super::judge::{for_all, require};
use crate::support::line::Message;
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::SenderModel;
use crate::support::peers::sender::{EotRefused, Reaction};
use crate::support::place::{Aimed, Part, Place, Subject};
use crate::support::prelude::*;

/// A line that is quick enough for the promise of 300 ms.
fn quick(draw: &mut Draw, protocols: &[Protocol]) -> Scenario {
    let mut scenario = draw.scenario(protocols, 1);
    scenario.link.trouble.strays = draw.strays();
    scenario.link.latency_ms = scenario.link.latency_ms.min(8);
    scenario
}

fn answers_each_eot_in_time(meeting: &Meeting, record: &Record) -> Result<(), String> {
    let is_late = |(at, eot): (usize, &Message)| {
        let answer = record.log[at..].iter().find(|message| message.way == Way::Reply);
        answer.is_some_and(|answer| answer.time > eot.time + 300 * MS)
    };
    let mut eots = record.log.iter().enumerate().filter(|(_, message)| message.sent == [EOT]);
    require(meeting.scenario.link.baud < 38_400 || !eots.any(is_late), "an EOT's answer is late")
}

const XMODEM: &[Protocol] = &[Protocol::Xmodem, Protocol::Xmodem1k, Protocol::XmodemChecksum];

#[test]
fn an_eot_that_is_repeated_on_a_short_timer() {
    let meeting = |draw: &mut Draw| {
        let timer = (draw.one_of(&[100, 200, 500]), Reaction::Resend);
        let mut scenario = quick(draw, CLASSIC);
        scenario.link.baud = scenario.link.baud.max(9600);
        scenario.sent_by(SenderModel { after_silence_at_eot: timer, ..draw.sender() })
    };
    for_all(meeting, answers_each_eot_in_time);
}

#[test]
fn an_only_eot_with_a_prompt_behind_it() {
    let meeting = |draw: &mut Draw| {
        let prompt = draw.one_of(&["", "OK\r\n>", "\r\nComplete, 2048 bytes\r\n=> ", "\x1b[0m$ "]);
        quick(draw, XMODEM).sent_by(SenderModel {
            prompt,
            on_nak: Reaction::GiveUp,
            ..draw.sender()
        })
    };
    for_all(meeting, answers_each_eot_in_time);
}

#[test]
fn a_refused_eot_that_gets_the_last_block_or_the_next_header() {
    let meeting = |draw: &mut Draw| {
        let eot_refused = draw.one_of(&[EotRefused::LastBlockAgain, EotRefused::GoOn]);
        quick(draw, &[Protocol::Ymodem, Protocol::Checksum])
            .sent_by(SenderModel { eot_refused, ..draw.sender() })
    };
    for_all(meeting, answers_each_eot_in_time);
}

#[test]
fn a_stray_eot_does_not_end_a_file_with_no_size() {
    let meeting = |draw: &mut Draw| {
        let mut scenario = draw.scenario(&[Protocol::NoSize, Protocol::Xmodem], 3);
        scenario.link.latency_ms = scenario.link.latency_ms.min(8);
        let subject = Subject::Block { file: 0, number: 2 };
        let place = Place { subject, part: Part::Message, copy: 0 };
        let (offset, mishap) =
            draw.one_of(&[(0, Mishap::InsertBefore(EOT)), (132, Mishap::InsertAfter(EOT))]);
        scenario.link.aimed = vec![Aimed { place, offset, mishap }];
        scenario.sent_by(SenderModel { disk_ms: 0, ..draw.sender() })
    };
    for_all(meeting, |_, _| Ok(()));
}
