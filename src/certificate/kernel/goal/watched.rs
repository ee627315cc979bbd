//! Validates a solver's model of a goal by evaluation, and reads off the values of the watched
//! terms.

use crate::term::{Term, Valuation, Value};

/// The value of each watched term in a model of a goal, or `None` if it cannot be represented.
pub(in crate::certificate::kernel) type WatchedValues = Vec<Option<Value>>;

/// The conjuncts of a goal, and the terms whose values are wanted if the goal is satisfiable.
#[derive(Clone)]
pub(in crate::certificate::kernel) struct GoalFormulas {
    pub(crate) conjuncts: Vec<Term>,
    pub(super) watched: Vec<Term>,
}

impl GoalFormulas {
    /// Returns the watched values in a solver's model, or `None` if evaluation shows that the model
    /// falsifies a conjunct. `value_of` gives the values of variables, and of the terms that only
    /// the solver can evaluate.
    pub(super) fn watched_values(
        &self,
        mut value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Option<WatchedValues> {
        let mut valuation = Valuation::default();
        let mut value = |term: Term| match term.is_evaluable() {
            true => valuation.of(term, |part| part.is_variable().then(|| value_of(part))?),
            false => value_of(term),
        };
        let is_broken = |&part: &Term| part.is_evaluable() && value(part) == Some(false.into());
        let holds = !self.conjuncts.iter().any(is_broken);
        holds.then(|| self.watched.iter().map(|&term| value(term)).collect())
    }

    /// Like [`GoalFormulas::watched_values`], but every conjunct must be evaluable. A model of a
    /// relaxation needs this, since the solver's word says nothing about the goal itself.
    pub(crate) fn confirmed_values(
        &self,
        value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Option<WatchedValues> {
        self.conjuncts
            .iter()
            .all(|part| part.is_evaluable())
            .then(|| self.watched_values(value_of))?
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
        let goal = Goal::new(&[x.at_most(number(3))], &[x], &Default::default());
        for (value, is_solution) in [(3, true), (4, false)] {
            let values = goal.formulas().watched_values(|_| Some(Value::number(Sort::Int, value)));
            assert_eq!(values.is_some(), is_solution);
        }
    }
}
