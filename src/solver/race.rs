//! Queries on words, put in turn to a solver of bits and to one of numbers, under growing budgets.

use super::intblast::{WordsAsNumbers, suit_numbers};
use super::linear::LinearProcedure;
use super::sat::SatProcedure;
use super::{Control, Fragment, Halt, MILLISECOND, Procedure, Query, Workload};
use crate::term::{Term, Value};

const FIRST_BUDGET: u64 = MILLISECOND;
/// The one that has lost the last races gets down to one part in two to this power.
const MAX_LEAD: i32 = 4;

pub(super) struct Race {
    bits: SatProcedure,
    /// Made once the bits are slow, with how many of the assertions it has.
    numbers: Option<(WordsAsNumbers<LinearProcedure>, usize)>,
    /// `None` once some term has a meaning in the solver of bits only.
    assertions: Option<Vec<Term>>,
    /// By how many races the numbers are ahead.
    lead: i32,
    numbers_answered: bool,
    control: Control,
}

impl Race {
    pub(super) fn new(control: &Control, workload: Workload) -> Race {
        let (bits, assertions) = (SatProcedure::new(control, workload), Some(Vec::new()));
        Race {
            bits,
            numbers: None,
            assertions,
            lead: -1,
            numbers_answered: false,
            control: control.clone(),
        }
    }

    fn check_numbers(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let assertions = self.assertions.as_deref().ok_or(Halt::Incomplete)?;
        let formulas =
            || [assertions, query.assumptions, query.any_of.unwrap_or_default()].concat();
        if self.numbers.is_none() && !suit_numbers(&formulas()) {
            return Err(Halt::Incomplete);
        }
        let new = || (WordsAsNumbers::new(LinearProcedure::new(&self.control), &self.control), 0);
        let (numbers, asserted) = self.numbers.get_or_insert_with(new);
        assertions[*asserted..]
            .iter()
            .try_for_each(|&formula| numbers.assert(formula).map(|()| *asserted += 1))?;
        numbers.check(query)
    }

    fn answering(&mut self) -> &mut dyn Procedure {
        match &mut self.numbers {
            Some((numbers, _)) if self.numbers_answered => numbers,
            _ => &mut self.bits,
        }
    }
}

impl Procedure for Race {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        self.assertions.iter_mut().for_each(|all| all.push(formula));
        self.bits.assert(formula)
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let (mut budget, mut is_open, mut has_raced) =
            (FIRST_BUDGET, self.assertions.is_some(), false);
        let mut left = query.budget.unwrap_or(u64::MAX);
        while is_open {
            for takes_numbers in [self.lead > 0, self.lead <= 0] {
                let handicap = if takes_numbers { -self.lead } else { self.lead }.max(0);
                let share = left.min((2 * budget) >> handicap);
                let own = Query { budget: Some(share), ..query };
                self.numbers_answered = takes_numbers;
                match if takes_numbers { self.check_numbers(own) } else { self.bits.check(own) } {
                    Ok(answer) => {
                        self.lead += i32::from(has_raced) * if takes_numbers { 2 } else { -1 };
                        self.lead = self.lead.clamp(-MAX_LEAD, MAX_LEAD);
                        return Ok(answer);
                    }
                    Err(Halt::Incomplete) if takes_numbers => is_open = false,
                    Err(Halt::OutOfBudget) if share < left => {
                        left -= share;
                        self.control.spend(1)?;
                    }
                    Err(halt) => return Err(halt),
                }
                has_raced = true;
            }
            budget = budget.saturating_mul(3).min(u64::MAX / 4);
        }
        self.numbers_answered = false;
        self.bits.check(Query { budget: query.budget.map(|_| left), ..query })
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        self.answering().value(term)
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.answering().is_in_core(assumption)
    }

    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        self.assertions = None;
        self.bits.copy(fragment, inputs, control)
    }

    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        self.assertions = None;
        self.bits.name(term)
    }
}
