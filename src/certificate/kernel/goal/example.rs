//! The values under which a goal holds. A solver's values count only once evaluation confirms them.

use crate::term::{Term, Valuation, Value};

/// For each watched term, its value where the goal holds, if that can be represented.
pub(in crate::certificate::kernel) type Example = Vec<Option<Value>>;

/// A conjunction, and the terms whose values are wanted if it holds.
#[derive(Clone)]
pub(in crate::certificate::kernel) struct Formulas {
    pub(in crate::certificate::kernel) conjuncts: Vec<Term>,
    pub(super) watched: Vec<Term>,
}

impl Formulas {
    /// The watched values, unless by our own evaluation those of a solver break a conjunct.
    /// `value_of` gives the variables, and the terms that only the solver can evaluate.
    pub(super) fn example(
        &self,
        mut value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Option<Example> {
        let mut valuation = Valuation::default();
        let mut value = |term: Term| match term.is_evaluable() {
            true => valuation.of(term, |part| part.is_variable().then(|| value_of(part))?),
            false => value_of(term),
        };
        let is_broken = |&part: &Term| part.is_evaluable() && value(part) == Some(false.into());
        let holds = !self.conjuncts.iter().any(is_broken);
        holds.then(|| self.watched.iter().map(|&term| value(term)).collect())
    }

    /// As [`Formulas::example`], for the values of a relaxation, which only evaluation can confirm.
    pub(in crate::certificate::kernel) fn confirmed_example(
        &self,
        value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Option<Example> {
        self.conjuncts.iter().all(|part| part.is_evaluable()).then(|| self.example(value_of))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::kernel::goal::Goal;
    use crate::term::Sort;

    #[test]
    fn a_solvers_values_count_only_if_they_satisfy_the_goal() {
        let (x, number) = (Term::variable("x", Sort::Int), |n| Term::number(Sort::Int, n));
        let goal = Goal::new(&[x.at_most(number(3))], &[x]);
        for (value, is_solution) in [(3, true), (4, false)] {
            let example = goal.formulas().example(|_| Some(Value::number(Sort::Int, value)));
            assert_eq!(example.is_some(), is_solution);
        }
    }
}
