//! A conjunction that should be unsatisfiable.

mod arithmetic;
mod cases;
mod example;
pub(super) mod fold;
mod instances;
mod relax;
mod solvers;

pub(super) use self::example::{Example, Formulas};
use self::fold::{folded, without_unread_bits};
use super::equations::solve;
use super::logic::open_conjuncts;
use super::sat::SatCheck;
use crate::term::{Op, Term, TermSet, size};

/// A larger goal is mostly control logic, which Z3 is better left to search as a whole.
pub(super) const LARGE_GOAL: u64 = 150;
/// A constant for one variable may bring to light the equations of others.
const MAX_SOLVING_ROUNDS: usize = 6;

/// How far CaDiCaL has got with a goal.
enum Sat {
    Untried,
    Working(Box<SatCheck>),
    /// The goal does not suit it, or its relaxation is satisfiable.
    Useless,
}

pub(super) struct Goal {
    conjuncts: Vec<Term>,
    watched: Vec<Term>,
    pub(super) size: u64,
    /// False once its relaxed form has turned out satisfiable.
    may_relax: bool,
    sat: Sat,
}

pub(super) enum Answer {
    Refuted,
    Satisfied(Example),
    /// `could_finish` says whether a larger budget might help.
    Open {
        could_finish: bool,
    },
}

impl Goal {
    /// Variables early in `watched` are the last to be substituted away.
    pub(super) fn new(formulas: &[Term], watched: &[Term]) -> Goal {
        let (mut conjuncts, mut watched) = (open_conjuncts(formulas), watched.to_vec());
        for _ in 0..MAX_SOLVING_ROUNDS {
            let mut solution = solve(&conjuncts, &[], &watched);
            watched = solution.substitution.apply_all(&watched);
            let mut rest = open_conjuncts(&folded(&open_conjuncts(&solution.rest)));
            if rest.iter().any(|conjunct| conjunct.has_extraction()) {
                let mut narrow = without_unread_bits(&rest);
                (rest, watched) = (narrow.apply_all(&rest), narrow.apply_all(&watched));
            }
            let is_false = rest.iter().any(|conjunct| conjunct.is_false());
            if is_false || std::mem::replace(&mut conjuncts, rest) == conjuncts {
                conjuncts = if is_false { vec![Term::truth(false)] } else { conjuncts };
                break;
            }
        }
        let size = size(conjuncts.iter().copied()) as u64;
        Goal { size, conjuncts, watched, may_relax: true, sat: Sat::Untried }
    }

    /// Holds if one of `goals` does.
    pub(super) fn any<'a>(goals: impl Iterator<Item = &'a Goal>) -> Goal {
        let cases: Vec<Term> = goals
            .filter(|goal| !goal.is_plainly_false())
            .map(|goal| Term::raw(Op::And, &goal.conjuncts))
            .collect();
        let formula = if cases.is_empty() { Term::truth(false) } else { Term::raw(Op::Or, &cases) };
        Goal {
            conjuncts: vec![formula],
            watched: Vec::new(),
            size: size([formula]) as u64,
            may_relax: false,
            sat: Sat::Useless,
        }
    }

    pub(super) fn is_plainly_false(&self) -> bool {
        let present: TermSet = self.conjuncts.iter().copied().collect();
        self.conjuncts.iter().any(|&conjunct| match conjunct.split_polarity() {
            (inner, false) if inner.op() == Op::Eq && inner.args()[0] == inner.args()[1] => true,
            (inner, false) => present.contains(&inner),
            (inner, true) => inner.is_false(),
        })
    }

    fn formulas(&self) -> Formulas {
        Formulas { conjuncts: self.conjuncts.clone(), watched: self.watched.clone() }
    }
}
