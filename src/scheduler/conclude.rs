//! Turns an engine's answer into a verdict: the witness is built, lifted to the input's clauses and
//! checked.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashSet;

use super::turns::Activity;
use super::view::SystemView;
use super::worker::{Worker, WorkerMessage, WorkerRole};
use super::{CHECK, Conclusion, Engine, FoundInvariant, RunError};
use crate::certificate::{self, Share, Step, Trace, Witness};
use crate::chc::Derivation;
use crate::engine::Technique;
use crate::engine::invgen::{model_without_locations, plainer_model, trimmed_model};
use crate::sim::{compressed, shortened};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, size};
use crate::theory::{Lemmas, conjunctions, each_lemma, interpolant};

/// Printing one step of a trace takes about as long as printing this many subterms of a model.
const TERMS_PER_STEP: usize = 4;

/// A conclusion with its witness in the input's terms. It may not have passed the check yet.
#[derive(Clone)]
pub(super) struct CandidateVerdict {
    pub(super) conclusion: Conclusion,
    /// The engine that concluded, followed by the techniques whose invariants the witness uses.
    pub(super) sources: Vec<String>,
    /// The invariants that a proof uses. A counterexample has `None`.
    pub(super) invariants: Option<Vec<FoundInvariant>>,
}

impl CandidateVerdict {
    /// Estimates the size of the witness in subterms, to which the time for printing is
    /// proportional.
    pub(super) fn size(&self) -> usize {
        match &self.conclusion {
            Conclusion::Safe { model, .. } => model.iter().map(|&formula| size([formula])).sum(),
            Conclusion::Counterexample(trace) => TERMS_PER_STEP * trace.steps.len(),
            Conclusion::Unknown { .. } => 0,
        }
    }

    /// Returns a key that is lower for a witness which other tools are more likely to confirm.
    pub(super) fn checking_difficulty(&self) -> (bool, usize) {
        let is_quantified = match &self.conclusion {
            Conclusion::Safe { model, .. } => model.iter().any(|formula| formula.has_quantifier()),
            _ => false,
        };
        (is_quantified, self.size())
    }
}

impl Worker {
    /// The weight of the workers that build and check the first witness.
    fn finishing_weight(&self) -> f64 {
        let tuning = self.tuning();
        if self.settings().is_hardware {
            tuning.circuit_finishing_weight
        } else {
            tuning.finishing_weight
        }
    }

    /// Marks this worker as having an answer. The first such worker gets a high weight. A later
    /// worker waits for a while, since its witness is needed only if the first is hard to check.
    pub(super) fn begin_finishing(&self) {
        let first = self.run.first_to_finish.get_or_init(|| Arc::downgrade(&self.seat));
        let is_first = first.ptr_eq(&Arc::downgrade(&self.seat));
        if is_first {
            self.seat.set_activity(Activity::Check, self.finishing_weight());
        } else {
            self.seat.set_activity(Activity::Check, self.role.weight);
            self.seat.step_aside(self.tuning().second_witness_delay);
        }
    }

