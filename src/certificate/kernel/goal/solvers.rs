//! Chooses the solver and the encoding for an attempt on a goal, and divides the budget among them.

use super::arithmetic::as_integers;
use super::cases::alternatives;
use super::reads::without_arrays;
use super::{Goal, GoalFormulas, GoalResult, GoalStatus, SatProgress};
use crate::certificate::kernel::logic::not;
use crate::certificate::kernel::sat::{SatCheck, suit_sat};
use crate::solver::{Attempt, Control, Halt, PlainZ3, Z3Mode};
use crate::term::{Op, Term, post_order};

impl Goal {
    /// Whether CaDiCaL is at work on the goal, and has far better chances than Z3. In a huge goal,
    /// Z3 does not even get to the products that it could normalise.
    pub(crate) fn is_large_circuit(&self) -> bool {
        self.is_open_in_sat()
            && !self.conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            && (self.size > self.tuning.huge_goal
                || self.size > self.tuning.circuit_goal && !self.has_costly_terms())
    }

    /// Whether CaDiCaL has encoded the goal and could decide it under a larger budget.
    pub(crate) fn is_open_in_sat(&self) -> bool {
        matches!(self.sat, SatProgress::Working(_))
    }

    /// Makes one cheap attempt in Z3, unless the goal is better left to case splitting or to
    /// CaDiCaL.
    pub(crate) fn attempt_quickly(&self, budget: u64, control: &Control) -> GoalResult {
        let splits = self.conjuncts.iter().any(|&conjunct| alternatives(conjunct).is_some());
        if splits && self.has_costly_terms() || self.is_large_circuit() {
            return Ok(GoalStatus::Open { could_finish: true });
        }
        if self.is_large()
            && let Some(relaxed) = self.relaxed()
            && (relaxed.size as f64) < self.tuning.relaxation_fraction * self.size as f64
            && let GoalStatus::Refuted = relaxed.attempt_quickly(budget, control)?
        {
            return Ok(GoalStatus::Refuted);
        }
        if self.is_refuted_as_integers(budget, control)? {
            return Ok(GoalStatus::Refuted);
        }
        // Z3's core starts quickest, but it bit-blasts whatever it is given.
        let mode = if self.is_large() { self.z3_modes()[0] } else { Z3Mode::Core };
        self.ask_z3(mode, budget, control)
    }

    /// Whether the goal converts integers to words, or is small and mostly does arithmetic on wide
    /// words.
    fn suits_integers(&self) -> bool {
        self.conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            || self.size <= self.tuning.circuit_goal
                && self.is_mostly_arithmetic(self.tuning.min_wide_word)
    }

    /// Whether the arithmetic operations on words of `min_width` or more far outnumber the bitwise ones.
    pub(crate) fn is_mostly_arithmetic(&self, min_width: u32) -> bool {
        let mut wide = post_order(self.conjuncts.iter().copied(), |_| false);
        wide.retain(|term| term.sort().width() >= Some(min_width));
        let count = |ops: &[Op]| wide.iter().filter(|term| ops.contains(&term.op())).count();
        let arithmetic =
            count(&[Op::Add, Op::Sub, Op::Mul, Op::Udiv, Op::Urem, Op::Sdiv, Op::Srem, Op::Smod]);
        let bitwise = count(&[Op::BvAnd, Op::BvOr, Op::BvXor, Op::Shl, Op::Lshr, Op::Ashr]);
        arithmetic > self.tuning.arithmetic_per_bitwise * bitwise
    }

    /// Whether the goal suits the integers and Z3 refutes its integer encoding within `budget`.
    fn is_refuted_as_integers(&self, budget: u64, control: &Control) -> Result<bool, Halt> {
        if !self.suits_integers() {
            return Ok(false);
        }
        let scalar = without_arrays(&self.conjuncts);
        let formulas = as_integers(scalar.as_ref().unwrap_or(&self.conjuncts), &self.tuning);
        let Some(formulas) = formulas else { return Ok(false) };
        let answer =
            PlainZ3::solve(&formulas, Z3Mode::Core, Some(budget), control).map(|z3| z3.is_some());
        tracing::trace!(size = self.size, budget, ?answer, "witness query over integers");
        Ok(answer.attempted()? == Some(false))
    }

    /// Continues the attempt in CaDiCaL, with `budget` for each disjunct of the last conjunct. The
    /// refuted disjuncts are removed from the goal, so that Z3 need not refute them again.
    pub(crate) fn attempt_in_sat(&mut self, budget: u64, control: &Control) -> GoalResult {
        let mut sat = match std::mem::replace(&mut self.sat, SatProgress::Useless) {
            _ if self.is_plainly_false() => return Ok(GoalStatus::Refuted),
            SatProgress::Working(sat) => sat,
            SatProgress::Untried if suit_sat(&self.conjuncts) => {
                Box::new(SatCheck::new(&self.formulas(), control)?)
            }
            SatProgress::Untried | SatProgress::Useless => {
                return Ok(GoalStatus::Open { could_finish: false });
            }
        };
        let cases = sat.open_cases();
        let answer = sat.advance(budget)?;
        if let GoalStatus::Open { could_finish } = answer {
            if sat.open_cases() < cases {
                let GoalFormulas { conjuncts, watched } = sat.remainder();
                *self = Goal::new(&conjuncts, &watched, &self.tuning);
            }
            self.sat = if could_finish { SatProgress::Working(sat) } else { SatProgress::Useless };
        }
        Ok(answer)
    }

