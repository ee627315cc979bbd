//! The run of a C program that a trace stands for: its steps in the source, and the values that it
//! takes from outside.

use std::collections::VecDeque;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Fact, LoopStep, Step, Trace};
use crate::frontend::{
    CProgram, Effect, Replayed, Replayer, SourceStep, Supplied, SuppliedRun, TracedClause,
    TracedValue,
};
use crate::solver::{Control, Halt};
use crate::term::{Substitution, Term, evaluate};

/// An execution keeps this many of its first steps, and as many of its last.
const KEPT_STEPS: usize = 5000;
/// A loop with more rounds than this is replayed at its ends and at a few places between them.
const MAX_REPLAYED_ROUNDS: u64 = 64;
const SAMPLED_ROUNDS: u64 = 16;
/// If the inputs differ between those rounds, they are listed for up to this many rounds.
const MAX_LISTED_ROUNDS: u64 = 1 << 22;

#[derive(Debug, Default)]
pub(crate) struct Execution {
    pub(crate) first_steps: Vec<SourceStep>,
    /// The number of steps between the first and the last that are not kept.
    pub(crate) omitted: u64,
    pub(crate) last_steps: VecDeque<SourceStep>,
    pub(crate) supplied: Vec<SuppliedRun>,
    /// The values that the run may depend on and that no harness can set.
    pub(crate) indeterminate: Vec<String>,
}

impl Execution {
    fn add_step(&mut self, step: SourceStep) {
        if self.first_steps.len() < KEPT_STEPS {
            return self.first_steps.push(step);
        }
        self.last_steps.push_back(step);
        if self.last_steps.len() > KEPT_STEPS {
            self.last_steps.pop_front();
            self.omitted += 1;
        }
    }

    fn add(&mut self, Replayed { steps, supplied, indeterminate }: Replayed) {
        steps.into_iter().for_each(|step| self.add_step(step));
        match self.supplied.last_mut() {
            Some((earlier, 1)) => earlier.extend(supplied),
            _ => self.supplied.push((supplied, 1)),
        }
        for what in indeterminate {
            if !self.indeterminate.contains(&what) {
                self.indeterminate.push(what);
            }
        }
    }
}

/// A predicate with the values of its arguments.
type GroundFact = (usize, Vec<TracedValue>);

fn ground(fact: &Fact) -> GroundFact {
    let value =
        |&term: &Term| term.value().map_or(TracedValue::Lambda(term), TracedValue::Constant);
    (fact.predicate.unwrap_or_default(), fact.values.iter().map(value).collect())
}

/// The values of a fact of a loop in one round. Rounds can be many, so only a lambda becomes a term.
fn in_round(repeated: &LoopStep, position: usize, round: &BigUint) -> GroundFact {
    let (fact, round) = (&repeated.body[position], repeated.round(round));
    let value = |&term: &Term| match round.value().and_then(|at| evaluate(term, |_| at.clone())) {
        Some(value) => TracedValue::Constant(value),
        None => TracedValue::Lambda(Substitution::new([(repeated.counter, round)]).apply(term)),
    };
    (fact.predicate.unwrap_or_default(), fact.values.iter().map(value).collect())
}

struct TraceWalk<'a> {
    program: &'a CProgram,
    trace: &'a Trace,
    is_relevant: &'a dyn Fn(usize, usize) -> bool,
    control: &'a Control,
    replayer: Replayer<'a>,
    execution: Execution,
}

