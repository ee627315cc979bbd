//! `verify` on random systems under random settings, against enumeration and against Z3.
//!
//! `docs/testing.md` says how to make the run longer.

mod circuits;
mod collections;
mod equations;
mod ledgers;
mod long_loops;
mod oracle;
mod planted;
mod rearrangements;
mod settings;
mod sorts;
mod twins;

use std::cell::RefCell;
use std::collections::BTreeMap;

use fastrand::Rng;
use kbii::{Engine, Input, Limits, Problem, Validity, Verdict, Verification, VerifyOptions};

use self::settings::Settings;
use crate::random_systems::{CHANGES, Enumeration, Size, System, for_each_system, generate};

/// How often each thing happened.
#[derive(Default)]
struct Tally(RefCell<BTreeMap<String, u64>>);

impl Tally {
    fn add(&self, what: impl ToString) {
        *self.0.borrow_mut().entry(what.to_string()).or_default() += 1;
    }

    /// Prints the counts. A run in which `expected` never happened has tested too little.
    fn report(self, expected: &[&str]) {
        let counts = self.0.into_inner();
        counts.iter().for_each(|(what, count)| println!("tally\t{what}\t{count}"));
        for what in expected.iter().filter(|_| counts["systems"] >= 30) {
            assert!(counts.contains_key(*what), "never {what}: {counts:#?}");
        }
    }
}

/// `None` for unknown.
fn is_safe(result: &Verification) -> Option<bool> {
    match result.verdict() {
        Verdict::Unknown(_) => None,
        verdict => Some(verdict == Verdict::Safe),
    }
}

/// Verifies. An engine that fails is a fault, even where another gives the verdict.
fn flawless(problem: &Problem, options: &VerifyOptions) -> Result<Verification, String> {
    let result = problem.verify(options).map_err(|error| error.to_string())?;
    result.failures().first().map(ToString::to_string).map_or(Ok(result), Err)
}

fn changed(system: &System, random: &mut Rng, tally: &Tally) -> System {
    let mut system = system.clone();
    for (name, change) in CHANGES {
        if random.u8(..4) == 0 {
            change(&mut system, random);
            tally.add(name);
        }
    }
    system
}

/// Verifies, and has Z3 confirm the witness from its text.
fn verified(system: &System, settings: &Settings, tally: &Tally) -> Result<Verification, String> {
    let fail = |fault: String| format!("{fault}\nunder {settings:?} on\n{system}\nchanged from");
    let problem = Problem::parse(&system.to_string()).map_err(|error| fail(error.to_string()))?;
    let result = flawless(&problem, &settings.options()).map_err(fail)?;
    settings.labels().into_iter().for_each(|label| tally.add(label));
    tally.add(result.verdict());
    if is_safe(&result).is_some() {
        let json: serde_json::Value = serde_json::from_str(&result.to_json()).unwrap();
        tally.add(format!("concluded by {}", json["sources"][0].as_str().unwrap()));
        match oracle::confirms(system, &result) {
            Some(true) => tally.add("Z3 confirms the witness"),
            Some(false) => return Err(fail(format!("Z3 rejects the witness {json}"))),
            None => tally.add("Z3 leaves the witness open"),
        }
    }
    if settings.must_decide && !result.is_checked() {
        return Err(fail(format!("no checked verdict:\n{result}")));
    }
    Ok(result)
}

/// The verdict survives saving and checking, and `simplify`.
fn check_round_trips(system: &System, result: &Verification) -> Result<(), kbii::Error> {
    let (problem, limits) = (Problem::parse(&system.to_string())?, Limits::new());
    let validity = problem.check(Input::text("saved", result.to_json()), &limits)?;
    let reduced = Problem::parse(&problem.simplify(&limits)?)?.verify(&Default::default())?;
    assert_eq!(
        (validity, reduced.verdict()),
        (Validity::Valid(result.verdict()), result.verdict()),
        "{system}"
    );
    Ok(())
}

/// Verifies a changed system against enumeration, with the engine or else a random one. Returns
/// whether it is safe.
fn check_enumerated(
    original: &System,
    seed: u64,
    engine: Option<Engine>,
    tally: &Tally,
) -> Result<bool, String> {
    let random = &mut Rng::with_seed(!seed);
    let system = changed(original, random, tally);
    let shortest = Enumeration::new(&system).shortest_counterexample();
    let expected = Enumeration::new(original).shortest_counterexample().is_none();
    assert_eq!(shortest.is_none(), expected, "seed {seed}: a change lost the verdict");

    let mut settings = Settings::draw(&system, random);
    if let Some(engine) = engine {
        settings = settings.alone(engine, &system, expected);
    }
    let settings = settings.demanding(&system, shortest);
    let result = verified(&system, &settings, tally)?;
    let is_too_short = result.verdict() == Verdict::Counterexample
        && result.depth() < shortest.map(|depth| depth as u128);
    let has_missed_it = is_safe(&result).is_none()
        && shortest.is_some_and(|depth| result.depth() >= Some(depth as u128));
    if is_safe(&result) == Some(!expected) || is_too_short || has_missed_it {
        return Err(format!(
            "the shortest counterexample is {shortest:?}, but\n{result}\nunder {settings:?} on\n{system}\nchanged from"
        ));
    }
    if result.is_checked() && random.u8(..16) == 0 {
        check_round_trips(&system, &result).map_err(|error| error.to_string())?;
        tally.add("round trips");
    }
    Ok(expected)
}

