//! The reachable facts of PDR: concrete states that are known to be derivable, each with its
//! derivation.

use crate::chc::{Derivation, System};
use crate::term::{Program, Term, Value};

/// The reachable facts, numbered in the order in which they were found.
pub(super) struct ReachableFacts {
    /// For each fact, the step that derives it from earlier facts.
    steps: Derivation,
    /// For each fact, the values of its arguments.
    states: Vec<Vec<Value>>,
    /// For each predicate, the numbers of its facts.
    of_predicate: Vec<Vec<usize>>,
    /// Only this many of a predicate's latest facts are searched.
    window: usize,
}

impl ReachableFacts {
    pub(super) fn new(system: &System, window: usize) -> ReachableFacts {
        ReachableFacts {
            window,
            steps: Derivation::default(),
            states: Vec::new(),
            of_predicate: vec![Vec::new(); system.predicates.len()],
        }
    }

    pub(super) fn state(&self, fact: usize) -> &[Value] {
        &self.states[fact]
    }

    /// Records a use of a clause whose guard holds, and returns the new fact.
    pub(super) fn add(
        &mut self,
        system: &System,
        clause: usize,
        locals: Vec<Value>,
        premises: Vec<usize>,
    ) -> usize {
        let mut assignment = system.assignment(clause);
        assignment.run(premises.iter().flat_map(|&premise| &self.states[premise]).chain(&locals));
        self.states.push(assignment.outputs().cloned().collect());
        let fact = self.steps.push(clause, locals, premises);
        if let Some(target) = system.clauses[clause].target() {
            self.of_predicate[target].push(fact);
        }
        fact
    }

    /// Returns a recent fact of the predicate in which all the literals hold.
    pub(super) fn find(
        &self,
        system: &System,
        predicate: usize,
        literals: &[Term],
    ) -> Option<usize> {
        let facts = self.of_predicate.get(predicate).filter(|facts| !facts.is_empty())?;
        let mut program = Program::compile(system.parameters(predicate), literals)?;
        facts.iter().rev().take(self.window).copied().find(|&fact| {
            program.run(&self.states[fact]);
            program.outputs().all(Value::is_true)
        })
    }

    /// Returns the derivation of `fact`, without the steps that it does not use.
    pub(super) fn derivation(&self, fact: usize) -> Derivation {
        let mut is_used = vec![false; fact + 1];
        is_used[fact] = true;
        for index in (0..=fact).rev() {
            if is_used[index] {
                self.steps.steps[index]
                    .premises
                    .iter()
                    .for_each(|&premise| is_used[premise] = true);
            }
        }
        let (mut derivation, mut renumbered) = (Derivation::default(), vec![0; fact + 1]);
        for (index, step) in
            self.steps.steps[..=fact].iter().enumerate().filter(|(index, _)| is_used[*index])
        {
            let premises = step.premises.iter().map(|&premise| renumbered[premise]).collect();
            renumbered[index] = derivation.push(step.clause, step.locals.clone(), premises);
        }
        derivation
    }
}
