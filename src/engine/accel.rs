//! Loop acceleration, which finds deep counterexamples (Kroening, Lewis and Weissenbacher, 2013).
//! An *accelerator* is an added clause that takes a cycle any number of times in one step. For the
//! loop `while x < n { x += 1 }` it leads from `x` to `x + t + 1` for any `t` with `x + t < n`.
//!
//! Accelerators under-approximate their loops and are exact under wrap-around. Unlike those of the
//! paper they need no quantifier, since a guard is checked in the first and the last iteration
//! only. BMC and the simulator take turns on the system with the accelerators added.

mod closed_form;
mod cycles;
pub(crate) mod extrapolation;
mod runs;
mod trace;

use cycles::find_accelerators;
use runs::{AcceleratedRuns, cut_at_first_violation};
use trace::Acceleration;

use super::bmc::{Paths, Unroller};
use super::contract::unless_linear;
use super::{Configuration, Context, NotStarted, Progress, RunningEngine, Started};
use crate::chc::System;
use crate::solver::{Control, Halt, Solver};

/// Acceleration has only one variant.
pub(crate) struct Config;

/// The system must still have the input's own clauses, because loop steps are stated in those
/// clauses.
impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_linear(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let control = &context.control;
        let reduction = context.reduction.clone().with_paths_split(control)?;
        let accelerators = find_accelerators(reduction.system(), control)?;
        if accelerators.is_empty() {
            // Extrapolation may still apply to arrays, so the user is then told nothing.
            return Err(match reduction.system().has_array() {
                true => Halt::OutOfBudget.into(),
                false => NotStarted::Inapplicable("no loop has a closed form"),
            });
        }
        tracing::debug!(cycles = accelerators.len(), "accelerated");
        let mut extended = reduction.system().clone();
        extended.clauses.extend(accelerators.iter().map(|accelerator| accelerator.clause.clone()));
        let extended = context.keep(extended);
        let acceleration = Acceleration { reduction, extended, accelerators };
        let unroller = Unroller::new(extended, control);
        let mut solver = Solver::new(control, extended.is_bit_level());
        solver.set_budget(Some(control.tuning().accel.query_budget));
        Ok(Box::new(Accelerated {
            paths: Paths::new(&unroller, solver),
            unroller,
            runs: Some(AcceleratedRuns::new(&acceleration, control)?),
            acceleration,
            runs_lead: 0,
            control,
        }))
    }
}

/// The running engine, which shares its work equally between BMC and simulation.
struct Accelerated<'a> {
    acceleration: Acceleration<'a>,
    unroller: Unroller<'a>,
    /// The state of BMC on the accelerated system.
    paths: Paths,
    /// The state of simulation, or `None` once all its runs have been made.
    runs: Option<AcceleratedRuns<'a>>,
    /// How much more work the simulator has had than BMC.
    runs_lead: i64,
    control: &'a Control,
}

impl RunningEngine for Accelerated<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        let before = self.control.spent();
        let is_too_deep = self.paths.frames.len() > self.control.tuning().accel.max_depth;
        if let Some(runs) = self.runs.as_mut().filter(|_| self.runs_lead <= 0 || is_too_deep) {
            let progress = runs.step(&self.acceleration)?;
            self.runs_lead += (self.control.spent() - before) as i64;
            if !matches!(progress, Progress::Exhausted) {
                return Ok(progress);
            }
            self.runs = None;
        }
        if is_too_deep {
            return Ok(Progress::Exhausted);
        }
        let found = self.paths.deepen(&self.unroller);
        self.runs_lead -= (self.control.spent() - before) as i64;
        match found {
            Ok(Some(mut run)) => {
                cut_at_first_violation(&self.acceleration, &mut run, |_, _| true, self.control)?;
                self.acceleration.conclude(&run)
            }
            Ok(None) | Err(Halt::OutOfBudget) => self.control.spend(1).map(|()| Progress::Working),
            Err(halt) => Err(halt),
        }
    }
}
