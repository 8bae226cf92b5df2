//! ST's bootloader for the F1 and F7, which takes block 256 for a header and erases the flash.

use ymodem_core::sender::Blocks;

use crate::support::line::Message;
use crate::support::peers::receivers::ST_F1;
use crate::support::prelude::*;

fn flashing(len: usize, ber: f64, seed: u64) -> Scenario {
    let link = Link { ber, seed, ..Link::default() };
    Scenario::new(Protocol::Ymodem, [File::random("app.bin", len)]).on(link).received_by(ST_F1)
}

/// No sender gets past these. The bootloader cancels at the junk that follows a frame's damaged
/// start, and refuses for ever the repeat that follows a damaged ACK.
fn has_fatal_damage(outcome: &Outcome) -> bool {
    let is_fatal = |message: &Message| {
        matches!(message.sent[0], SOH | STX | ACK) && message.arrived[0] != message.sent[0]
    };
    outcome.log.iter().any(is_fatal)
}

/// The bootloader has answered a second header.
fn has_left_the_file(outcome: &Outcome) -> bool {
    outcome.messages(Way::Reply).filter(|message| message.sent == [ACK, C]).count() > 1
}

/// The image arrives, or we fail; and if block 256 was the cause, we say so.
fn arrives_or_is_explained(scenario: &Scenario) -> Outcome {
    let outcome = scenario.check(Verdict::is_truthful);
    if let Some(error) = outcome.sender.error().map(|error| error.to_string())
        && has_left_the_file(&outcome)
        && !has_fatal_damage(&outcome)
    {
        assert!(error.contains("block 256") && error.contains("8 bits"), "{scenario}\n{outcome}");
    }
    outcome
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
    for len in [120_000, 180_000] {
        let mut arrived = 0;
        for seed in 1..=24 {
            let scenario = flashing(len, 1e-5, seed).blocks(blocks);
            let outcome = arrives_or_is_explained(&scenario);
            let had_no_chance = has_fatal_damage(&outcome) && !has_left_the_file(&outcome);
            assert!(outcome.sender.claims_success() || had_no_chance, "{scenario}\n{outcome}");
            arrived += u32::from(outcome.sender.claims_success());
        }
        assert!(arrived >= 20, "only {arrived} runs of {len} bytes had a chance");
    }
}

#[test]
fn at_1e_4_an_image_arrives_or_the_error_says_why() {
    for len in [120_000, 180_000] {
        for seed in 1..=20 {
            arrives_or_is_explained(&flashing(len, 1e-4, seed));
        }
    }
}

#[test]
fn an_image_of_256_blocks_or_more_fails_and_names_the_cause() {
    for (len, blocks) in [
        (300_000, Blocks::Adaptive),
        (255 * 1024 + 1, Blocks::Adaptive),
        (256 * 1024 + 1, Blocks::Long),
        (40_000, Blocks::Short),
    ] {
        for latency_ms in [0, 16, 300] {
            let scenario =
                flashing(len, 0.0, 1).blocks(blocks).on(Link { latency_ms, ..Link::default() });
            let outcome = arrives_or_is_explained(&scenario);
            assert!(has_left_the_file(&outcome), "block 256 was never reached\n{outcome}");
        }
    }
}

/// The bootloader takes such a block for the end of the batch, acknowledges it, and stops.
#[test]
fn a_block_256_that_starts_with_nul_is_no_success() {
    for len in [255 * 1024 + 1, 300_000] {
        let mut scenario = flashing(len, 0.0, 1);
        scenario.files[0].data[255 * 1024] = 0;
        let outcome = scenario.run();
        assert!(outcome.sender.result.is_err(), "{outcome}");
    }
}

#[test]
fn the_largest_image_that_fits_arrives() {
    flashing(255 * 1024, 0.0, 1).completes();
}
