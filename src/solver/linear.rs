//! The back end for linear integer and real arithmetic: DPLL(T) with [our CDCL solver](super::cdcl)
//! and the simplex method, and branch and bound for integers.
//!
//! Z3 takes longer to create a solver than this back end takes to answer most queries, and Z3
//! cannot pause. Nonlinear queries, and those on which branch and bound does not end,
//! [escalate](super::escalation) to Z3.

mod constant_ite;
mod encode;
mod integers;
mod rational;
mod simplex;
mod tableau;
#[cfg(test)]
mod tests;

use self::encode::{BoundPurpose, LinearEncoder, LinearSum};
use self::integers::IntegerStep;
use self::rational::Rational;
use super::cdcl::SatLiteral;
use super::{Attempt, Control, FarkasCombination, Halt, Procedure, Query};
use crate::term::{Op, Sort, Term, Value};

/// The search for a fractional integer scans this many variables in one unit of work.
const VARIABLES_PER_UNIT_OF_WORK: u64 = 128;
const WORK_PER_BRANCH: u64 = 10;

/// The decision procedure for quantifier-free linear arithmetic.
pub(super) struct LinearProcedure {
    encoder: LinearEncoder,
    control: Control,
    /// The concrete value of the infinitesimal δ in the last model, once a value has needed it.
    delta: Option<Rational>,
}

impl LinearProcedure {
    pub(super) fn new(control: &Control) -> LinearProcedure {
        LinearProcedure {
            encoder: LinearEncoder::new(control),
            control: control.clone(),
            delta: None,
        }
    }

    fn literals(&mut self, formulas: &[Term]) -> Result<Vec<SatLiteral>, Halt> {
        formulas.iter().map(|&formula| self.encoder.literal(formula)).collect()
    }

    /// Branch and bound: finds a model over the reals, and branches until its integers are whole.
    /// That need not end, so the number of branches is limited.
    fn search(&mut self, control: &Control) -> Result<bool, Halt> {
        let (mut branches, tuning) = (0, &control.tuning().solver);
        while self.encoder.solver.search(u64::MAX, control)? {
            let variables = self.encoder.solver.theory.states.len() as u64;
            control.spend(variables / VARIABLES_PER_UNIT_OF_WORK).attempted()?;
            match self.encoder.solver.theory.integer_step(branches) {
                None => return Ok(true),
                Some(IntegerStep::Conflict(conflict)) => self.encoder.solver.learn(conflict),
                Some(_) if branches == tuning.max_branches => return Err(Halt::Incomplete),
                Some(IntegerStep::Branch { sum, limit, first }) => {
                    let literal = self
                        .encoder
                        .bound(&LinearSum { row: sum, constant: -&limit }, BoundPurpose::Branch);
                    self.encoder.solver.branch(if first { literal } else { !literal });
                    branches += 1;
                    control.spend(WORK_PER_BRANCH)?;
                }
            }
        }
        Ok(false)
    }
}

impl Procedure for LinearProcedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        for conjunct in formula.conjuncts() {
            let clause = match (conjunct.op(), &*conjunct.args()) {
                (Op::Eq, &[left, right]) if self.encoder.define(left, right)? => continue,
                (Op::Or, cases) => self.literals(cases)?,
                _ => self.literals(&[conjunct])?,
            };
            self.encoder.solver.assert(&clause);
        }
        self.encoder.solver.charge(&self.control).attempted().map(drop)
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        self.delta = None;
        let assumptions = self.literals(query.assumptions)?;
        let recorded =
            query.assumptions.iter().zip(&assumptions).filter(|_| query.wants_combinations);
        let recorded = recorded.filter_map(|(&formula, &literal)| {
            Some((literal, (formula, self.encoder.leading_factor(formula)?)))
        });
        self.encoder.solver.theory.recorded = recorded.collect();
        self.encoder.solver.theory.combinations.clear();
        let any_of = query.any_of.map(|cases| self.literals(cases)).transpose()?;
        self.encoder.solver.assume(assumptions, any_of);
        self.search(&self.control.limited(query.budget.unwrap_or(u64::MAX)))
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let (solver, sort) = (&self.encoder.solver, term.is_variable().then(|| term.sort())?);
        if let Some(&literal) = self.encoder.literals.get(&term) {
            return Some(solver.value(literal).unwrap_or(!literal.is_positive()).into());
        }
        let Some(sum) = self.encoder.sums.get(&term) else { return Some(Value::zero(sort)) };
        let value = solver.theory.value_of(&sum.row);
        let mut number = &value.real + &sum.constant;
        if !value.infinitesimal.is_zero() {
            let delta = self.delta.get_or_insert_with(|| solver.theory.delta());
            number = &number + &(&value.infinitesimal * delta);
        }
        Some(if sort == Sort::Int {
            Value::Int(number.to_big().into_raw().0)
        } else {
            Value::real(number.to_big())
        })
    }

    fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        let combination = |summands: Vec<(Term, Rational)>| {
            summands.into_iter().map(|(term, factor)| (term, factor.to_big())).collect()
        };
        self.encoder.solver.theory.combinations.drain(..).map(combination).collect()
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        let literal = self.encoder.literals.get(&assumption);
        literal.is_some_and(|&literal| self.encoder.solver.is_in_core(literal))
    }
}
