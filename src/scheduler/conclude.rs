//! From an engine's answer to a verdict: the witness is built, taken back to the input and checked.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashSet;

use super::turns::Activity;
use super::view::View;
use super::worker::{Message, Role, Worker};
use super::{CHECK, Conclusion, Engine, FoundInvariant, RunError};
use crate::certificate::{self, Share, Step, Trace, Witness};
use crate::chc::Derivation;
use crate::engine::Technique;
use crate::engine::invgen::{model_without_locations, needed, plainer_model};
use crate::sim::compressed;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{Term, size};
use crate::theory::{Lemmas, conjunctions, each_lemma, interpolant};

/// Most checks are over by then, and a second one would only have slowed the first.
const RESERVE_DELAY: u64 = 400 * MILLISECOND;
const TRIMMING_BUDGET: u64 = 700 * MILLISECOND;
/// For interpolants. If the first is too little, the verdict is put on record before the second is spent.
const FIRST_LIFTING_BUDGET: u64 = 150 * MILLISECOND;
const LIFTING_BUDGET: u64 = 3000 * MILLISECOND;
/// With more than these, trimming takes long enough to put the verdict on record first.
const MANY_LEMMAS: usize = 200;
/// A check gets a further processor for each so many subterms of its model.
const BULK_PER_SHARE: usize = 2000;
/// Each share encodes the clauses again, so more would cost more memory than they save time.
const MAX_SHARES: usize = 4;

/// A conclusion, and what led to it.
#[derive(Clone)]
pub(super) struct Finding {
    pub(super) conclusion: Conclusion,
    pub(super) sources: Vec<String>,
    /// `None` if the witness rests on none in particular.
    pub(super) invariants: Option<Vec<FoundInvariant>>,
}

impl Finding {
    /// About the work of printing the witness.
    pub(super) fn bulk(&self) -> usize {
        match &self.conclusion {
            Conclusion::Safe { model, .. } => model.iter().map(|&formula| size([formula])).sum(),
            Conclusion::Counterexample(trace) => 4 * trace.steps.len(),
            Conclusion::Unknown { .. } => 0,
        }
    }

    /// Lower for a witness that other tools are more likely to confirm.
    pub(super) fn awkwardness(&self) -> (bool, usize) {
        let is_quantified = matches!(&self.conclusion, Conclusion::Safe { model, .. } if model.iter().any(|f| f.has_quantifier()));
        (is_quantified, self.bulk())
    }
}

impl Worker {
    /// The first worker with an answer goes ahead of all others. Any later one is only a reserve.
    pub(super) fn begin_finishing(&self) {
        let first = self.run.first_to_finish.get_or_init(|| Arc::downgrade(&self.seat));
        let is_first = first.ptr_eq(&Arc::downgrade(&self.seat));
        self.seat.turn_to(
            Activity::Check,
            if is_first { self.tuning().finishing_weight } else { self.role.weight },
        );
        if !is_first {
            self.seat.step_aside(RESERVE_DELAY);
        }
    }

    /// `model` has lemmas for each predicate of the view.
    pub(super) fn conclude_safe(
        &self,
        view: &View,
        mut model: Lemmas,
        k: usize,
    ) -> Result<(), Halt> {
        let is_plain = !model.iter().flatten().any(|formula| formula.has_quantifier());
        // A quantified model may never get through its check, so it must not hold up the others.
        if is_plain {
            self.begin_finishing();
            let has_many = model.iter().map(Vec::len).sum::<usize>() > MANY_LEMMAS;
            if has_many {
                self.run.send(Message::Unchecked(Box::new(
                    self.safe(view, &model, k, 0, &self.control)?.0,
                )));
            }
            // Trimming proves the lemmas again, which for a circuit is a fair part of finding them.
            let is_hard = has_many && self.control.spent() > 4 * TRIMMING_BUDGET;
            if !(is_hard && self.settings().has_circuit(view.system())) {
                model = self.trimmed(view, model)?;
            }
            if let Some(uniform) = model_without_locations(&view.reduction, &model, &self.control)?
            {
                let conclusion =
                    Conclusion::Safe { model: self.run.problem.lift_model(uniform)?, k };
                return self.check(self.credited(view, &model, conclusion));
            }
        }
        let (mut finding, is_final) =
            self.safe(view, &model, k, FIRST_LIFTING_BUDGET, &self.control)?;
        if !is_final {
            self.run.send(Message::Unchecked(Box::new(finding)));
            finding = self.safe(view, &model, k, LIFTING_BUDGET, &self.control)?.0;
        }
        self.check(finding)
    }

    /// The lemmas that the proof needs, or plainer ones.
    fn trimmed(&self, view: &View, model: Lemmas) -> Result<Lemmas, Halt> {
        let (system, control) = (view.system(), self.control.limited(TRIMMING_BUDGET));
        let trimmed =
            needed(system, &model, &control).attempted()?.unwrap_or_else(|| model.clone());
        // A model is to show what the chosen engines find.
        let may_guess = self.settings().has_any(&[Engine::Auto, Engine::Invgen])
            && self.settings().uses(Technique::Templates);
        let plainer = if may_guess {
            plainer_model(system, &model, &trimmed, &control).attempted()?.flatten()
        } else {
            None
        };
        if let Some(plainer) = &plainer {
            view.post(plainer, self.origin("templates", 1));
        }
        Ok(plainer.unwrap_or(trimmed))
    }

