//! The test that `verifier-tests/plant_bugs.py` runs on a verifier with one unsound bug in it.

use std::fs;
use std::time::Duration;

use fastrand::Rng;
use kbii::{Engine, Error, Limits, Problem, Technique, VerifyOptions};

use super::circuits::Circuit;
use super::collections::{array_program, list_program};
use super::equations::{list_equation, shape_claim};
use super::is_safe;
use super::ledgers::ledger_program;
use super::long_loops::long_loops;
use super::rearrangements::rearranging_program;
use super::twins::twins;
use crate::random_systems::{Enumeration, Size, generate};
use crate::support::problems_in;

const MOST_SYSTEMS: u64 = 3000;
/// The test gives up after this many times the least number of runs, so a bug that never shows
/// fails it within minutes.
const MOST_RUNS_PER_LEAST: usize = 15;

/// The text of a problem, whether the problem is safe if that is known, and the engine to try.
type Sample = (String, Option<bool>, Engine);

fn files(folder: &str) -> impl Iterator<Item = Sample> + use<> {
    problems_in(folder).into_iter().map(|file| {
        let is_safe = file.file_name().unwrap().to_string_lossy().starts_with("sat--");
        (fs::read_to_string(file).unwrap(), Some(is_safe), Engine::Auto)
    })
}

fn systems(size: Size, engines: &'static [Engine]) -> impl Iterator<Item = Sample> {
    (0..MOST_SYSTEMS).map(move |seed| {
        let (system, engine) = (generate(seed, size), engines[seed as usize % engines.len()]);
        (system.to_string(), Enumeration::new(&system).is_safe(), engine)
    })
}

fn drawn(draw: fn(&mut Rng) -> (String, bool), engine: Engine) -> impl Iterator<Item = Sample> {
    let samples = (0..MOST_SYSTEMS).map(move |seed| draw(&mut Rng::with_seed(seed)));
    samples.map(move |(text, is_broken)| (text, Some(!is_broken), engine))
}

fn circuit(random: &mut Rng) -> (String, bool) {
    let circuit = Circuit::draw(random);
    (circuit.text(), circuit.shortest_counterexample().is_some())
}

/// Returns the problems of a family, and the least number of them to try.
fn samples(family: &str) -> (Box<dyn Iterator<Item = Sample>>, usize) {
    use Engine::{Auto, Hybrid, Ic3, Invgen, Itp, Kind};
    match family {
        "words" => {
            (Box::new(files("benchmarks").chain(systems(Size::Small, &[Auto, Hybrid, Kind]))), 200)
        }
        "registers" => (Box::new(files("benchmarks/machine")), 12),
        "circuits" => (Box::new(drawn(circuit, Ic3)), 200),
        "relations" => (Box::new(drawn(list_program, Itp)), 12),
        "datatypes" => (Box::new(systems(Size::Datatypes, &[Auto])), 50),
        "arrays" => (Box::new(drawn(array_program, Auto)), 12),
        "ledgers" => (Box::new(drawn(ledger_program, Auto)), 4),
        "long loops" => (Box::new(drawn(long_loops, Engine::Accel)), 4),
        "ranges" => (Box::new(drawn(rearranging_program, Invgen)), 3),
        "twins" => (Box::new(drawn(twins, Engine::Invgen)), 2),
        "lists" => (Box::new(drawn(list_program, Auto)), 12),
        "equations" => (Box::new(drawn(list_equation, Auto)), 12),
        "shapes" => {
            (Box::new(drawn(shape_claim, Invgen).filter(|sample| sample.1 == Some(true))), 12)
        }
        "false equations" => {
            (Box::new(drawn(list_equation, Invgen).filter(|sample| sample.1 == Some(false))), 4)
        }
        _ => panic!("no family is named {family}"),
    }
}

#[test]
#[ignore = "it needs a planted bug; run verifier-tests/plant_bugs.py"]
fn the_bug_gives_internal_failures_and_no_wrong_verdict() {
    let family = std::env::var("KBII_PLANTED_FAMILY").unwrap();
    let (samples, least_runs) = samples(&family);
    let (mut runs, mut caught) = (0, 0);
    for (text, expected, engine) in samples.take(least_runs * MOST_RUNS_PER_LEAST) {
        let limits = Limits::new().timeout(Duration::from_secs(2));
        let options = VerifyOptions::new().engine(engine).jobs(1).limits(limits);
        let options = if matches!(engine, Engine::Hybrid | Engine::Kind) {
            options.max_k(4)
        } else {
            options
        };
        // Another technique would often conclude before the one that has the bug.
        let options = match &*family {
            "lists" => options.without(Technique::Functions),
            "shapes" => options.without(Technique::Measures),
            _ => options,
        };
        match Problem::parse(&text).unwrap().verify(&options) {
            Ok(result) if result.is_checked() && expected.is_some() => {
                assert_eq!(is_safe(&result), expected, "{text}")
            }
            Ok(_) => {}
            Err(Error::Internal(message)) => caught += usize::from(message.contains("is invalid")),
            Err(error) => panic!("{error}"),
        }
        runs += 1;
        if runs >= least_runs && caught > 0 {
            return println!("caught\t{caught} invalid witnesses in {runs} runs");
        }
    }
    panic!("the bug never showed in {runs} runs");
}
