//! The invariants that the user supplies, which are also called hints. They are proved beside the
//! search, so that no engine waits long for them.
//!
//! Houdini tries the conjuncts under growing budgets. The conjuncts that it proves at once are
//! built into the reduction, and the rest are tried while the engines run. A conjunct that is not
//! inductive may still be true, so it becomes a further property on a view of its own, where the
//! engines prove it together with the input's properties.

use std::sync::Arc;

use super::Event;
use super::launch::launch_hinted;
use super::prepare::{PreparedViews, main_view, reduced};
use super::turns::Activity;
use super::view::SystemView;
use super::worker::{Worker, WorkerMessage, WorkerRole};
use crate::certificate::{Fact, Step, Trace};
use crate::engine::invgen::{DroppedCandidate, inductive_subset};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Term, TermSet};
use crate::theory::{Lemmas, conjunctions, each_lemma};
use crate::transform::{Reduction, skolemised_negation, weakest_precondition};

/// The role of the worker that proves the supplied invariants beside the search.
const ROLE: WorkerRole = WorkerRole {
    name: "supplied",
    source: "supplied",
    activity: Activity::Synthesis,
    weight: 3.0,
    delay: 0,
    is_capped: false,
    half: None,
    seed: 0,
};

/// The conjuncts of the supplied invariants, for each predicate of the input.
#[derive(Clone)]
pub(super) struct SuppliedInvariants {
    /// The input in solved form.
    pub(super) input: Reduction,
    /// The conjuncts that have been shown to be inductive.
    pub(super) proven: Lemmas,
    /// The conjuncts that are not proved, which must not be assumed.
    pub(super) unproven: Lemmas,
    /// The budget of each query in Houdini's next run, or `None` if no further run is worthwhile.
    query_budget: Option<u64>,
}

fn is_empty(lemmas: &Lemmas) -> bool {
    lemmas.iter().all(Vec::is_empty)
}

impl SuppliedInvariants {
    /// Splits the user's invariants into conjuncts, and proves the easy conjuncts.
    pub(super) fn new(worker: &Worker, input: Reduction) -> Result<SuppliedInvariants, Halt> {
        let proven = vec![Vec::new(); input.system().predicates.len()];
        let mut unproven = proven.clone();
        for (conjuncts, formulas) in unproven.iter_mut().zip(&worker.settings().supplied) {
            conjuncts.extend(formulas.iter().flat_map(|formula| formula.simplified().conjuncts()));
            // No solver knows sums, so the [view with ghosts](super::sums) tries these conjuncts.
            conjuncts.retain(|conjunct| !conjunct.has_sum());
        }
        let query_budget =
            (!is_empty(&unproven)).then_some(worker.tuning().hint_first_query_budget);
        let mut hints = SuppliedInvariants { input, proven, unproven, query_budget };
        let control = worker.control.limited(worker.tuning().hint_head_start);
        let early_budget = worker.tuning().hint_early_query_budget;
        while hints.query_budget.is_some_and(|budget| budget <= early_budget) {
            if hints.run_houdini(worker, &control).attempted()?.is_none() {
                break;
            }
        }
        Ok(hints)
    }

    /// Tries the unproven conjuncts under the current budget, and returns whether any was proved.
    ///
    /// A rejected conjunct gets a second chance with the input's properties as further candidates,
    /// since it may be inductive only together with them. The properties stay out of the first
    /// attempt so that they are not credited to the user when no conjunct needs them.
    fn run_houdini(&mut self, worker: &Worker, control: &Control) -> Result<bool, Halt> {
        let Some(budget) = self.query_budget else { return Ok(false) };
        let (system, proven) = (self.input.system(), &self.proven);
        let (mut accepted, mut rejections) =
            inductive_subset(system, proven, self.unproven.clone(), budget, control)?;
        if !rejections.is_empty() {
            // Only the rejected conjuncts are tried again, and the accepted conjuncts are assumed.
            let assumed: Lemmas =
                proven.iter().zip(&accepted).map(|(old, new)| [&old[..], new].concat()).collect();
            let mut candidates = vec![Vec::new(); proven.len()];
            for rejection in &rejections {
                candidates[rejection.predicate].push(rejection.formula);
            }
            for query in system.clauses.iter().filter(|own| own.is_query() && own.body.len() == 1) {
                let property =
                    weakest_precondition(system, query, &[], &control.tuning().transform);
                let known = &mut candidates[query.body[0].predicate];
                known.extend(property.conjuncts().into_iter().filter(|own| own.is_evaluable()));
            }
            let (together, _) = inductive_subset(system, &assumed, candidates, budget, control)?;
            let before = rejections.len();
            rejections.retain(|own| !together[own.predicate].contains(&own.formula));
            if rejections.len() < before {
                accepted.iter_mut().zip(together).for_each(|(own, more)| own.extend(more));
            }
        }
        // The control may have run out during the last queries, which then only seem undecided.
        control.spend(0)?;

        let has_grown = !is_empty(&accepted);
        for (predicate, lemmas) in accepted.into_iter().enumerate() {
            let lemmas = Term::all(lemmas).conjuncts();
            let new: TermSet = lemmas.iter().copied().collect();
            self.unproven[predicate].retain(|conjunct| !new.contains(conjunct));
            self.proven[predicate].extend(lemmas);
        }
        if has_grown {
            let view = SystemView::new(self.input.clone());
            worker.publish(&view, &self.proven, worker.origin(ROLE.name, 1));
            worker.run.send(WorkerMessage::Supplied(view.report(|_| true)));
        }
        let is_decided = rejections.iter().all(|rejection| rejection.state.is_some());
        let next_budget = budget * worker.tuning().hint_budget_growth;
        let may_retry = !is_decided && next_budget <= worker.tuning().hint_last_query_budget;
        self.query_budget = may_retry.then_some(next_budget);
        if self.query_budget.is_none() {
            for DroppedCandidate { predicate, formula: conjunct, state } in rejections {
                worker.run.send(WorkerMessage::Event(Event::Rejected {
                    predicate,
                    conjunct,
                    state,
                }));
            }
        }
        Ok(has_grown)
    }

