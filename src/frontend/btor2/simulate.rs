//! Runs a circuit on given choices, by evaluating its raw terms.

use super::circuit::Circuit;
use super::run::CircuitFrame;
use crate::term::{Term, Value};

/// The values that a run chooses for one frame.
#[derive(Clone)]
pub(super) struct FrameChoices {
    /// A state without a value here follows its `init` or `next` line, or else is zero.
    pub(super) states: Vec<Option<Value>>,
    pub(super) inputs: Vec<Value>,
}

impl Circuit {
    /// For each state, the initial value that the circuit itself determines. An initial value that
    /// depends on an input is a choice of the run.
    pub(super) fn fixed_initial_values(&self) -> Vec<Option<Term>> {
        let driven = self.driven_at_start();
        self.states.iter().map(|state| state.init.filter(|init| !driven.contains(init))).collect()
    }

    /// The states of the first frame, or `None` if the initial values depend on each other in a
    /// cycle that evaluation does not resolve.
    fn initial_states(&self, choices: &FrameChoices) -> Option<Vec<Value>> {
        let rules = self.states.iter().zip(self.fixed_initial_values());
        let rules: Vec<Term> =
            rules.map(|(state, init)| init.unwrap_or(state.signal.term)).collect();
        let (mut program, mut states) = (self.compile(&rules), self.chosen_states(choices));
        // An initial value may use other states, so each pass settles one more link of such a chain.
        for _ in 0..=states.len() {
            program.run(states.iter().chain(&choices.inputs));
            if program.outputs().eq(&states) {
                return Some(states);
            }
            states = program.outputs().cloned().collect();
        }
        None
    }

    fn chosen_states(&self, choices: &FrameChoices) -> Vec<Value> {
        let states = self.states.iter().zip(&choices.states);
        let zero = |term: Term| Value::zero(term.sort());
        states
            .map(|(state, value)| value.clone().unwrap_or_else(|| zero(state.signal.term)))
            .collect()
    }

    /// Computes the frames of the run that makes these choices. An error says why there is no such
    /// run.
    pub(super) fn simulate(&self, choices: &[FrameChoices]) -> Result<Vec<CircuitFrame>, String> {
        let rules = self.states.iter().filter_map(|state| state.next);
        let outputs: Vec<Term> = self.constraints.iter().copied().chain(rules).collect();
        let (mut program, mut frames) = (self.compile(&outputs), Vec::new());
        for (number, choice) in choices.iter().enumerate() {
            let states = if number == 0 {
                self.initial_states(choice).ok_or("the initial values contradict each other")?
            } else {
                let mut states = self.chosen_states(choice);
                let assigned = self.states.iter().zip(&mut states);
                let assigned = assigned.filter(|(state, _)| state.next.is_some());
                let next = program.outputs().skip(self.constraints.len());
                assigned.zip(next).for_each(|((_, slot), value)| slot.clone_from(value));
                states
            };
            // A witness lists only some cells of an array, so an array cannot be compared.
            let is_contradicted = |(chosen, value): (&Option<Value>, &Value)| {
                value.sort().is_scalar() && chosen.as_ref().is_some_and(|chosen| chosen != value)
            };
            if let Some(position) = choice.states.iter().zip(&states).position(is_contradicted) {
                return Err(format!("state {position} has another value in frame {number}"));
            }
            let frame = CircuitFrame { states, inputs: choice.inputs.clone() };
            program.run(frame.values());
            let mut constraints = program.outputs().take(self.constraints.len());
            if let Some(position) = constraints.position(|value| !value.is_true()) {
                return Err(format!("constraint {position} is violated in frame {number}"));
            }
            frames.push(frame);
        }
        Ok(frames)
    }

    /// The number of the first frame in which `condition` is true.
    pub(super) fn first_frame_with(
        &self,
        condition: Term,
        frames: &[CircuitFrame],
    ) -> Option<usize> {
        let mut program = self.compile(&[condition]);
        frames.iter().position(|frame| {
            program.run(frame.values());
            program.outputs().all(Value::is_true)
        })
    }
}