fn check_small(original: &System, seed: u64, tally: &Tally) -> Result<(), String> {
    let expected = check_enumerated(original, seed, None, tally)?;
    // Enumeration has the last word here, so a disagreement is Spacer's fault.
    match oracle::spacer_finds_safe(original) {
        Some(is_safe) if is_safe == expected => tally.add(SPACER_AGREES),
        Some(_) => tally.add(format!("Spacer contradicts enumeration on seed {seed}")),
        None => tally.add("Spacer gives up"),
    }
    Ok(())
}

fn check_wide(original: &System, seed: u64, tally: &Tally) -> Result<(), String> {
    let random = &mut Rng::with_seed(!seed);
    let mut verdicts = Vec::new();
    for system in [original.clone(), changed(original, random, tally)] {
        verdicts.extend(is_safe(&verified(&system, &Settings::draw(&system, random), tally)?));
    }
    match (&verdicts[..], oracle::spacer_finds_safe(original)) {
        ([first, second], _) if first != second => return Err("a change lost the verdict".into()),
        ([own, ..], Some(theirs)) if *own != theirs => return Err("Spacer disagrees".into()),
        ([], Some(_)) => tally.add("only Spacer decides"),
        (_, Some(_)) => tally.add(SPACER_AGREES),
        (_, None) => tally.add("Spacer gives up"),
    }
    Ok(())
}

fn check_with_unknowns(original: &System, seed: u64, tally: &Tally) -> Result<(), String> {
    check_with_unknowns_by(original, seed, None, tally)
}

fn check_with_unknowns_by(
    original: &System,
    seed: u64,
    engine: Option<Engine>,
    tally: &Tally,
) -> Result<(), String> {
    let random = &mut Rng::with_seed(!seed);
    let (system, enumeration) = (changed(original, random, tally), Enumeration::new(original));
    let settings = Settings::draw(&system, random);
    let settings = engine
        .into_iter()
        .fold(settings, |settings, engine| settings.alone(engine, &system, false));
    let result = verified(&system, &settings, tally)?;
    let Some(expected) = enumeration.is_safe() else {
        tally.add("enumeration gives up");
        return Ok(());
    };
    if is_safe(&result) == Some(!expected) {
        return Err(format!("wrongly {result}\nunder {settings:?} on\n{system}\nchanged from"));
    }
    if is_safe(&result).is_some() && expected && enumeration.shortest_counterexample().is_some() {
        tally.add(ONE_FUNCTION);
    }
    if result.is_checked() && random.u8(..16) == 0 {
        check_round_trips(&system, &result).map_err(|error| error.to_string())?;
        tally.add("round trips");
    }
    Ok(())
}

const SPACER_AGREES: &str = "Spacer agrees";
const ONE_FUNCTION: &str = "safe only since each unknown function is the same throughout";

type Check = fn(&System, u64, &Tally) -> Result<(), String>;

fn run(count: u64, size: Size, check: Check, expected: &str) {
    let tally = Tally::default();
    for_each_system(count, size, |system, seed| {
        tally.add("systems");
        check(system, seed, &tally)
    });
    tally.report(&[
        "safe",
        "counterexample",
        "Z3 confirms the witness",
        "random options",
        expected,
    ]);
}

#[test]
fn small_systems_get_the_enumerated_verdict() {
    run(300, Size::Small, check_small, SPACER_AGREES);
}

#[test]
fn systems_of_many_predicates_get_the_enumerated_verdict() {
    run(100, Size::Many, check_small, SPACER_AGREES);
}

#[test]
fn wide_systems_get_the_verdict_of_z3() {
    run(60, Size::Wide, check_wide, SPACER_AGREES);
}

#[test]
fn systems_with_datatypes_get_the_enumerated_verdict() {
    run(150, Size::Datatypes, check_with_unknowns, ONE_FUNCTION);
}

#[test]
fn systems_that_divide_by_zero_get_the_enumerated_verdict() {
    run(100, Size::Digits, check_with_unknowns, ONE_FUNCTION);
}

/// Side by side, the quickest engine would conclude nearly every run.
#[test]
fn each_engine_alone_gets_the_enumerated_verdict() {
    for (engine, expected) in [
        (Engine::Bmc, &["concluded by bmc", "counterexample"][..]),
        (Engine::Kind, &["concluded by k-induction", "safe", "counterexample"]),
        (Engine::Pdr, &["concluded by pdr", "safe", "counterexample"]),
        (Engine::Ic3, &["concluded by ic3", "safe", "counterexample"]),
        (Engine::Invgen, &["concluded by lemmas", "safe"]),
        (Engine::Bii, &["concluded by synthesis", "safe"]),
        (Engine::Accel, &["concluded by acceleration", "counterexample"]),
        (Engine::Sim, &["concluded by runs", "counterexample"]),
    ] {
        let tally = Tally::default();
        for_each_system(60, Size::Small, |system, seed| {
            tally.add("systems");
            check_enumerated(system, seed, Some(engine), &tally).map(drop)
        });
        println!("engine\t{engine}");
        tally.report(expected);
    }
}

#[test]
fn interpolation_alone_gets_the_enumerated_verdict() {
    let check = |system: &System, seed, tally: &Tally| {
        check_with_unknowns_by(system, seed, Some(Engine::Itp), tally)
    };
    run(60, Size::Digits, check, "concluded by interpolation");
}

#[test]
fn the_random_systems_are_a_fair_mix() {
    let depths: Vec<_> = (0..300)
        .map(|seed| Enumeration::new(&generate(seed, Size::Small)).shortest_counterexample())
        .collect();
    let safe = depths.iter().filter(|depth| depth.is_none()).count();
    let deep = depths.iter().filter(|&&depth| depth >= Some(3)).count();
    assert!((75..225).contains(&safe) && deep >= 10, "{safe} safe and {deep} deep");
}
