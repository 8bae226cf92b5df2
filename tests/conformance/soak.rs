//! Many faulty transfers, counted by how they ended.
//!
//! Each excuse has a ceiling, and a false report with no excuse fails. So the verdict means the
//! same at any size.
//!
//! `YMODEM_CASES=400000 cargo test --all-features --test conformance soak -- --ignored --nocapture`
//!
//! `YMODEM_SEEDS=7,12` runs only the transfers that were printed with those seeds.

use std::collections::BTreeMap;

use crate::pairings::{self, add_mild_faults, any_hostile_transfer, any_transfer};
use crate::property::{cases, is_never_untrue};
use crate::shortfall::{has_no_unexplained_shortfall, verdict_in_words};
use crate::support::draw::Draw;
use crate::support::parallel::map_in_parallel;
use crate::support::prelude::*;

/// How many transcripts are printed of each ending that has no reason.
const SHOWN: usize = 40;

/// How many transfers in 100,000 may have an ending that holds a text. Each is a third or so above
/// what was measured, and the rarest have more room.
type Ceilings = &'static [(&'static str, u32)];

const BETWEEN_OURS: Ceilings = &[
    ("ChecksumCollision", 175),
    ("CrcCollision", 2),
    ("ForgedAck", 680),
    ("ForgedEot", 25),
    ("HeadlessEcho", 4),
    ("SecondAck", 8),
    ("LostStream", 2),
    ("WITH NO EXCUSE", 0),
];

const WITH_MODELS: Ceilings = &[
    ("ChecksumCollision", 150),
    ("CrcCollision", 2),
    ("ForgedAck", 640),
    ("ForgedEot", 31),
    ("HeadlessEcho", 4),
    ("SecondAck", 170),
    ("LostStream", 0),
    ("PeerStoredRepeat", 175),
    ("PeerMisreadDamagedFrame", 50),
    ("WITH NO EXCUSE", 0),
];

const WORSE_THAN_THE_BOOK: Ceilings =
    &[("short (", 800), ("short WITH NO EXCEPTION", 250), ("WITH NO EXCUSE", 0)];

/// Allows for chance: three standard deviations of a count of rare events.
fn is_within(count: usize, ceiling: u32, transfers: usize) -> bool {
    let expected = f64::from(ceiling) * transfers as f64 / 100_000.0;
    count as f64 <= (expected + 3.0 * expected.sqrt()).ceil()
}

fn soak(
    ceilings: Ceilings,
    transfer: impl Fn(&mut Draw) -> Scenario + Sync,
    ending: fn(&Scenario, &Outcome) -> String,
) {
    let run = |seed| {
        let scenario = transfer(&mut Draw::from_seed(seed));
        let outcome = scenario.run();
        (scenario, outcome)
    };
    let seeds = match std::env::var("YMODEM_SEEDS") {
        Ok(list) => Vec::from_iter(list.split(',').map(|seed| seed.parse().unwrap())),
        Err(_) => Vec::from_iter(0..u64::from(cases(15_000))),
    };
    let endings = map_in_parallel(&seeds, |&seed| {
        let (scenario, outcome) = run(seed);
        ending(&scenario, &outcome)
    });
    let mut tally = BTreeMap::<_, Vec<_>>::new();
    endings
        .iter()
        .zip(&seeds)
        .for_each(|(ending, &seed)| tally.entry(ending).or_default().push(seed));

    for (ending, seeds) in tally.iter().filter(|(ending, _)| ending.contains("WITH NO")) {
        for &seed in seeds.iter().take(SHOWN) {
            let (scenario, outcome) = run(seed);
            let why = is_never_untrue(&scenario, &outcome)
                .and_then(|()| has_no_unexplained_shortfall(&scenario, &outcome));
            println!("seed {seed}, {ending}: {}\n", why.unwrap_err());
        }
    }
    tally.iter().for_each(|(ending, seeds)| println!("{:>8} {ending}", seeds.len()));
    for &(text, ceiling) in ceilings {
        let count = endings.iter().filter(|ending| ending.contains(text)).count();
        assert!(is_within(count, ceiling, seeds.len()), "{count} times: {text}");
    }
}

fn verdict(scenario: &Scenario, outcome: &Outcome) -> String {
    judge(scenario, outcome).to_string()
}

#[test]
#[ignore = "a long search"]
fn between_our_ends_each_false_report_has_an_excuse_and_is_rare() {
    let pairings = pairings::between_ours();
    soak(BETWEEN_OURS, |draw| any_hostile_transfer(draw, &pairings), verdict);
}

#[test]
#[ignore = "a long search"]
fn with_modelled_peers_each_false_report_has_an_excuse_and_is_rare() {
    let pairings = pairings::with_models();
    soak(WITH_MODELS, |draw| any_hostile_transfer(draw, &pairings), verdict);
}

#[test]
#[ignore = "a long search"]
fn under_up_to_three_faults_we_seldom_do_worse_than_the_book() {
    let pairings = pairings::with_models();
    let faulty = |draw: &mut Draw| {
        let mut scenario = any_transfer(draw, &pairings);
        add_mild_faults(draw, &mut scenario);
        scenario
    };
    soak(WORSE_THAN_THE_BOOK, faulty, verdict_in_words);
}
