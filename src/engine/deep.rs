//! The search for counterexamples in an accelerated system.

use super::accelerate::Acceleration;
use super::bounded::BoundedSearch;
use super::leaping::{LeapingRuns, cut_at_first_violation};
use super::unroll::Unroller;
use super::{Progress, Search};
use crate::solver::{Control, Halt, MILLISECOND, Solver};

const QUERY_BUDGET: u64 = 300 * MILLISECOND;
const MAX_DEPTH: usize = 400;

/// Alternates between runs that leap and a bounded search, by the work that each has had.
pub(crate) struct DeepSearch<'a> {
    acceleration: &'a Acceleration<'a>,
    unroller: Unroller<'a>,
    bounded: BoundedSearch,
    runs: Option<LeapingRuns<'a>>,
    /// How much more work the runs have had than the bounded search.
    runs_lead: i64,
    control: Control,
}

impl<'a> DeepSearch<'a> {
    pub(crate) fn new(
        acceleration: &'a Acceleration<'a>,
        control: &Control,
    ) -> Result<DeepSearch<'a>, Halt> {
        let unroller = Unroller::new(&acceleration.extended);
        let mut solver = Solver::new(control, acceleration.extended.is_bit_level());
        solver.set_budget(Some(QUERY_BUDGET));
        Ok(DeepSearch {
            acceleration,
            bounded: BoundedSearch::new(&unroller, solver),
            unroller,
            runs: Some(LeapingRuns::new(acceleration, control)?),
            runs_lead: 0,
            control: control.clone(),
        })
    }
}

impl Search for DeepSearch<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        let (before, is_too_deep) = (self.control.spent(), self.bounded.frames.len() > MAX_DEPTH);
        if let Some(runs) = self.runs.as_mut().filter(|_| self.runs_lead <= 0 || is_too_deep) {
            let progress = runs.step()?;
            self.runs_lead += (self.control.spent() - before) as i64;
            if !matches!(progress, Progress::Exhausted) {
                return Ok(progress);
            }
            self.runs = None;
        }
        if is_too_deep {
            return Ok(Progress::Exhausted);
        }
        let found = self.bounded.deepen(&self.unroller);
        self.runs_lead -= (self.control.spent() - before) as i64;
        match found {
            Ok(Some(mut run)) => {
                cut_at_first_violation(self.acceleration, &mut run, |_, _| true, &self.control)?;
                self.acceleration.conclude(&run)
            }
            Ok(None) | Err(Halt::OutOfBudget) => self.control.spend(1).map(|()| Progress::Working),
            Err(halt) => Err(halt),
        }
    }
}
