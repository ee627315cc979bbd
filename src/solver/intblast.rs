//! Integers that pass through words for one operation, solved as integers.
//!
//! Z3 converts between the two bit by bit, which takes seconds at 256 bits. Here a word that is made
//! of integers alone is replaced by its number, as in int-blasting (Zohar and others, 2022). What is
//! not linear becomes an unknown with the facts about its order, and is refined where a model gets
//! it wrong.

mod arithmetic;
mod bitwise;
mod lower;
mod numbers;
mod unknown;

pub(super) use self::numbers::{WordsAsNumbers, suit_numbers};

use self::lower::Lowering;
use super::{Combination, Control, Halt, Procedure, Query};
use crate::term::{Term, Valuation, Value};

/// How often a model's operands are kept for another try, before the facts are refined.
const PINNING_ROUNDS: usize = 4;

pub(super) struct IntBlasting<P> {
    inner: P,
    lowering: Lowering,
    control: Control,
}

impl<P: Procedure> IntBlasting<P> {
    pub(super) fn new(inner: P, control: &Control) -> IntBlasting<P> {
        IntBlasting { inner, lowering: Lowering::default(), control: control.clone() }
    }

    fn assert_facts(&mut self) -> Result<(), Halt> {
        self.lowering.unknowns.take_facts().into_iter().try_for_each(|fact| self.inner.assert(fact))
    }

    fn lowered(&mut self, formulas: &[Term]) -> Result<Vec<Term>, Halt> {
        let lowered = formulas.iter().map(|&formula| self.lowering.lower(formula)).collect();
        self.assert_facts().map(|()| lowered)
    }

    /// Alternates between models of the facts so far, and the same with their operands pinned, under
    /// which the unknowns are exact.
    fn refine(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let end = query.budget.map(|budget| self.control.spent().saturating_add(budget));
        let (mut pins, mut rounds, mut suspects) = (Vec::new(), 0, Vec::new());
        loop {
            let budget =
                end.map(|end| end.checked_sub(self.control.spent()).ok_or(Halt::OutOfBudget));
            let assumptions = [query.assumptions, &pins].concat();
            if self.inner.check(Query {
                assumptions: &assumptions,
                budget: budget.transpose()?,
                ..query
            })? {
                let mut valuation = Valuation::default();
                let errors = self
                    .lowering
                    .unknowns
                    .errors(|term| valuation.of(term, |part| self.inner.value(part)))?;
                if errors.is_empty() {
                    return Ok(true);
                }
                pins.extend(errors.iter().map(|error| self.lowering.unknowns.pin(error)));
                if rounds == 0 {
                    suspects = errors;
                }
                rounds += 1;
            } else if pins.iter().any(|&pin| self.inner.is_in_core(pin)) {
                rounds = usize::MAX;
            } else {
                return Ok(false);
            }
            if rounds > PINNING_ROUNDS {
                suspects.drain(..).for_each(|error| self.lowering.unknowns.split(&error));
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

    fn farkas_combinations(&mut self) -> Vec<Combination> {
        self.inner.farkas_combinations()
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.inner.is_in_core(self.lowering.lower(assumption))
    }
}
