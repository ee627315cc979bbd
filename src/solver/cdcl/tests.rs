//! Tests the CDCL solver against the enumeration of all assignments.

use std::sync::Arc;

use fastrand::Rng;

use super::{Cdcl, SatLiteral};
use crate::solver::{Control, Halt};
use crate::tuning::Tuning;

/// Controls with the options of the solvers and of IC3 at their defaults, at their least values,
/// and at their greatest values.
pub(crate) fn tuned_controls() -> [Control; 3] {
    [None, Some(false), Some(true)].map(|is_greatest| {
        let mut tuning = Tuning::default();
        for mut entry in tuning.entries() {
            let is_ours = entry.name.starts_with("solver.") || entry.name.starts_with("ic3.");
            if let Some(is_greatest) = is_greatest.filter(|_| is_ours) {
                let (least, greatest) = entry.value.range();
                entry.value.assign(if is_greatest { &greatest } else { &least }).unwrap();
            }
        }
        Control::default().tuned(Arc::new(tuning))
    })
}

const VARIABLES: usize = 12;

/// Whether a literal is true in an assignment that has a bit for each variable from 1 up.
fn holds(assignment: u32, literal: SatLiteral) -> bool {
    (assignment >> (literal.variable() - 1) & 1 == 1) == literal.is_positive()
}

fn satisfies(assignment: u32, clause: &[SatLiteral]) -> bool {
    clause.iter().any(|&literal| holds(assignment, literal))
}

fn random_literals(rng: &mut Rng, count: usize) -> Vec<SatLiteral> {
    (0..count).map(|_| SatLiteral::new(rng.usize(1..=VARIABLES), rng.bool())).collect()
}

#[test]
fn incremental_queries_agree_with_enumeration() {
    for control in tuned_controls() {
        let mut answers = [0; 2];
        for seed in 0..40 {
            let (mut rng, mut solver) = (Rng::with_seed(seed), Cdcl::new((), &control));
            (0..VARIABLES).for_each(|_| _ = solver.new_variable(&[]));
            let mut models: Vec<u32> = (0..1 << VARIABLES).collect();
            for _ in 0..40 {
                for length in [rng.usize(3..6), 4, 5] {
                    let clause = random_literals(&mut rng, length);
                    solver.assert(&clause);
                    models.retain(|&model| satisfies(model, &clause));
                }
                let lengths = [rng.usize(..5), rng.usize(..4)];
                let [assumptions, clause] = lengths.map(|count| random_literals(&mut rng, count));
                let temporary = rng.bool().then_some(clause);
                let fits = |model: u32, assumed: &[SatLiteral]| {
                    assumed.iter().all(|&literal| holds(model, literal))
                        && temporary.as_ref().is_none_or(|clause| satisfies(model, clause))
                };
                solver.assume(assumptions.clone(), temporary.clone());
                let is_satisfiable = solver.search(u64::MAX, &control).unwrap();
                answers[usize::from(is_satisfiable)] += 1;
                if is_satisfiable {
                    let is_set =
                        |bit: &usize| solver.value(SatLiteral::new(bit + 1, true)) == Some(true);
                    let model = (0..VARIABLES).filter(is_set).map(|bit| 1 << bit).sum();
                    assert!(models.contains(&model) && fits(model, &assumptions), "seed {seed}");
                } else {
                    let mut core = assumptions;
                    core.retain(|&literal| solver.is_in_core(literal));
                    assert!(!models.iter().any(|&model| fits(model, &core)), "seed {seed}");
                }
            }
        }
        assert!(answers.iter().all(|&count| count > 300), "{answers:?}");
    }
}

#[test]
fn a_query_assigns_its_cone_and_nothing_else() {
    let control = Control::default();
    let mut solver = Cdcl::new((), &control);
    let [a, b, c] = [(); 3].map(|()| solver.new_variable(&[]));
    let (both, other) = (solver.and(vec![a, !b]), solver.or(&[a, c]));
    solver.assume(vec![both], None);
    assert_eq!(solver.search(u64::MAX, &control), Ok(true));
    let values = [a, b, c, other].map(|literal| solver.value(literal));
    assert_eq!(values, [Some(true), Some(false), None, None]);
}

/// The pigeonhole formula takes hundreds of conflicts, so a small limit forces many reductions.
#[test]
fn reductions_and_interruptions_lose_no_clause_of_the_problem() {
    const HOLES: usize = 6;
    for (index, control) in tuned_controls().into_iter().enumerate() {
        let mut tuning = control.tuning().clone();
        (tuning.solver.first_plain_reduction, tuning.solver.max_kept_lbd) = (10 * index, index);
        let control = control.tuned(Arc::new(tuning));
        let mut solver = Cdcl::new((), &control);
        let sits = [[(); HOLES]; HOLES + 1].map(|row| row.map(|()| solver.new_variable(&[])));
        for (pigeon, hole) in
            (0..=HOLES).flat_map(|pigeon| (0..HOLES).map(move |hole| (pigeon, hole)))
        {
            (0..pigeon).for_each(|other| solver.assert(&[!sits[pigeon][hole], !sits[other][hole]]));
        }
        sits[1..].iter().for_each(|row| solver.assert(row));
        // The temporary clause asks for a hole for the first pigeon too.
        solver.assume(Vec::new(), Some(sits[0].to_vec()));
        assert_eq!(solver.search(20, &control), Err(Halt::Incomplete));
        assert_eq!(solver.search(u64::MAX, &control), Ok(false));
        solver.assume(Vec::new(), None);
        assert_eq!(solver.search(u64::MAX, &control), Ok(true));
        let is_taken =
            |hole: usize| sits[1..].iter().any(|row| solver.value(row[hole]) == Some(true));
        assert!((0..HOLES).all(is_taken));
    }
}
