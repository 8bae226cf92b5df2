//! A line that turns clean delivers.

use super::{CLASSIC, always_completes, repeats, transfer, with_resends};
use crate::property::require;
use crate::support::draw::Draw;
use crate::support::line::Time;
use crate::support::peers::sender::Reaction;
use crate::support::peers::{ReceiverModel, SenderModel, receivers};
use crate::support::place::{Part, Place, Subject};
use crate::support::prelude::*;

/// Loses a block, up to four of the requests for it, and perhaps the ACK of the copy that comes.
fn with_losses(draw: &mut Draw, mut scenario: Scenario) -> Scenario {
    let subject = Subject::Block { file: 0, number: draw.one_of(&[2, 3]) };
    let lose = |part, copy| Fault {
        at: At::Place(Place { subject, part, copy }, 0),
        mishap: Mishap::LoseMessage,
    };
    let faults = &mut scenario.link.faults;
    faults.push(lose(Part::Message, 0));
    faults.extend((0..draw.below(5)).map(|copy| lose(Part::Refusal, copy)));
    faults.extend((!draw.one_time_in(3)).then(|| lose(Part::Ack, 0)));
    scenario
}

/// Cuts the line once or twice before the last file's third block.
fn with_outages(draw: &mut Draw, mut scenario: Scenario) -> Scenario {
    let log = scenario.run().log;
    let last_block = log.iter().rfind(|message| message.sent.len() > 1 && message.sent[1] == 2);
    let mut from = draw.below(last_block.unwrap().time as usize) as Time;
    // Nothing can make up for XMODEM's last ACK, which a second outage might take.
    for _ in 0..=draw.below(if scenario.protocol.is_xmodem() { 1 } else { 2 }) {
        let to = from + draw.one_of(&[50, 300, 1000, 3000]) * MS;
        scenario.link.trouble.outages.push(from..to);
        from = to + draw.below(500 * MS as usize) as Time;
    }
    scenario
}

fn moves_on_within_two_exchanges(_: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let clean_from = outcome.log.iter().rfind(|message| message.arrived != message.sent);
    let clean_from = clean_from.map_or(0, |message| message.time);
    let late = repeats(outcome).into_iter().filter(|repeat| repeat.time > clean_from).count();
    require(late <= 2, format!("{late} repeats on a clean line"))
}

/// Any pair with one of our ends in it.
fn pair(draw: &mut Draw) -> Scenario {
    match draw.below(4) {
        0 => transfer(draw, CLASSIC, 3).received_by(receivers::BOOK),
        1 => transfer(draw, CLASSIC, 3)
            .sent_by(SenderModel { on_request: Reaction::Resend, ..draw.sender() }),
        _ => transfer(draw, &with_resends(), 3),
    }
}

#[test]
fn a_transfer_moves_on_within_two_exchanges_after_lost_requests_and_a_lost_ack() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = pair(draw);
        // The book's receiver asks every 10 s, so five losses are past our timeout.
        scenario.receiver_model =
            scenario.receiver_model.map(|book| ReceiverModel { idle_ms: Some(3000), ..book });
        with_losses(draw, scenario)
    };
    always_completes(any_case, moves_on_within_two_exchanges);
}

#[test]
fn a_transfer_moves_on_within_two_exchanges_after_outages() {
    let any_case = |draw: &mut Draw| {
        let mut scenario = pair(draw);
        // Straight behind an outage, 18 18 is a cancel, and to the model 04 is an EOT.
        let is_control = |byte: u8| byte == CAN || byte == EOT && scenario.receiver_model.is_some();
        let data = scenario.files.iter_mut().flat_map(|file| &mut file.data);
        data.filter(|byte| is_control(**byte)).for_each(|byte| *byte = 0);
        with_outages(draw, scenario)
    };
    always_completes(any_case, moves_on_within_two_exchanges);
}
