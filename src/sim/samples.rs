//! Samples the reachable states of each predicate. The samples suggest candidate lemmas, and refute
//! false candidates without a solver.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::simulator::Simulator;
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, Value};
use crate::theory::Vocabulary;
use crate::tuning::theory::TheoryTuning;

/// Reachable states of a system, found by random simulation.
pub(crate) struct Samples {
    /// For each predicate, its distinct sampled states.
    pub(crate) states: Vec<Vec<Vec<Value>>>,
    /// Whether the samples may be all reachable states: none was left out, and the later runs met
    /// no new state.
    pub(crate) may_be_complete: bool,
    vocabulary: OnceCell<Vocabulary>,
    /// The limits with which the vocabulary is made on its first use.
    tuning: TheoryTuning,
}

impl Samples {
    /// Returns the vocabulary of the sampled system, which is computed only once.
    pub(crate) fn vocabulary(&self, system: &System) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::new(system, self.tuning))
    }

    /// Returns for each predicate the parameters that look like control locations. Such a parameter
    /// takes from two to `limit` values in a much larger number of samples.
    pub(crate) fn few_valued(
        &self,
        system: &System,
        limit: usize,
        control: &Control,
    ) -> Vec<Vec<Term>> {
        let samples_per_value = control.tuning().sim.samples_per_value;
        let of_predicate = |(predicate, states): (usize, &Vec<Vec<Value>>)| {
            let is_few = |(position, _): &(usize, &Term)| {
                let values: FxHashSet<&Value> =
                    states.iter().map(|state| &state[*position]).collect();
                (2..=limit.min(states.len() / samples_per_value)).contains(&values.len())
            };
            let scalars = system
                .parameters(predicate)
                .iter()
                .enumerate()
                .filter(|(_, p)| p.sort().is_scalar());
            scalars.filter(is_few).map(|(_, &parameter)| parameter).collect()
        };
        self.states.iter().enumerate().map(of_predicate).collect()
    }

    /// Samples states by simulation. If `budget` runs out, the samples so far are returned.
    pub(crate) fn collect(
        system: &System,
        budget: u64,
        control: &Control,
    ) -> Result<Samples, Halt> {
        let mut samples = Samples {
            states: vec![Vec::new(); system.predicates.len()],
            may_be_complete: true,
            vocabulary: OnceCell::new(),
            tuning: control.tuning().theory,
        };
        let mut seen: FxHashSet<(usize, Vec<Value>)> = FxHashSet::default();
        let Some(mut simulator) = Simulator::new(system, &control.limited(budget)).attempted()?
        else {
            return Ok(samples);
        };
        let tuning = control.tuning().sim;
        let runs = tuning.short_sample_runs + tuning.long_sample_runs;
        let short_length = tuning.short_sample_length + 2 * system.predicates.len() as u64;
        for number in 0..runs {
            let is_long = number >= tuning.short_sample_runs;
            // New states are expected in the first half of the runs, and in the first long run.
            let expects_new = number <= runs / 2 || number == tuning.short_sample_runs;
            let (mut step, mut last) = (0u64, None);
            let mut keep = |predicate: usize, state: &[Value]| {
                let mut trees = state.iter().filter_map(Value::as_data);
                let has_room = trees.all(|tree| tree.size <= tuning.max_sampled_tree)
                    && samples.states[predicate].len()
                        < tuning.max_samples * (1 + usize::from(is_long));
                if has_room && seen.insert((predicate, state.to_vec())) {
                    samples.states[predicate].push(state.to_vec());
                    samples.may_be_complete &= expects_new;
                }
                samples.may_be_complete &= has_room;
            };
            let length = if is_long { tuning.long_sample_length } else { short_length };
            let finished = simulator.run(number, length, |next| {
                let Some(predicate) = system.clauses[next.clause].target() else { return };
                step += 1;
                // Thinning out a long run leaves room for its late states.
                let spacing = step.next_power_of_two() / tuning.thinned_samples + 1;
                if step < tuning.dense_sample_steps || step.is_multiple_of(spacing) {
                    keep(predicate, next.state);
                }
                let (place, state) = last.get_or_insert((predicate, Vec::new()));
                *place = predicate;
                next.state.clone_into(state);
            });
            last.into_iter().for_each(|(predicate, state)| keep(predicate, &state));
            if finished.attempted()?.is_none() {
                break;
            }
        }
        Ok(samples)
    }
}
