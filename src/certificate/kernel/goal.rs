//! A goal is a conjunction that is unsatisfiable if the witness is valid. The submodules hold the
//! tactics that simplify, split, weaken and decide a goal.

mod algebra;
mod arithmetic;
mod cases;
pub(super) mod fold;
mod instances;
mod reads;
mod relax;
mod solvers;
mod watched;

use self::fold::{folded, without_unread_bits};
pub(super) use self::watched::{GoalFormulas, WatchedValues};
use super::equations::solve;
use super::logic::open_conjuncts;
use super::sat::SatCheck;
use crate::solver::Halt;
use crate::term::{Op, Term, TermSet, size};
use crate::tuning::check::CheckTuning;

/// How far CaDiCaL has got with a goal.
enum SatProgress {
    /// CaDiCaL has not been asked yet.
    Untried,
    /// CaDiCaL has encoded the goal, and can go on under a further budget.
    Working(Box<SatCheck>),
    /// CaDiCaL cannot decide the goal, because the encoding does not apply or is too weak.
    Useless,
}

/// A conjunction to refute, with what the attempts so far have found out about it.
pub(super) struct Goal {
    /// The formulas of the conjunction. The negated conclusion of a clause comes last.
    conjuncts: Vec<Term>,
    /// The terms whose values are reported if the goal is satisfiable.
    watched: Vec<Term>,
    /// The number of distinct subterms of the conjuncts.
    pub(super) size: u64,
    /// Whether the [relaxation](Goal::relaxed) is worth trying. A satisfiable relaxation is not.
    may_relax: bool,
    sat: SatProgress,
    tuning: CheckTuning,
}

/// The result of one attempt on a goal.
pub(super) enum GoalStatus {
    /// The goal is unsatisfiable.
    Refuted,
    /// The goal is satisfiable, with these values of the watched terms.
    Satisfied(WatchedValues),
    /// The goal is undecided. `could_finish` says whether a larger budget might help.
    Open { could_finish: bool },
}

/// The status of a goal after an attempt, or the reason why the whole check must end.
pub(super) type GoalResult = Result<GoalStatus, Halt>;

impl Goal {
    /// The conjunction of `formulas`, simplified by substituting the variables that equations
    /// define and by folding constants. Folding may reveal further equations, so the two alternate.
    /// Variables early in `watched` are the last to be substituted away.
    pub(super) fn new(formulas: &[Term], watched: &[Term], tuning: &CheckTuning) -> Goal {
        let (mut conjuncts, mut watched) = (open_conjuncts(formulas), watched.to_vec());
        for _ in 0..tuning.max_solving_rounds {
            let mut solved = solve(&conjuncts, &[], &watched);
            watched = solved.substitution.apply_all(&watched);
            let mut rest = open_conjuncts(&folded(&open_conjuncts(&solved.rest)));
            if rest.iter().any(|conjunct| conjunct.has_extraction()) {
                let mut narrow = without_unread_bits(&rest);
                (rest, watched) = (narrow.apply_all(&rest), narrow.apply_all(&watched));
            }
            if rest.iter().any(|conjunct| conjunct.is_false()) {
                conjuncts = vec![Term::truth(false)];
                break;
            }
            if rest == conjuncts {
                break;
            }
            conjuncts = rest;
        }
        Goal { watched, sat: SatProgress::Untried, ..Goal::for_z3(conjuncts, tuning) }
    }

    /// A goal that is not simplified, watches no terms, and never goes to CaDiCaL.
    fn for_z3(conjuncts: Vec<Term>, tuning: &CheckTuning) -> Goal {
        let (size, tuning) = (size(conjuncts.iter().copied()) as u64, *tuning);
        Goal {
            size,
            conjuncts,
            watched: Vec::new(),
            may_relax: true,
            sat: SatProgress::Useless,
            tuning,
        }
    }

    /// The disjunction of `goals`, which is unsatisfiable exactly if they all are.
    pub(super) fn any<'a>(goals: impl Iterator<Item = &'a Goal>, tuning: &CheckTuning) -> Goal {
        let cases: Vec<Term> = goals
            .filter(|goal| !goal.is_plainly_false())
            .map(|goal| Term::raw(Op::And, &goal.conjuncts))
            .collect();
        let formula = if cases.is_empty() { Term::truth(false) } else { Term::raw(Op::Or, &cases) };
        Goal { may_relax: false, ..Goal::for_z3(vec![formula], tuning) }
    }

    /// Whether the goal is so large that it is mostly control logic, which splits badly.
    pub(super) fn is_large(&self) -> bool {
        self.size > self.tuning.large_goal
    }

    /// Whether a conjunct is `false`, has the form `x ≠ x`, or is the negation of another conjunct.
    pub(super) fn is_plainly_false(&self) -> bool {
        let present: TermSet = self.conjuncts.iter().copied().collect();
        self.conjuncts.iter().any(|&conjunct| match conjunct.split_polarity() {
            (inner, false) if inner.op() == Op::Eq && inner.arg(0) == inner.arg(1) => true,
            (inner, false) => present.contains(&inner),
            (inner, true) => inner.is_false(),
        })
    }

    fn formulas(&self) -> GoalFormulas {
        GoalFormulas { conjuncts: self.conjuncts.clone(), watched: self.watched.clone() }
    }
}
