//! Counterexamples, as derivations from the clauses of a [`System`].

use super::System;
use crate::term::Value;

/// A list of clause instances that ends in a query. The facts are not stored, since they follow by
/// evaluation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derivation {
    pub(crate) steps: Vec<DerivationStep>,
}

/// One instance of a clause in a derivation.
#[derive(Clone, Debug)]
pub(crate) struct DerivationStep {
    pub(crate) clause: usize,
    /// A value for each of the clause's locals.
    pub(crate) locals: Vec<Value>,
    /// For each premise, the earlier step that concludes it.
    pub(crate) premises: Vec<usize>,
}

impl Derivation {
    /// Appends a step and returns its index.
    pub(crate) fn push(
        &mut self,
        clause: usize,
        locals: Vec<Value>,
        premises: Vec<usize>,
    ) -> usize {
        self.steps.push(DerivationStep { clause, locals, premises });
        self.steps.len() - 1
    }

    /// Appends a step of a linear derivation. Its premise is the previous step, if there is one.
    pub(crate) fn extend_path(&mut self, clause: usize, locals: Vec<Value>) {
        self.push(clause, locals, self.steps.len().checked_sub(1).into_iter().collect());
    }

    /// For each step, the values of its head's arguments.
    pub(crate) fn facts(&self, system: &System) -> Vec<Vec<Value>> {
        let mut programs = rustc_hash::FxHashMap::default();
        let mut facts: Vec<Vec<Value>> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let program =
                programs.entry(step.clause).or_insert_with(|| system.assignment(step.clause));
            program
                .run(step.premises.iter().flat_map(|&premise| &facts[premise]).chain(&step.locals));
            facts.push(program.outputs().cloned().collect());
        }
        facts
    }
}
