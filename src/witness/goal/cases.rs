//! Splits a goal into cases, each of which loses more variables to substitution.

use super::Goal;
use crate::term::{Op, Sort, Substitution, Term, post_order};

pub(super) fn alternatives(conjunct: Term) -> Option<Vec<Term>> {
    let (inner, positive) = conjunct.split_polarity();
    matches!((inner.op(), positive), (Op::Or, true) | (Op::And, false))
        .then(|| conjunct.disjuncts())
}

/// How many variables other than Booleans a case equates with something.
fn definitions(case: Term) -> usize {
    let is_word = |side: &Term| side.is_variable() && side.sort() != Sort::Bool;
    let is_definition = |part: &&Term| part.op() == Op::Eq && part.args().iter().any(is_word);
    case.conjuncts().iter().filter(is_definition).count()
}

impl Goal {
    /// At most `room` goals that together cover this one.
    ///
    /// First come the branches of a transition, whose equations then go by substitution. Next come
    /// the last conjunct, which in a clause is the negated head, and the conditional terms.
    pub(in crate::witness) fn cases(&self, room: usize) -> Option<Vec<Goal>> {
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
            let assumed = [condition.with_polarity(holds)];
            Goal::new(&[&assumed[..], &chosen.apply_all(&self.conjuncts)].concat(), &self.watched)
        };
        Some(vec![case(true), case(false)])
    }
}
