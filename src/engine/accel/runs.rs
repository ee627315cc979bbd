//! Concrete runs in which each accelerator takes its cycle as often as the guard allows. A solver
//! is needed only to ask whether an accelerator has jumped over a violation.

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::Acceleration;
use crate::chc::{Derivation, System};
use crate::engine::Progress;
use crate::sim::Simulator;
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{BitVec, Sort, Substitution, Term, Value};
use crate::theory::iterations::count;

/// The last two steps of a counterexample: an accelerator and a query, each as the index of its
/// clause and the values of its locals.
type ViolatingSuffix = [(usize, Vec<Value>); 2];

/// The simulation of a system with accelerators.
pub(super) struct AcceleratedRuns<'a> {
    simulator: Simulator<'a>,
    control: Control,
    /// The number of runs so far.
    runs: u64,
    /// The accelerators, each with a start state, that have been searched for a violation already.
    examined: FxHashSet<(usize, Vec<Value>)>,
}

impl<'a> AcceleratedRuns<'a> {
    pub(super) fn new(
        acceleration: &Acceleration<'a>,
        control: &Control,
    ) -> Result<AcceleratedRuns<'a>, Halt> {
        let mut simulator = Simulator::new(acceleration.extended, control)?;
        acceleration.counters().for_each(|(clause, counter)| simulator.maximise(clause, counter));
        Ok(AcceleratedRuns {
            simulator,
            control: control.clone(),
            runs: 0,
            examined: FxHashSet::default(),
        })
    }

    /// Makes one run, and reports a counterexample if the run reaches or jumps over a violation.
    pub(super) fn step(&mut self, acceleration: &Acceleration) -> Result<Progress, Halt> {
        self.runs += 1;
        let tuning = self.control.tuning().accel;
        if self.runs > tuning.max_runs {
            return Ok(Progress::Exhausted);
        }
        let mut run = Derivation::default();
        let length = tuning.shortest_run << self.runs.trailing_zeros();
        let is_violated = self.simulator.run(self.runs, length, |next| {
            run.extend_path(next.clause, next.locals.to_vec());
        })?;
        let is_new = |clause, state: &[Value]| self.examined.insert((clause, state.to_vec()));
        if cut_at_first_violation(acceleration, &mut run, is_new, &self.control)? || is_violated {
            return acceleration.conclude(&run);
        }
        Ok(Progress::Working)
    }
}

/// Ends the run at the first violation that one of its accelerators reaches or jumps over, and
/// returns whether there is such a violation. An accelerator is examined only if `is_new` accepts
/// its clause and its start state.
pub(super) fn cut_at_first_violation(
    acceleration: &Acceleration,
    run: &mut Derivation,
    mut is_new: impl FnMut(usize, &[Value]) -> bool,
    control: &Control,
) -> Result<bool, Halt> {
    let states = run.facts(acceleration.extended);
    for position in 1..run.steps.len() {
        let (clause, state) = (run.steps[position].clause, &states[position - 1]);
        if let Some((_, counter)) =
            acceleration.counters().find(|&(accelerator, _)| accelerator == clause)
            && is_new(clause, state)
            && let Some(ending) =
                violation_within(acceleration.extended, clause, counter, state, control)?
        {
            run.steps.truncate(position);
            ending.into_iter().for_each(|(clause, locals)| run.extend_path(clause, locals));
            return Ok(true);
        }
    }
    Ok(false)
}

/// Finds the fewest iterations of the accelerator `index` from `state` after which a query applies,
/// by binary search on `counter`. If the budget runs out, the best answer so far is returned.
fn violation_within(
    system: &System,
    index: usize,
    counter: Term,
    state: &[Value],
    control: &Control,
) -> Result<Option<ViolatingSuffix>, Halt> {
    let accelerator = &system.clauses[index];
    let start = accelerator.body_variables().zip(state.iter().cloned().map(Term::constant));
    let placed = accelerator.mapped(Vec::new(), &mut Substitution::new(start));
    let mut queries = system.clauses.iter().enumerate().collect::<Vec<_>>();
    queries.retain(|(_, clause)| clause.is_query() && clause.source() == accelerator.target());
    let violations: Vec<Term> =
        queries.iter().map(|(_, query)| system.before_head(&placed).apply(query.guard)).collect();
    let violated = placed.guard.and(Term::any(violations.iter().copied()));
    if violated.is_false() {
        return Ok(None);
    }
    let control = control.limited(control.tuning().accel.violation_budget);
    let mut solver = Solver::for_small_queries(&control, violated.is_bit_level());
    solver.assert(violated);
    let (mut ending, mut too_few, mut enough) = (None, BigInt::from(-1), None::<BigInt>);
    while enough.as_ref().is_none_or(|enough| enough - &too_few > BigInt::from(1)) {
        let middle: Option<BigInt> = enough.as_ref().map(|enough| (enough + &too_few) >> 1);
        let limit = middle.iter().map(|middle| match counter.sort() {
            Sort::BitVec(width) => {
                counter.at_most(Term::constant(BitVec::from_bigint(width, middle)))
            }
            _ => counter.at_most(Term::constant(Value::Int(middle.clone()))),
        });
        match (solver.is_satisfiable(&limit.collect::<Vec<_>>()).attempted()?, middle) {
            (Some(true), _) => {
                let position =
                    violations.iter().position(|&violation| solver.holds(violation) == Ok(true));
                let (query, clause) = queries[position.ok_or(Halt::Incomplete)?];
                ending = Some([
                    (index, solver.values(&accelerator.locals)?),
                    (query, solver.values(&clause.locals)?),
                ]);
                enough = Some(count(&solver.value(counter)?).into());
            }
            (Some(false), Some(middle)) => too_few = middle,
            _ => break,
        }
    }
    Ok(ending)
}
