//! Refutes a goal over bits in CaDiCaL, through a bit-blaster that no engine uses.
//!
//! The goal's last conjunct is the negated conclusion. A large model is a conjunction of lemmas, so
//! its negation has a disjunct, or *case*, for each lemma. One incremental solver refutes the cases
//! in turn, under assumptions.

mod blast;
mod gates;
mod integers;
#[cfg(test)]
mod tests;
mod words;

use self::blast::KernelBlaster;
pub(super) use self::blast::is_memory;
use self::gates::{CnfLit, TseitinEncoder};
use super::goal::{GoalFormulas, GoalResult, GoalStatus};
use super::logic::{conjuncts, disjuncts, junction};
use crate::solver::{Control, Halt, Workload};
use crate::term::{Op, Term, post_order};

/// A goal that is encoded in an incremental CaDiCaL solver.
pub(super) struct SatCheck {
    formulas: GoalFormulas,
    blaster: KernelBlaster,
    /// The cases of the last conjunct that are not yet refuted.
    open: Vec<Term>,
    control: Control,
}

/// Whether CaDiCaL should be tried: the conjuncts have no quantifier, and either mention only bits
/// and memories or convert integers to words.
pub(super) fn suit_sat(conjuncts: &[Term]) -> bool {
    let is_of_bits = |&term: &Term| term.sort().is_bit_level() || is_memory(term);
    !conjuncts.iter().any(|conjunct| conjunct.has_quantifier())
        && (conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            || post_order(conjuncts.iter().copied(), Term::is_bit_level).iter().all(is_of_bits))
}

impl SatCheck {
    /// Asserts all conjuncts but the last, whose disjuncts become the open cases.
    pub(super) fn new(formulas: &GoalFormulas, control: &Control) -> Result<SatCheck, Halt> {
        let always = Term::truth(true);
        let (&last, context) = formulas.conjuncts.split_last().unwrap_or((&always, &[]));
        let open = disjuncts(last);
        let has_many_cases = open.len() > control.tuning().check.many_sat_cases;
        let workload = if has_many_cases { Workload::SmallQueries } else { Workload::HardQueries };
        let widths = integers::widths(&formulas.conjuncts);
        let blaster = KernelBlaster::new(TseitinEncoder::new(control, workload), widths, control);
        let mut check =
            SatCheck { formulas: formulas.clone(), blaster, open, control: control.clone() };
        for &conjunct in context {
            let clause = check.literals(disjuncts(conjunct))?;
            check.blaster.gates.solver.add_clause(clause);
        }
        Ok(check)
    }

    fn literals(&mut self, formulas: Vec<Term>) -> Result<Vec<CnfLit>, Halt> {
        formulas.into_iter().map(|formula| self.blaster.literal(formula)).collect()
    }

    /// The number of cases that are not yet refuted.
    pub(super) fn open_cases(&self) -> usize {
        self.open.len()
    }

    /// The part of the goal that is not yet refuted.
    pub(super) fn remainder(&self) -> GoalFormulas {
        let mut formulas = self.formulas.clone();
        formulas.conjuncts.pop();
        formulas.conjuncts.push(junction(Op::Or, &self.open));
        formulas
    }

    /// Tries to refute each open case, with `budget` for each. A model that evaluation does not
    /// confirm is spurious, and leads to a refinement of the encoding.
    pub(super) fn advance(&mut self, budget: u64) -> GoalResult {
        let (mut could_finish, mut still_open) = (false, Vec::new());
        for case in self.open.clone() {
            let assumptions = self.literals(conjuncts(case))?;
            self.control.spend(1)?;
            self.control.count_query();
            match self.blaster.gates.solver.solve(&assumptions, None, Some(budget)) {
                Ok(false) => continue,
                Ok(true) => {
                    let value_of =
                        |term: Term| term.is_variable().then(|| self.blaster.value(term));
                    if let Some(values) = self.formulas.confirmed_values(value_of) {
                        return Ok(GoalStatus::Satisfied(values));
                    }
                    could_finish |= self.blaster.refine(budget)?;
                }
                Err(Halt::OutOfBudget) => could_finish = true,
                Err(halt) => return Err(halt),
            }
            still_open.push(case);
        }
        tracing::trace!(
            budget,
            cases = self.open.len(),
            open = still_open.len(),
            "witness query in CaDiCaL"
        );
        self.open = still_open;
        Ok(if self.open.is_empty() {
            GoalStatus::Refuted
        } else {
            GoalStatus::Open { could_finish }
        })
    }
}
