//! The searches that explain a verdict: whether a proof is vacuous, and which counterexample to
//! induction (CTI) keeps a query open.

mod induction;
mod run_length;
#[cfg(test)]
mod tests;
mod unfolding;
mod vacuity;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use self::induction::CtiSearch;
use self::unfolding::CutPointGraph;
pub(crate) use self::vacuity::Vacuity;
use super::{Problem, Reason, TraceStep, Verdict, Verification, limits};
use crate::certificate::{Execution, Explanation, Step, Trace, execution, explain};
use crate::frontend::ProblemFile;
use crate::scheduler::{self, Conclusion};
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::transform::Reduction;

/// A query that is neither proved nor violated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenQuery {
    /// The position of the query among the clauses, which count from 0 in file order.
    pub clause: usize,
    /// The name of the query, as [`Property::name`](super::Property::name) gives it.
    pub name: Option<String>,
    /// No counterexample has this many transitions or fewer.
    pub depth: Option<usize>,
    /// Steps that lead to a violation from [any state](TraceStep::Assumed) within the proven
    /// invariants. An invariant that excludes that state is what the proof lacks. The list is empty if
    /// none was found.
    pub counterexample_to_induction: Vec<TraceStep>,
    /// Whether the query was shown to have no counterexample to induction. The query then holds if
    /// it holds at the start of every run and the other open queries hold.
    pub is_inductive: bool,
    /// The counterexample to induction as a trace, with the values that the violation depends on.
    pub(crate) cti: Option<(Trace, Explanation)>,
    /// The counterexample to induction of a C program, in the terms of its source.
    pub(crate) execution: Option<Arc<Execution>>,
}

/// Replays a counterexample to induction of a C program. The states that it assumes show only the values
/// that the violation depends on.
fn in_source_terms(
    file: &ProblemFile,
    trace: &Trace,
    explanation: &Explanation,
    control: &Control,
) -> Option<Arc<Execution>> {
    let is_relevant = |step: usize, position: usize| {
        let Step::Single(fact, _) = &trace.steps[step] else { return true };
        fact.predicate.is_none_or(|predicate| {
            let name = file.problem.predicates[predicate].parameters[position].name();
            explanation.needs(&(step, Default::default(), 0), &name) != Some(false)
        })
    };
    execution(file.program.as_ref()?, trace, &is_relevant, control).ok().map(Arc::new)
}

impl Problem {
    /// Searches for a reason why a proof would be vacuous. The search leaves a share of the
    /// remaining time for printing the verdict.
    pub(super) fn vacuity(&self, limits: &scheduler::CallLimits) -> Option<Vacuity> {
        let (flat, circuit) = (self.flattening.flat.clone(), self.file.circuit.clone());
        // A C program without loops has no predicate, so that no fact is derivable means nothing there.
        if self.file.program.is_some()
            || circuit.as_ref().is_some_and(|circuit| circuit.constraints.is_empty())
        {
            return None;
        }
        let share_to_keep = 1.0 - limits.tuning.explain.vacuity_time_share;
        let limits =
            limits.earlier_by(limits.time_left(1).unwrap_or_default().mul_f64(share_to_keep));
        let search = move |control: &Control| vacuity::vacuity(&flat, circuit.as_deref(), control);
        limits::run(&limits, search).ok()?.ok()?
    }
}

impl Verification {
    /// Whether the verdict is safe because the assumptions leave no run, or end every run of a
    /// circuit. The search for vacuity is short, so `false` proves nothing.
    pub fn is_vacuous(&self) -> bool {
        self.vacuity.is_some()
    }

    /// Lists the queries that are neither proved nor violated, in file order. The first call looks
    /// for counterexamples to induction, for at most 5 s within the limits or 0.4 s past a limit.
    pub fn open(&self) -> &[OpenQuery] {
        self.open.get_or_init(|| {
            let open = Arc::new(Mutex::new(self.undecided()));
            let listed = || open.lock().unwrap_or_else(PoisonError::into_inner).clone();
            if !listed().is_empty() && self.verdict() != Verdict::Unknown(Reason::Memory) {
                self.examine(open.clone());
            }
            listed()
        })
    }

    /// Lists the queries whose verdict is unknown, as yet without counterexamples to induction.
    fn undecided(&self) -> Vec<OpenQuery> {
        let query = |clause: usize, result: &Verification| {
            let Conclusion::Unknown { depth, .. } = result.outcome.conclusion else { return None };
            let name = self.problem.file.origins[clause].name.clone();
            let (counterexample_to_induction, is_inductive, cti, execution) = Default::default();
            Some(OpenQuery {
                clause,
                name,
                depth,
                counterexample_to_induction,
                is_inductive,
                cti,
                execution,
            })
        };
        match self.properties() {
            [] => {
                let mut commands = self.problem.file.properties();
                commands.retain(|&command| self.focus.is_none_or(|own| own == command));
                commands.into_iter().filter_map(|command| query(command, self)).collect()
            }
            each => each.iter().filter_map(|own| query(own.clause(), own.result())).collect(),
        }
    }

    /// Removes from `open` the queries that the proven invariants exclude, and seeks a CTI for each
    /// remaining query. Each result is stored at once, since the time may run out before the last.
    fn examine(&self, open: Arc<Mutex<Vec<OpenQuery>>>) {
        let least = Duration::from_millis(self.explain_tuning().cti_time_ms);
        let query_time = self.time_for_report(least).mul_f64(self.explain_tuning().cti_query_share);
        let mut violated = Vec::from_iter(self.properties());
        violated.retain(|own| own.result().verdict() == Verdict::Counterexample);
        let violated: Vec<usize> = violated.iter().map(|own| own.clause()).collect();
        let (file, flattening) = (self.problem.file.clone(), self.problem.flattening.clone());
        let (proven, focus) = (self.outcome.proven.clone(), self.focus);
        let search = move |control: &Control| -> Result<(), Halt> {
            let open = || open.lock().unwrap_or_else(PoisonError::into_inner);
            let graph = CutPointGraph::new(Reduction::new(&flattening.flat, control)?, proven);
            // The induction hypothesis is the one property in focus, or else every property that is
            // not known to be violated.
            let is_assumed = |command| match focus {
                Some(focus) => command == focus,
                None => !violated.contains(&command),
            };
            let budget = query_time.as_millis() as u64 * MILLISECOND;
            let mut induction = CtiSearch::new(&graph, is_assumed, budget, control)?;
            let commands: Vec<usize> = open().iter().map(|query| query.clause).collect();
            for &command in &commands {
                if induction.is_excluded(command).attempted()? == Some(true) {
                    open().retain(|query| query.clause != command);
                }
            }
            let commands: Vec<usize> = open().iter().map(|query| query.clause).collect();
            for (at, command) in commands.into_iter().enumerate() {
                match induction.counterexample_for(command).attempted()? {
                    None => {}
                    Some(None) => open()[at].is_inductive = true,
                    Some(Some(trace)) => {
                        let trace = flattening.lift_trace(trace)?;
                        let steps = TraceStep::list(&trace, &file.problem);
                        open()[at].counterexample_to_induction = steps;
                        open()[at].cti = Some((trace.clone(), Explanation::default()));
                        let explanation = explain(&file, &trace, control);
                        open()[at].execution =
                            in_source_terms(&file, &trace, &explanation, control);
                        open()[at].cti = Some((trace, explanation));
                    }
                }
            }
            Ok(())
        };
        let ending = self.briefly(least, search);
        tracing::debug!(?ending, "examined the open queries");
    }
}
