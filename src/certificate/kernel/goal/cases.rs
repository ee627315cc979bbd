//! Case splitting. A goal is refuted once all its cases are, and each case usually has further
//! equations that substitute variables away.

use super::Goal;
use crate::certificate::kernel::logic::{conjuncts, disjuncts, open_conjuncts, with_polarity};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, post_order, size};

/// The disjuncts of `conjunct`, if it is a disjunction or a negated conjunction.
pub(super) fn alternatives(conjunct: Term) -> Option<Vec<Term>> {
    let (inner, positive) = conjunct.split_polarity();
    matches!((inner.op(), positive), (Op::Or, true) | (Op::And, false)).then(|| disjuncts(conjunct))
}

/// The number of equations in `case` that have a non-Boolean variable on one side.
fn count_definitions(case: Term) -> usize {
    let is_data_variable = |side: &Term| side.is_variable() && side.sort() != Sort::Bool;
    let is_definition =
        |part: &&Term| part.op() == Op::Eq && part.args().iter().any(is_data_variable);
    conjuncts(case).iter().filter(is_definition).count()
}

/// Whether the case gives some variable a constant value.
fn fixes_a_variable(case: Term) -> bool {
    let is_assignment = |atom: Term| {
        atom.op() == Op::Eq
            && atom.args().iter().all(|side| side.is_leaf())
            && atom.args().iter().any(|side| side.is_constant())
    };
    open_conjuncts(&[case])
        .into_iter()
        .any(|part| part.split_polarity().0.is_variable() || is_assignment(part))
}

impl Goal {
    /// The early split, which comes before any solver is asked. It returns cases that together
    /// cover this goal and are far smaller, if there are such cases. The locations of a program are
    /// an example, since each has its own part of the transition and of the model.
    pub(crate) fn smaller_cases(&self, control: &Control) -> Result<Option<Vec<Goal>>, Halt> {
        let tuning = &self.tuning;
        let candidates = self.conjuncts.iter().enumerate().filter_map(|(position, &conjunct)| {
            let cases = alternatives(conjunct)?;
            let fixing = || cases.iter().filter(|&&case| fixes_a_variable(case)).count();
            let is_promising = cases.len() <= tuning.max_early_disjuncts
                && fixing() as f64 > tuning.early_fixing_fraction * cases.len() as f64
                && size([conjunct]) as f64 >= tuning.early_size_fraction * self.size as f64;
            is_promising.then_some((position, cases))
        });
        'candidates: for (position, cases) in candidates.take(tuning.early_split_tries) {
            let (mut goals, mut total_size) = (Vec::new(), 0);
            for case in cases {
                control.spend(self.size)?;
                let goal = self.with_conjunct(position, case);
                total_size += goal.size;
                goals.push(goal);
                let growth =
                    tuning.early_growth + goals.len() as u64 / tuning.early_cases_per_growth;
                if total_size > self.size * growth.min(tuning.max_early_growth) {
                    continue 'candidates;
                }
            }
            if tuning.early_shrinkage * total_size as f64 <= self.size as f64 * goals.len() as f64 {
                return Ok(Some(goals));
            }
        }
        Ok(None)
    }

    /// Splits the goal into at most `room` cases that together cover it.
    ///
    /// The best split is at a disjunction whose cases all define variables, as the branches of a
    /// transition do. The next best is at the last conjunct, which is a clause's negated head, and
    /// then at the condition of an `ite`.
    pub(crate) fn cases(&self, room: usize) -> Option<Vec<Goal>> {
        let splits = self.conjuncts.iter().enumerate().filter_map(|(position, &conjunct)| {
            let cases = alternatives(conjunct).filter(|cases| cases.len() <= room)?;
            let gain = cases.iter().map(|&case| count_definitions(case)).min()?;
            Some((gain, position, cases))
        });
        let Some((gain, position, cases)) = splits.max_by_key(|split| (split.0, split.1)) else {
            return self.by_condition().filter(|_| room >= 2);
        };
        let is_last = position + 1 == self.conjuncts.len();
        let by_condition = if gain == 0 && !is_last { self.by_condition() } else { None };
        let goals = cases.into_iter().map(|case| self.with_conjunct(position, case));
        Some(by_condition.unwrap_or_else(|| goals.collect()))
    }

    /// This goal with `case` in place of the conjunct at `position`.
    fn with_conjunct(&self, position: usize, case: Term) -> Goal {
        let mut formulas = self.conjuncts.clone();
        formulas[position] = case;
        Goal::new(&formulas, &self.watched, &self.tuning)
    }

    /// Splits at the condition of an `ite`. In each of the two cases, every `ite` on that condition
    /// is replaced by the branch that it takes.
    fn by_condition(&self) -> Option<Vec<Goal>> {
        let terms = post_order(self.conjuncts.iter().rev().copied(), Term::has_quantifier);
        let choices: Vec<Term> = terms.into_iter().filter(|term| term.op() == Op::Ite).collect();
        let condition = choices.first()?.arg(0);
        let case = |holds: bool| {
            let mut chosen = Substitution::verbatim([]);
            for choice in choices.iter().filter(|choice| choice.arg(0) == condition) {
                let branch = chosen.apply(choice.arg(if holds { 1 } else { 2 }));
                chosen.insert(*choice, branch);
            }
            let mut formulas = chosen.apply_all(&self.conjuncts);
            formulas.insert(0, with_polarity(condition, holds));
            Goal::new(&formulas, &self.watched, &self.tuning)
        };
        Some(vec![case(true), case(false)])
    }
}
