//! Which solver is asked about a goal, in which way, and with what part of a budget.

use super::arithmetic::as_integers;
use super::cases::alternatives;
use super::{Answer, Formulas, Goal, LARGE_GOAL, Sat};
use crate::certificate::kernel::logic::not;
use crate::certificate::kernel::sat::{SatCheck, suit_sat};
use crate::solver::{Attempt, Control, Halt, PlainZ3, Z3Mode};
use crate::term::{Op, Term, post_order};

/// In a larger goal, Z3 does not get to the products that it could normalise.
const HUGE_GOAL: u64 = 3000;
/// Narrower words are no trouble as bits.
const MIN_WIDE_WORD: u32 = 12;
/// On a large circuit CaDiCaL gets this many times Z3's budget, since Z3 would only bit-blast too.
const SAT_SHARE_OF_CIRCUITS: u64 = 8;
/// On arithmetic CaDiCaL gets one part in this of Z3's budget, and that for each case.
const SAT_THRIFT_ON_ARITHMETIC: u64 = 3;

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
    /// Whether CaDiCaL is at work on it, and has far better chances than Z3.
    pub(in crate::certificate::kernel) fn is_large_circuit(&self) -> bool {
        self.is_open_in_sat()
            && !self.conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            && (self.size > HUGE_GOAL || self.size > 2 * LARGE_GOAL && !self.has_costly_terms())
    }

    pub(in crate::certificate::kernel) fn is_open_in_sat(&self) -> bool {
        matches!(self.sat, Sat::Working(_))
    }

    /// One look. A small goal goes to Z3's core, which starts quickest but bit-blasts whatever it is given.
    pub(in crate::certificate::kernel) fn glance(
        &self,
        budget: u64,
        control: &Control,
    ) -> Result<Answer, Halt> {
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
    pub(in crate::certificate::kernel) fn attempt_in_sat(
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
    pub(in crate::certificate::kernel) fn attempt(
        &mut self,
        budget: u64,
        control: &Control,
    ) -> Result<Answer, Halt> {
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

    pub(in crate::certificate::kernel) fn attempt_unrelaxed(
        &self,
        budget: u64,
        control: &Control,
    ) -> Result<Answer, Halt> {
        let mut could_finish = false;
        for &mode in self.modes() {
            match self.ask(mode, budget, control)? {
                Answer::Open { could_finish: could } => could_finish |= could,
                answer => return Ok(answer),
            }
        }
        Ok(Answer::Open { could_finish })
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
