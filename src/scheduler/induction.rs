//! Turns a k-inductive proof, which is not yet a model of the clauses, into a model that is quick
//! to check.
//!
//! There are three candidates: the weakest preconditions of the property for k steps, an unrolling
//! of the input's own loop, and a quantifier-free model that PDR finds anew.

use super::conclude::CandidateVerdict;
use super::turns::Activity;
use super::view::SystemView;
use super::worker::{Worker, WorkerMessage};
use super::{Conclusion, RunError};
use crate::engine::invgen::inductive_closure;
use crate::engine::kind::{
    is_single_loop, model_by_preconditions, model_by_unrolling, unrolled_model,
};
use crate::engine::{Configuration, Context, Progress, pdr};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, size};
use crate::theory::{Lemmas, conjunctions};

impl Worker {
    /// Builds and checks a model from a proof by k-induction. `lemmas` are the invariants that the
    /// step case needed.
    pub(super) fn conclude_by_induction(
        &self,
        view: &SystemView,
        k: usize,
        lemmas: &[(usize, Term)],
    ) -> Result<(), Halt> {
        tracing::info!(k, "the induction holds");
        let (system, tuning) = (view.system(), self.tuning());
        self.seat.set_activity(Activity::Check, tuning.kind_model_boost * self.role.weight);
        let share = self.control.spent() / tuning.work_per_closure;
        let limited = self.control.limited(tuning.closure_budget + share);
        let closure = inductive_closure(system, &view.lemmas(), lemmas, &limited).attempted()?;
        let invariants = closure.unwrap_or_else(|| view.lemmas());

        // On a large system, a solver is slow to see that weakest preconditions restate the clauses.
        let prefers_unrolling = k > 1 && view.size() > tuning.large_system;
        let mut finding =
            if prefers_unrolling { self.unrolled(view, &invariants, k)? } else { None };
        let direct = if finding.is_none() {
            model_by_preconditions(system, k, &self.control)?
        } else {
            None
        };
        if !prefers_unrolling && direct.is_none() {
            finding = self.unrolled(view, &invariants, k)?;
        }
        if let Some(finding) = finding {
            self.begin_finishing();
            self.run.send(WorkerMessage::Unchecked(Box::new(finding.clone())));
            let limited = self.control.limited(tuning.short_plain_model_budget);
            return match self.model_by_pdr(view, &limited).attempted()? {
                Some(model) => self.conclude_safe(view, model, k),
                None => self.check(finding),
            };
        }

        self.conclude_by_preconditions(view, invariants, direct, k)
    }

    /// Concludes with the model that conjoins `invariants` with weakest preconditions. `direct`
    /// holds quantifier-free preconditions if there are any, and otherwise quantified preconditions
    /// are built. A large or quantified model is only recorded at first, while PDR seeks a better
    /// model.
    fn conclude_by_preconditions(
        &self,
        view: &SystemView,
        invariants: Lemmas,
        direct: Option<Vec<Term>>,
        k: usize,
    ) -> Result<(), Halt> {
        let tuning = self.tuning();
        let build_model = |control: &Control| -> Result<Lemmas, Halt> {
            let preconditions = match &direct {
                Some(formulas) => formulas.clone(),
                None => model_by_unrolling(view.system(), k, control)?,
            };
            let pairs = invariants.iter().zip(preconditions);
            Ok(pairs
                .map(|(lemmas, formula)| [lemmas.clone(), formula.conjuncts()].concat())
                .collect())
        };
        let mut pdr_budget = tuning.plain_model_budget;
        if let Some(formulas) = &direct {
            let small_size = tuning.small_model + tuning.small_model_growth * view.size();
            let excess = size(formulas.iter().copied()).saturating_sub(small_size);
            pdr_budget = pdr_budget.min(excess as u64 * tuning.plain_model_work_per_term);
        }
        let mut model = None;
        if pdr_budget > 0 {
            let limited = self.control.limited(tuning.recording_budget);
            model = build_model(&limited).attempted()?;
            if let Some(model) = &model
                && let Some((finding, _)) =
                    self.lift_proof(view, model, k, 0, &limited).attempted()?
            {
                self.run.send(WorkerMessage::Unchecked(Box::new(finding)));
            }
            let plain = self.model_by_pdr(view, &self.control.limited(pdr_budget)).attempted()?;
            model = plain.or(model);
        }
        self.conclude_safe(view, model.map_or_else(|| build_model(&self.control), Ok)?, k)
    }

    /// States the proof as an unrolling of the input's own loop. Returns `None` if the input is not
    /// a single loop, if the reduction has merged its steps, or if the invariants need quantifiers.
    fn unrolled(
        &self,
        view: &SystemView,
        invariants: &Lemmas,
        k: usize,
    ) -> Result<Option<CandidateVerdict>, Halt> {
        if !is_single_loop(&self.run.claim) {
            return Ok(None);
        }
        let Some(lifted) = view.reduction.lift_stepwise(conjunctions(invariants)) else {
            return Ok(None);
        };
        let invariant = self.run.problem.lift_model(lifted)?[0];
        let property = match view.further_properties() {
            Some(hints) => self.run.problem.lift_model(conjunctions(&hints.unproven))?[0],
            None => Term::truth(true),
        };
        if invariant.has_quantifier() || property.has_quantifier() {
            return Ok(None);
        }
        let model = vec![unrolled_model(&self.run.claim, invariant, property, k, &self.control)?];
        Ok(Some(self.credited(view, invariants, Conclusion::Safe { model, k })))
    }

    /// Concludes for a system that is known to be safe from a proof that gives no model.
    pub(super) fn conclude_without_model(&self, view: &SystemView) -> Result<(), Halt> {
        self.conclude_safe(view, self.model_by_pdr(view, &self.control)?, 1)
    }

    /// Runs PDR to find a quantifier-free model of a system that this worker has already proved
    /// safe.
    fn model_by_pdr(&self, view: &SystemView, control: &Control) -> Result<Lemmas, Halt> {
        let context = Context::new(&view.reduction, control);
        let mut pdr = pdr::Config::DEFAULT.start(&context)?;
        let mut seen = 0;
        loop {
            pdr.strengthen(&view.unseen(&mut seen))?;
            match pdr.step()? {
                Progress::Model(batch) => {
                    let mut model = view.lemmas();
                    let found = batch.lemmas.into_iter().map(|own| Term::all(own).conjuncts());
                    model.iter_mut().zip(found).for_each(|(lemmas, own)| lemmas.extend(own));
                    return Ok(model);
                }
                Progress::Refuted(_) => {
                    let message = format!("{} and pdr disagree", self.role.source);
                    self.run.send(WorkerMessage::Failed(RunError::Internal(message)));
                    return Err(Halt::Stopped);
                }
                _ => {}
            }
        }
    }
}
