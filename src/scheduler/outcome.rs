//! What a run reports, while it goes and when it ends.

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

#[derive(Clone, Debug)]
pub(crate) enum Conclusion {
    /// `model` has a formula for each input predicate, and `k` is the depth of the induction.
    Safe {
        model: Vec<Term>,
        k: usize,
    },
    Counterexample(Trace),
    /// `depth` is the deepest bound shown free of counterexamples, if any was.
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
    /// A witness that failed its check, a disagreement, or a panic that left no engine running.
    Internal(String),
}

impl EarlyEnd {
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
    pub(crate) source: String,
    /// The source's iteration that gave it, from 1.
    pub(crate) iteration: usize,
    /// Since the engines started.
    pub(crate) time: Duration,
    /// Whether it is the best invariant of its domain.
    pub(crate) best: bool,
    /// As reduced: it may have lost parameters, or be one location `name@N` of an input predicate.
    pub(crate) predicate: Predicate,
    pub(crate) formula: Term,
    /// The same in the input's terms, unless lifting has merged it with another.
    pub(crate) restated: Option<Restated>,
}

/// Time on a processor, by activity. With several jobs these overlap.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ActivityTimes {
    pub(crate) reduce: Duration,
    /// k-induction and the other searches for proofs and counterexamples.
    pub(crate) induction: Duration,
    /// All sources of invariants.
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

#[derive(Clone, Debug)]
pub(crate) struct RunOutcome {
    pub(crate) conclusion: Conclusion,
    /// Whether the witness passed the check. False if there is none, or if the check did not end.
    pub(crate) checked: bool,
    /// The engine that concluded, then the sources of the lemmas that the model needs.
    pub(crate) sources: Vec<String>,
    /// For a proof, the lemmas that it needs; otherwise all that were found.
    pub(crate) invariants: Vec<FoundInvariant>,
    /// Where a query is open, the proven invariant of each predicate of the flat input. An inlined
    /// predicate has none, and the list is empty if the reduction did not finish.
    pub(crate) proven: Vec<Option<Term>>,
    /// The engines that panicked.
    pub(crate) failures: Vec<EngineFailure>,
    pub(crate) rounds: Rounds,
    pub(crate) times: ActivityTimes,
    pub(crate) statistics: Vec<Statistics>,
}

impl RunOutcome {
    /// That of a run which did no work.
    pub(crate) fn unknown(reason: Reason) -> RunOutcome {
        RunOutcome {
            conclusion: Conclusion::Unknown { reason, depth: None },
            checked: false,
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

#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// No counterexample has this many transitions or fewer.
    Depth(usize),
    /// A source proved a new invariant, or `infer` finished an iteration.
    Invariant { source: String, iteration: usize },
    /// An engine that the user named does not run.
    Inapplicable { engine: Engine, reason: &'static str },
    /// A conjunct of a supplied invariant was not shown inductive. `predicate` indexes the input's predicates.
    /// `state` holds arguments that break it and follow from the conjuncts that were still standing;
    /// there is none if the solver could not decide.
    Rejected { predicate: usize, conjunct: Term, state: Option<Vec<Value>> },
}

/// Called on the thread that runs the scheduler.
pub(crate) type Observer = Arc<dyn Fn(&Event) + Send + Sync>;
