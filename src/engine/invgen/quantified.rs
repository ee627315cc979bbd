//! Invariant generation with universal quantifiers over the cells of arrays.
//!
//! A candidate is `∀k. lo ≤ k < hi ∧ condition ⇒ body`, or the same over two positions `k < k2`. Its
//! parts come from the clauses, as in FreqHorn (Fedyukovich, Prabhu, Madhukar and Gupta, 2019). There
//! are far too many candidates to give to a solver, so Houdini runs lazily, from the queries backwards,
//! as Sorcar does (Neider, Saha, Garg and Madhusudan, 2019). The solver sees only the instances that one
//! of its models has violated (Ge and de Moura, 2009).

mod consecution;
mod family;
mod grammar;
mod harvest;
mod matching;
mod miniature;
mod pool;
mod proof;

use self::pool::CandidatePool;
use self::proof::{LazyHoudini, ProofState};
use super::inductive_closure;
use crate::chc::System;
use crate::engine::{Batch, Configuration, Context, Progress, RunningEngine, Started};
use crate::solver::Halt;
use crate::term::Term;
use crate::theory::{LemmaSet, Lemmas};
use crate::transform::divides_by_a_variable;

/// Selects the search for quantified invariants, which has no variants.
pub(crate) struct QuantifiedConfig;

impl Configuration for QuantifiedConfig {
    fn objection(&self, system: &System) -> Option<&'static str> {
        let mut parameters = system.predicates.iter().flat_map(|predicate| &predicate.parameters);
        let has_table = parameters.any(|&parameter| harvest::is_table(parameter));
        (!has_table).then_some("no predicate has an array of numbers or Booleans")
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (mut system, control) = (context.system(), &context.control);
        let tuning = &control.tuning().quantified;
        if system.predicates.len() > tuning.max_predicates || system.size() > tuning.max_system_size
        {
            return Err(Halt::Incomplete.into());
        }
        if divides_by_a_variable(system) {
            // A random index is mostly a remainder, of which a proof needs only the order facts.
            system =
                context.keep(context.reduction.clone().with_opaque_operations().system().clone());
        }
        let pools = CandidatePool::of_predicates(system, control)?;
        Ok(Box::new(QuantifiedSearch {
            context,
            system,
            houdini: LazyHoudini::new(system, pools.clone(), control),
            untouched: pools,
            proven: LemmaSet::new(system),
            proven_at_start: None,
            restarts: 0,
        }))
    }
}

/// The running engine, each step of which decides one proof obligation.
struct QuantifiedSearch<'a> {
    context: &'a Context,
    /// The context's system, or an abstraction of it with the same predicates.
    system: &'a System,
    houdini: LazyHoudini<'a>,
    /// The candidates that the samples have left, from which a later attempt starts.
    untouched: Vec<CandidatePool>,
    /// The invariants that other engines have proved.
    proven: LemmaSet,
    /// The number of those invariants when the present attempt took its first step.
    proven_at_start: Option<usize>,
    restarts: usize,
}

impl QuantifiedSearch<'_> {
    /// Adds to `found` the proven invariants in `used`, and those on which their own proofs depend.
    fn model(&self, mut found: Lemmas, used: &[(usize, Term)]) -> Result<Lemmas, Halt> {
        let (system, control) = (self.context.system(), &self.context.control);
        let closure = inductive_closure(system, self.proven.lemmas(), used, control)?;
        found.iter_mut().zip(closure).for_each(|(lemmas, plain)| drop(lemmas.splice(..0, plain)));
        Ok(found)
    }
}

impl RunningEngine for QuantifiedSearch<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.proven.add(invariants.iter().copied());
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        let proven_at_start = *self.proven_at_start.get_or_insert(self.proven.len());
        let max_restarts = self.context.control.tuning().quantified.max_restarts;
        Ok(match self.houdini.advance(self.proven.lemmas())? {
            ProofState::Open if self.restarts == 0 => Progress::Advanced,
            ProofState::Open => Progress::Working,
            ProofState::Complete { lemmas, used } => {
                Progress::StandaloneModel(Batch::new(self.model(lemmas, &used)?, 1))
            }
            ProofState::Failed if self.restarts == max_restarts => Progress::Exhausted,
            ProofState::Failed if self.proven.len() == proven_at_start => Progress::Stuck,
            // A candidate may have been dropped for want of an invariant that has come since.
            ProofState::Failed => {
                self.houdini =
                    LazyHoudini::new(self.system, self.untouched.clone(), &self.context.control);
                (self.proven_at_start, self.restarts) = (None, self.restarts + 1);
                Progress::Working
            }
        })
    }
}
