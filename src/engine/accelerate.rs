//! Adds a clause for each cycle, which takes it billions of times in one step.

use std::collections::{BTreeSet, VecDeque};

use num_traits::ToPrimitive;

use super::Progress;
use super::closed_form::{Leap, Path, leap};
use super::rounds::count;
use crate::chc::{Derivation, System};
use crate::lemmas::Runner;
use crate::solver::{Attempt, Control, Halt, MILLISECOND, Solver};
use crate::term::{Substitution, Term, TermMap, Value, size, variables};
use crate::transform::Reduction;
use crate::witness::{Fact, LoopStep, Step, Trace};

const MAX_LEAPS: usize = 24;
const MAX_PATHS: usize = 3000;
const MAX_PATH_SIZE: usize = 1500;
/// How often a cycle may pass through the predicate that it starts from, unless its location is
/// told by constants among the arguments.
const MAX_LAPS: usize = 2;
const MAX_CYCLE: usize = 48;
/// Fewer rounds than this are listed one by one.
const MIN_LOOP: u32 = 8;
/// How many steps of a run are watched for a cycle that is too long to be found by enumeration.
const WATCHED_STEPS: u64 = 1 << 16;

/// A system with one more clause for each cycle that has a closed form.
pub(crate) struct Acceleration<'a> {
    reduction: &'a Reduction,
    pub(super) extended: System,
    leaps: Vec<Leap>,
}

fn is_feasible(formula: Term, control: &Control) -> Result<bool, Halt> {
    let mut solver = Solver::for_small_queries(control, formula.is_bit_level());
    solver.set_budget(Some(20 * MILLISECOND));
    Ok(!formula.is_false() && solver.is_satisfiable(&[formula]).attempted()? != Some(false))
}

/// The cycles of clauses in which some concrete runs end up.
fn observed_cycles(system: &System, control: &Control) -> Result<BTreeSet<Vec<usize>>, Halt> {
    let (mut runner, mut cycles) = (Runner::new(system, control)?, BTreeSet::new());
    for (number, steps) in [
        (0, WATCHED_STEPS),
        (1, WATCHED_STEPS >> 6),
        (2, WATCHED_STEPS >> 6),
        (3, WATCHED_STEPS >> 6),
    ] {
        let mut clauses = Vec::new();
        runner.run(number, steps, |next| clauses.push(next.clause))?;
        let Some(start) = clauses.len().checked_sub(4 * MAX_CYCLE) else { continue };
        let tail = &clauses[start..];
        if let Some(period) =
            (1..=MAX_CYCLE).find(|&period| tail[period..] == tail[..tail.len() - period])
        {
            cycles.extend(tail[..2 * period].windows(period).min().map(<[usize]>::to_vec));
        }
    }
    Ok(cycles)
}

