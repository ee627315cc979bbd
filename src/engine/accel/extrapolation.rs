//! Acceleration of loops that read and write arrays, by extrapolation.
//!
//! A run is concrete until a cycle of clauses repeats. The [state after any number of rounds](closed_form)
//! is then guessed, with a lambda for each array. A solver finds the first round in which
//! the guess is wrong, a guard fails or a query applies, and the run [leaps](leap) there.

mod choices;
mod closed_form;
mod leap;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use self::choices::Chooser;
use self::leap::{Leap, Move};
use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::chc::{Clause, Derivation, System};
use crate::engine::contract::unless_linear;
use crate::engine::{Configuration, Context, Progress, RunningEngine, Started};
use crate::sim::MAX_LISTED;
use crate::solver::{Attempt, Halt};
use crate::term::{Op, Substitution, Term, Value, without_lambdas};

/// Extrapolation has only one variant.
pub(crate) struct Config;

/// The system must still have the input's own clauses, because loop steps are stated in those
/// clauses.
impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_linear(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let chooser = Chooser::new(context.system(), &context.control);
        Ok(Box::new(Extrapolation { context, chooser, runs: 0 }))
    }
}

/// Brings a term into normal form, with no read of an array that is known. An array without lambdas
/// and variables becomes a constant.
fn resolved(term: Term) -> Term {
    let term = without_lambdas(term).simplified();
    term.rebuilt(Term::has_array, |part, args| {
        let part = Term::raw(part.op(), args);
        let is_listed = part.op() == Op::Store && args.iter().all(|arg| arg.is_constant());
        is_listed.then(|| part.sampled_at(&[])).flatten().map_or(part, Term::constant)
    })
}

fn cell(array: Term, index: Term) -> Term {
    resolved(Term::raw(Op::Select, &[array, index]))
}

/// The arguments that a clause concludes from these values of its premise and of its locals, and its guard.
fn executed(clause: &Clause, state: &[Term], locals: &[Term]) -> (Vec<Term>, Term) {
    let mut values = Substitution::between(&clause.variables(), &[state, locals].concat());
    let head = values.apply_all(clause.head_arguments()).into_iter().map(resolved).collect();
    (head, resolved(values.apply(clause.guard)))
}

/// The running engine, which makes one run in each step.
struct Extrapolation<'a> {
    context: &'a Context,
    chooser: Chooser<'a>,
    /// The number of runs so far.
    runs: u64,
}

/// One use of a clause in a run.
struct ConcreteStep {
    clause: usize,
    locals: Vec<Value>,
    /// The arguments that the clause concludes, which have no variables.
    state: Vec<Term>,
}

/// A part of a run.
enum Stage {
    Single(ConcreteStep),
    Leap(Leap),
}

impl Stage {
    /// The last clause of the stage, with the arguments that it concludes.
    fn end(&self) -> (usize, &[Term]) {
        match self {
            Stage::Single(step) => (step.clause, &step.state),
            Stage::Leap(leap) => (leap.cycle[leap.cycle.len() - 1].clause, &leap.end),
        }
    }
}

/// The moves of a cycle of `period` clauses, if the run ends in two rounds of it.
fn repeated_cycle(run: &[Stage], period: usize) -> Option<Vec<Move>> {
    let (before, rounds) = run.split_at_checked(run.len().checked_sub(2 * period)?)?;
    let step = |pair: (&Stage, &Stage)| match pair {
        (Stage::Single(first), Stage::Single(second)) if first.clause == second.clause => {
            Move::between(first.clause, &first.locals, &second.locals)
        }
        _ => None,
    };
    let pairs = rounds[..period].iter().zip(&rounds[period..]);
    pairs.map(step).collect::<Option<_>>().filter(|_| !before.is_empty())
}

