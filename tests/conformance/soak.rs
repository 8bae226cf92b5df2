//! Many hostile transfers, counted by verdict.
//!
//! `YMODEM_SOAK=200000 cargo test --all-features --test conformance soak -- --nocapture`

use std::collections::BTreeMap;
use std::sync::Mutex;

use proptest::strategy::{Strategy, ValueTree};

use crate::strategies::{hostile, runner};
use crate::support::pair::{Outcome, Scenario};
use crate::support::verdict::{Forgeries, Verdict, judge};

const THREADS: u8 = 4;

fn collision(scenario: &Scenario, outcome: &Outcome) -> &'static str {
    match (Forgeries::find(scenario, &outcome.log).frame, scenario.protocol) {
        (true, protocol) if protocol.asks_for_checksums() => "of a checksum",
        (true, _) => "of a CRC, or of XMODEM's fall-back to checksums",
        (false, _) if outcome.receiver_result().is_ok() => {
            "of a control byte, fooling the receiver"
        }
        (false, _) => "of a control byte, with an error at the receiver",
    }
}

/// How many transfers a soak was asked for.
pub fn requested() -> Option<u32> {
    std::env::var("YMODEM_SOAK").ok().map(|count| count.parse().unwrap())
}

#[test]
fn soak() {
    let count = requested().unwrap_or(1000);
    let tally = Mutex::new(BTreeMap::new());
    let run = |seed| {
        let (mut runner, scenarios) = (runner(count, seed), hostile());
        for _ in 0..count.div_ceil(THREADS.into()) {
            let scenario = scenarios.new_tree(&mut runner).unwrap().current();
            let outcome = scenario.run();
            let verdict = judge(&scenario, &outcome);
            if verdict == Verdict::Wrong {
                println!("{scenario:?}\n{outcome}\n");
            }
            let cause =
                if verdict == Verdict::Collision { collision(&scenario, &outcome) } else { "" };
            *tally.lock().unwrap().entry((verdict, cause)).or_insert(0) += 1;
        }
    };
    std::thread::scope(|scope| {
        for thread in 0..THREADS {
            scope.spawn(move || run(2 + thread));
        }
    });
    let tally = tally.into_inner().unwrap();
    tally.iter().for_each(|((verdict, cause), count)| println!("{count:>8} {verdict:?} {cause}"));
    assert_eq!(tally.get(&(Verdict::Wrong, "")), None);
}
