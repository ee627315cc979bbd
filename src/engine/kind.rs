//! k-induction (Sheeran, Singh and Stålmarck, 2000). The base case is BMC. The step case asks
//! whether k states that avoid the queries can be followed by a state that violates one.
//!
//! Both solvers are incremental as k grows (Eén and Sörensson, 2003), and the step case takes new
//! invariants at any time, as in PKind (Kahsai and Tinelli, 2011).

mod model;
mod step;
mod unrolled;

pub(crate) use model::{model_by_preconditions, model_by_unrolling};
pub(crate) use unrolled::{is_single_loop, unrolled_model};

use self::step::{ConcreteState, SimplePaths, StepCase};
use super::bmc::{FrameInvariants, Paths, Unroller};
use super::contract::unless_linear;
use super::{Configuration, Context, Progress, RunningEngine, Started};
use crate::chc::System;
use crate::solver::{Control, Halt, Solver};
use crate::term::Term;
use crate::theory::each_lemma;

/// A variant of k-induction.
pub(crate) struct Config {
    simple_paths: SimplePaths,
}

impl Config {
    pub(crate) const DEFAULT: Config = Config { simple_paths: SimplePaths::Complete };
    /// The hybrid of Zuo, Yao and Ren uses no simple-path constraints.
    pub(crate) const PLAIN: Config = Config { simple_paths: SimplePaths::Off };
    /// When other engines run too, reaching a great depth matters more than completeness.
    pub(crate) const IN_PORTFOLIO: Config = Config { simple_paths: SimplePaths::WhileCheap };
}

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_linear(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (system, control) = (context.system(), &context.control);
        let (unroller, bit_level) = (Unroller::new(system, control), system.is_bit_level());
        let account = || CaseBudget { spent: 0, budget: control.tuning().kind.first_budget };
        Ok(Box::new(KInduction {
            config: self,
            base: Paths::new(&unroller, Solver::new(control, bit_level)),
            step: StepCase::new(&unroller, FrameInvariants::default(), self.simple_paths, control)?,
            unroller,
            control: control.clone(),
            max_k: context.max_depth.unwrap_or(usize::MAX),
            base_account: account(),
            // There is no induction over zero steps.
            step_status: StepStatus::Fails,
            step_account: account(),
            invariants: Vec::new(),
            strengthened_at: 0,
            has_new_invariants: false,
        }))
    }
}

/// Returns the states of a counterexample to k-induction (CTI) relative to `proven`, the violating
/// state first. The path need not be simple. The list is empty if the step case holds.
pub(super) fn counterexample_to_induction(
    system: &System,
    proven: &[Vec<Term>],
    k: usize,
    control: &Control,
) -> Result<Vec<ConcreteState>, Halt> {
    let unroller = Unroller::new(system, control);
    let mut step = StepCase::new(&unroller, FrameInvariants::default(), SimplePaths::Off, control)?;
    let invariants =
        FrameInvariants::expressible(&unroller, &each_lemma(proven).collect::<Vec<_>>());
    step.strengthen(&unroller, &invariants)?;
    (0..k).try_for_each(|_| step.lengthen(&unroller))?;
    let mut states = if step.has_counterexample()? { step.states(&unroller)? } else { Vec::new() };
    states.reverse();
    Ok(states)
}

/// What is known of the step case at its present k.
#[derive(Clone, Copy, PartialEq)]
enum StepStatus {
    Undecided,
    Fails,
    Holds,
    /// The solver gave up, so only the base case goes on.
    Abandoned,
}

/// The work that the base case or the step case has had, and the budget of its next query.
struct CaseBudget {
    spent: u64,
    budget: u64,
}

impl CaseBudget {
    /// Calls `work` with the present budget and records the cost. Returns `None` if the budget ran
    /// out, in which case the next call gets more.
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
                self.budget += self.budget * control.tuning().kind.budget_growth_percent / 100;
                control.spend(0).map(|()| None)
            }
            result => result.map(Some),
        }
    }
}

/// The running engine, which shares its work equally between the base case and the step case.
struct KInduction<'a> {
    config: &'a Config,
    unroller: Unroller<'a>,
    control: Control,
    max_k: usize,
    base: Paths,
    base_account: CaseBudget,
    step: StepCase,
    step_status: StepStatus,
    step_account: CaseBudget,
    /// All invariants that the engine has been given.
    invariants: Vec<(usize, Term)>,
    /// The value of k when the last invariant came.
    strengthened_at: usize,
    /// Whether invariants have come since the step case was last asked.
    has_new_invariants: bool,
}

