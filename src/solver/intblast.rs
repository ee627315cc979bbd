//! Int-blasting (Zohar and others, 2022) for integer problems that convert to bit-vectors for
//! single operations.
//!
//! Z3 converts between integers and words bit by bit, which takes seconds at 256 bits. Here a word
//! that is built from integers alone is replaced by its unsigned value. A bitwise operation or
//! shift that is not linear is abstracted by a variable with some known bounds, and is refined
//! where a model gets it wrong.

mod arithmetic;
mod bitwise;
mod lower;
mod operations;
mod words;

pub(super) use self::words::WordsAsIntegers;

use self::lower::Lowering;
use super::{Control, FarkasCombination, Halt, Procedure, Query};
use crate::term::{Term, Valuation, Value};

/// Applies int-blasting to the formulas that the procedure `P` is given.
pub(super) struct IntBlasting<P> {
    inner: P,
    lowering: Lowering,
    control: Control,
}

impl<P: Procedure> IntBlasting<P> {
    pub(super) fn new(inner: P, control: &Control) -> IntBlasting<P> {
        IntBlasting {
            inner,
            lowering: Lowering::new(control.tuning().solver),
            control: control.clone(),
        }
    }

    /// Asserts the new lemmas about abstracted operations.
    fn assert_facts(&mut self) -> Result<(), Halt> {
        self.lowering
            .operations
            .take_facts()
            .into_iter()
            .try_for_each(|fact| self.inner.assert(fact))
    }

    /// Int-blasts the formulas, and asserts the lemmas that they need.
    fn lowered(&mut self, formulas: &[Term]) -> Result<Vec<Term>, Halt> {
        let lowered = formulas.iter().map(|&formula| self.lowering.lower(formula)).collect();
        self.assert_facts().map(|()| lowered)
    }

    /// The abstraction-refinement loop. When a model gets some operations wrong, the query is tried
    /// again with their operands pinned to that model's values, which makes those operations exact.
    /// If pinning finds no true model, the operations that were wrong first are split into halves.
    fn refine(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let end = query.budget.map(|budget| self.control.spent().saturating_add(budget));
        let (mut pins, mut rounds, mut suspects) = (Vec::new(), 0, Vec::new());
        loop {
            let budget =
                end.map(|end| end.checked_sub(self.control.spent()).ok_or(Halt::OutOfBudget));
            let assumptions = [query.assumptions, &pins].concat();
            let pinned = Query { assumptions: &assumptions, budget: budget.transpose()?, ..query };
            if self.inner.check(pinned)? {
                let mut valuation = Valuation::default();
                let value_of = |term| valuation.of(term, |part| self.inner.value(part));
                let errors = self.lowering.operations.errors(value_of)?;
                if errors.is_empty() {
                    return Ok(true);
                }
                pins.extend(errors.iter().map(|error| self.lowering.operations.pin(error)));
                if rounds == 0 {
                    suspects = errors;
                }
                rounds += 1;
            } else if pins.iter().any(|&pin| self.inner.is_in_core(pin)) {
                rounds = usize::MAX;
            } else {
                return Ok(false);
            }
            if rounds > self.control.tuning().solver.intblast_pinning_rounds {
                suspects.drain(..).for_each(|error| self.lowering.operations.split(&error));
                (pins, rounds) = (Vec::new(), 0);
            }
            self.assert_facts()?;
        }
    }
}

impl<P: Procedure> Procedure for IntBlasting<P> {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        let lowered = self.lowered(&[formula])?[0];
        self.inner.assert(lowered)
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let assumptions = self.lowered(query.assumptions)?;
        let any_of = query.any_of.map(|formulas| self.lowered(formulas)).transpose()?;
        self.refine(Query { assumptions: &assumptions, any_of: any_of.as_deref(), ..query })
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        self.inner.value(term)
    }

    fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        self.inner.farkas_combinations()
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.inner.is_in_core(self.lowering.lower(assumption))
    }
}
