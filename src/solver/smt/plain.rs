//! Z3 with nothing of ours around it but the translation of terms, for the witness check.

#![forbid(unsafe_code)]

use super::{Z3Mode, Z3Procedure};
use crate::solver::{Control, Halt, Procedure, Query};
use crate::term::{Term, Value};

/// A Z3 solver that has answered one query with "satisfiable", and holds the model.
pub(crate) struct PlainZ3(Z3Procedure);

impl PlainZ3 {
    /// Decides the conjunction of the formulas, and returns the solver if it is satisfiable.
    pub(crate) fn solve(
        formulas: &[Term],
        mode: Z3Mode,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Option<PlainZ3>, Halt> {
        control.spend(1)?;
        control.count_query();
        let mut z3 = Z3Procedure::new(control, mode);
        formulas.iter().try_for_each(|&formula| z3.assert(formula))?;
        let query = Query { assumptions: &[], any_of: None, budget, wants_combinations: false };
        Ok(z3.check(query)?.then_some(PlainZ3(z3)))
    }

    /// The term's value in the model, if we can represent it.
    pub(crate) fn value(&mut self, term: Term) -> Option<Value> {
        self.0.value(term)
    }
}
