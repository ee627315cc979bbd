//! A conjunction that should be unsatisfiable, and how the solvers are asked about it.

mod arithmetic;
mod cases;
pub(super) mod fold;
mod instances;

use self::arithmetic::as_integers;
use self::cases::alternatives;
use self::fold::{folded, without_unread_bits};
use self::instances::instantiated;
use super::equations::solve;
use super::logic::{not, open_conjuncts};
use super::sat::{SatCheck, suit_sat};
use crate::solver::{Attempt, Control, Halt, PlainZ3, Z3Mode};
use crate::term::{
    BitVec, Op, Substitution, Term, TermSet, Valuation, Value, post_order, size, variables,
};

/// A larger goal is mostly control logic, which Z3 is better left to search as a whole.
pub(super) const LARGE_GOAL: u64 = 150;
/// In a larger goal, Z3 does not get to the products that it could normalise.
const HUGE_GOAL: u64 = 3000;
/// A constant for one variable may bring to light the equations of others.
const MAX_SOLVING_ROUNDS: usize = 6;
/// Narrower words are no trouble as bits.
const MIN_WIDE_WORD: u32 = 12;
/// On a large circuit CaDiCaL gets this many times Z3's budget, since Z3 would only bit-blast too.
const SAT_SHARE_OF_CIRCUITS: u64 = 8;
/// On arithmetic CaDiCaL gets one part in this of Z3's budget, and that for each case.
const SAT_THRIFT_ON_ARITHMETIC: u64 = 3;

/// For each watched term, its value where the goal holds, if that can be represented.
pub(super) type Example = Vec<Option<Value>>;

/// A conjunction, and the terms whose values are wanted if it holds.
#[derive(Clone)]
pub(super) struct Formulas {
    pub(super) conjuncts: Vec<Term>,
    watched: Vec<Term>,
}

