//! Incremental k-induction. The solvers of the base case and of the step case stay alive as k grows,
//! and take new invariants at any time.

use std::collections::BTreeMap;

use super::bounded::BoundedSearch;
use super::unroll::{Frame, Unroller};
use super::{Progress, Search};
use crate::chc::System;
use crate::solver::{Control, Fragment, Halt, MILLISECOND, Solver};
use crate::term::{Op, Term, post_order};

/// A query first gets this much, and half as much again each time it is resumed. In between, the
/// other case advances and new invariants come in.
const FIRST_BUDGET: u64 = 50 * MILLISECOND;

/// Formulas about predicates, ready to be said of frames.
#[derive(Default)]
struct Invariants(Vec<BTreeMap<usize, Fragment>>);

impl Invariants {
    /// Adds a batch and asserts it in all `frames`.
    fn add(
        &mut self,
        unroller: &Unroller,
        batch: &[(usize, Term)],
        frames: &[Frame],
        solver: &mut Solver,
    ) -> Result<(), Halt> {
        let mut grouped: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
        batch
            .iter()
            .for_each(|&(predicate, formula)| grouped.entry(predicate).or_default().push(formula));
        let fragment = |(predicate, formulas)| {
            (predicate, Fragment::new(unroller.system.parameters(predicate).to_vec(), formulas))
        };
        self.0.push(grouped.into_iter().map(fragment).collect());
        frames
            .iter()
            .try_for_each(|frame| self.assert_since(self.0.len() - 1, unroller, frame, solver))
    }

    fn assert_since(
        &self,
        first: usize,
        unroller: &Unroller,
        frame: &Frame,
        solver: &mut Solver,
    ) -> Result<(), Halt> {
        for (&location, &here) in &frame.at {
            for fragment in self.0[first..].iter().filter_map(|batch| batch.get(&location)) {
                for formula in
                    solver.copy(fragment, &unroller.slots.arguments(location, &frame.state))?
                {
                    solver.assert(here.implies(formula));
                }
            }
        }
        Ok(())
    }
}

/// Paths from any state within the invariants that avoid the queries up to their last frame.
struct StepCase {
    solver: Solver,
    frames: Vec<Frame>,
    /// That the last frame violates a query.
    violation: Term,
    invariants: Invariants,
}

impl StepCase {
    fn new(unroller: &Unroller, mut solver: Solver) -> Result<StepCase, Halt> {
        let frame = unroller.anywhere(&mut solver)?;
        let violation = unroller.violation(&frame, Some(&mut solver))?.formula;
        Ok(StepCase { solver, frames: vec![frame], violation, invariants: Invariants::default() })
    }

    fn k(&self) -> usize {
        self.frames.len() - 1
    }

    fn lengthen(&mut self, unroller: &Unroller) -> Result<(), Halt> {
        self.solver.assert(!self.violation);
        let next = unroller.successor(&self.frames[self.k()], Some(&mut self.solver))?;
        self.solver.assert(next.is_occupied());
        self.invariants.assert_since(0, unroller, &next, &mut self.solver)?;
        self.violation = unroller.violation(&next, Some(&mut self.solver))?.formula;
        self.frames.push(next);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum StepStatus {
    Undecided,
    Fails,
    Holds,
    /// The solver gave up, so only the base case goes on.
    Abandoned,
}

/// The work that one of the two cases has had, and the budget of its next query.
struct Account {
    spent: u64,
    budget: u64,
}

impl Account {
    /// `None` if the work ran out of budget, in which case the next try gets more.
    fn charge<T>(
        &mut self,
        control: &Control,
        work: impl FnOnce(u64) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let before = control.spent();
        let result = work(self.budget);
        self.spent += control.spent() - before + 1;
        match result {
            Err(Halt::OutOfBudget) => {
                self.budget += self.budget / 2;
                control.spend(0).map(|()| None)
            }
            result => result.map(Some),
        }
    }
}

pub(crate) struct KInduction<'a> {
    unroller: Unroller<'a>,
    control: Control,
    max_k: usize,
    /// How many times the work of the step case the base case may have.
    base_share: u64,
    base: BoundedSearch,
    base_invariants: Invariants,
    base_account: Account,
    step: StepCase,
    step_status: StepStatus,
    step_account: Account,
    /// All invariants so far, and the k at which the last of them came.
    invariants: Vec<(usize, Term)>,
    strengthened_at: usize,
}

impl<'a> KInduction<'a> {
    /// `system` is linear.
    pub(crate) fn new(
        system: &'a System,
        max_k: Option<usize>,
        base_share: u64,
        control: &Control,
    ) -> Result<KInduction<'a>, Halt> {
        let (unroller, bit_level) = (Unroller::new(system), system.is_bit_level());
        let account = || Account { spent: 0, budget: FIRST_BUDGET };
        Ok(KInduction {
            base: BoundedSearch::new(&unroller, Solver::new(control, bit_level)),
            step: StepCase::new(&unroller, Solver::new(control, bit_level))?,
            unroller,
            control: control.clone(),
            max_k: max_k.unwrap_or(usize::MAX),
            base_share,
            base_invariants: Invariants::default(),
            base_account: account(),
            // There is no induction over zero steps.
            step_status: StepStatus::Fails,
            step_account: account(),
            invariants: Vec::new(),
            strengthened_at: 0,
        })
    }

