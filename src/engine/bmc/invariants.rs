//! Asserts proven invariants in each time frame of an unrolling.

use std::collections::BTreeMap;

use super::unroll::{TimeFrame, Unroller};
use crate::solver::{Fragment, Halt, Solver};
use crate::term::{Sort, Term};

/// The invariants that an unrolling has been given, ready to be instantiated in each frame.
#[derive(Default)]
pub(in crate::engine) struct FrameInvariants {
    /// For each batch and predicate, the formulas and the activation literal of each formula. The
    /// literals are `true` unless the invariants are switched.
    batches: Vec<BTreeMap<usize, (Fragment, Vec<Term>)>>,
    /// Each invariant with its activation literal, or `None` if invariants are asserted outright.
    activation_literals: Option<Vec<((usize, Term), Term)>>,
}

impl FrameInvariants {
    /// Makes a set whose invariants hold only while their activation literals are assumed, so that
    /// an unsatisfiable core names the invariants that a proof needs.
    pub(in crate::engine) fn switched() -> FrameInvariants {
        FrameInvariants { batches: Vec::new(), activation_literals: Some(Vec::new()) }
    }

    /// Returns each invariant with its activation literal.
    pub(in crate::engine) fn activation_literals(
        &self,
    ) -> impl Iterator<Item = ((usize, Term), Term)> {
        self.activation_literals.iter().flatten().copied()
    }

    /// Returns the invariants that the system's solver can take. A SAT solver knows only bits.
    pub(in crate::engine) fn expressible(
        unroller: &Unroller,
        invariants: &[(usize, Term)],
    ) -> Vec<(usize, Term)> {
        let is_bit_level = unroller.system.is_bit_level();
        invariants.iter().copied().filter(|(_, f)| f.is_bit_level() || !is_bit_level).collect()
    }

    /// Adds a batch and asserts it in all `frames`.
    pub(in crate::engine) fn add(
        &mut self,
        unroller: &Unroller,
        batch: &[(usize, Term)],
        frames: &[TimeFrame],
        solver: &mut Solver,
    ) -> Result<(), Halt> {
        let mut grouped: BTreeMap<usize, (Vec<Term>, Vec<Term>)> = BTreeMap::new();
        for &(predicate, formula) in batch {
            let mut condition = Term::truth(true);
            if let Some(activation_literals) = &mut self.activation_literals {
                condition = Term::variable("", Sort::Bool);
                activation_literals.push(((predicate, formula), condition));
            }
            let (formulas, conditions) = grouped.entry(predicate).or_default();
            formulas.push(formula);
            conditions.push(condition);
        }
        let fragment = |(predicate, (formulas, conditions))| {
            let parameters = unroller.system.parameters(predicate).to_vec();
            (predicate, (Fragment::new(parameters, formulas), conditions))
        };
        self.batches.push(grouped.into_iter().map(fragment).collect());
        frames.iter().try_for_each(|frame| {
            self.assert_since(self.batches.len() - 1, unroller, frame, solver)
        })
    }

    /// Asserts the batches from number `first` on in one frame.
    pub(in crate::engine) fn assert_since(
        &self,
        first: usize,
        unroller: &Unroller,
        frame: &TimeFrame,
        solver: &mut Solver,
    ) -> Result<(), Halt> {
        for (&location, &here) in &frame.at {
            let batches = self.batches[first..].iter();
            for (fragment, conditions) in batches.filter_map(|batch| batch.get(&location)) {
                let state = unroller.slots.arguments(location, &frame.state);
                for (formula, &condition) in
                    solver.copy(fragment, &state)?.into_iter().zip(conditions)
                {
                    solver.assert(here.and(condition).implies(formula));
                }
            }
        }
        Ok(())
    }
}
