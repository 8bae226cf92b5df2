//! ST's bootloader for the F1 and F7, which takes block 256 for a header and erases the flash.

use ymodem_core::sender::Blocks;

use super::findings::{Findings, in_words};
use crate::support::line::Message;
use crate::support::meeting::{Meeting, Record};
use crate::support::peers::receivers::ST_F1;
use crate::support::prelude::*;

fn flashing(len: usize, ber: f64, seed: u64) -> Meeting {
    let link = Link { ber, seed, ..Link::default() };
    Scenario::new(Protocol::Ymodem, [File::random("app.bin", len)]).on(link).received_by(ST_F1)
}

/// No sender gets past these. The bootloader cancels at the junk that follows a frame's damaged
/// start, and refuses for ever the repeat that follows a damaged ACK.
fn has_fatal_damage(record: &Record) -> bool {
    let is_fatal = |message: &Message| {
        matches!(message.sent[0], SOH | STX | ACK) && message.arrived[0] != message.sent[0]
    };
    record.log.iter().any(is_fatal)
}

/// The bootloader has answered a second header.
fn has_left_the_file(record: &Record) -> bool {
    record.messages(Way::Reply).filter(|message| message.sent == [ACK, C]).count() > 1
}

/// The image arrives, or we fail; and if block 256 was the cause, we say so.
fn arrives_or_is_explained(findings: &mut Findings, meeting: &Meeting) -> Record {
    let record = findings.run(meeting);
    let is_explained = |error: String| error.contains("block 256") && error.contains("8 bits");
    match record.sender {
        Ok(()) if !meeting.has_delivered(&record) => {
            findings.fail(meeting, &record, "FALSE SUCCESS")
        }
        Err(error)
            if has_left_the_file(&record)
                && !has_fatal_damage(&record)
                && !is_explained(error.to_string()) =>
        {
            let kind = format!("block 256 is not explained: {}", in_words(record.sender));
            findings.fail(meeting, &record, &kind);
        }
        _ => {}
    }
    record
}

#[test]
fn images_that_fit_in_255_long_blocks_arrive_at_1e_5() {
    images_arrive_at_1e_5(Blocks::Adaptive);
}

#[test]
fn images_that_fit_arrive_at_1e_5_in_long_blocks_alone() {
    images_arrive_at_1e_5(Blocks::Long);
}

fn images_arrive_at_1e_5(blocks: Blocks) {
    let mut findings = Findings::default();
    for len in [120_000, 180_000] {
        let mut fair_runs = 0;
        for seed in 1..=24 {
            let mut meeting = flashing(len, 1e-5, seed);
            meeting.scenario = meeting.scenario.blocks(blocks);
            let record = arrives_or_is_explained(&mut findings, &meeting);
            if record.sender.is_ok() && meeting.has_delivered(&record) {
                fair_runs += 1;
            } else if has_fatal_damage(&record) && !has_left_the_file(&record) {
                findings
                    .excuse(&meeting, "noise hit a start byte or an ACK, which ST never survives");
            } else {
                fair_runs += 1;
                findings.fail(&meeting, &record, &format!("{len} bytes did not arrive"));
            }
        }
        assert!(fair_runs >= 20, "only {fair_runs} runs of {len} bytes had a chance");
    }
    findings.conclude();
}

#[test]
fn at_1e_4_an_image_arrives_or_the_error_says_why() {
    let mut findings = Findings::default();
    for len in [120_000, 180_000] {
        for seed in 1..=20 {
            arrives_or_is_explained(&mut findings, &flashing(len, 1e-4, seed));
        }
    }
    findings.conclude();
}

#[test]
fn an_image_of_256_blocks_or_more_fails_and_names_the_cause() {
    let mut findings = Findings::default();
    for (len, blocks) in [
        (300_000, Blocks::Adaptive),
        (255 * 1024 + 1, Blocks::Adaptive),
        (256 * 1024 + 1, Blocks::Long),
        (40_000, Blocks::Short),
    ] {
        for latency_ms in [0, 16, 300] {
            let mut meeting = flashing(len, 0.0, 1).on(Link { latency_ms, ..Link::default() });
            meeting.scenario = meeting.scenario.blocks(blocks);
            let record = arrives_or_is_explained(&mut findings, &meeting);
            assert!(has_left_the_file(&record), "block 256 was never reached\n{record}");
        }
    }
    findings.conclude();
}

/// The bootloader takes such a block for the end of the batch, acknowledges it, and stops.
#[test]
fn a_block_256_that_starts_with_nul_is_no_success() {
    for len in [255 * 1024 + 1, 300_000] {
        let mut meeting = flashing(len, 0.0, 1);
        meeting.scenario.files[0].data[255 * 1024] = 0;
        let record = meeting.run();
        assert!(record.sender.is_err(), "{record}");
    }
}

#[test]
fn the_largest_image_that_fits_arrives() {
    flashing(255 * 1024, 0.0, 1).completes();
}