impl KInduction<'_> {
    /// Works on the base case for one budget.
    fn advance_base(&mut self) -> Result<Progress, Halt> {
        let (base, unroller) = (&mut self.base, &self.unroller);
        let outcome = self.base_account.charge(&self.control, |budget| {
            base.solver.set_budget(Some(budget));
            base.deepen(unroller)
        })?;
        Ok(match outcome {
            Some(Some(derivation)) => Progress::Refuted(derivation),
            Some(None) => self.base.bound(),
            None => Progress::Working,
        })
    }

    /// Works on the step case for one budget, at the next k if the present k has failed.
    fn advance_step(&mut self) -> Result<(), Halt> {
        let (step, status, unroller) = (&mut self.step, &mut self.step_status, &self.unroller);
        let outcome = self.step_account.charge(&self.control, |budget| {
            if std::mem::replace(status, StepStatus::Undecided) == StepStatus::Fails {
                step.lengthen(unroller)?;
            }
            step.holds(unroller, budget)
        });
        self.step_status = match outcome {
            Ok(Some(true)) => StepStatus::Holds,
            Ok(Some(false)) => StepStatus::Fails,
            Ok(None) => StepStatus::Undecided,
            Err(Halt::Incomplete) => StepStatus::Abandoned,
            Err(halt) => return Err(halt),
        };
        Ok(())
    }

    /// Reports the proof with the least k and with only the invariants that it needs. A depth that
    /// failed before the last invariants came may hold now, and a smaller k makes a much smaller
    /// model.
    fn smallest_proof(&self) -> Progress {
        let (k, unroller) = (self.step.k(), &self.unroller);
        let tuning = self.control.tuning().kind;
        let budget = self.step_account.spent * tuning.shrinking_percent / 100 + tuning.first_budget;
        let search = || {
            let (control, simple) = (self.control.limited(budget), self.config.simple_paths);
            let mut step = StepCase::new(unroller, FrameInvariants::switched(), simple, &control)?;
            step.strengthen(unroller, &self.invariants)?;
            while step.k() < k {
                step.lengthen(unroller)?;
                let may_hold = step.k() < self.strengthened_at || step.k() == k;
                if may_hold && step.holds(unroller, budget)? {
                    return Ok((step.k(), step.core()));
                }
            }
            Err(Halt::Incomplete)
        };
        let smaller = (!self.invariants.is_empty()).then(search).and_then(Result::ok);
        let (k, lemmas) = smaller.unwrap_or_else(|| (k, self.invariants.clone()));
        Progress::Induction { k, lemmas }
    }
}

impl RunningEngine for KInduction<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        let usable = FrameInvariants::expressible(&self.unroller, invariants);
        if usable.is_empty() || self.step_status == StepStatus::Holds {
            return Ok(());
        }
        self.step.strengthen(&self.unroller, &usable)?;
        (self.strengthened_at, self.has_new_invariants) = (self.step.k(), true);
        if self.step_status == StepStatus::Fails && self.step.k() > 0 {
            self.step_status = StepStatus::Undecided;
        }
        self.invariants.extend(&usable);
        self.base.strengthen(&self.unroller, &usable)
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        let (k, safe_states) = (self.step.k(), self.base.safe_states().unwrap_or(0));
        let step_can_go = match self.step_status {
            StepStatus::Holds if safe_states >= k => {
                return Ok(self.smallest_proof());
            }
            StepStatus::Holds | StepStatus::Abandoned => false,
            StepStatus::Undecided => true,
            StepStatus::Fails => k < self.max_k.min(safe_states),
        };
        // Frames of a run without choices cost no work, but they do cost memory.
        let tuning = self.control.tuning().kind;
        let is_near_step = safe_states < tuning.base_lead + tuning.base_lead_per_k * k;
        let base_can_go = safe_states <= self.max_k && (is_near_step || !step_can_go);
        if self.base.have_ended() && self.step_status == StepStatus::Abandoned {
            return Ok(Progress::Finite);
        }
        // Many assertions are mostly each other's helpers, so the step case is the likelier to end the run.
        let is_ahead = self.unroller.has_many_cases() && safe_states > k;
        let penalty = if is_ahead { tuning.base_lead_penalty } else { 1 };
        let is_bases_turn = !std::mem::take(&mut self.has_new_invariants)
            && penalty * self.base_account.spent <= self.step_account.spent;
        match (base_can_go, step_can_go) {
            (true, _) if !step_can_go || is_bases_turn => self.advance_base(),
            (_, true) => self.advance_step().map(|()| Progress::Working),
            _ => Ok(Progress::DepthLimit),
        }
    }
}
