//! The events that a run reports while it goes on, and the outcome with which it ends.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::restate::Restated;
use super::{EarlyEnd, Engine, EngineFailure, Rounds, Statistics};
use crate::certificate::Trace;
use crate::chc::Predicate;
use crate::engine::bii::TemplateTooLarge;
use crate::solver::Counter;
use crate::term::{Term, Value};

/// Why a question was left open. It displays as in the JSON output, such as `depth-limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The time ran out.
    Timeout,
    /// The greatest depth allowed was reached.
    DepthLimit,
    /// The memory limit was reached.
    Memory,
    /// The call was cancelled.
    Interrupted,
    /// Every method that applies has given up.
    Incomplete,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Reason::Timeout => "timeout",
            Reason::DepthLimit => "depth-limit",
            Reason::Memory => "memory",
            Reason::Interrupted => "interrupted",
            Reason::Incomplete => "incomplete",
        })
    }
}

/// A verdict together with its witness.
#[derive(Clone, Debug)]
pub(crate) enum Conclusion {
    /// The clauses have a model. `model` has a formula for each input predicate, and `k` is the
    /// depth of the induction.
    Safe {
        model: Vec<Term>,
        k: usize,
    },
    Counterexample(Trace),
    /// There is no verdict. `depth` is the deepest bound that was shown free of counterexamples.
    Unknown {
        reason: Reason,
        depth: Option<usize>,
    },
}

/// Why a run gave no outcome.
#[derive(Debug)]
pub(crate) enum RunError {
    /// The user asked for a domain that is too large for this input.
    Template(TemplateTooLarge),
    /// A witness failed its check, two workers disagreed, or a panic left no engine running.
    Internal(String),
}

impl EarlyEnd {
    /// Converts a limit into the reason for an unknown verdict, and a fault into an error.
    pub(crate) fn reason(self) -> Result<Reason, RunError> {
        match self {
            EarlyEnd::Timeout => Ok(Reason::Timeout),
            EarlyEnd::Memory => Ok(Reason::Memory),
            EarlyEnd::Interrupted => Ok(Reason::Interrupted),
            EarlyEnd::Failed(message) => Err(RunError::Internal(message)),
        }
    }
}

/// A proven invariant of one predicate.
#[derive(Clone, Debug)]
pub(crate) struct FoundInvariant {
    /// The technique that found the invariant.
    pub(crate) source: String,
    /// The iteration of the source that gave the invariant, counted from 1.
    pub(crate) iteration: usize,
    /// The time at which the invariant was found, counted from the start of the run.
    pub(crate) time: Duration,
    /// Whether this is the best invariant of its domain.
    pub(crate) best: bool,
    /// The predicate of the reduced system. It may have lost parameters, or be one location
    /// `name@N` of an input predicate.
    pub(crate) predicate: Predicate,
    pub(crate) formula: Term,
    /// The invariant in the input's predicates and parameters, unless lifting has merged it with
    /// another.
    pub(crate) restated: Option<Restated>,
}

/// The time that workers held a processor, for each activity. With several jobs the times overlap.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ActivityTimes {
    pub(crate) reduce: Duration,
    /// The time of k-induction and of the other searches for proofs and counterexamples.
    pub(crate) induction: Duration,
    /// The time of all engines that generate invariants.
    pub(crate) synthesis: Duration,
    pub(crate) check: Duration,
}

impl std::ops::AddAssign for ActivityTimes {
    fn add_assign(&mut self, more: ActivityTimes) {
        self.reduce += more.reduce;
        self.induction += more.induction;
        self.synthesis += more.synthesis;
        self.check += more.check;
    }
}

/// Everything that a verification run has established and measured.
#[derive(Clone, Debug)]
pub(crate) struct RunOutcome {
    pub(crate) conclusion: Conclusion,
    /// Whether the witness passed the check. This is false if there is no witness or the check did
    /// not end.
    pub(crate) checked: bool,
    /// Whether the conclusion is a counterexample, and its property is known to have no shorter one.
    pub(crate) is_shortest: bool,
    /// The engine that concluded, then the sources of the lemmas that the model needs.
    pub(crate) sources: Vec<String>,
    /// The lemmas that a proof needs. For other conclusions, these are all lemmas that were found.
    pub(crate) invariants: Vec<FoundInvariant>,
    /// If a query is open, the proven invariant of each predicate of the flat input. An inlined
    /// predicate has `None`, and the list is empty if the reduction did not finish.
    pub(crate) proven: Vec<Option<Term>>,
    /// The engines that panicked.
    pub(crate) failures: Vec<EngineFailure>,
    pub(crate) rounds: Rounds,
    pub(crate) times: ActivityTimes,
    pub(crate) statistics: Vec<Statistics>,
}

impl RunOutcome {
    /// Returns the outcome of a run that did no work.
    pub(crate) fn unknown(reason: Reason) -> RunOutcome {
        RunOutcome {
            conclusion: Conclusion::Unknown { reason, depth: None },
            checked: false,
            is_shortest: false,
            sources: Vec::new(),
            invariants: Vec::new(),
            proven: Vec::new(),
            failures: Vec::new(),
            rounds: Rounds::default(),
            times: ActivityTimes::default(),
            statistics: Vec::new(),
        }
    }

    /// Counts the solver queries of all workers, including those of the reduction and the check.
    pub(crate) fn queries(&self) -> u64 {
        self.statistics.iter().map(|entry| entry.counts[Counter::Queries as usize]).sum()
    }

    /// Every term that it holds. No other survives the call.
    pub(crate) fn terms(&self) -> Vec<Term> {
        let RunOutcome {
            conclusion,
            invariants,
            proven,
            failures: _,
            rounds: _,
            checked: _,
            is_shortest: _,
            sources: _,
            times: _,
            statistics: _,
        } = self;
        let mut terms = match conclusion {
            Conclusion::Safe { model, k: _ } => model.clone(),
            Conclusion::Counterexample(trace) => trace.terms(),
            Conclusion::Unknown { .. } => Vec::new(),
        };
        for FoundInvariant { predicate, formula, restated, .. } in invariants {
            terms.extend(predicate.parameters.iter().chain([formula]));
            terms.extend(restated.iter().flat_map(|own| [own.location, own.formula]));
        }
        terms.extend(proven.iter().flatten());
        terms
    }
}

/// A piece of news that a run passes to its [`Observer`].
#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// No counterexample has this many transitions or fewer.
    Depth(usize),
    /// A source proved a new invariant, or `infer` finished an iteration.
    Invariant { source: String, iteration: usize },
    /// An engine that the user named does not run.
    Inapplicable { engine: Engine, reason: &'static str },
    /// A conjunct of a supplied invariant was not shown to be inductive. `predicate` indexes the
    /// input's predicates. `state` holds arguments that violate the conjunct and are reachable in
    /// one step from the remaining candidates. It is `None` if the solver could not decide.
    Rejected { predicate: usize, conjunct: Term, state: Option<Vec<Value>> },
}

/// The callback for events, which is called on the thread that runs the scheduler.
pub(crate) type Observer = Arc<dyn Fn(&Event) + Send + Sync>;
