//! Reachable states of each predicate, which suggest candidate lemmas and refute false ones without a solver.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::simulator::Simulator;
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, Value};
use crate::theory::Vocabulary;

const RUNS: u64 = 60;
const SHORT_RUN: u64 = 40;
/// A few runs go on, to see the later phases of a loop and its end.
const LONG_RUN: u64 = 1 << 15;
const MAX_STATES: usize = 400;
/// Samples go to solvers, which take a tree as if it shared no parts.
const MAX_TREE_SIZE: u64 = 2048;

pub(crate) struct Samples {
    /// For each predicate, distinct states.
    pub(crate) states: Vec<Vec<Vec<Value>>>,
    /// Whether no state was left out, and the later runs met no new one.
    pub(crate) may_be_complete: bool,
    vocabulary: OnceCell<Vocabulary>,
}

impl Samples {
    /// The vocabulary of the sampled system, which all sources and rounds share.
    pub(crate) fn vocabulary(&self, system: &System) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::new(system))
    }

    /// For each predicate, the parameters that were seen to take more than one value but at most
    /// `limit`, in many more states than that.
    pub(crate) fn few_valued(&self, system: &System, limit: usize) -> Vec<Vec<Term>> {
        let of_predicate = |(predicate, states): (usize, &Vec<Vec<Value>>)| {
            let is_few = |(position, _): &(usize, &Term)| {
                let values: FxHashSet<&Value> =
                    states.iter().map(|state| &state[*position]).collect();
                (2..=limit.min(states.len() / 4)).contains(&values.len())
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

    /// Stops early, with what it has, when `budget` is used up.
    pub(crate) fn collect(
        system: &System,
        budget: u64,
        control: &Control,
    ) -> Result<Samples, Halt> {
        let mut samples = Samples {
            states: vec![Vec::new(); system.predicates.len()],
            may_be_complete: true,
            vocabulary: OnceCell::new(),
        };
        let mut seen: FxHashSet<(usize, Vec<Value>)> = FxHashSet::default();
        let Some(mut simulator) = Simulator::new(system, &control.limited(budget)).attempted()?
        else {
            return Ok(samples);
        };
        for number in 0..RUNS {
            let is_long = number + 3 >= RUNS;
            let (mut step, mut last) = (0u64, None);
            let mut keep = |predicate: usize, state: &[Value]| {
                let mut trees = state.iter().filter_map(Value::as_data);
                let has_room = trees.all(|tree| tree.size <= MAX_TREE_SIZE)
                    && samples.states[predicate].len() < MAX_STATES * (1 + usize::from(is_long));
                if has_room && seen.insert((predicate, state.to_vec())) {
                    samples.states[predicate].push(state.to_vec());
                    samples.may_be_complete &= number <= RUNS / 2 || number + 3 == RUNS;
                }
                samples.may_be_complete &= has_room;
            };
            let length =
                if is_long { LONG_RUN } else { SHORT_RUN + 2 * system.predicates.len() as u64 };
            let finished = simulator.run(number, length, |next| {
                let Some(predicate) = system.clauses[next.clause].target() else { return };
                step += 1;
                // Thinning out a long run leaves room for its late states.
                if step < 8 * SHORT_RUN || step.is_multiple_of(step.next_power_of_two() / 16 + 1) {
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
