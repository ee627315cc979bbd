//! Supplied invariants, which are proved beside the search, so that no engine waits long for them.
//!
//! Houdini tries the conjuncts under growing budgets. Those that it proves at once are built into the
//! reduction, and the others are tried beside the search. A conjunct that is not inductive may still be
//! true, so it becomes a further property on a view of its own, where the engines prove all together.

use std::sync::Arc;

use super::Event;
use super::launch::launch_hinted;
use super::prepare::{Prepared, main_view, reduced};
use super::turns::Activity;
use super::view::View;
use super::worker::{Message, Role, Worker};
use crate::certificate::{Fact, Step, Trace};
use crate::engine::invgen::{Rejection, inductive_subset};
use crate::solver::{Attempt, Control, Halt, MILLISECOND, Solver};
use crate::term::{Term, TermSet};
use crate::theory::{Lemmas, conjunctions, each_lemma};
use crate::transform::{Reduction, allowed_by, denial};

const FIRST_QUERY_BUDGET: u64 = 2 * MILLISECOND;
const LAST_QUERY_BUDGET: u64 = 8192 * MILLISECOND;
const BUDGET_GROWTH: u64 = 8;
/// The engines wait for this much work on the hints, and for queries of at most the second budget.
const HEAD_START: u64 = 100 * MILLISECOND;
const LAST_EARLY_QUERY_BUDGET: u64 = 16 * MILLISECOND;
const MAX_TESTED_STATES: usize = 100;

const ROLE: Role = Role {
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
pub(super) struct Hints {
    /// The input in solved form.
    pub(super) input: Reduction,
    pub(super) proven: Lemmas,
    pub(super) unproven: Lemmas,
    /// For Houdini's next try. `None` once a larger one would change nothing.
    query_budget: Option<u64>,
}

fn is_empty(lemmas: &Lemmas) -> bool {
    lemmas.iter().all(Vec::is_empty)
}

impl Hints {
    /// The user's invariants, with the easy conjuncts proved.
    pub(super) fn new(worker: &Worker, input: Reduction) -> Result<Hints, Halt> {
        let proven = vec![Vec::new(); input.system().predicates.len()];
        let mut unproven = proven.clone();
        for (conjuncts, formulas) in unproven.iter_mut().zip(&worker.settings().supplied) {
            conjuncts.extend(formulas.iter().flat_map(|formula| formula.simplified().conjuncts()));
        }
        let query_budget = (!is_empty(&unproven)).then_some(FIRST_QUERY_BUDGET);
        let mut hints = Hints { input, proven, unproven, query_budget };
        let control = worker.control.limited(HEAD_START);
        while hints.query_budget.is_some_and(|budget| budget <= LAST_EARLY_QUERY_BUDGET)
            && hints.sift(worker, &control).attempted()?.is_some()
        {}
        Ok(hints)
    }

    /// One run of Houdini, which says whether it proved a conjunct. The properties take part as
    /// candidates, since a conjunct may be inductive only with them.
    fn sift(&mut self, worker: &Worker, control: &Control) -> Result<bool, Halt> {
        let Some(budget) = self.query_budget else { return Ok(false) };
        let (system, proven) = (self.input.system(), &self.proven);
        let (mut accepted, mut rejections) =
            inductive_subset(system, proven, self.unproven.clone(), budget, control)?;
        if !rejections.is_empty() {
            let mut candidates = self.unproven.clone();
            for query in system.clauses.iter().filter(|own| own.is_query() && own.body.len() == 1) {
                let property = allowed_by(system, query, &[]);
                let known = &mut candidates[query.body[0].predicate];
                known.extend(property.conjuncts().into_iter().filter(|own| own.is_evaluable()));
            }
            let (together, _) = inductive_subset(system, proven, candidates, budget, control)?;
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
            let view = View::new(self.input.clone());
            worker.publish(&view, &self.proven, worker.origin(ROLE.name, 1));
            worker.run.send(Message::Supplied(view.report(|_| true)));
        }
        let is_decided = rejections.iter().all(|rejection| rejection.state.is_some());
        self.query_budget =
            Some(budget * BUDGET_GROWTH).filter(|&next| !is_decided && next <= LAST_QUERY_BUDGET);
        if self.query_budget.is_none() {
            for Rejection { predicate, formula: conjunct, state } in rejections {
                worker.run.send(Message::Event(Event::Rejected { predicate, conjunct, state }));
            }
        }
        Ok(has_grown)
    }

    /// Starts a worker for the unproven conjuncts, if there are any.
    pub(super) fn pursue(mut self, worker: &Worker, input_view: Arc<View>) {
        if is_empty(&self.unproven) {
            return;
        }
        self.announce_open(worker);
        worker.run.spawn(ROLE, move |worker| {
            let mut latest: Option<Arc<View>> = None;
            while self.query_budget.is_some() {
                let has_grown = self.sift(worker, &worker.control)?;
                self.announce_open(worker);
                if has_grown {
                    let main = main_view(worker, reduced(worker, self.strengthened())?, None)?;
                    latest.replace(main.clone()).iter().for_each(|older| _ = older.retire());
                    launch_hinted(&worker.run, &Prepared { input: input_view.clone(), main });
                }
            }
            self.try_as_properties(worker)
        });
    }

    fn announce_open(&self, worker: &Worker) {
        let open = each_lemma(&self.unproven).filter(|_| self.query_budget.is_some());
        worker.run.send(Message::OpenHints(open.collect()));
    }

    /// The input, where every premise may assume the proven conjuncts.
    pub(super) fn strengthened(&self) -> Reduction {
        self.input.clone().strengthened(&conjunctions(&self.proven))
    }

    fn try_as_properties(mut self, worker: &Worker) -> Result<(), Halt> {
        self.unproven
            .iter_mut()
            .for_each(|own| own.retain(|&conjunct| denial(conjunct).is_evaluable()));
        if !is_empty(&self.unproven) {
            let system = reduced(worker, self.strengthened().with_properties(&self.unproven))?;
            let main = main_view(worker, system, Some(self))?;
            launch_hinted(&worker.run, &Prepared { input: main.clone(), main });
        }
        Ok(())
    }

    /// Tries again without the conjuncts that the last states of a run break.
    pub(super) fn retry_without(mut self, worker: &Worker, run: &Trace) -> Result<(), Halt> {
        let before = each_lemma(&self.unproven).count();
        for step in run.steps.iter().rev().take(MAX_TESTED_STATES) {
            let Step::Single(Fact { predicate: Some(predicate), values, .. }, _) = step else {
                continue;
            };
            let declared = &self.input.system().predicates[*predicate];
            let holds = |&conjunct: &Term| {
                let fails = declared.instantiate(denial(conjunct), values);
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
