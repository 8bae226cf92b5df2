//! Many hostile transfers, counted by verdict.
//!
//! `YMODEM_SOAK=1000000 cargo test --all-features --test conformance soak -- --nocapture`

use std::collections::BTreeMap;

use proptest::strategy::{Strategy, ValueTree};

use crate::strategies::{hostile, runner};
use crate::support::verdict::{Forgeries, Verdict, judge};

#[test]
fn soak() {
    let count = std::env::var("YMODEM_SOAK").map_or(1000, |count| count.parse().unwrap());
    let (mut runner, scenarios) = (runner(count, 2), hostile());
    let mut tally = BTreeMap::new();
    for _ in 0..count {
        let scenario = scenarios.new_tree(&mut runner).unwrap().current();
        let outcome = scenario.run();
        let verdict = judge(&scenario, &outcome);
        let cause = match verdict {
            Verdict::Collision if !Forgeries::find(&scenario, &outcome.log).frame => "ACK or EOT",
            Verdict::Collision if format!("{:?}", scenario.protocol).contains("Checksum") => {
                "checksum"
            }
            Verdict::Collision => "CRC frame",
            _ => "",
        };
        if verdict == Verdict::Wrong {
            println!("{scenario:?}\n{outcome}\n");
        }
        *tally.entry((verdict, cause)).or_insert(0) += 1;
    }
    tally.iter().for_each(|((verdict, cause), count)| println!("{count:>8} {verdict:?} {cause}"));
    assert_eq!(tally.get(&(Verdict::Wrong, "")), None);
}