    /// Also says whether `budget` was enough for the formulas of the inlined predicates.
    pub(super) fn safe(
        &self,
        view: &View,
        model: &[Vec<Term>],
        k: usize,
        budget: u64,
        control: &Control,
    ) -> Result<(Finding, bool), Halt> {
        let (lifted, is_final) =
            view.reduction.lift_model(conjunctions(model), interpolant, budget, control)?;
        let conclusion = Conclusion::Safe { model: self.run.problem.lift_model(lifted)?, k };
        Ok((self.credited(view, model, conclusion), is_final))
    }

    /// A proof that rests on these lemmas of the view, with the sources that found them.
    pub(super) fn credited(
        &self,
        view: &View,
        lemmas: &[Vec<Term>],
        conclusion: Conclusion,
    ) -> Finding {
        let used: FxHashSet<(usize, Term)> = each_lemma(lemmas).collect();
        let invariants = view.report(|entry| used.contains(&(entry.predicate, entry.formula)));
        let mut sources = vec![self.role.source.to_string()];
        sources.extend(view.links().map(|link| link.technique.to_string()));
        sources.extend(view.further_properties().map(|_| "supplied".to_owned()));
        for invariant in &invariants {
            sources
                .extend(Some(invariant.source.clone()).filter(|source| !sources.contains(source)));
        }
        Finding { conclusion, sources, invariants: Some(invariants) }
    }

    pub(super) fn conclude_refuted(&self, view: &View, derivation: Derivation) -> Result<(), Halt> {
        if view.further_properties().is_none() {
            self.begin_finishing();
        }
        let trace = view.reduction.lift_derivation(derivation, &self.control)?;
        match (view.further_properties(), trace.steps.last()) {
            // A trace that ends in a state has broken a hint, and none of the input's queries.
            (Some(hints), Some(Step::Single(fact, _))) if fact.predicate.is_some() => {
                if view.retire() { hints.clone().retry_without(self, &trace) } else { Ok(()) }
            }
            _ => self.check_trace(compressed(trace)),
        }
    }

    pub(super) fn conclude_traced(&self, trace: Trace) -> Result<(), Halt> {
        self.begin_finishing();
        self.check_trace(trace)
    }

    fn check_trace(&self, trace: Trace) -> Result<(), Halt> {
        let sources = vec![self.role.source.to_string()];
        self.check(Finding {
            conclusion: Conclusion::Counterexample(self.run.problem.lift_trace(trace)?),
            sources,
            invariants: None,
        })
    }

    /// Always ends the worker, by an `Err`. The check of a large model is shared among the processors.
    pub(super) fn check(&self, finding: Finding) -> Result<(), Halt> {
        tracing::info!(by = self.role.source, seed = self.control.seed(), "checking the witness");
        self.run.send(Message::Unchecked(Box::new(finding.clone())));
        let count = match finding.conclusion {
            Conclusion::Safe { .. } => 1 + finding.bulk() / BULK_PER_SHARE,
            _ => 1,
        };
        let count = count.min(self.settings().jobs).min(MAX_SHARES);
        let check = Arc::new(Check { finding, open_shares: count.into() });
        for index in 1..count {
            let role = Role {
                name: CHECK,
                activity: Activity::Check,
                weight: self.tuning().finishing_weight,
                delay: 0,
                half: None,
                ..self.role
            };
            let check = check.clone();
            self.run.spawn(role, move |worker| worker.check_share(&check, Share { index, count }));
        }
        self.check_share(&check, Share { index: 0, count })
    }

    fn check_share(&self, check: &Check, share: Share) -> Result<(), Halt> {
        let budget = if self.run.has_deadline { u64::MAX } else { self.tuning().check_budget };
        let (problem, control) =
            (self.run.claim.clone(), self.seat.report_as(CHECK, &self.control).limited(budget));
        let judge = move |witness| certificate::check_share(&problem, &witness, share, &control);
        let result = match check.finding.conclusion.clone() {
            Conclusion::Safe { model, .. } => {
                self.run.checker.run(move || judge(Witness::Model(model)))
            }
            Conclusion::Counterexample(trace) => Some(judge(Witness::Trace(trace))),
            Conclusion::Unknown { .. } => None,
        };
        if matches!(result, Some(Err(_))) && !self.run.has_deadline {
            self.run.send(Message::Unverifiable);
        }
        self.run.send(match result.transpose()? {
            Some(Ok(())) if check.open_shares.fetch_sub(1, Ordering::SeqCst) > 1 => {
                return Err(Halt::Stopped);
            }
            Some(Ok(())) => Message::Checked(Box::new(check.finding.clone())),
            Some(Err(flaw)) => Message::Failed(RunError::Internal(format!(
                "the witness from {} is invalid: {flaw}",
                self.role.source
            ))),
            None => Message::Failed(RunError::Internal("the witness check crashed".to_string())),
        });
        self.control.stop().request();
        Err(Halt::Stopped)
    }
}

/// A check in progress. Whichever worker passes the last share gives the verdict.
struct Check {
    finding: Finding,
    open_shares: AtomicUsize,
}
