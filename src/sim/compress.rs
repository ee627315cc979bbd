//! Shortens a long run by writing its regular stretches as loop steps.
//!
//! A stretch is regular if its clauses repeat with some period, and every value is a polynomial of
//! degree at most two in the number of the iteration.

use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::term::{Term, Value};
use crate::theory::iterations::{count_as, counter_sort, half};

/// A trace of at most this many steps is listed in full, which is easier to read and to check.
pub(crate) const MAX_LISTED: usize = 300;
/// The body of a loop step has at most this many facts.
const MAX_PERIOD: usize = 64;
/// A stretch becomes a loop step once it has this many iterations.
const MIN_ITERATIONS: usize = 24;

/// One step of a concrete run.
#[derive(Clone, PartialEq)]
pub(crate) struct RunStep {
    /// The input command that states the step's clause.
    pub(crate) command: usize,
    /// The predicate that the step concludes, or `None` for a query.
    pub(crate) predicate: Option<usize>,
    pub(crate) values: Vec<Value>,
}

/// The sequence of values `start + i·slope + i·(i - 1)·bend`.
pub(crate) struct Curve {
    start: Value,
    /// The slope and the bend, or `None` if the value is constant.
    slope: Option<(Value, Value)>,
}

impl Curve {
    /// Fits a curve to its first three values.
    pub(crate) fn through([first, second, third]: [&Value; 3]) -> Option<Curve> {
        if first == second && second == third {
            return Some(Curve { start: first.clone(), slope: None });
        }
        if !matches!(first, Value::BitVec(_) | Value::Int(_)) {
            return None;
        }
        let slope = second.sub(first);
        // An odd second difference would need a division, but twice the period makes it even.
        let bend = half(&third.sub(second).sub(&slope))?;
        Some(Curve { start: first.clone(), slope: Some((slope, bend)) })
    }

    pub(crate) fn at(&self, iteration: i64) -> Value {
        let Some((slope, bend)) = &self.slope else { return self.start.clone() };
        let number = |n| Value::number(self.start.sort(), n);
        self.start.add(&slope.add(&bend.mul(&number(iteration - 1))).mul(&number(iteration)))
    }

    /// Returns the value in iteration `counter`, as a term.
    pub(crate) fn term(&self, counter: Term) -> Term {
        let start = Term::constant(self.start.clone());
        let Some((slope, bend)) = &self.slope else { return start };
        let i = count_as(counter, start.sort());
        start + i * Term::constant(slope.clone()) + (i * i - i) * Term::constant(bend.clone())
    }
}

/// A regular stretch of a run.
struct Stretch {
    /// The steps of the first iteration, each with a curve for each of its values.
    body: Vec<(RunStep, Vec<Curve>)>,
    /// The number of whole iterations so far.
    iterations: usize,
}

impl Stretch {
    /// Returns the stretch that all of `records` form with this period, if they are regular.
    fn fit(records: &[RunStep], period: usize) -> Option<Stretch> {
        let phase = |offset: usize| {
            let iterations = [0, 1, 2].map(|iteration| &records[iteration * period + offset]);
            let curve =
                |position| Curve::through(iterations.map(|record| &record.values[position]));
            Some((
                iterations[0].clone(),
                (0..iterations[0].values.len()).map(curve).collect::<Option<_>>()?,
            ))
        };
        let same_clause =
            |(a, b): (&RunStep, &RunStep)| (a.command, a.predicate) == (b.command, b.predicate);
        if !records.iter().zip(&records[period..]).rev().all(same_clause) {
            return None;
        }
        let stretch = Stretch {
            body: (0..period).map(phase).collect::<Option<_>>()?,
            iterations: records.len() / period,
        };
        let fits = |(index, record)| stretch.predicts(index / period, index % period, record);
        records.iter().enumerate().rev().all(fits).then_some(stretch)
    }

    /// Whether `record` is what the stretch has at step `offset` of the given iteration.
    fn predicts(&self, iteration: usize, offset: usize, record: &RunStep) -> bool {
        let (first, curves) = &self.body[offset];
        (first.command, first.predicate) == (record.command, record.predicate)
            && curves
                .iter()
                .zip(&record.values)
                .all(|(curve, value)| curve.at(iteration as i64) == *value)
    }

