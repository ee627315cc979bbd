//! The test that `verifier-tests/plant_bugs.py` runs on a verifier with one unsound bug in it.

use std::fs;
use std::time::Duration;

use kbii::{Engine, Error, Limits, Problem, VerifyOptions};

use super::is_safe;
use crate::random_systems::{Enumeration, Size, generate};
use crate::support::problems_in;

const LEAST_RUNS: usize = 200;
const MOST_SYSTEMS: u64 = 3000;

#[test]
#[ignore = "it needs a planted bug; run verifier-tests/plant_bugs.py"]
fn the_bug_gives_internal_failures_and_no_wrong_verdict() {
    let samples = problems_in("benchmarks").into_iter().map(|file| {
        let is_safe = file.file_name().unwrap().to_string_lossy().starts_with("sat--");
        (fs::read_to_string(file).unwrap(), is_safe, Engine::Auto)
    });
    let random = (0..MOST_SYSTEMS).map(|seed| {
        let system = generate(seed, Size::Small);
        let engine = [Engine::Auto, Engine::Hybrid, Engine::Kind][seed as usize % 3];
        (system.to_string(), Enumeration::new(&system).shortest_counterexample().is_none(), engine)
    });
    let (mut runs, mut caught) = (0, 0);
    for (text, expected, engine) in samples.chain(random) {
        let limits = Limits::new().timeout(Duration::from_secs(2));
        let options = VerifyOptions::new().engine(engine).jobs(1).limits(limits);
        let options = if engine == Engine::Auto { options } else { options.max_k(4) };
        match Problem::parse(&text).unwrap().verify(&options) {
            Ok(result) if result.is_checked() => {
                assert_eq!(is_safe(&result), Some(expected), "{text}")
            }
            Ok(_) => {}
            Err(Error::Internal(message)) => caught += usize::from(message.contains("is invalid")),
            Err(error) => panic!("{error}"),
        }
        runs += 1;
        if runs >= LEAST_RUNS && caught > 0 {
            return println!("caught\t{caught} invalid witnesses in {runs} runs");
        }
    }
    panic!("the bug never showed in {runs} runs");
}
