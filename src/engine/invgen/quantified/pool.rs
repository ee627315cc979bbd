//! The candidates of each predicate, with and without quantifiers, as the sampled states leave them.

use super::super::candidates::Candidates;
use super::super::sources::hulls;
use super::super::templates::templates;
use super::family::RangeFamily;
use super::grammar::GrammarBuilder;
use super::harvest::{Harvest, Role};
use super::miniature::Miniature;
use crate::chc::System;
use crate::sim::Samples;
use crate::solver::{Control, Halt};
use crate::term::{Program, Sort, Term, Value};

/// The candidates of one predicate.
#[derive(Clone)]
pub(super) struct CandidatePool {
    /// The candidates without arrays, some of which hold only because quantified ones do.
    pub(super) ground: Candidates,
    pub(super) families: Vec<RangeFamily>,
}

/// Converts a position to the sort of a bound variable.
fn resized(value: &Value, sort: Sort) -> Value {
    match (value, sort) {
        (Value::BitVec(bits), Sort::BitVec(width)) => bits.resize(width).into(),
        _ => value.clone(),
    }
}

/// Drops the candidates that a state breaks near zero or near one of the `ends`, where ranges differ.
fn admit_samples(
    family: &mut RangeFamily,
    mut ends: Program,
    sort: Sort,
    states: &[Vec<Value>],
    control: &Control,
) -> Result<(), Halt> {
    let (tuning, bound) = (&control.tuning().quantified, family.grammar.bound.clone());
    let mut random = fastrand::Rng::with_seed(control.seed());
    for state in states {
        ends.run(state);
        let centres =
            Vec::from_iter(ends.outputs().map(|end| resized(end, sort)).chain([Value::zero(sort)]));
        for _ in 0..(tuning.points_per_sample * bound.len()).max(1) {
            let near = |_| {
                centres[random.usize(..centres.len())].add(&Value::number(sort, random.i64(-3..=3)))
            };
            let mut point: Vec<Value> = (0..bound.len()).map(near).collect();
            point.sort();
            let truth = family.evaluate(state, &point, |_| true);
            family.admit_sample(&truth);
            control.spend(family.cost())?;
        }
    }
    Ok(())
}

impl CandidatePool {
    /// Makes the pool of each predicate.
    pub(super) fn of_predicates(
        system: &System,
        control: &Control,
    ) -> Result<Vec<CandidatePool>, Halt> {
        let (tuning, harvest) = (control.tuning(), Harvest::new(system, control)?);
        let samples = Samples::collect(system, tuning.quantified.scalar_sampling_budget, control)?;
        let all_ends =
            (0..system.predicates.len()).flat_map(|predicate| harvest.of(predicate, Role::End));
        let mut miniature = Miniature::new(all_ends);
        let mut small_states = miniature.samples(system, control)?;
        if small_states.is_none() && !miniature.is_full_size() {
            miniature = Miniature::default();
            small_states = miniature.samples(system, control)?;
        }
        let shrunk = |terms: &[Term]| miniature.shrinking(terms.iter().copied()).apply_all(terms);
        let vocabulary = samples.vocabulary(system);
        let pool = |(predicate, states): (usize, &Vec<Vec<Value>>)| {
            let parameters = system.parameters(predicate);
            let mut found = templates(system, vocabulary, predicate, states, false, tuning.invgen);
            let about_cells =
                Vec::from_iter(found.formulas.extract_if(.., |formula| formula.has_array()));
            found.bounds.retain(|bound| !bound.term.has_array());
            let affine = hulls(parameters, vocabulary, tuning);
            let mut ground = Candidates::new(parameters, affine, found.bounds, found.formulas);
            for state in states {
                ground.admit(state, false);
                control.spend(ground.cost())?;
            }
            ground.refresh();
            let mut atoms =
                Vec::from_iter(parameters.iter().copied().filter(|p| p.sort() == Sort::Bool));
            atoms.extend(
                vocabulary
                    .words(system, predicate)
                    .atoms
                    .iter()
                    .filter(|atom| !atom.has_array() && !atom.is_variable()),
            );
            let builder = |&position| GrammarBuilder {
                harvest: &harvest,
                predicate,
                position,
                atoms: &atoms,
                tuning: &tuning.quantified,
            };
            let builders = Vec::from_iter(harvest.positions.values().map(builder));
            let fixed =
                builders.first().and_then(|first| Some((first, first.fixed_grammar(about_cells)?)));
            let ranges = builders.iter().flat_map(|builder| {
                builder.grammars().into_iter().map(move |grammar| (builder, grammar))
            });
            let states = small_states.as_ref().map_or(&[][..], |all| &all[predicate]);
            let mut families = Vec::new();
            for (builder, grammar) in fixed.into_iter().chain(ranges) {
                let sizes = (grammar.bodies.len(), grammar.guards.each_ref().map(Vec::len));
                tracing::debug!(predicate, ?sizes, samples = states.len(), "family");
                let mut family = RangeFamily::new(parameters, grammar);
                family.compile(parameters, shrunk);
                let ends = Program::compile(parameters, &shrunk(&builder.ends()))
                    .expect("harvested terms are evaluable");
                admit_samples(&mut family, ends, builder.position.sort(), states, control)?;
                family.compile(parameters, <[Term]>::to_vec);
                families.push(family);
            }
            Ok(CandidatePool { ground, families })
        };
        samples.states.iter().enumerate().map(pool).collect()
    }
}
