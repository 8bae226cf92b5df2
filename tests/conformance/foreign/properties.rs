//! Clean transfers, a line that dies, and the soak.
//!
//! `YMODEM_SOAK=200000 cargo test --all-features --test conformance foreign::properties::soak`
//! with `-- --nocapture` counts what was excused.

use proptest::prelude::Just;

use super::cases::{Dice, Ours, carrying, for_each_end, with_faults};
use super::findings::{Findings, in_words};
use super::truth;
use crate::strategies::{habits, hostile_mishap, noise};
use crate::support::apps::Habits;
use crate::support::meeting::Meeting;
use crate::support::prelude::*;

/// An echoing line carries one talker at a time, and tio on a slow one never stops.
fn must_complete(findings: &mut Findings, meeting: &Meeting) {
    let record = findings.run(meeting);
    if !meeting.has_completed(&record) && !record.has_echo_inside_a_frame(meeting) {
        let (sender, receiver) = (in_words(record.sender), in_words(record.receiver));
        findings.fail(meeting, &record, &format!("sender: {sender}; receiver: {receiver}"));
    }
}

fn files_of_every_awkward_size_arrive(ours: Ours) {
    let mut findings = Findings::default();
    for pairing in ours.pairings() {
        for echo in [Echo::None, Echo::TwoWire, Echo::Console(Way::Data), Echo::Console(Way::Reply)]
        {
            for len in [0, 1, 127, 128, 129, 512, 1024, 1025, 3072, 5200] {
                let files = [File::random("first", len), File::random("second", 200)];
                let link = Link { echo, latency_ms: 1, ..Link::default() };
                must_complete(&mut findings, &carrying(&pairing, &files).on(link));
            }
        }
    }
    findings.conclude();
}

fn block_numbers_wrap(ours: Ours) {
    let mut findings = Findings::default();
    for pairing in ours.pairings() {
        if pairing.receiver.is_none_or(|model| !model.count_wraps) {
            must_complete(&mut findings, &carrying(&pairing, &[File::random("big", 264_000)]));
        }
    }
    findings.conclude();
}

fn any_files_arrive_on_any_clean_link_whatever_our_habits(ours: Ours) {
    let (mut findings, mut dice) = (Findings::default(), Dice::new(12));
    for pairing in ours.pairings() {
        for _ in 0..60 {
            let (mut meeting, habits) = (dice.transfer(&pairing), dice.draw(&habits()));
            // Peers' timers do not allow for storage that takes seconds.
            meeting.scenario.habits = Habits { store_ms: habits.store_ms.min(40), ..habits };
            must_complete(&mut findings, &meeting);
        }
    }
    findings.conclude();
}

fn a_line_that_dies_ends_in_bounded_time(ours: Ours) {
    let (mut findings, mut dice) = (Findings::default(), Dice::new(13));
    for pairing in ours.pairings() {
        for _ in 0..20 {
            let meeting = dice.transfer(&pairing);
            let meeting = with_faults(&meeting, &dice.faults(&meeting, 1, &Just(Mishap::Die)));
            let record = findings.run(&meeting);
            truth::check(&mut findings, &meeting, &record);
            let death = record.log.iter().find(|message| !message.mishaps.is_empty()).unwrap();
            if record.finished_at[ours as usize] > death.time + 140_000 * MS {
                findings.fail(&meeting, &record, "still running 140 s after the line died");
            }
        }
    }
    findings.conclude();
}

/// Nothing untrue is reported on a hostile line. Each end has half of the transfers.
fn soak(ours: Ours) {
    let (mut findings, mut dice, mishap) = (Findings::default(), Dice::new(14), hostile_mishap());
    let count = crate::soak::requested().unwrap_or(2000) as usize;
    for pairing in ours.pairings().iter().cycle().take(count.div_ceil(2)) {
        let meeting = dice.transfer(pairing);
        let (aimed, (rate, seed)) = (dice.faults(&meeting, 6, &mishap), dice.draw(&noise()));
        let link =
            Link { aimed, ber: rate / 2.0, loss: rate, seed, ..meeting.scenario.link.clone() };
        let meeting = meeting.on(link);
        let record = findings.run(&meeting);
        truth::check(&mut findings, &meeting, &record);
    }
    findings.conclude();
}

for_each_end!(
    files_of_every_awkward_size_arrive,
    block_numbers_wrap,
    any_files_arrive_on_any_clean_link_whatever_our_habits,
    a_line_that_dies_ends_in_bounded_time,
    soak,
);