    /// Tries the integer encoding, CaDiCaL and Z3 in turn, each under its own budget of about
    /// `budget`.
    pub(crate) fn attempt(&mut self, budget: u64, control: &Control) -> GoalResult {
        if self.is_refuted_as_integers(budget, control)? {
            return Ok(GoalStatus::Refuted);
        }
        let sat_budget = match self.is_large_circuit() {
            true => budget * self.tuning.circuit_sat_factor,
            false if self.suits_integers() => budget / self.tuning.arithmetic_sat_divisor,
            false => budget,
        };
        let could_finish = match self.attempt_in_sat(sat_budget, control)? {
            GoalStatus::Open { could_finish } => could_finish,
            answer => return Ok(answer),
        };
        Ok(match self.attempt_in_z3(budget, control)? {
            GoalStatus::Open { .. } if could_finish => GoalStatus::Open { could_finish },
            answer => answer,
        })
    }

    /// Asks Z3 about the goal's relaxation, and then about the goal itself.
    fn attempt_in_z3(&mut self, budget: u64, control: &Control) -> GoalResult {
        if let Some(relaxed) = self.may_relax.then(|| self.relaxed()).flatten() {
            match relaxed.ask_z3(self.z3_modes()[0], budget, control)? {
                GoalStatus::Refuted => return Ok(GoalStatus::Refuted),
                GoalStatus::Satisfied(_) => self.may_relax = false,
                GoalStatus::Open { .. } => {}
            }
        }
        self.attempt_unrelaxed(budget, control)
    }

    /// The configurations of Z3 that suit the goal, in the order in which they are tried.
    fn z3_modes(&self) -> &'static [Z3Mode] {
        match self.conjuncts.iter().all(|conjunct| conjunct.is_bit_level()) {
            true => &[Z3Mode::Logic("QF_BV")],
            false => &[Z3Mode::Core, Z3Mode::Default],
        }
    }

    /// Asks Z3 about the goal as it stands, in each suitable mode.
    pub(crate) fn attempt_unrelaxed(&self, budget: u64, control: &Control) -> GoalResult {
        let mut could_finish = false;
        for &mode in self.z3_modes() {
            match self.ask_z3(mode, budget, control)? {
                GoalStatus::Open { could_finish: could } => could_finish |= could,
                answer => return Ok(answer),
            }
        }
        Ok(GoalStatus::Open { could_finish })
    }

    /// Consequences of the goal that help Z3 with polynomials: if `a = b` and `c ≠ d`, then `a - b`
    /// is neither `c - d` nor `d - c`. Z3 compares two polynomial equations only as they are spelt,
    /// but it multiplies out and cancels within one equation.
    fn differences(&self) -> Vec<Term> {
        let sides = |wanted: bool| {
            let literals = self.conjuncts.iter().map(|conjunct| conjunct.split_polarity());
            let equations =
                literals.filter(move |&(atom, positive)| positive == wanted && atom.op() == Op::Eq);
            equations
                .map(|(atom, _)| atom)
                .filter(|atom| atom.has_product() && atom.arg(0).sort().width().is_some())
                .take(self.tuning.max_polynomial_equations)
                .map(|atom| [atom.arg(0), atom.arg(1)])
        };
        let minus = |a, b| Term::raw(Op::Sub, &[a, b]);
        let pairs = sides(true)
            .flat_map(|known| sides(false).map(move |denied| (minus(known[0], known[1]), denied)));
        let unequal = |(zero, denied): (Term, [Term; 2])| {
            [minus(denied[0], denied[1]), minus(denied[1], denied[0])].map(|other| {
                not(Term::raw(Op::Eq, &[minus(zero, other), Term::number(zero.sort(), 0)]))
            })
        };
        pairs.filter(|(zero, denied)| zero.sort() == denied[0].sort()).flat_map(unequal).collect()
    }

    /// Gives the goal to a fresh Z3 solver in `mode`.
    fn ask_z3(&self, mode: Z3Mode, budget: u64, control: &Control) -> GoalResult {
        control.spend(self.size)?;
        if self.is_plainly_false() {
            return Ok(GoalStatus::Refuted);
        }
        let formulas = [self.conjuncts.clone(), self.differences()].concat();
        let answer = PlainZ3::solve(&formulas, mode, Some(budget), control);
        let is_satisfiable = answer.as_ref().map(Option::is_some);
        tracing::trace!(size = self.size, ?mode, budget, ?is_satisfiable, "witness query");
        match answer {
            Ok(None) => Ok(GoalStatus::Refuted),
            // Z3 has been seen to answer "sat" with values that are no solution, after preprocessing.
            Ok(Some(mut z3)) => Ok(self
                .formulas()
                .watched_values(|term| z3.value(term))
                .map_or(GoalStatus::Open { could_finish: true }, GoalStatus::Satisfied)),
            Err(Halt::Stopped) => Err(Halt::Stopped),
            Err(halt) => Ok(GoalStatus::Open { could_finish: halt == Halt::OutOfBudget }),
        }
    }
}
