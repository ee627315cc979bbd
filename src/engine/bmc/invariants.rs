//! Proven invariants, asserted in each frame of an unrolling.

use std::collections::BTreeMap;

use super::unroll::{Frame, Unroller};
use crate::solver::{Fragment, Halt, Solver};
use crate::term::{Sort, Term};

/// Formulas about predicates, ready to be instantiated in each frame.
#[derive(Default)]
pub(in crate::engine) struct Invariants {
    /// For each batch and predicate, the formulas and the condition under which each is asserted.
    batches: Vec<BTreeMap<usize, (Fragment, Vec<Term>)>>,
    /// Each invariant with its activation literal, if they have any.
    switches: Option<Vec<((usize, Term), Term)>>,
}

impl Invariants {
    /// Invariants that hold only while their activation literals are assumed, so that a core names them.
    pub(in crate::engine) fn switched() -> Invariants {
        Invariants { batches: Vec::new(), switches: Some(Vec::new()) }
    }

    pub(in crate::engine) fn switches(&self) -> impl Iterator<Item = ((usize, Term), Term)> {
        self.switches.iter().flatten().copied()
    }

    /// Those that the system's own solver can take: a SAT solver knows only bits.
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
        frames: &[Frame],
        solver: &mut Solver,
    ) -> Result<(), Halt> {
        let mut grouped: BTreeMap<usize, (Vec<Term>, Vec<Term>)> = BTreeMap::new();
        for &(predicate, formula) in batch {
            let mut condition = Term::truth(true);
            if let Some(switches) = &mut self.switches {
                condition = Term::variable("", Sort::Bool);
                switches.push(((predicate, formula), condition));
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

    pub(in crate::engine) fn assert_since(
        &self,
        first: usize,
        unroller: &Unroller,
        frame: &Frame,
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
