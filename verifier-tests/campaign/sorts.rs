//! Gives systems with every kind of sort in every position to several engines, one at a time.
//!
//! Most of these sorts cannot be enumerated. So Z3 confirms each witness, the engines must agree,
//! and no engine may fail. In a debug build, an engine fails at its first ill-sorted term.

mod draw;
mod kinds;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use kbii::{Backend, Engine, Input, Limits, Problem, TraceStep, Verification, VerifyOptions};

use self::draw::{Clause, Draw, Sample};
use self::kinds::{KINDS, POSITIONS};
use super::{Tally, flawless, is_safe, oracle};
use crate::random_systems::{seeds, spaced};

/// Each engine runs alone. In the portfolio, the quickest would conclude before the others had met
/// the sorts.
const ENGINES: [Engine; 9] = [
    Engine::Pdr,
    Engine::Itp,
    Engine::Invgen,
    Engine::Kind,
    Engine::Auto,
    Engine::Bii,
    Engine::Accel,
    Engine::Sim,
    Engine::Ic3,
];
const SYSTEMS: u64 = 80;
const ENGINES_PER_SYSTEM: usize = 3;
/// The time limit of one run. A run that reaches it does not fail the test.
const PATIENCE: Duration = Duration::from_millis(150);

/// Makes a formula for each step, which says that the step follows by its clause. The result is
/// `None` for a trace with a loop step.
fn steps(sample: &Sample, trace: &[TraceStep]) -> Option<Vec<String>> {
    let fact = |index: usize| match &trace[index] {
        TraceStep::Fact { clause, values, from, .. } => Some((*clause, values, from)),
        _ => None,
    };
    let follows = |index: usize| {
        let (clause, values, from) = fact(index)?;
        let Clause { variables, premises, guard, head } = &sample.clauses[clause];
        let equal = |terms: &[String], values: &[String]| {
            let pairs = terms.iter().zip(values).map(|(term, value)| format!("(= {term} {value})"));
            format!("(and true {})", spaced(pairs))
        };
        let cited = from.iter().map(|&own| fact(own)).collect::<Option<Vec<_>>>()?;
        let is_given = |(predicate, terms): &(usize, Vec<String>)| {
            let concludes = |clause: usize| sample.clauses[clause].head.as_ref().map(|own| own.0);
            let fitting = cited.iter().filter(|own| concludes(own.0) == Some(*predicate));
            format!("(or false {})", spaced(fitting.map(|own| equal(terms, own.1))))
        };
        let atoms =
            premises.iter().map(is_given).chain(head.iter().map(|own| equal(&own.1, values)));
        Some(format!("(exists ({variables}) (and {guard} {}))", spaced(atoms)))
    };
    (0..trace.len()).map(follows).collect()
}

fn z3_confirms(sample: &Sample, result: &Verification) -> Option<bool> {
    let (datatypes, clauses) = (&sample.datatypes, spaced(&sample.clauses));
    match result.model() {
        Some(model) => {
            oracle::can_hold(&format!("{datatypes}{model}(assert (not (and {clauses})))"))
                .map(|is_broken| !is_broken)
        }
        None => {
            let steps = spaced(steps(sample, &result.trace())?);
            oracle::can_hold(&format!("{datatypes}(assert (and {steps}))"))
        }
    }
}

fn check(sample: &Sample, random: &mut Rng, tally: &Tally) -> Result<(), String> {
    let problem = Problem::parse(&sample.to_string()).map_err(|error| error.to_string())?;
    let (mut engines, mut verdicts) = (ENGINES, BTreeSet::new());
    // One of the engines that use model-based projection always runs, since these depend most on
    // sorts.
    engines.swap(0, random.usize(..2));
    random.shuffle(&mut engines[1..]);
    for engine in engines.into_iter().take(ENGINES_PER_SYSTEM) {
        let backend = if random.u8(..6) == 0 { Backend::Z3 } else { Backend::Sat };
        let fail = |fault: String| format!("{engine} on {backend:?}: {fault}");
        let limits = Limits::new().timeout(PATIENCE);
        let options = VerifyOptions::new().engine(engine).backend(backend).jobs(1).limits(limits);
        let result = flawless(&problem, &options).map_err(fail)?;
        tally.add(result.verdict());
        verdicts.extend(is_safe(&result));
        if verdicts.len() > 1 {
            return Err(fail(format!("an earlier engine disagrees with\n{result}")));
        }
        if !result.is_checked() {
            continue;
        }
        tally.add(format!("concluded by {engine}"));
        match z3_confirms(sample, &result) {
            Some(true) => tally.add("Z3 confirms the witness"),
            Some(false) => return Err(fail(format!("Z3 rejects {}", result.to_json()))),
            None => tally.add("Z3 leaves the witness open"),
        }
        let saved =
            problem.check(Input::text("saved", result.to_json()), &Limits::new().timeout(PATIENCE));
        if let kbii::Validity::Invalid(flaw) = saved.map_err(|error| fail(error.to_string()))? {
            return Err(fail(format!("the saved witness is invalid: {flaw}")));
        }
    }
    Ok(())
}

#[test]
fn no_engine_fails_or_errs_on_any_sort_in_any_position() {
    let (tally, mut faults) = (Tally::default(), Vec::new());
    for seed in seeds(SYSTEMS) {
        let sample = Draw::new(seed).sample();
        tally.add("systems");
        let fault = check(&sample, &mut Rng::with_seed(!seed), &tally).err();
        faults.extend(fault.map(|fault| format!("seed {seed}: {fault}\n{sample}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    tally.report(&["safe", "counterexample", "Z3 confirms the witness"]);
}

#[test]
fn the_systems_have_every_kind_of_sort_in_every_position() {
    let seen: BTreeSet<_> = (0..SYSTEMS).flat_map(|seed| Draw::new(seed).sample().seen).collect();
    let all = POSITIONS.iter().flat_map(|&position| KINDS.map(|kind| (position, kind)));
    assert_eq!(all.filter(|pair| !seen.contains(pair)).collect::<Vec<_>>(), []);
}