impl Formulas {
    /// The watched values, unless by our own evaluation those of a solver break a conjunct.
    /// `value_of` gives the variables, and the terms that only the solver can evaluate.
    fn example(&self, mut value_of: impl FnMut(Term) -> Option<Value>) -> Option<Example> {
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
    pub(super) fn confirmed_example(
        &self,
        value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Option<Example> {
        self.conjuncts.iter().all(|part| part.is_evaluable()).then(|| self.example(value_of))?
    }
}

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

/// The products and quotients of words, whose circuits are huge.
fn costly_terms(formulas: &[Term]) -> Vec<Term> {
    let mut terms = post_order(formulas.iter().copied(), Term::has_quantifier);
    terms.retain(|term| match (term.op(), term.args()) {
        _ if term.sort().width().is_none() => false,
        (Op::Mul, factors) => factors.iter().filter(|factor| !factor.is_constant()).count() > 1,
        (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod, [_, divisor]) => {
            divisor.as_bitvec().and_then(BitVec::exact_log2).is_none()
        }
        _ => false,
    });
    terms
}

/// Whether the formulas add wide words and do little else to them, so that integers suit them.
fn is_arithmetic(formulas: &[Term]) -> bool {
    let terms = post_order(formulas.iter().copied(), |_| false);
    let count = |ops: &[Op]| {
        let is_wide = |term: &Term| term.sort().width() >= Some(MIN_WIDE_WORD);
        terms.iter().filter(|term| is_wide(term) && ops.contains(&term.op())).count()
    };
    count(&[Op::Add, Op::Sub, Op::Mul, Op::Udiv, Op::Urem, Op::Sdiv, Op::Srem, Op::Smod])
        > 2 * count(&[Op::BvAnd, Op::BvOr, Op::BvXor, Op::Shl, Op::Lshr, Op::Ashr])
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

    pub(super) fn has_costly_terms(&self) -> bool {
        !costly_terms(&self.conjuncts).is_empty()
    }

    /// Whether CaDiCaL is at work on it, and has far better chances than Z3.
    pub(super) fn is_large_circuit(&self) -> bool {
        self.is_open_in_sat()
            && !self.conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            && (self.size > HUGE_GOAL || self.size > 2 * LARGE_GOAL && !self.has_costly_terms())
    }

    pub(super) fn is_open_in_sat(&self) -> bool {
        matches!(self.sat, Sat::Working(_))
    }

    pub(super) fn is_plainly_false(&self) -> bool {
        let present: TermSet = self.conjuncts.iter().copied().collect();
        self.conjuncts.iter().any(|&conjunct| match conjunct.split_polarity() {
            (inner, false) if inner.op() == Op::Eq && inner.args()[0] == inner.args()[1] => true,
            (inner, false) => present.contains(&inner),
            (inner, true) => inner.is_false(),
        })
    }

    /// One look. A small goal goes to Z3's core, which starts quickest but bit-blasts whatever it is given.
    pub(super) fn glance(&self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        let splits = self.conjuncts.iter().any(|&conjunct| alternatives(conjunct).is_some());
        if splits && self.has_costly_terms() || self.is_large_circuit() {
            return Ok(Answer::Open { could_finish: true });
        }
        let part = (self.size > LARGE_GOAL).then(|| self.relaxed()).flatten();
        if let Some(part) = part.filter(|part| 8 * part.size < self.size)
            && let Answer::Refuted = part.glance(budget, control)?
        {
            return Ok(Answer::Refuted);
        }
        if self.is_refuted_as_integers(budget, control)? {
            return Ok(Answer::Refuted);
        }
        self.ask(
            if self.size > LARGE_GOAL { self.modes()[0] } else { Z3Mode::Core },
            budget,
            control,
        )
    }

    /// Whether it passes integers through words, or is small and mostly adds wide words.
    fn suits_integers(&self) -> bool {
        self.conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            || self.size <= 2 * LARGE_GOAL && is_arithmetic(&self.conjuncts)
    }

    fn is_refuted_as_integers(&self, budget: u64, control: &Control) -> Result<bool, Halt> {
        let Some(formulas) = self.suits_integers().then(|| as_integers(&self.conjuncts)).flatten()
        else {
            return Ok(false);
        };
        let answer =
            PlainZ3::solve(&formulas, Z3Mode::Core, Some(budget), control).map(|z3| z3.is_some());
        tracing::trace!(size = self.size, budget, ?answer, "witness query over integers");
        Ok(answer.attempted()? == Some(false))
    }

    /// Goes on in CaDiCaL, with `budget` for each case of the last conjunct. The goal loses the
    /// cases that are refuted, so that Z3 need not prove them too.
    pub(super) fn attempt_in_sat(
        &mut self,
        budget: u64,
        control: &Control,
    ) -> Result<Answer, Halt> {
        let mut sat = match std::mem::replace(&mut self.sat, Sat::Useless) {
            _ if self.is_plainly_false() => return Ok(Answer::Refuted),
            Sat::Working(sat) => sat,
            Sat::Untried if suit_sat(&self.conjuncts) => {
                Box::new(SatCheck::new(&self.formulas(), control)?)
            }
            Sat::Untried | Sat::Useless => return Ok(Answer::Open { could_finish: false }),
        };
        let cases = sat.open_cases();
        let answer = sat.advance(budget)?;
        if let Answer::Open { could_finish } = answer {
            if sat.open_cases() < cases {
                let Formulas { conjuncts, watched } = sat.remainder();
                *self = Goal::new(&conjuncts, &watched);
            }
            self.sat = if could_finish { Sat::Working(sat) } else { Sat::Useless };
        }
        Ok(answer)
    }

    /// Tries each way of asking that suits the goal, with `budget` for each.
    pub(super) fn attempt(&mut self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        if self.is_refuted_as_integers(budget, control)? {
            return Ok(Answer::Refuted);
        }
        let share = match self.is_large_circuit() {
            true => budget * SAT_SHARE_OF_CIRCUITS,
            false if self.suits_integers() => budget / SAT_THRIFT_ON_ARITHMETIC,
            false => budget,
        };
        let could_finish = match self.attempt_in_sat(share, control)? {
            Answer::Open { could_finish } => could_finish,
            answer => return Ok(answer),
        };
        Ok(match self.attempt_in_z3(budget, control)? {
            Answer::Open { .. } if could_finish => Answer::Open { could_finish },
            answer => answer,
        })
    }

    fn attempt_in_z3(&mut self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        if let Some(relaxed) = self.may_relax.then(|| self.relaxed()).flatten() {
            match relaxed.ask(self.modes()[0], budget, control)? {
                Answer::Refuted => return Ok(Answer::Refuted),
                Answer::Satisfied(_) => self.may_relax = false,
                Answer::Open { .. } => {}
            }
        }
        self.attempt_unrelaxed(budget, control)
    }

    fn modes(&self) -> &'static [Z3Mode] {
        match self.conjuncts.iter().all(|conjunct| conjunct.is_bit_level()) {
            true => &[Z3Mode::Logic("QF_BV")],
            false => &[Z3Mode::Core, Z3Mode::Default],
        }
    }

    pub(super) fn attempt_unrelaxed(&self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        let mut could_finish = false;
        for &mode in self.modes() {
            match self.ask(mode, budget, control)? {
                Answer::Open { could_finish: could } => could_finish |= could,
                answer => return Ok(answer),
            }
        }
        Ok(Answer::Open { could_finish })
    }

    /// A weaker goal that is cheaper to bit-blast, and enough for most bounds. It speaks only of
    /// the variables of the last conjunct, and has a new variable for each costly term. Where a
    /// conjunct is universal, the weaker goal has its instances instead.
    fn relaxed(&self) -> Option<Goal> {
        if self.conjuncts.iter().any(|conjunct| conjunct.op() == Op::Forall) {
            return Some(self.with(instantiated(&self.conjuncts)));
        }
        let wanted: TermSet = variables(self.conjuncts.last().copied()).into_iter().collect();
        let mut foreign = TermSet::default();
        for term in post_order(self.conjuncts.iter().copied(), |_| false) {
            let is_foreign = term.is_variable() && !wanted.contains(&term);
            if is_foreign || term.args().iter().any(|part| foreign.contains(part)) {
                foreign.insert(term);
            }
        }
        let mut kept = self.conjuncts.clone();
        kept.retain(|conjunct| !foreign.contains(conjunct));
        let opaque = |term: Term| (term, Term::variable("", term.sort()));
        let conjuncts =
            Substitution::verbatim(costly_terms(&kept).into_iter().map(opaque)).apply_all(&kept);
        (conjuncts != self.conjuncts).then(|| self.with(conjuncts))
    }

    fn formulas(&self) -> Formulas {
        Formulas { conjuncts: self.conjuncts.clone(), watched: self.watched.clone() }
    }

    fn with(&self, conjuncts: Vec<Term>) -> Goal {
        Goal {
            size: size(conjuncts.iter().copied()) as u64,
            conjuncts,
            watched: Vec::new(),
            may_relax: self.may_relax,
            sat: Sat::Useless,
        }
    }

    /// If `a = b` and `c ≠ d`, then `a - b` is neither `c - d` nor `d - c`. Z3 compares two polynomial
    /// equations as they are spelt, but it does multiply out and cancel within one.
    fn differences(&self) -> Vec<Term> {
        let sides = |wanted: bool| {
            let literals = self.conjuncts.iter().map(|conjunct| conjunct.split_polarity());
            let equations =
                literals.filter(move |&(atom, positive)| positive == wanted && atom.op() == Op::Eq);
            equations
                .map(|(atom, _)| atom)
                .filter(|atom| atom.has_product() && atom.args()[0].sort().width().is_some())
                .take(4)
                .map(Term::args)
        };
        let minus = |a, b| Term::raw(Op::Sub, &[a, b]);
        let pairs = sides(true)
            .flat_map(|known| sides(false).map(move |denied| (minus(known[0], known[1]), denied)));
        let unequal = |(zero, denied): (Term, &[Term])| {
            [minus(denied[0], denied[1]), minus(denied[1], denied[0])].map(|other| {
                not(Term::raw(Op::Eq, &[minus(zero, other), Term::number(zero.sort(), 0)]))
            })
        };
        pairs.filter(|(zero, denied)| zero.sort() == denied[0].sort()).flat_map(unequal).collect()
    }

    fn ask(&self, mode: Z3Mode, budget: u64, control: &Control) -> Result<Answer, Halt> {
        control.spend(self.size)?;
        if self.is_plainly_false() {
            return Ok(Answer::Refuted);
        }
        let formulas = [self.conjuncts.clone(), self.differences()].concat();
        let answer = PlainZ3::solve(&formulas, mode, Some(budget), control);
        let is_satisfiable = answer.as_ref().map(Option::is_some);
        tracing::trace!(size = self.size, ?mode, budget, ?is_satisfiable, "witness query");
        match answer {
            Ok(None) => Ok(Answer::Refuted),
            // Z3 has been seen to answer "sat" with values that are no solution, after preprocessing.
            Ok(Some(mut z3)) => Ok(self
                .formulas()
                .example(|term| z3.value(term))
                .map_or(Answer::Open { could_finish: true }, Answer::Satisfied)),
            Err(Halt::Stopped) => Err(Halt::Stopped),
            Err(halt) => Ok(Answer::Open { could_finish: halt == Halt::OutOfBudget }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
