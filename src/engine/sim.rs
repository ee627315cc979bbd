//! Random simulation, which looks for counterexamples by running the system.
//!
//! Runs differ in style as well as in their values, as in swarm testing (Groce and others, 2012).
//! Some runs keep to small numbers, and some repeat their choices so as to get far. A run that
//! reaches a query is [shortened], and if it stays long, its regular stretches are written as loop steps.

use super::{Configuration, Context, Progress, RunningEngine, Started};
use crate::chc::{Derivation, System};
use crate::sim::{Compressor, RunStep, Simulator, shortened};
use crate::solver::Halt;
use crate::term::Value;

/// A run of at most this many steps is reported as a derivation, which any pass can lift. This
/// length is the border between the `SHORT` and the `LONG` configuration.
const MAX_DERIVATION: u64 = 4096;

/// The schedule of run lengths.
pub(crate) struct Config {
    /// Every second run has this many steps.
    shortest: u64,
    /// Each length is 2^`growth` times the one before, and is used half as often.
    growth: u32,
    /// No run has more steps than this.
    longest: u64,
    /// The engine ends after this many runs, since further runs hardly ever reach anything new.
    runs: u64,
}

impl Config {
    /// Short runs, of which each length gets about the same share of the time.
    pub(crate) const SHORT: Config =
        Config { shortest: 64, growth: 1, longest: MAX_DERIVATION, runs: 40_000 };
    /// Long runs, from where `SHORT` ends up to what the simulator does in a few seconds. Their
    /// traces are not lifted through passes, so the system must still have the input's own clauses.
    pub(crate) const LONG: Config =
        Config { shortest: 4 * MAX_DERIVATION, growth: 2, longest: 1 << 25, runs: 127 };
}

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        // Short runs apply to any system, since they simply ignore its nonlinear clauses.
        super::contract::unless_linear(system).filter(|_| self.longest > MAX_DERIVATION)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let simulator = Simulator::new(context.system(), &context.control)?;
        Ok(Box::new(RandomSimulation { config: self, context, simulator, runs: 0 }))
    }
}

/// The running engine, which makes one run in each step.
struct RandomSimulation<'a> {
    config: &'a Config,
    context: &'a Context,
    simulator: Simulator<'a>,
    /// The number of runs so far.
    runs: u64,
}

impl RandomSimulation<'_> {
    /// Repeats the run `number`, which reached a query in `steps` steps, and records the
    /// counterexample.
    fn replay(&mut self, number: u64, steps: u64) -> Result<Progress, Halt> {
        let (system, control) = (self.context.system(), &self.context.control);
        let max_steps = control.tuning().sim.max_trace_steps;
        // A longer run is too large to keep, and is only folded into loops as it goes.
        let mut kept = None;
        if steps <= MAX_DERIVATION.max(max_steps as u64) {
            let mut derivation = Derivation::default();
            self.simulator.run(number, steps, |next| {
                derivation.extend_path(next.clause, next.locals.to_vec())
            })?;
            // The scheduler shortens every derivation, once this engine has more of the time.
            if steps > MAX_DERIVATION {
                derivation = shortened(system, derivation, 0, control)?;
            }
            if derivation.steps.len() as u64 <= MAX_DERIVATION {
                return Ok(Progress::Refuted(derivation));
            }
            kept = Some(derivation);
        }
        let (clauses, reduction) = (&system.clauses, &self.context.reduction);
        let commands: Option<Vec<usize>> =
            (0..clauses.len()).map(|c| reduction.command_of(c)).collect();
        let (commands, mut compressor) = (commands.ok_or(Halt::Incomplete)?, Compressor::default());
        let mut record = |clause: usize, state: &[Value]| {
            if compressor.len() <= max_steps {
                let (command, predicate) = (commands[clause], clauses[clause].target());
                compressor.push(RunStep { command, predicate, values: state.to_vec() });
            }
        };
        match kept {
            Some(run) => run
                .steps
                .iter()
                .zip(run.facts(system))
                .for_each(|(step, state)| record(step.clause, &state)),
            None => {
                _ = self.simulator.run(number, steps, |next| record(next.clause, next.state))?
            }
        }
        Ok(if compressor.len() > max_steps {
            Progress::Exhausted
        } else {
            Progress::Traced(compressor.finish())
        })
    }
}

impl RunningEngine for RandomSimulation<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        self.runs += 1;
        let Config { shortest, growth, longest, runs } = *self.config;
        if self.runs > runs {
            return Ok(Progress::Exhausted);
        }
        let limit = (shortest << (growth * self.runs.trailing_zeros())).min(longest);
        // The number of a run decides its style. Skipping some numbers keeps the style independent
        // of the length, which follows the trailing zeros of `runs`.
        let (number, mut steps) = (self.runs + self.runs / 4 + self.runs / 16, 0);
        if self.simulator.run(number, limit, |_| steps += 1)? {
            return self.replay(number, steps);
        }
        Ok(Progress::Working)
    }
}
