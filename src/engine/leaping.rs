//! Concrete runs that take each cycle as often as its guard allows, in one step. A solver is needed
//! only to ask whether a leap has jumped over a violation.

use rustc_hash::FxHashSet;

use super::accelerate::Acceleration;
use super::{Progress, Search};
use crate::chc::Derivation;
use crate::lemmas::Runner;
use crate::solver::{Attempt, Control, Halt, MILLISECOND, Solver};
use crate::term::{Substitution, Term, Value};

const MAX_RUNS: u64 = 200;
const QUERY_BUDGET: u64 = 100 * MILLISECOND;

/// A leap and then a query, each with its locals.
type Ending = [(usize, Vec<Value>); 2];

pub(super) struct LeapingRuns<'a> {
    acceleration: &'a Acceleration<'a>,
    runner: Runner<'a>,
    control: Control,
    runs: u64,
    /// The leaps, with the states that they started from, that jump over no violation.
    examined: FxHashSet<(usize, Vec<Value>)>,
}

impl<'a> LeapingRuns<'a> {
    pub(super) fn new(
        acceleration: &'a Acceleration<'a>,
        control: &Control,
    ) -> Result<LeapingRuns<'a>, Halt> {
        let mut runner = Runner::new(&acceleration.extended, control)?;
        acceleration.counters().for_each(|(clause, counter)| runner.maximise(clause, counter));
        Ok(LeapingRuns {
            acceleration,
            runner,
            control: control.clone(),
            runs: 0,
            examined: FxHashSet::default(),
        })
    }

    /// A shorter leap from `state`, and a query that applies after it.
    fn violation_within(&self, index: usize, state: &[Value]) -> Result<Option<Ending>, Halt> {
        let system = &self.acceleration.extended;
        let leap = &system.clauses[index];
        let start = leap.body_variables().zip(state.iter().cloned().map(Term::constant));
        let placed = leap.mapped(Vec::new(), &mut Substitution::new(start));
        let queries = system
            .clauses
            .iter()
            .enumerate()
            .filter(|(_, c)| c.is_query() && c.source() == leap.target());
        for (query, clause) in queries {
            let violated = placed.guard.and(system.before_head(&placed).apply(clause.guard));
            if violated.is_false() {
                continue;
            }
            let mut solver = Solver::for_small_queries(&self.control, violated.is_bit_level());
            solver.set_budget(Some(QUERY_BUDGET));
            if solver.is_satisfiable(&[violated]).attempted()? == Some(true) {
                return Ok(Some([
                    (index, solver.values(&leap.locals)?),
                    (query, solver.values(&clause.locals)?),
                ]));
            }
        }
        Ok(None)
    }
}

impl Search for LeapingRuns<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        self.runs += 1;
        if self.runs > MAX_RUNS {
            return Ok(Progress::Exhausted);
        }
        let (mut run, mut states) = (Derivation::default(), Vec::new());
        let is_violated = self.runner.run(self.runs, 32 << self.runs.trailing_zeros(), |next| {
            run.extend_path(next.clause, next.locals.to_vec());
            states.push(next.state.to_vec());
        })?;
        for position in 1..run.steps.len() {
            let (clause, state) = (run.steps[position].clause, &states[position - 1]);
            if self.acceleration.counters().any(|(leap, _)| leap == clause)
                && self.examined.insert((clause, state.clone()))
                && let Some(ending) = self.violation_within(clause, state)?
            {
                run.steps.truncate(position);
                ending.into_iter().for_each(|(clause, locals)| run.extend_path(clause, locals));
                return self.acceleration.conclude(&run);
            }
        }
        if is_violated { self.acceleration.conclude(&run) } else { Ok(Progress::Working) }
    }
}