    /// Trims, lifts and checks a proof. `model` has lemmas for each predicate of the view, and `k`
    /// is the depth of induction to report.
    pub(super) fn conclude_safe(
        &self,
        view: &SystemView,
        mut model: Lemmas,
        k: usize,
    ) -> Result<(), Halt> {
        let is_plain = !model.iter().flatten().any(|formula| formula.has_quantifier());
        // A quantified model may never get through its check, so it must not hold up the other
        // workers.
        if is_plain {
            self.begin_finishing();
            let has_many =
                model.iter().map(Vec::len).sum::<usize>() > self.tuning().trim_many_lemmas;
            if has_many {
                let (untrimmed, _) = self.lift_proof(view, &model, k, 0, &self.control)?;
                self.run.send(WorkerMessage::Unchecked(Box::new(untrimmed)));
            }
            // Trimming proves the lemmas again, which for a circuit costs much of what finding them
            // did.
            let is_hard = has_many && self.control.spent() > self.tuning().trim_hard_proof;
            if !(is_hard && self.settings().has_circuit(view.system(), self.tuning())) {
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
            self.lift_proof(view, &model, k, self.tuning().first_lifting_budget, &self.control)?;
        if !is_final {
            self.run.send(WorkerMessage::Unchecked(Box::new(finding)));
            finding =
                self.lift_proof(view, &model, k, self.tuning().lifting_budget, &self.control)?.0;
        }
        self.check(finding)
    }

    /// Returns the lemmas that the proof needs, or simpler lemmas from templates that prove the
    /// same.
    fn trimmed(&self, view: &SystemView, model: Lemmas) -> Result<Lemmas, Halt> {
        let (system, control) = (view.system(), self.control.limited(self.tuning().trim_budget));
        let trimmed =
            trimmed_model(system, &model, &control).attempted()?.unwrap_or_else(|| model.clone());
        // A model must show what the chosen engines find, so templates are used only if they are
        // chosen.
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

    /// Lifts a model of the view to the input's predicates. Also returns whether `budget` was
    /// enough to interpolate formulas for the inlined predicates.
    pub(super) fn lift_proof(
        &self,
        view: &SystemView,
        model: &[Vec<Term>],
        k: usize,
        budget: u64,
        control: &Control,
    ) -> Result<(CandidateVerdict, bool), Halt> {
        let (lifted, is_final) =
            view.reduction.lift_model(conjunctions(model), interpolant, budget, control)?;
        let conclusion = Conclusion::Safe { model: self.run.problem.lift_model(lifted)?, k };
        Ok((self.credited(view, model, conclusion), is_final))
    }

    /// Attaches to a proof the lemmas of the view that it uses, and the sources that found those
    /// lemmas.
    pub(super) fn credited(
        &self,
        view: &SystemView,
        lemmas: &[Vec<Term>],
        conclusion: Conclusion,
    ) -> CandidateVerdict {
        let used: FxHashSet<(usize, Term)> = each_lemma(lemmas).collect();
        let mut invariants = view.equations_of_sums(self);
        invariants.extend(view.report(|entry| used.contains(&(entry.predicate, entry.formula))));
        let mut sources = vec![self.role.source.to_string()];
        sources.extend(view.links().map(|link| link.technique.to_string()));
        sources.extend(view.further_properties().map(|_| "supplied".to_owned()));
        for invariant in &invariants {
            if !sources.contains(&invariant.source) {
                sources.push(invariant.source.clone());
            }
        }
        CandidateVerdict { conclusion, sources, invariants: Some(invariants) }
    }

    /// Shortens a random run that has reached a query of the view.
    pub(super) fn shortened(&self, view: &SystemView, run: Derivation) -> Result<Derivation, Halt> {
        if view.further_properties().is_some() {
            return Ok(run);
        }
        self.begin_finishing();
        shortened(view.system(), run, self.control.tuning().sim.shortening_budget, &self.control)
    }

    /// Lifts and checks a counterexample of the view.
    pub(super) fn conclude_refuted(
        &self,
        view: &SystemView,
        derivation: Derivation,
    ) -> Result<(), Halt> {
        if view.further_properties().is_none() {
            self.begin_finishing();
        }
        let trace = view.reduction.lift_derivation(derivation, &self.control)?;
        match (view.further_properties(), trace.steps.last()) {
            // A trace that ends in a state violates a supplied invariant, and not a query of the
            // input.
            (Some(hints), Some(Step::Single(fact, _))) if fact.predicate.is_some() => {
                if view.retire() { hints.clone().retry_without(self, &trace) } else { Ok(()) }
            }
            _ => self.check_trace(compressed(trace)),
        }
    }

    /// Checks a counterexample that an engine has stated in the clauses of the flat input.
    pub(super) fn conclude_traced(&self, trace: Trace) -> Result<(), Halt> {
        self.begin_finishing();
        self.check_trace(trace)
    }

    /// Checks a witness that an engine has stated in the input as written.
    pub(super) fn conclude_witnessed(&self, witness: Witness) -> Result<(), Halt> {
        self.begin_finishing();
        let (conclusion, invariants) = match witness {
            Witness::Model(model) => {
                let invariants = self
                    .run
                    .claim
                    .predicates
                    .iter()
                    .zip(&model)
                    .filter(|(_, formula)| !formula.is_constant());
                let invariants = invariants.map(|(predicate, &formula)| FoundInvariant {
                    source: self.role.source.to_string(),
                    iteration: 1,
                    time: self.run.started.elapsed(),
                    best: false,
                    predicate: predicate.clone(),
                    formula,
                    restated: None,
                });
                let invariants = invariants.collect();
                (Conclusion::Safe { model, k: 1 }, Some(invariants))
            }
            Witness::Trace(trace) => (Conclusion::Counterexample(trace), None),
        };
        let sources = vec![self.role.source.to_string()];
        self.check(CandidateVerdict { conclusion, sources, invariants })
    }

    /// Lifts a trace from the flat input to the input as written, and checks it.
    fn check_trace(&self, trace: Trace) -> Result<(), Halt> {
        let sources = vec![self.role.source.to_string()];
        let trace = self.run.problem.attributed(trace, &self.control)?;
        self.check(CandidateVerdict {
            conclusion: Conclusion::Counterexample(self.run.problem.lift_trace(trace)?),
            sources,
            invariants: None,
        })
    }

    /// Records the verdict as unchecked and checks its witness. The check of a large model is
    /// divided among several workers. This function always returns an `Err`, which ends the worker.
    pub(super) fn check(&self, finding: CandidateVerdict) -> Result<(), Halt> {
        tracing::info!(by = self.role.source, seed = self.control.seed(), "checking the witness");
        self.run.send(WorkerMessage::Unchecked(Box::new(finding.clone())));
        let count = match finding.conclusion {
            Conclusion::Safe { .. } => 1 + finding.size() / self.tuning().terms_per_check_share,
            _ => 1,
        };
        let count = count.min(self.settings().jobs).min(self.tuning().max_check_shares);
        let check = Arc::new(SharedCheck { finding, open_shares: count.into() });
        for index in 1..count {
            let role = WorkerRole {
                name: CHECK,
                activity: Activity::Check,
                weight: self.finishing_weight(),
                delay: 0,
                half: None,
                ..self.role
            };
            let check = check.clone();
            self.run.spawn(role, move |worker| worker.check_share(&check, Share { index, count }));
        }
        self.check_share(&check, Share { index: 0, count })
    }

    /// Checks one share of the witness, and ends the run if the share fails or is the last to pass.
    fn check_share(&self, check: &SharedCheck, share: Share) -> Result<(), Halt> {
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
            self.run.send(WorkerMessage::Unverifiable);
        }
        self.run.send(match result.transpose()? {
            Some(Ok(())) if check.open_shares.fetch_sub(1, Ordering::SeqCst) > 1 => {
                return Err(Halt::Stopped);
            }
            Some(Ok(())) => WorkerMessage::Checked(Box::new(check.finding.clone())),
            Some(Err(flaw)) => WorkerMessage::Failed(RunError::Internal(format!(
                "the witness from {} is invalid: {flaw}",
                self.role.source
            ))),
            None => {
                WorkerMessage::Failed(RunError::Internal("the witness check crashed".to_string()))
            }
        });
        self.control.stop().request();
        Err(Halt::Stopped)
    }
}

/// A check that is divided among workers. The worker that passes the last share gives the verdict.
struct SharedCheck {
    finding: CandidateVerdict,
    /// The number of shares that have not passed yet.
    open_shares: AtomicUsize,
}