    /// Starts a worker for the unproven conjuncts, if there are any. Whenever that worker proves
    /// more conjuncts, it launches the portfolio on a reduction that assumes them.
    pub(super) fn pursue(mut self, worker: &Worker, input_view: Arc<SystemView>) {
        if is_empty(&self.unproven) {
            return;
        }
        self.announce_open(worker);
        worker.run.spawn(ROLE, move |worker| {
            let mut latest: Option<Arc<SystemView>> = None;
            while self.query_budget.is_some() {
                let has_grown = self.run_houdini(worker, &worker.control)?;
                self.announce_open(worker);
                if has_grown {
                    let main = main_view(worker, reduced(worker, self.strengthened())?, None)?;
                    if let Some(older) = latest.replace(main.clone()) {
                        older.retire();
                    }
                    launch_hinted(&worker.run, &PreparedViews { input: input_view.clone(), main });
                }
            }
            self.try_as_properties(worker)
        });
    }

    /// Tells the scheduler which conjuncts to report as still open if the run ends now.
    fn announce_open(&self, worker: &Worker) {
        let open = each_lemma(&self.unproven).filter(|_| self.query_budget.is_some());
        worker.run.send(WorkerMessage::OpenHints(open.collect()));
    }

    /// Returns the input in which every premise may assume the proven conjuncts.
    pub(super) fn strengthened(&self) -> Reduction {
        self.input.clone().strengthened(&conjunctions(&self.proven))
    }

    /// Launches the portfolio on a view that has the unproven conjuncts as further properties.
    fn try_as_properties(mut self, worker: &Worker) -> Result<(), Halt> {
        self.unproven
            .iter_mut()
            .for_each(|own| own.retain(|&conjunct| skolemised_negation(conjunct).is_evaluable()));
        if !is_empty(&self.unproven) {
            let system = reduced(worker, self.strengthened().with_properties(&self.unproven))?;
            let main = main_view(worker, system, Some(self))?;
            launch_hinted(&worker.run, &PreparedViews { input: main.clone(), main });
        }
        Ok(())
    }

    /// Drops the conjuncts that the last states of the counterexample `run` violate, and tries the
    /// remaining conjuncts as properties again.
    pub(super) fn retry_without(mut self, worker: &Worker, run: &Trace) -> Result<(), Halt> {
        let before = each_lemma(&self.unproven).count();
        for step in run.steps.iter().rev().take(worker.tuning().hint_tested_states) {
            let Step::Single(Fact { predicate: Some(predicate), values, .. }, _) = step else {
                continue;
            };
            let declared = &self.input.system().predicates[*predicate];
            let holds = |&conjunct: &Term| {
                let fails = declared.instantiate(skolemised_negation(conjunct), values);
                let solver = || Solver::for_small_queries(&worker.control, fails.is_bit_level());
                fails.is_false()
                    || !fails.is_true() && solver().is_satisfiable(&[fails]) == Ok(false)
            };
            self.unproven[*predicate].retain(holds);
            worker.control.spend(before as u64)?;
        }
        if each_lemma(&self.unproven).count() < before {
            self.try_as_properties(worker)
        } else {
            Ok(())
        }
    }
}