    /// Makes the loop step, which starts from the fact at index `from` of the trace.
    fn into_step(self, from: usize) -> Step {
        let moving =
            self.body.iter().flat_map(|(_, curves)| curves).filter(|curve| curve.slope.is_some());
        let counter = Term::variable(
            "i",
            counter_sort(moving.map(|curve| curve.start.sort()), self.iterations as u64),
        );
        let fact = |(first, curves): &(RunStep, Vec<Curve>)| Fact {
            command: first.command,
            predicate: first.predicate,
            values: curves.iter().map(|curve| curve.term(counter)).collect(),
        };
        Step::Loop(LoopStep {
            repeat: self.iterations.into(),
            counter,
            from,
            body: self.body.iter().map(fact).collect(),
        })
    }
}

/// Takes the steps of a run one by one, and stores only the steps that it cannot fold into a loop.
#[derive(Default)]
pub(crate) struct Compressor {
    trace: Trace,
    /// The stretch that the latest steps continue, which follows `trace`.
    stretch: Option<Stretch>,
    /// The steps that follow `trace` and the whole iterations of `stretch`.
    recent: Vec<RunStep>,
}

impl Compressor {
    /// Returns the number of steps that the trace has so far.
    pub(crate) fn len(&self) -> usize {
        self.trace.steps.len() + self.recent.len()
    }

    pub(crate) fn push(&mut self, record: RunStep) {
        match &mut self.stretch {
            Some(stretch) if stretch.predicts(stretch.iterations, self.recent.len(), &record) => {
                self.recent.push(record);
                if self.recent.len() == stretch.body.len() {
                    self.recent.clear();
                    stretch.iterations += 1;
                }
            }
            _ => {
                self.close_stretch();
                self.recent.push(record);
                self.open_stretch();
            }
        }
    }

    /// Starts a stretch if the recent steps end in enough regular iterations.
    fn open_stretch(&mut self) {
        for period in 1..=MAX_PERIOD {
            // The loop starts from the step before the stretch, so that step must conclude the same
            // predicate as the last step of an iteration.
            let Some(entry) = self.recent.len().checked_sub(MIN_ITERATIONS * period + 1) else {
                return;
            };
            if self.recent[entry].predicate == self.recent[entry + period].predicate {
                self.stretch = Stretch::fit(&self.recent[entry + 1..], period);
            }
            if self.stretch.is_some() {
                self.recent.truncate(entry + 1);
                return self.list_recent();
            }
        }
    }

    /// Appends the present stretch to the trace as a loop step.
    fn close_stretch(&mut self) {
        let from = self.trace.steps.len().saturating_sub(1);
        self.trace.steps.extend(self.stretch.take().map(|stretch| stretch.into_step(from)));
    }

    /// Appends the recent steps to the trace one by one.
    fn list_recent(&mut self) {
        for RunStep { command, predicate, values } in self.recent.drain(..) {
            let fact = Fact {
                command,
                predicate,
                values: values.into_iter().map(Term::constant).collect(),
            };
            self.trace.steps.push(Step::Single(
                fact,
                self.trace.steps.len().checked_sub(1).into_iter().collect(),
            ));
        }
    }

    pub(crate) fn finish(mut self) -> Trace {
        self.close_stretch();
        self.list_recent();
        self.trace
    }
}

/// Folds the loops of a trace that is one long path. Any other trace is returned unchanged.
pub(crate) fn compressed(trace: Trace) -> Trace {
    let record = |(index, step): (usize, &Step)| match step {
        Step::Single(fact, from) if from.iter().copied().eq(index.checked_sub(1)) => {
            let values = fact.values.iter().map(|value| value.value()).collect::<Option<_>>()?;
            Some(RunStep { command: fact.command, predicate: fact.predicate, values })
        }
        _ => None,
    };
    let records: Option<Vec<RunStep>> = trace.steps.iter().enumerate().map(record).collect();
    let Some(records) = records.filter(|records| records.len() > MAX_LISTED) else { return trace };
    let mut compressor = Compressor::default();
    records.into_iter().for_each(|record| compressor.push(record));
    compressor.finish()
}