impl Extrapolation<'_> {
    /// Makes one run, and returns it if it ends in a query.
    fn run(&mut self) -> Result<Option<Vec<Stage>>, Halt> {
        let (system, control) = (self.context.system(), &self.context.control);
        let (tuning, mut run) = (control.tuning().accel, Vec::<Stage>::new());
        self.chooser.begin_run(self.runs);
        // A cycle is tried again whenever it has been seen twice as often as when it last failed.
        let mut sightings = FxHashMap::<Vec<usize>, usize>::default();
        // The steps are counted anew whenever the run has leapt to the end of a loop.
        let (length, mut steps, mut leaps) =
            (tuning.shortest_run << self.runs.trailing_zeros(), 0, 0);
        while steps < length && leaps < length {
            steps += 1;
            let (location, state) = match run.last().map(Stage::end) {
                Some((clause, state)) => (system.clauses[clause].target(), state),
                None => (None, &[][..]),
            };
            let Some(step) = self.chooser.next_step(location, state)? else { break };
            let is_violation = system.clauses[step.clause].is_query();
            let bits = step.state.iter().filter_map(|term| Some(term.value()?.unbounded_bits()));
            if bits.max() > Some(control.tuning().sim.max_growth) {
                break;
            }
            run.push(Stage::Single(step));
            if is_violation {
                return Ok(Some(run));
            }
            for period in 1..=tuning.max_cycle_length {
                let Some(cycle) = repeated_cycle(&run, period) else { continue };
                let mut clauses = Vec::from_iter(cycle.iter().map(|step| step.clause));
                clauses.sort_unstable();
                let laps = clauses.chunk_by(|a, b| a == b).map(<[usize]>::len).min();
                let seen = sightings.entry(clauses).or_default();
                *seen += 1;
                if laps > Some(tuning.max_extrapolated_laps) || !seen.is_power_of_two() {
                    continue;
                }
                let start = run.len() - 2 * period;
                let (entry, limits) = (run[start - 1].end().1, self.chooser.round_limits());
                let limited = control.limited(tuning.leap_budget);
                let leap = Leap::new(system, cycle, entry, limits, &limited).attempted()?;
                if let Some(leap) = leap.flatten() {
                    tracing::debug!(period, rounds = %leap.repeat, run = self.runs, "leapt");
                    *seen = 0;
                    run.truncate(start);
                    self.chooser.resume_after(&leap);
                    (leaps, steps) =
                        (leaps + 1, if leap.last_locals.is_some() { 0 } else { steps });
                    run.push(Stage::Leap(leap));
                    break;
                }
            }
        }
        Ok(None)
    }

    /// States a run in the input's clauses.
    fn trace(&self, run: Vec<Stage>) -> Option<Trace> {
        let fact = |clause: usize, values: Vec<Term>| {
            let predicate = self.context.system().clauses[clause].target();
            Some(Fact { command: self.context.reduction.command_of(clause)?, predicate, values })
        };
        let step = |(index, stage): (usize, Stage)| match stage {
            Stage::Single(step) => {
                let from = index.checked_sub(1).into_iter().collect();
                Some(Step::Single(fact(step.clause, step.state)?, from))
            }
            Stage::Leap(Leap { cycle, counter, states, repeat, .. }) => {
                let body = cycle.iter().zip(states).map(|(step, state)| fact(step.clause, state));
                let body = body.collect::<Option<_>>()?;
                Some(Step::Loop(LoopStep { repeat, counter, from: index - 1, body }))
            }
        };
        Some(Trace { steps: run.into_iter().enumerate().map(step).collect::<Option<_>>()? })
    }
}

/// Spells out a run that is short enough to be listed, and so needs no lambdas.
fn listed(run: &[Stage]) -> Option<Derivation> {
    let mut derivation = Derivation::default();
    for stage in run {
        match stage {
            Stage::Single(step) => derivation.extend_path(step.clause, step.locals.clone()),
            Stage::Leap(leap) => {
                for round in 0..leap.repeat.to_usize().filter(|&rounds| rounds <= MAX_LISTED)? {
                    for step in &leap.cycle {
                        derivation.extend_path(step.clause, step.locals_in(round as i64));
                    }
                }
            }
        }
    }
    (derivation.steps.len() <= MAX_LISTED).then_some(derivation)
}

impl RunningEngine for Extrapolation<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        self.runs += 1;
        if self.runs > self.context.control.tuning().accel.max_runs {
            return Ok(Progress::Exhausted);
        }
        let Some(run) = self.run()? else { return Ok(Progress::Working) };
        match listed(&run) {
            Some(derivation) => Ok(Progress::Refuted(derivation)),
            None => self.trace(run).map(Progress::Traced).ok_or(Halt::Incomplete),
        }
    }
}