impl TraceWalk<'_> {
    /// The last fact of a step.
    fn conclusion(&self, step: usize) -> GroundFact {
        ground(&self.trace.steps[step].conclusion())
    }

    fn predicate(&self, step: usize) -> Option<usize> {
        match &self.trace.steps[step] {
            Step::Single(fact, _) => fact.predicate,
            Step::Loop(own) => own.body.last()?.predicate,
        }
    }

    /// The step that gives the state before a step, and the one that gives the summary of its call.
    fn premises(&self, step: usize) -> (Option<usize>, Option<usize>) {
        let from = match &self.trace.steps[step] {
            Step::Single(_, from) => from.clone(),
            Step::Loop(own) => vec![own.from],
        };
        let is_summary =
            |&own: &usize| self.predicate(own).is_some_and(|own| self.program.is_summary(own));
        (from.iter().copied().find(|own| !is_summary(own)), from.iter().copied().find(is_summary))
    }

    /// The steps that lead to `last`, latest first. Those of a summary go back only to the function's entry.
    fn chain(&self, last: usize, is_summary: bool) -> Vec<usize> {
        let is_entry = |step: usize| {
            self.predicate(step).is_some_and(|own| self.program.is_function_entry(own))
        };
        let steps = std::iter::successors(Some(last), |&step| self.premises(step).0);
        steps.take_while(|&step| !(is_summary && is_entry(step))).collect()
    }

    fn run(mut self) -> Result<Execution, Halt> {
        // Each open call has its steps still to come, its depth, and whether the next step's call has run.
        let mut calls = vec![(self.chain(self.trace.steps.len() - 1, false), 0, false)];
        while let Some((steps, depth, has_called)) = calls.last_mut() {
            let Some(&step) = steps.last() else {
                calls.pop();
                continue;
            };
            let (earlier, summary) = self.premises(step);
            let from = earlier.map(|step| self.conclusion(step));
            let inner = *depth
                + from.as_ref().map_or(0, |(predicate, _)| self.program.depth_of_call(*predicate));
            if let Some(summary) = summary.filter(|_| !std::mem::replace(has_called, true)) {
                calls.push((self.chain(summary, true), inner, false));
                continue;
            }
            steps.pop();
            *has_called = false;
            match &self.trace.steps[step] {
                Step::Single(fact, _) if fact.clause().is_none() => {
                    let predicate = fact.predicate.unwrap_or_default();
                    let values = Vec::from_iter(fact.values.iter().filter_map(|term| term.value()));
                    let is_shown = |position| (self.is_relevant)(step, position);
                    self.execution.add_step(self.program.assumed_step(
                        (predicate, &values),
                        *depth,
                        is_shown,
                    ));
                }
                Step::Single(fact, _) => {
                    let summary = summary.map(|step| self.conclusion(step)).unwrap_or_default();
                    let replayed =
                        self.replay(fact.command, from.as_ref(), &summary.1, &ground(fact), depth)?;
                    self.execution.add(replayed);
                }
                Step::Loop(repeated) => self.run_loop(repeated, from, depth)?,
            }
        }
        Ok(self.execution)
    }

    /// Replays one use of a clause. `depth` grows if the clause enters a recursive function.
    fn replay(
        &mut self,
        command: usize,
        from: Option<&GroundFact>,
        summary: &[TracedValue],
        head: &GroundFact,
        depth: &mut usize,
    ) -> Result<Replayed, Halt> {
        let from = from.map(|(predicate, values)| (*predicate, &values[..]));
        let replayed = self.replayer.replay(
            &TracedClause { command, from, summary, head: &head.1, depth: *depth },
            self.control,
        )?;
        if let Some((caller, _)) = from.filter(|_| self.program.is_call(command)) {
            *depth += self.program.depth_of_call(caller);
        }
        Ok(replayed)
    }

    fn run_round(
        &mut self,
        repeated: &LoopStep,
        round: u64,
        start: &Option<GroundFact>,
        depth: &mut usize,
    ) -> Result<Vec<Replayed>, Halt> {
        let mut from = match round.checked_sub(1) {
            Some(earlier) => Some(in_round(repeated, repeated.body.len() - 1, &earlier.into())),
            None => start.clone(),
        };
        let mut replayed = Vec::new();
        for (position, fact) in repeated.body.iter().enumerate() {
            let head = in_round(repeated, position, &round.into());
            replayed.push(self.replay(fact.command, from.as_ref(), &[], &head, depth)?);
            from = Some(head);
        }
        Ok(replayed)
    }

    fn run_loop(
        &mut self,
        repeated: &LoopStep,
        start: Option<GroundFact>,
        depth: &mut usize,
    ) -> Result<(), Halt> {
        let count = repeated.repeat.to_u64().ok_or(Halt::Incomplete)?;
        let mut round = 0;
        while round < count {
            let replayed = self.run_round(repeated, round, &start, depth)?;
            let supplied = |all: &[Replayed]| {
                all.iter().flat_map(|own| own.supplied.clone()).collect::<Vec<Supplied>>()
            };
            let (pattern, first_step) =
                (supplied(&replayed), replayed.iter().flat_map(|own| &own.steps).next().cloned());
            replayed.into_iter().for_each(|own| self.execution.add(own));
            round += 1;
            if round != 2 || count <= MAX_REPLAYED_ROUNDS {
                continue;
            }
            let (skipped, mut is_regular) = (count - 3, true);
            let next = supplied(&self.run_round(repeated, 2, &start, &mut depth.clone())?);
            let inputs_of = |round: u64| -> Vec<Supplied> {
                pattern.iter().zip(&next).map(|(a, b)| a.extrapolated(b, round - 1)).collect()
            };
            for sample in 1..=SAMPLED_ROUNDS {
                let sampled = 1
                    + (u128::from(skipped) * u128::from(sample) / u128::from(SAMPLED_ROUNDS))
                        as u64;
                is_regular &=
                    supplied(&self.run_round(repeated, sampled, &start, &mut depth.clone())?)
                        == inputs_of(sampled);
            }
            if is_regular && next == pattern {
                self.execution.supplied.push((pattern, skipped));
            } else if count > MAX_LISTED_ROUNDS {
                return Err(Halt::Incomplete);
            } else if is_regular && next == inputs_of(2) {
                self.execution.supplied.push(((2..2 + skipped).flat_map(inputs_of).collect(), 1));
            } else {
                continue;
            }
            first_step.into_iter().for_each(|step| {
                self.execution
                    .add_step(SourceStep { effect: Effect::Rounds(skipped.into()), ..step })
            });
            round += skipped;
        }
        Ok(())
    }
}

/// Replays a counterexample, or a counterexample to induction. `is_relevant` takes a step that is assumed
/// and the position of a parameter, and says whether to show the parameter's value.
pub(crate) fn execution(
    program: &CProgram,
    trace: &Trace,
    is_relevant: &dyn Fn(usize, usize) -> bool,
    control: &Control,
) -> Result<Execution, Halt> {
    TraceWalk {
        program,
        trace,
        is_relevant,
        control,
        replayer: Replayer::new(program),
        execution: Execution::default(),
    }
    .run()
}
