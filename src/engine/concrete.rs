//! Looks for counterexamples by running the system.

use super::compress::{Compressor, Record};
use super::{Progress, Search};
use crate::chc::Derivation;
use crate::lemmas::Runner;
use crate::solver::{Control, Halt};
use crate::transform::Reduction;

/// A run this short is handed over step by step.
const MAX_DERIVATION: u64 = 4096;
/// A longer trace than this, after folding its loops, would be of no use to anyone.
const MAX_TRACE_STEPS: usize = 250_000;
const MAX_RUN: u64 = 1 << 25;
const MAX_RUNS: u64 = 40_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Length {
    Short,
    /// Up to millions of steps. The system must still have the input's own predicates.
    Long,
}

pub(crate) struct ConcreteRuns<'a> {
    reduction: &'a Reduction,
    runner: Runner<'a>,
    length: Length,
    runs: u64,
}

impl<'a> ConcreteRuns<'a> {
    pub(crate) fn new(
        reduction: &'a Reduction,
        length: Length,
        control: &Control,
    ) -> Result<ConcreteRuns<'a>, Halt> {
        Ok(ConcreteRuns {
            reduction,
            runner: Runner::new(reduction.system(), control)?,
            length,
            runs: 0,
        })
    }

    /// Repeats a run that reached a query, this time writing it down.
    fn replay(&mut self, number: u64, steps: u64) -> Result<Progress, Halt> {
        if steps <= MAX_DERIVATION {
            let mut derivation = Derivation::default();
            self.runner.run(number, steps, |next| {
                derivation.extend_path(next.clause, next.locals.to_vec())
            })?;
            return Ok(Progress::Refuted(derivation));
        }
        let clauses = &self.reduction.system().clauses;
        let commands: Option<Vec<usize>> =
            (0..clauses.len()).map(|c| self.reduction.command_of(c)).collect();
        let (commands, mut compressor) = (commands.ok_or(Halt::Incomplete)?, Compressor::default());
        self.runner.run(number, steps, |next| {
            if compressor.len() <= MAX_TRACE_STEPS {
                let (command, predicate) = (commands[next.clause], clauses[next.clause].target());
                compressor.push(Record { command, predicate, values: next.state.to_vec() });
            }
        })?;
        Ok(if compressor.len() > MAX_TRACE_STEPS {
            Progress::Exhausted
        } else {
            Progress::Traced(compressor.finish())
        })
    }
}

impl Search for ConcreteRuns<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        self.runs += 1;
        // Each length gets about the same share of the time.
        let limit = match self.length {
            Length::Short => (64 << self.runs.trailing_zeros()).min(MAX_DERIVATION),
            Length::Long => (4 * MAX_DERIVATION) << (2 * self.runs.trailing_zeros()).min(16),
        };
        if self.runs > MAX_RUNS || limit > 4 * MAX_RUN {
            return Ok(Progress::Exhausted);
        }
        // The number decides the style of a run, and must not follow its length.
        let (number, mut steps) = (self.runs + self.runs / 4 + self.runs / 16, 0);
        if self.runner.run(number, limit.min(MAX_RUN), |_| steps += 1)? {
            return self.replay(number, steps);
        }
        Ok(Progress::Working)
    }
}
