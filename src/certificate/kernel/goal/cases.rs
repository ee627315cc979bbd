//! Splits a goal into cases, each of which loses more variables to substitution.

use super::Goal;
use crate::certificate::kernel::logic::{conjuncts, disjuncts, open_conjuncts, with_polarity};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, post_order, size};

const MAX_CASES: usize = 2000;
/// How many times the size of a goal its smaller cases may have in all.
const MAX_GROWTH: u64 = 16;

pub(super) fn alternatives(conjunct: Term) -> Option<Vec<Term>> {
    let (inner, positive) = conjunct.split_polarity();
    matches!((inner.op(), positive), (Op::Or, true) | (Op::And, false)).then(|| disjuncts(conjunct))
}

/// How many variables other than Booleans a case equates with something.
fn definitions(case: Term) -> usize {
    let is_word = |side: &Term| side.is_variable() && side.sort() != Sort::Bool;
    let is_definition = |part: &&Term| part.op() == Op::Eq && part.args().iter().any(is_word);
    conjuncts(case).iter().filter(is_definition).count()
}

/// Whether the case gives some variable a constant value.
fn fixes_a_variable(case: Term) -> bool {
    let is_assignment = |atom: Term| {
        atom.op() == Op::Eq
            && atom.args().iter().all(|side| side.args().is_empty())
            && atom.args().iter().any(|side| side.is_constant())
    };
    open_conjuncts(&[case])
        .into_iter()
        .any(|part| part.split_polarity().0.is_variable() || is_assignment(part))
}

impl Goal {
    /// Goals that together cover this one and are far smaller, as when they are the locations of a
    /// program, each of which has its own part of the transition and of the model.
    pub(in crate::certificate::kernel) fn smaller_cases(
        &self,
        control: &Control,
    ) -> Result<Option<Vec<Goal>>, Halt> {
        let splits = self.conjuncts.iter().enumerate().filter_map(|(position, &conjunct)| {
            let cases = alternatives(conjunct).filter(|cases| cases.len() <= MAX_CASES)?;
            let fixing = cases.iter().filter(|&&case| fixes_a_variable(case)).count();
            (2 * fixing > cases.len()).then(|| (size([conjunct]) as u64, position, cases))
        });
        let mut splits: Vec<_> = splits.filter(|(size, ..)| 8 * size >= self.size).collect();
        splits.sort_by_key(|&(_, position, _)| position);
        for (_, position, cases) in splits.into_iter().take(2) {
            let (mut goals, mut total) = (Vec::new(), 0);
            let mut shares = cases.iter().zip(1..);
            let is_shrinking = loop {
                let Some((&case, count)) = shares.next() else {
                    break 3 * total <= 2 * self.size * cases.len() as u64;
                };
                control.spend(self.size)?;
                goals.extend(self.replacing(position, vec![case]));
                total += goals[goals.len() - 1].size;
                if total > self.size * (2 + count / 3).min(MAX_GROWTH) {
                    break false;
                }
            };
            if is_shrinking {
                return Ok(Some(goals));
            }
        }
        Ok(None)
    }

    /// At most `room` goals that together cover this one.
    ///
    /// First come the branches of a transition, whose equations then go by substitution. Next come
    /// the last conjunct, which in a clause is the negated head, and the conditional terms.
    pub(in crate::certificate::kernel) fn cases(&self, room: usize) -> Option<Vec<Goal>> {
        let splits = self.conjuncts.iter().enumerate().filter_map(|(position, &conjunct)| {
            let cases = alternatives(conjunct).filter(|cases| cases.len() <= room)?;
            let gain = cases.iter().map(|&case| definitions(case)).min()?;
            Some((gain, position, cases))
        });
        match splits.max_by_key(|&(gain, position, _)| (gain, position)) {
            Some((0, position, cases)) if position + 1 < self.conjuncts.len() => {
                self.by_condition().or_else(|| Some(self.replacing(position, cases)))
            }
            Some((_, position, cases)) => Some(self.replacing(position, cases)),
            None => self.by_condition().filter(|_| room >= 2),
        }
    }

    fn replacing(&self, position: usize, cases: Vec<Term>) -> Vec<Goal> {
        let mut formulas = self.conjuncts.clone();
        let case = |case| {
            formulas[position] = case;
            Goal::new(&formulas, &self.watched)
        };
        cases.into_iter().map(case).collect()
    }

    /// Splits at the condition of an `ite`, and puts the chosen branch in the place of each `ite`
    /// on that condition.
    fn by_condition(&self) -> Option<Vec<Goal>> {
        let terms = post_order(self.conjuncts.iter().rev().copied(), Term::has_quantifier);
        let choices: Vec<Term> = terms.into_iter().filter(|term| term.op() == Op::Ite).collect();
        let condition = choices.first()?.args()[0];
        let case = |holds: bool| {
            let mut chosen = Substitution::verbatim([]);
            for choice in choices.iter().filter(|choice| choice.args()[0] == condition) {
                let branch = chosen.apply(choice.args()[if holds { 1 } else { 2 }]);
                chosen.insert(*choice, branch);
            }
            let assumed = [with_polarity(condition, holds)];
            Goal::new(&[&assumed[..], &chosen.apply_all(&self.conjuncts)].concat(), &self.watched)
        };
        Some(vec![case(true), case(false)])
    }
}
