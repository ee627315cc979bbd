//! The result of one solver on one task, in the form in which it is saved.
//!
//! Saved records must open in every later release, so fields may be added as options but never
//! changed.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::solver::Competitor;
use super::text::shortened;

/// The version of the format of a record.
pub(super) const SCHEMA: u64 = 1;
/// The message of a failure is cut off after this many characters.
const MAX_DETAIL: usize = 300;

/// One line of the file of results. Each record is self-contained, so that files can be cut, joined
/// and merged line by line.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct RunRecord {
    pub schema: u64,
    pub task: String,
    pub expected: Option<TaskOutcome>,
    pub solver: Competitor,
    /// The solver's position on the command line. The solver at position 0 is the baseline.
    pub position: usize,
    pub limits: RunLimits,
    /// The number of tasks in the run, over all its shards.
    pub planned: usize,
    /// A checksum of the kbii binary. A peer has none.
    pub build: Option<String>,
    /// The wall time of the whole process.
    pub seconds: f64,
    #[serde(flatten)]
    pub answer: RunAnswer,
}

/// The limits on the wall time and the resident memory of one task.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct RunLimits {
    pub milliseconds: u64,
    pub bytes: Option<u64>,
}

/// What a solver reported. All fields after `detail` come from kbii's JSON, and are absent for a
/// peer.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(super) struct RunAnswer {
    pub outcome: TaskOutcome,
    /// The reason for an unknown result, or the message of a failure.
    pub detail: Option<String>,
    /// The depth as JSON, since the depth of a trace can exceed every integer type.
    pub depth: Option<Value>,
    pub queries: Option<u64>,
    pub iterations: Option<u64>,
    pub synthesis_seconds: Option<f64>,
    pub domain: Option<String>,
    pub bounds: Option<Vec<SavedPredicate>>,
    pub checked: Option<bool>,
    pub sources: Option<Vec<String>>,
}

/// How one run of a solver on a task came out.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum TaskOutcome {
    Safe,
    Counterexample,
    /// Inference found the best invariant.
    Best,
    /// Inference found an invariant, but did not show that it is the best.
    Partial,
    #[default]
    Unknown,
    Timeout,
    Memory,
    /// The solver rejected the input.
    Refused,
    Crash,
    /// kbii had to be killed, well after its own deadline.
    Overrun,
}

/// The invariant that `infer` printed for one predicate.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct SavedPredicate {
    pub name: String,
    /// Whether the invariant is `false`.
    pub empty: bool,
    pub rows: Vec<SavedRow>,
}

/// The bounds of one template row. A missing bound is infinite.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct SavedRow {
    pub term: String,
    pub lower: Option<String>,
    pub upper: Option<String>,
}

impl RunRecord {
    /// Whether the answer contradicts the expected one, even if it came after the time limit.
    pub(super) fn is_wrong(&self) -> bool {
        use TaskOutcome::{Best, Counterexample, Partial, Refused, Safe};
        match (self.expected, self.answer.outcome) {
            (Some(expected), outcome @ (Safe | Counterexample)) => expected != outcome,
            (expected, Best | Partial) => expected == Some(Refused),
            _ => false,
        }
    }

    /// Whether the run gave a verdict or a best invariant within the time limit, and is not known
    /// to be wrong.
    pub(super) fn is_solved(&self) -> bool {
        let outcome = self.answer.outcome;
        (outcome.is_verdict() || outcome == TaskOutcome::Best)
            && self.seconds <= self.limits.seconds()
            && !self.is_wrong()
    }

    /// Whether the solver crashed, overran its limit, or refused a task that it should accept.
    pub(super) fn has_failed(&self) -> bool {
        match self.answer.outcome {
            TaskOutcome::Refused => self.expected != Some(TaskOutcome::Refused),
            outcome => matches!(outcome, TaskOutcome::Crash | TaskOutcome::Overrun),
        }
    }

    /// The time by which solvers are compared. For inference this is the time of synthesis alone,
    /// because start-up would drown the few milliseconds that synthesis often takes.
    pub(super) fn compared_seconds(&self) -> f64 {
        const RESOLUTION: f64 = 1e-6;
        self.answer.synthesis_seconds.unwrap_or(self.seconds).max(RESOLUTION)
    }

    /// Lists the inferred bounds as text, by predicate and row. The rows of an empty predicate mean
    /// nothing and are left out.
    pub(super) fn bounds(&self) -> BTreeMap<String, String> {
        let mut bounds = BTreeMap::new();
        for predicate in self.answer.bounds.iter().flatten() {
            let state = if predicate.empty { "empty" } else { "not empty" };
            bounds.insert(predicate.name.clone(), state.to_owned());
            for row in predicate.rows.iter().filter(|_| !predicate.empty) {
                let lower = row.lower.as_deref().unwrap_or("-∞");
                let upper = row.upper.as_deref().unwrap_or("∞");
                let place = format!("{}, row {}", predicate.name, row.term);
                bounds.insert(place, format!("[{lower}, {upper}]"));
            }
        }
        bounds
    }
}

impl RunAnswer {
    pub(super) fn of(outcome: TaskOutcome) -> Self {
        Self { outcome, ..Self::default() }
    }

    /// Makes an answer that has a message.
    pub(super) fn because(outcome: TaskOutcome, detail: &str) -> Self {
        Self { detail: Some(shortened(detail, MAX_DETAIL)), ..Self::of(outcome) }
    }
}

impl RunLimits {
    pub(super) fn seconds(self) -> f64 {
        self.milliseconds as f64 / 1000.0
    }

    /// The seconds that an unsolved task costs in the PAR-2 score.
    pub(super) fn penalty(self) -> f64 {
        2.0 * self.seconds()
    }
}

impl fmt::Display for RunLimits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} s", self.seconds())?;
        match self.bytes {
            Some(bytes) => write!(f, " and {}", bytesize::ByteSize(bytes)),
            None => Ok(()),
        }
    }
}

impl TaskOutcome {
    pub(super) fn is_verdict(self) -> bool {
        matches!(self, Self::Safe | Self::Counterexample)
    }
}

impl fmt::Display for TaskOutcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}
