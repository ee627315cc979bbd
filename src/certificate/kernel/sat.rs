//! Refutes a goal over bits in CaDiCaL, through a bit-blaster that no engine uses.
//!
//! The goal's last conjunct is the negated conclusion. A large model is a conjunction, so that is a
//! disjunction with a case for each lemma, and one incremental solver refutes the cases in turn.

mod blast;
mod gates;
mod integers;
#[cfg(test)]
mod tests;
mod words;

use self::blast::Blaster;
use self::gates::{Gates, Literal};
use super::goal::{Answer, Formulas};
use super::logic::{conjuncts, disjuncts, junction};
use crate::solver::{Control, Halt, Workload};
use crate::term::{Op, Sort, Term, post_order};

/// With more cases than this, inprocessing costs more than it saves.
const MANY_CASES: usize = 200;

pub(super) struct SatCheck {
    formulas: Formulas,
    blaster: Blaster,
    /// The cases of the last conjunct that are not yet refuted.
    open: Vec<Term>,
    control: Control,
}

/// Whether the conjuncts are about bits and memories alone, or pass integers through words.
pub(super) fn suit_sat(conjuncts: &[Term]) -> bool {
    let is_of_bits = |term: &Term| match term.sort() {
        Sort::Array((index, element)) => index.is_bit_level() && element.is_bit_level(),
        sort => sort.is_bit_level(),
    };
    !conjuncts.iter().any(|conjunct| conjunct.has_quantifier())
        && (conjuncts.iter().any(|conjunct| conjunct.has_integer_as_word())
            || post_order(conjuncts.iter().copied(), Term::is_bit_level).iter().all(is_of_bits))
}

impl SatCheck {
    pub(super) fn new(formulas: &Formulas, control: &Control) -> Result<SatCheck, Halt> {
        let always = Term::truth(true);
        let (&last, context) = formulas.conjuncts.split_last().unwrap_or((&always, &[]));
        let open = disjuncts(last);
        let workload =
            if open.len() > MANY_CASES { Workload::SmallQueries } else { Workload::HardQueries };
        let widths = integers::widths(&formulas.conjuncts);
        let blaster = Blaster::new(Gates::new(control, workload), widths, control);
        let mut check =
            SatCheck { formulas: formulas.clone(), blaster, open, control: control.clone() };
        for &conjunct in context {
            let clause = check.literals(disjuncts(conjunct))?;
            check.blaster.gates.solver.add_clause(clause);
        }
        Ok(check)
    }

    fn literals(&mut self, formulas: Vec<Term>) -> Result<Vec<Literal>, Halt> {
        formulas.into_iter().map(|formula| self.blaster.literal(formula)).collect()
    }

    pub(super) fn open_cases(&self) -> usize {
        self.open.len()
    }

    /// The part of the goal that is not yet refuted.
    pub(super) fn remainder(&self) -> Formulas {
        let mut formulas = self.formulas.clone();
        formulas.conjuncts.pop();
        formulas.conjuncts.push(junction(Op::Or, &self.open));
        formulas
    }

    /// Gives each open case `budget`.
    pub(super) fn advance(&mut self, budget: u64) -> Result<Answer, Halt> {
        let (mut could_finish, mut still_open) = (false, Vec::new());
        for case in self.open.clone() {
            let assumptions = self.literals(conjuncts(case))?;
            self.control.spend(1)?;
            match self.blaster.gates.solver.solve(&assumptions, None, Some(budget)) {
                Ok(false) => continue,
                Ok(true) => {
                    let value_of = |own: Term| own.is_variable().then(|| self.blaster.value(own));
                    if let Some(example) = self.formulas.confirmed_example(value_of) {
                        return Ok(Answer::Satisfied(example));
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
        Ok(if self.open.is_empty() { Answer::Refuted } else { Answer::Open { could_finish } })
    }
}
