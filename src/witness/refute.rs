//! Has Z3 show that formulas cannot hold together: whole and by cases, under growing budgets.

use super::equations::{open_conjuncts, solve};
use crate::solver::{Control, Halt, MILLISECOND, Solver, Z3Mode};
use crate::term::{Op, Term, TermSet, Value};

const FIRST_BUDGET: u64 = 16 * MILLISECOND;
const MAX_CASES: usize = 256;

/// For each watched term, its value where the formulas do hold, if it can be represented.
pub(super) type Example = Vec<Option<Value>>;

/// A conjunction that should be unsatisfiable.
#[derive(Clone)]
pub(super) struct Goal {
    conjuncts: Vec<Term>,
    watched: Vec<Term>,
}

enum Answer {
    Refuted,
    Satisfied(Example),
    Open { could_finish: bool },
}

impl Goal {
    /// Variables early in `watched` are the last to be substituted away.
    pub(super) fn new(formulas: &[Term], watched: &[Term]) -> Goal {
        let mut solution = solve(&open_conjuncts(formulas), &[], watched);
        let watched = solution.substitution.apply_all(watched);
        Goal { conjuncts: open_conjuncts(&solution.rest), watched }
    }

    fn is_plainly_false(&self) -> bool {
        let present: TermSet = self.conjuncts.iter().copied().collect();
        self.conjuncts.iter().any(|&conjunct| match conjunct.split_polarity() {
            (inner, false) => present.contains(&inner),
            (inner, true) => inner.is_false(),
        })
    }

    fn ask(&self, mode: Z3Mode, budget: u64, control: &Control) -> Result<Answer, Halt> {
        let mut solver = Solver::z3(control, mode);
        solver.set_budget(Some(budget));
        self.conjuncts.iter().for_each(|&conjunct| solver.assert(conjunct));
        match solver.is_satisfiable(&[]) {
            Ok(false) => Ok(Answer::Refuted),
            Ok(true) => {
                Ok(Answer::Satisfied(self.watched.iter().map(|&t| solver.value(t).ok()).collect()))
            }
            Err(Halt::Stopped) => Err(Halt::Stopped),
            Err(halt) => Ok(Answer::Open { could_finish: halt == Halt::OutOfBudget }),
        }
    }

    fn attempt(&self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        control.spend(self.conjuncts.len() as u64)?;
        if self.is_plainly_false() {
            return Ok(Answer::Refuted);
        }
        let is_bit_level = self.conjuncts.iter().all(|conjunct| conjunct.is_bit_level());
        let thorough = if is_bit_level { Z3Mode::Logic("QF_BV") } else { Z3Mode::Default };
        let mut could_finish = false;
        for mode in [Z3Mode::Core, thorough] {
            match self.ask(mode, budget, control)? {
                Answer::Open { could_finish: could } => could_finish |= could,
                answer => return Ok(answer),
            }
        }
        Ok(Answer::Open { could_finish })
    }

    /// Goals that together cover this one, if it has a disjunction of at most `room` cases.
    fn cases(&self, room: usize) -> Option<Vec<Goal>> {
        let alternatives = |conjunct: Term| {
            let (inner, positive) = conjunct.split_polarity();
            let is_disjunction =
                matches!((inner.op(), positive), (Op::Or, true) | (Op::And, false));
            is_disjunction.then(|| conjunct.disjuncts()).filter(|cases| cases.len() <= room)
        };
        let (position, cases) = (self.conjuncts.iter().enumerate().rev())
            .find_map(|(position, &conjunct)| Some((position, alternatives(conjunct)?)))?;
        let mut formulas = self.conjuncts.clone();
        let case = |case| {
            formulas[position] = case;
            Goal::new(&formulas, &self.watched)
        };
        Some(cases.into_iter().map(case).collect())
    }
}

/// A goal that the first budget did not settle, and the cases of it that are still open.
struct Effort<Label> {
    label: Label,
    whole: Goal,
    cases: Option<Vec<Goal>>,
}

impl<Label> Effort<Label> {
    fn advance(&mut self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        let mut could_finish = match self.whole.attempt(budget, control)? {
            Answer::Open { could_finish } => could_finish,
            answer => return Ok(answer),
        };
        let Some(mut pending) = self.cases.take().or_else(|| self.whole.cases(MAX_CASES)) else {
            return Ok(Answer::Open { could_finish });
        };
        let share = FIRST_BUDGET.max(budget / pending.len().max(1) as u64);
        let (mut open, mut left) = (Vec::new(), pending.len());
        while let Some(case) = pending.pop() {
            left -= 1;
            match case.attempt(share, control)? {
                Answer::Refuted => {}
                Answer::Open { could_finish: could } => {
                    let finer = case.cases(MAX_CASES.saturating_sub(open.len() + left));
                    could_finish |= could || finer.is_some();
                    open.extend(finer.unwrap_or_else(|| vec![case]));
                }
                satisfied => return Ok(satisfied),
            }
        }
        let answer = if open.is_empty() { Answer::Refuted } else { Answer::Open { could_finish } };
        self.cases = Some(open);
        Ok(answer)
    }
}

/// Refutes every goal, or returns one that holds. No hard goal hides an easy one that holds.
pub(super) fn refute_all<Label>(
    goals: impl Iterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Option<(Label, Example)>, Halt> {
    let mut efforts: Box<dyn Iterator<Item = Effort<Label>>> =
        Box::new(goals.map(|(label, whole)| Effort { label, whole, cases: None }));
    let (mut budget, mut gave_up) = (FIRST_BUDGET, false);
    loop {
        let mut open = Vec::new();
        for mut effort in efforts {
            match effort.advance(budget, control)? {
                Answer::Refuted => {}
                Answer::Satisfied(example) => return Ok(Some((effort.label, example))),
                Answer::Open { could_finish: true } => open.push(effort),
                Answer::Open { could_finish: false } => gave_up = true,
            }
        }
        if open.is_empty() {
            return if gave_up { Err(Halt::Incomplete) } else { Ok(None) };
        }
        efforts = Box::new(open.into_iter());
        budget = (budget * 4).min(1 << 40);
    }
}
