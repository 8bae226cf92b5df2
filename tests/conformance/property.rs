//! Runs a property over generated cases, and shrinks one that breaks it.
//!
//! The cases are the same on every run. `YMODEM_CASES` sets how many there are.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use crate::support::draw::Draw;
use crate::support::prelude::*;

/// No case makes more.
const CHOICES: usize = 128;

pub fn cases(default: u32) -> u32 {
    std::env::var("YMODEM_CASES").map_or(default, |count| count.parse().unwrap())
}

pub fn runner(default_cases: u32) -> TestRunner {
    let config = Config {
        cases: cases(default_cases),
        failure_persistence: None,
        max_shrink_iters: 10_000,
        ..Config::default()
    };
    TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::XorShift, &[1; 16]))
}

/// Fails with the transcript of the simplest scenario in which `holds` finds a fault.
#[track_caller]
pub fn for_all(
    default_cases: u32,
    scenario: impl Fn(&mut Draw) -> Scenario,
    holds: impl Fn(&Scenario, &Outcome) -> Result<(), String>,
) {
    let check = |choices: Vec<u32>| {
        let scenario = scenario(&mut Draw::from_choices(choices));
        let outcome = scenario.run();
        holds(&scenario, &outcome).map_err(|fault| format!("{fault}\n\n{scenario}\n{outcome}"))
    };
    if let Ok(choices) = std::env::var("YMODEM_CHOICES") {
        let choices = choices.split(',').map(|choice| choice.parse().unwrap());
        let choices = choices.chain(std::iter::repeat(0)).take(CHOICES).collect();
        return check(choices).unwrap_or_else(|fault| panic!("{fault}"));
    }
    let choices = proptest::collection::vec(any::<u32>(), CHOICES);
    match runner(default_cases).run(&choices, |choices| check(choices).map_err(TestCaseError::fail))
    {
        Ok(()) => {}
        Err(TestError::Fail(fault, choices)) => panic!("{fault}\n\n{}", how_to_repeat(&choices)),
        Err(abort) => panic!("{abort}"),
    }
}

fn how_to_repeat(choices: &[u32]) -> String {
    let used = choices.iter().rposition(|&choice| choice != 0).map_or(1, |last| last + 1);
    let choices = Vec::from_iter(choices[..used].iter().map(u32::to_string)).join(",");
    let thread = std::thread::current();
    let test = thread.name().unwrap_or_default();
    format!("YMODEM_CHOICES={choices} cargo test --all-features --test conformance {test}")
}

pub fn require(holds: bool, fault: impl std::fmt::Display) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| fault.to_string())
}

pub fn has_completed(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let verdict = judge(scenario, outcome);
    require(verdict == Verdict::Completed, verdict)
}

/// Any false report has an excuse.
pub fn is_never_untrue(scenario: &Scenario, outcome: &Outcome) -> Result<(), String> {
    let verdict = judge(scenario, outcome);
    if let Verdict::Untrue(_) = verdict {
        let (scenario, outcome) = reduce_to_cause(scenario, outcome);
        return Err(format!("{verdict}, at its fewest mishaps:\n{scenario}\n{outcome}"));
    }
    Ok(())
}
