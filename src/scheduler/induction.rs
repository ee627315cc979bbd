//! From a k-inductive proof, which is not yet a model, to one that is quick to check.

use super::conclude::Finding;
use super::turns::Activity;
use super::view::View;
use super::worker::{Message, Worker};
use super::{Conclusion, RunError};
use crate::engine::invgen::inductive_closure;
use crate::engine::kind::{by_frames, by_paths, is_single_loop, unrolled_model};
use crate::engine::{Configuration, Context, Progress, pdr};
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{Term, size};
use crate::theory::{Lemmas, conjunctions};

/// What may be spent on replacing a large or quantified model by a plain one, which other tools
/// validate more easily.
const PLAIN_MODEL_BUDGET: u64 = 1500 * MILLISECOND;
/// The same where the check can take the quantified model.
const SHORT_PLAIN_MODEL_BUDGET: u64 = 60 * MILLISECOND;
/// For putting a large or quantified model on record before a plain one is sought.
const RECORDING_BUDGET: u64 = 300 * MILLISECOND;
/// Dropping the invariants that are not needed may take this much, and a part of the proof's own work.
const CLOSURE_BUDGET: u64 = 100 * MILLISECOND;
const PROOF_WORK_PER_POLISH: u64 = 8;
/// A model may have this many subterms beyond twice those of the system, and still counts as small.
const SMALL_MODEL: usize = 300;
/// Beyond this size, a solver is slow to see that weakest preconditions restate the clauses.
const LARGE_SYSTEM: usize = 1000;

impl Worker {
    /// `lemmas` are the invariants that the step case needed.
    pub(super) fn conclude_by_induction(
        &self,
        view: &View,
        k: usize,
        lemmas: &[(usize, Term)],
    ) -> Result<(), Halt> {
        tracing::info!(k, "the induction holds");
        self.seat.turn_to(Activity::Check, 2.0 * self.role.weight);
        let (system, polish) = (view.system(), self.control.spent() / PROOF_WORK_PER_POLISH);
        let limited = self.control.limited(CLOSURE_BUDGET + polish);
        let closure = inductive_closure(system, &view.lemmas(), lemmas, &limited).attempted()?;
        let invariants = closure.unwrap_or_else(|| view.lemmas());

        let may_unroll = is_single_loop(&self.run.claim);
        let unrolled = || if may_unroll { self.unrolled(view, &invariants, k) } else { Ok(None) };
        let mut finding = if k > 1 && view.size() > LARGE_SYSTEM { unrolled()? } else { None };
        let mut direct = None;
        if finding.is_none() {
            direct = by_paths(system, k, &self.control)?;
            finding = if direct.is_none() { unrolled()? } else { None };
        }
        if let Some(finding) = finding {
            self.begin_finishing();
            self.run.send(Message::Unchecked(Box::new(finding.clone())));
            let limited = self.control.limited(SHORT_PLAIN_MODEL_BUDGET);
            return match self.plain_model(view, &limited).attempted()? {
                Some(model) => self.conclude_safe(view, model, k),
                None => self.check(finding),
            };
        }

        self.conclude_by_preconditions(view, invariants, direct, k)
    }

    /// The model is `invariants` and `direct`, or the same with a quantifier if there is no `direct`.
    /// A plain model is preferred to a large or quantified one, which meanwhile goes on record.
    fn conclude_by_preconditions(
        &self,
        view: &View,
        invariants: Lemmas,
        direct: Option<Vec<Term>>,
        k: usize,
    ) -> Result<(), Halt> {
        let model = |control: &Control| -> Result<Lemmas, Halt> {
            let formulas =
                direct.clone().map_or_else(|| by_frames(view.system(), k, control), Ok)?;
            let joined = |(lemmas, formula): (&Vec<Term>, Term)| {
                [lemmas.clone(), formula.conjuncts()].concat()
            };
            Ok(invariants.iter().zip(formulas).map(joined).collect())
        };
        let budget = direct.as_ref().map_or(PLAIN_MODEL_BUDGET, |formulas| {
            let excess =
                size(formulas.iter().copied()).saturating_sub(SMALL_MODEL + 2 * view.size());
            (excess as u64 * MILLISECOND / 2).min(PLAIN_MODEL_BUDGET)
        });
        if budget > 0 {
            let limited = self.control.limited(RECORDING_BUDGET);
            let recorded = model(&limited).and_then(|own| self.safe(view, &own, k, 0, &limited));
            if let Some((finding, _)) = recorded.attempted()? {
                self.run.send(Message::Unchecked(Box::new(finding)));
            }
            if let Some(plain) =
                self.plain_model(view, &self.control.limited(budget)).attempted()?
            {
                return self.conclude_safe(view, plain, k);
            }
        }
        self.conclude_safe(view, model(&self.control)?, k)
    }

    /// The proof as an unrolling of the input's own loop, unless the reduction has joined its steps.
    fn unrolled(
        &self,
        view: &View,
        invariants: &Lemmas,
        k: usize,
    ) -> Result<Option<Finding>, Halt> {
        let Some(lifted) = view.reduction.lift_stepwise(conjunctions(invariants)) else {
            return Ok(None);
        };
        let invariant = self.run.problem.lift_model(lifted)?[0];
        let further = view.further_properties().map(|hints| conjunctions(&hints.unproven));
        let property = further.map(|own| self.run.problem.lift_model(own)).transpose()?;
        let property = property.map_or(Term::truth(true), |formulas| formulas[0]);
        if invariant.has_quantifier() || property.has_quantifier() {
            return Ok(None);
        }
        let model = vec![unrolled_model(&self.run.claim, invariant, property, k, &self.control)?];
        Ok(Some(self.credited(view, invariants, Conclusion::Safe { model, k })))
    }

    /// The system is safe, but the proof does not give a model.
    pub(super) fn conclude_without_model(&self, view: &View) -> Result<(), Halt> {
        self.conclude_safe(view, self.plain_model(view, &self.control)?, 1)
    }

    /// A quantifier-free model of a system that this worker has proven safe.
    fn plain_model(&self, view: &View, control: &Control) -> Result<Lemmas, Halt> {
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
                    self.run.send(Message::Failed(RunError::Internal(message)));
                    return Err(Halt::Stopped);
                }
                _ => {}
            }
        }
    }
}