    fn advance_base(&mut self) -> Result<Progress, Halt> {
        let (base, unroller, invariants) = (&mut self.base, &self.unroller, &self.base_invariants);
        let outcome = self.base_account.charge(&self.control, |budget| {
            base.solver.set_budget(Some(budget));
            let found = base.deepen(unroller)?;
            if found.is_none() {
                invariants.assert_since(
                    0,
                    unroller,
                    &base.frames[base.frames.len() - 1],
                    &mut base.solver,
                )?;
            }
            Ok(found)
        })?;
        Ok(match (outcome, self.base.safe_states()) {
            (Some(Some(derivation)), _) => Progress::Refuted(derivation),
            (Some(None), Some(states)) if states > 0 => Progress::Bound(states - 1),
            _ => Progress::Working,
        })
    }

    fn advance_step(&mut self) -> Result<(), Halt> {
        let (step, status, unroller) = (&mut self.step, &mut self.step_status, &self.unroller);
        let outcome = self.step_account.charge(&self.control, |budget| {
            if std::mem::replace(status, StepStatus::Undecided) == StepStatus::Fails {
                step.lengthen(unroller)?;
            }
            step.solver.set_budget(Some(budget));
            step.solver.is_satisfiable(&[step.violation])
        });
        self.step_status = match outcome {
            Ok(Some(true)) => StepStatus::Fails,
            Ok(Some(false)) => StepStatus::Holds,
            Ok(None) => StepStatus::Undecided,
            Err(Halt::Incomplete) => StepStatus::Abandoned,
            Err(halt) => return Err(halt),
        };
        Ok(())
    }

    /// The depths that failed before the last invariants came may hold with them, and a smaller k
    /// makes a much smaller model.
    fn smallest_k(&self) -> usize {
        let control = self.control.limited(self.step_account.spent + FIRST_BUDGET);
        let search = || {
            let mut step = StepCase::new(
                &self.unroller,
                Solver::new(&control, self.unroller.system.is_bit_level()),
            )?;
            step.invariants.add(
                &self.unroller,
                &self.invariants,
                &step.frames,
                &mut step.solver,
            )?;
            while step.k() + 1 < self.strengthened_at {
                step.lengthen(&self.unroller)?;
                if !step.solver.is_satisfiable(&[step.violation])? {
                    return Ok(step.k());
                }
            }
            Err(Halt::Incomplete)
        };
        if self.strengthened_at > 1 { search().unwrap_or(self.step.k()) } else { self.step.k() }
    }
}

impl Search for KInduction<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        let is_bit_level = self.unroller.system.is_bit_level();
        let usable: Vec<_> =
            invariants.iter().copied().filter(|(_, f)| f.is_bit_level() || !is_bit_level).collect();
        if usable.is_empty() || self.step_status == StepStatus::Holds {
            return Ok(());
        }
        let step = &mut self.step;
        step.invariants.add(&self.unroller, &usable, &step.frames, &mut step.solver)?;
        self.strengthened_at = step.k();
        if self.step_status == StepStatus::Fails && step.k() > 0 {
            self.step_status = StepStatus::Undecided;
        }
        self.invariants.extend(&usable);
        // Runs from the facts obey the invariants anyway, so only those without adders pay there.
        let has_arithmetic = |formula| {
            post_order([formula], |_| false).iter().any(|t| matches!(t.op(), Op::Add | Op::Mul))
        };
        let cheap: Vec<_> =
            usable.into_iter().filter(|&(_, formula)| !has_arithmetic(formula)).collect();
        self.base_invariants.add(&self.unroller, &cheap, &self.base.frames, &mut self.base.solver)
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        let (k, safe_states) = (self.step.k(), self.base.safe_states().unwrap_or(0));
        let step_can_go = match self.step_status {
            StepStatus::Holds if safe_states >= k => {
                return Ok(Progress::Induction(self.smallest_k()));
            }
            StepStatus::Holds | StepStatus::Abandoned => false,
            StepStatus::Undecided => true,
            StepStatus::Fails => k < self.max_k.min(safe_states),
        };
        // Frames of a run without choices cost no work, but they do cost memory.
        let base_can_go = safe_states <= self.max_k && (safe_states < 200 + 20 * k || !step_can_go);
        let have_runs_ended = self.base.frames.last().is_some_and(|frame| frame.at.is_empty());
        if have_runs_ended && self.step_status == StepStatus::Abandoned {
            return Ok(Progress::Finite);
        }
        let is_bases_turn = self.base_account.spent <= self.base_share * self.step_account.spent;
        match (base_can_go, step_can_go) {
            (true, _) if !step_can_go || is_bases_turn => self.advance_base(),
            (_, true) => self.advance_step().map(|()| Progress::Working),
            _ => Ok(Progress::Exhausted),
        }
    }
}
