//! `verify` on random systems, against the verdict by enumeration.

use kbii::{Backend, Engine, Problem, Verdict, VerifyOptions};

use crate::random_systems::{Enumeration, Size, System, for_each_system, generate};

/// The engines that only unroll need not close a proof, so they stop at this depth.
const MAX_K: usize = 12;

fn check(system: &System, seed: u64, engine: Engine) -> Result<(), String> {
    let (backend, jobs) =
        ([Backend::Sat, Backend::Z3][seed as usize % 2], 1 + seed as usize / 2 % 2);
    let mut options = VerifyOptions::new().engine(engine).backend(backend).jobs(jobs).seed(seed);
    let shortest = Enumeration::new(system).shortest_counterexample();
    let must_decide =
        engine == Engine::Auto || system.is_linear() && shortest.is_some_and(|depth| depth < MAX_K);
    if engine != Engine::Auto {
        options = options.max_k(if system.is_linear() { MAX_K } else { 4 });
    }
    let context = format!("{engine:?} on {backend:?} with {jobs} jobs");
    let result = Problem::parse(&system.to_string()).and_then(|problem| problem.verify(&options));
    let result = result.map_err(|error| format!("{context}: {error}"))?;
    let is_right = match (result.verdict(), shortest) {
        (Verdict::Safe, None) => result.is_checked(),
        (Verdict::Counterexample, Some(depth)) => {
            result.is_checked() && result.depth() >= Some(depth as u128)
        }
        (Verdict::Unknown(_), _) => !must_decide,
        _ => false,
    };
    if is_right {
        Ok(())
    } else {
        Err(format!("{context}: the shortest counterexample is {shortest:?}, but\n{result}"))
    }
}

#[test]
fn auto_gives_the_enumerated_verdict() {
    for_each_system(200, Size::Small, |system, seed| check(system, seed, Engine::Auto));
}

#[test]
fn the_hybrid_gives_the_enumerated_verdict() {
    for_each_system(80, Size::Small, |system, seed| check(system, seed, Engine::Hybrid));
}

#[test]
fn induction_alone_gives_the_enumerated_verdict() {
    for_each_system(80, Size::Small, |system, seed| check(system, seed, Engine::Kind));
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