impl<'a> Acceleration<'a> {
    /// `reduction` is linear, and has only rewritten or split the input's clauses.
    pub(crate) fn new(
        reduction: &'a Reduction,
        control: &Control,
    ) -> Result<Acceleration<'a>, Halt> {
        let system = reduction.system();
        let (uses, mut leaps) = (system.uses(), Vec::<Leap>::new());
        let steps = (0..system.clauses.len())
            .filter(|&c| system.clauses[c].source().and(system.clauses[c].target()).is_some());
        let mut paths: VecDeque<Path> = steps.map(|c| Path::empty().then(system, c)).collect();
        for _ in 0..MAX_PATHS {
            let Some(path) = paths.pop_front().filter(|_| leaps.len() < MAX_LEAPS) else { break };
            let path_size =
                size(path.states[path.states.len() - 1].iter().copied().chain([path.guard]));
            control.spend(path_size as u64)?;
            let (first, last) = (path.clauses[0], path.clauses[path.clauses.len() - 1]);
            let start = system.clauses[first].source();
            let Some(here) = system.clauses[last]
                .target()
                .filter(|_| !path.guard.is_false() && path_size <= MAX_PATH_SIZE)
            else {
                continue;
            };
            let can_repeat = |clauses: &[usize]| {
                let last = clauses[clauses.len() - 1];
                start == system.clauses[last].target()
                    && !system
                        .before_head(&system.clauses[last])
                        .apply(system.clauses[first].guard)
                        .is_false()
            };
            if can_repeat(&path.clauses)
                && let Some(found) = leap(system, &path)
                && is_feasible(
                    found
                        .clause
                        .guard
                        .and(!found.last_round.equals(Term::number(found.last_round.sort(), 0))),
                    control,
                )?
            {
                leaps.push(found);
                continue;
            }
            let laps = (1..=path.clauses.len())
                .filter(|&length| can_repeat(&path.clauses[..length]))
                .count();
            if laps < MAX_LAPS && path.clauses.len() < MAX_CYCLE {
                // Starting each cycle at its lowest clause leaves out its rotations.
                let onward = uses[here]
                    .iter()
                    .filter(|&&next| next >= first && !system.clauses[next].is_query());
                paths.extend(onward.map(|&next| path.then(system, next)));
            }
        }
        for cycle in observed_cycles(system, control)? {
            if !leaps
                .iter()
                .any(|known| known.body.iter().map(|step| step.0).eq(cycle.iter().copied()))
            {
                leaps.extend(leap(
                    system,
                    &cycle.iter().fold(Path::empty(), |path, &clause| path.then(system, clause)),
                ));
            }
        }
        if leaps.is_empty() {
            return Err(Halt::Incomplete);
        }
        tracing::debug!(cycles = leaps.len(), "accelerated");
        let mut extended = system.clone();
        extended.clauses.extend(leaps.iter().map(|leap| leap.clause.clone()));
        Ok(Acceleration { reduction, extended, leaps })
    }

    /// The clauses that leap, each with its local that counts the rounds.
    pub(super) fn counters(&self) -> impl Iterator<Item = (usize, Term)> {
        (self.reduction.system().clauses.len()..).zip(self.leaps.iter().map(|leap| leap.last_round))
    }

    pub(super) fn conclude(&self, derivation: &Derivation) -> Result<Progress, Halt> {
        self.trace(derivation).map(Progress::Traced).ok_or(Halt::Incomplete)
    }

    fn fact(&self, clause: usize, values: Vec<Term>) -> Option<Fact> {
        let predicate = self.extended.clauses[clause].target();
        Some(Fact { command: self.reduction.command_of(clause)?, predicate, values })
    }

    fn trace(&self, derivation: &Derivation) -> Option<Trace> {
        let constants =
            |values: &[Value]| values.iter().cloned().map(Term::constant).collect::<Vec<Term>>();
        let (facts, mut steps) = (derivation.facts(&self.extended), Vec::new());
        let append = |steps: &mut Vec<Step>, fact| {
            steps.push(Step::Single(fact, steps.len().checked_sub(1).into_iter().collect()))
        };
        for (index, step) in derivation.steps.iter().enumerate() {
            let Some(leap) = step
                .clause
                .checked_sub(self.reduction.system().clauses.len())
                .map(|i| &self.leaps[i])
            else {
                append(&mut steps, self.fact(step.clause, constants(&facts[index]))?);
                continue;
            };
            let inputs = [constants(&facts[index - 1]), constants(&step.locals)].concat();
            let mut known: TermMap<Term> =
                leap.clause.variables().into_iter().zip(inputs).collect();
            // Choices that the leap as a whole does not depend on can be anything.
            for free in variables(leap.body.iter().flat_map(|(_, values)| values.iter().copied())) {
                known.entry(free).or_insert(if free == leap.round {
                    free
                } else {
                    Term::number(free.sort(), 0)
                });
            }
            let repeat = known
                .get(&leap.last_round)
                .and_then(|last| last.value())
                .map(count)
                .unwrap_or_default()
                + 1u32;
            let mut fix = Substitution::new(known);
            let body =
                leap.body.iter().map(|(clause, values)| self.fact(*clause, fix.apply_all(values)));
            let body: Vec<Fact> = body.collect::<Option<_>>()?;
            let Some(few) = repeat.to_u32().filter(|&repeat| repeat < MIN_LOOP) else {
                steps.push(Step::Loop(LoopStep {
                    repeat,
                    counter: leap.round,
                    from: steps.len() - 1,
                    body,
                }));
                continue;
            };
            for round in 0..few {
                let mut at = Substitution::new([(
                    leap.round,
                    Term::number(leap.round.sort(), round.into()),
                )]);
                body.iter().for_each(|fact| {
                    append(&mut steps, Fact { values: at.apply_all(&fact.values), ..*fact })
                });
            }
        }
        Some(Trace { steps })
    }
}
