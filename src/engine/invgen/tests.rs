//! Tests that every source's lemmas are inductive, and that Houdini drops no inductive candidate.

use super::sources::{CandidateSource, search};
use super::*;
use crate::certificate::{self, Witness};
use crate::chc::{Problem, System};
use crate::sim::Samples;
use crate::solver::{Control, MILLISECOND};
use crate::term::{Sort, Term};
use crate::theory::{ProofEffort, conjunctions};
use crate::transform::Reduction;
use crate::transform::testing::{assert_valid, enumerate, is_enumerable, random_problem, seeds};

const BUDGET: u64 = 1000 * MILLISECOND;

fn without_queries(seed: u64) -> (Problem, System) {
    let mut problem = random_problem(seed, seed.is_multiple_of(3));
    problem.clauses.retain(|clause| clause.head.is_some());
    let system = Reduction::new(&problem, &Control::default()).unwrap().system().clone();
    (problem, system)
}

#[test]
fn every_source_gives_inductive_lemmas() {
    let joint = CandidateSource::RelationalTemplates { with_equalities: true };
    let sources = [
        CandidateSource::Equalities,
        CandidateSource::Templates,
        CandidateSource::Polynomials,
        CandidateSource::States,
        joint,
    ];
    let (control, mut found) = (Control::default(), [0; 5]);
    for seed in seeds(100) {
        let (problem, system) = without_queries(seed);
        let samples = Samples::collect(&system, 2 * MILLISECOND, &control).unwrap();
        // Each source builds on the one before, which differs from seed to seed.
        let mut proven = vec![Vec::new(); system.predicates.len()];
        for index in [seed % 5, (seed + 1 + seed / 5 % 4) % 5].map(|index| index as usize) {
            let (lemmas, _) = search(
                sources[index],
                &system,
                &Default::default(),
                &proven,
                &samples,
                ProofEffort { query_budget: BUDGET, exact_products: seed % 2 == 0 },
                &control,
            )
            .unwrap();
            found[index] += lemmas.iter().flatten().count();
            proven.iter_mut().zip(lemmas).for_each(|(proven, new)| proven.extend(new));
            assert_valid(
                &problem,
                &Witness::Model(conjunctions(&proven)),
                &format!("seed {seed}, {:?}", sources[index]),
            );
        }
    }
    assert!(found.iter().all(|&count| count > 0), "{found:?}");
}

#[test]
fn houdini_keeps_exactly_the_largest_inductive_subset() {
    let control = Control::default();
    for seed in seeds(30).map(|seed| 4 * seed) {
        let (problem, system) = without_queries(seed);
        let x = system.parameters(0)[0];
        let n = |value| Term::number(x.sort(), value);
        let candidates = vec![
            x.at_most(n(2)),
            !x.equals(n(1)),
            x.extract(0, 0).equals(Term::number(Sort::BitVec(1), 1)),
        ];
        let (kept, rejections) =
            inductive_subset(&system, &[Vec::new()], vec![candidates.clone()], BUDGET, &control)
                .unwrap();
        let subsets = (0..8).map(|mask: usize| {
            (0..3).filter(|i| mask >> i & 1 == 1).map(|i| candidates[i]).collect::<Vec<_>>()
        });
        let is_inductive = |subset: &Vec<Term>| {
            certificate::check(&problem, &Witness::Model(vec![Term::all(subset.clone())]), &control)
                .unwrap()
                .is_ok()
        };
        assert_eq!(
            Some(&kept[0]),
            subsets.filter(is_inductive).max_by_key(Vec::len).as_ref(),
            "seed {seed}"
        );
        assert_eq!(kept[0].len() + rejections.len(), 3);
    }
}

#[test]
fn a_trimmed_model_is_a_model() {
    let (control, mut dropped) = (Control::default(), 0);
    for seed in seeds(60) {
        let problem = random_problem(seed, seed.is_multiple_of(3));
        let system = Reduction::new(&problem, &control).unwrap().system().clone();
        let Some(Ok(least)) = is_enumerable(&system).then(|| enumerate(&system)) else { continue };
        let (samples, nothing) = (
            Samples::collect(&system, MILLISECOND, &control).unwrap(),
            vec![Vec::new(); least.len()],
        );
        let (mut model, _) = search(
            CandidateSource::Orders,
            &system,
            &Default::default(),
            &nothing,
            &samples,
            ProofEffort { query_budget: BUDGET, exact_products: seed % 2 == 0 },
            &control,
        )
        .unwrap();
        model.iter_mut().zip(least).for_each(|(lemmas, states)| lemmas.push(states));
        let trimmed = trimmed_model(&system, &model, &control).unwrap();
        dropped += model.iter().flatten().count() - trimmed.iter().flatten().count();
        assert_valid(&problem, &Witness::Model(conjunctions(&trimmed)), &format!("seed {seed}"));
    }
    assert!(dropped > 0);
}
