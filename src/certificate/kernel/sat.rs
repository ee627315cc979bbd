//! Refutes a goal over bits in CaDiCaL, through a bit-blaster that no engine uses.
//!
//! The goal's last conjunct is the negated conclusion. A large model is a conjunction, so that is a
//! disjunction with a case for each lemma, and one incremental solver refutes the cases in turn.

mod blast;
mod gates;
#[cfg(test)]
mod tests;
mod words;

use self::blast::{Blaster, is_blastable};
use self::gates::{Gates, Literal};
use super::goal::{Answer, Goal};
use super::logic::{conjuncts, disjuncts, junction};
use crate::solver::{Control, Halt, Workload};
use crate::term::{Op, Term};

/// With more cases than this, inprocessing costs more than it saves.
const MANY_CASES: usize = 200;

pub(super) struct SatCheck {
    blaster: Blaster,
    /// The cases of the last conjunct that are not yet refuted.
    open: Vec<Term>,
    control: Control,
}

impl SatCheck {
    /// `None` if the goal has anything but bits and arrays of bits.
    pub(super) fn new(goal: &Goal, control: &Control) -> Result<Option<SatCheck>, Halt> {
        if !is_blastable(junction(Op::And, &goal.conjuncts)) {
            return Ok(None);
        }
        let always = Term::truth(true);
        let (&last, context) = goal.conjuncts.split_last().unwrap_or((&always, &[]));
        let open = disjuncts(last);
        let workload =
            if open.len() > MANY_CASES { Workload::SmallQueries } else { Workload::HardQueries };
        let mut check = SatCheck {
            blaster: Blaster::new(Gates::new(control, workload), control),
            open,
            control: control.clone(),
        };
        for &conjunct in context {
            let clause = check.literals(disjuncts(conjunct))?;
            check.blaster.gates.solver.add_clause(clause);
        }
        Ok(Some(check))
    }

    fn literals(&mut self, formulas: Vec<Term>) -> Result<Vec<Literal>, Halt> {
        formulas.into_iter().map(|formula| self.blaster.literal(formula)).collect()
    }

    /// The part of `goal` that is not yet refuted.
    pub(super) fn remainder(&self, goal: &Goal) -> Goal {
        goal.with_last(junction(Op::Or, &self.open))
    }

    /// Gives each open case `budget`.
    pub(super) fn advance(&mut self, goal: &Goal, budget: u64) -> Result<Answer, Halt> {
        let mut could_finish = true;
        for case in std::mem::take(&mut self.open) {
            let assumptions = self.literals(conjuncts(case))?;
            self.control.spend(1)?;
            match self.blaster.gates.solver.solve(&assumptions, None, Some(budget)) {
                Ok(false) => continue,
                Ok(true) => {
                    if let Some(example) =
                        goal.example(|own| own.is_variable().then(|| self.blaster.value(own)))
                    {
                        return Ok(Answer::Satisfied(example));
                    }
                    could_finish &= self.blaster.refine()?;
                }
                Err(Halt::OutOfBudget) => self.control.spend(0)?,
                Err(halt) => return Err(halt),
            }
            self.open.push(case);
        }
        Ok(if self.open.is_empty() { Answer::Refuted } else { Answer::Open { could_finish } })
    }
}
