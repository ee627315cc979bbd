//! Proves problems about lists and trees as a theorem prover would. Each predicate that is the graph
//! of a terminating function [becomes that function](definitions), and the clauses are then proved by
//! structural induction. The other predicates get [invariants] that speak of those functions.
//!
//! The lemmas for the proofs are [generalised](generalise) from the cases in which a proof is stuck
//! (Boyer and Moore, 1979), and [explored](explore) among the equations between small terms
//! (Claessen and others, 2013). Random [tests](testing) weed out false conjectures. The model states
//! the lemmas that it needs, and the check proves them again.

mod definitions;
mod explore;
mod generalise;
mod goals;
mod invariants;
mod modes;
mod proofs;
mod testing;

use std::sync::Arc;

use self::definitions::modes;
use self::explore::Exploration;
use self::goals::{goals, graphs};
use self::invariants::{houdini, lemmas_as_invariants, templates};
use self::modes::Mode;
use self::proofs::{ProofSearch, ProofStatus};
use super::contract::unless_recursive_data;
use super::{Configuration, Context, NotStarted, Progress, RunningEngine, Started};
use crate::certificate::Witness;
use crate::chc::{Problem, System};
use crate::solver::{Control, Halt};
use crate::term::{Fold, Op, Term};
use crate::theory::{Lemmas, pattern_clauses};

/// The engine has no variants.
pub(crate) struct Config;

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_recursive_data(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (control, problem) = (&context.control, context.claim.clone().ok_or(Halt::Incomplete)?);
        let mut search = ProofSearch::new(control);
        let modes = modes(&problem, &pattern_clauses(&problem, control)?, &mut search)?;
        let graphs = graphs(&problem, &modes);
        let folds = Fold::called_by(graphs.concat());
        tracing::debug!(?folds, "functions");
        if folds.is_empty() {
            return Err(NotStarted::Halted(Halt::Incomplete));
        }
        Ok(Box::new(StructuralInduction {
            candidates: templates(&problem, &modes, &folds, control),
            exploration: Some(Exploration::new(&folds, &mut search.tester)),
            problem,
            modes,
            search,
            control,
            rounds: 0,
            exploration_credit: 0,
        }))
    }
}

struct StructuralInduction<'a> {
    problem: Arc<Problem>,
    /// The function of each predicate that has one.
    modes: Vec<Option<Mode>>,
    /// The candidates for further invariants of each predicate.
    candidates: Lemmas,
    search: ProofSearch<'a>,
    /// The exploration, until it is over.
    exploration: Option<Exploration>,
    control: &'a Control,
    /// The number of times that the engine has tried to prove the clauses.
    rounds: u32,
    /// The work that exploration may take before the next round, which is as much as the last round
    /// took.
    exploration_credit: u64,
}

/// Tries to prove every clause under `model`, and adds the lemmas of the proofs to `needed`.
fn prove_clauses(
    problem: &Problem,
    model: &Lemmas,
    search: &mut ProofSearch,
    needed: &mut Vec<Term>,
) -> Result<ProofStatus, Halt> {
    let mut status = ProofStatus::Proved;
    // Queries come last, since the lemmas of the other clauses are mostly simpler.
    let (queries, rules): (Vec<_>, Vec<_>) =
        problem.clauses.iter().partition(|clause| clause.head.is_none());
    for (_, goal) in
        rules.into_iter().chain(queries).flat_map(|clause| goals(problem, model, clause))
    {
        status = status.max(search.refute(&goal, needed)?);
        if status == ProofStatus::False {
            break;
        }
    }
    Ok(status)
}

impl StructuralInduction<'_> {
    /// Tries to prove the clauses with the lemmas so far, and with those that the proofs suggest.
    fn round(&mut self) -> Result<Progress, Halt> {
        let (problem, tuning) = (&*self.problem, &self.control.tuning().structural);
        self.search.begin_round(tuning.first_goal_budget << self.rounds);
        self.rounds += 1;
        let (graphs, mut needed) = (graphs(problem, &self.modes), Vec::new());
        let (model, is_final) =
            houdini(problem, &graphs, self.candidates.clone(), &mut self.search)?;
        Ok(match prove_clauses(problem, &model, &mut self.search, &mut needed)? {
            ProofStatus::Proved => {
                let model = self.with_lemmas(model, &self.search.with_dependencies(needed))?;
                let formulas = model.iter().map(|conjuncts| Term::raw_junction(Op::And, conjuncts));
                Progress::Witnessed(Witness::Model(formulas.collect()))
            }
            ProofStatus::False if is_final => Progress::Exhausted,
            _ if self.rounds >= tuning.max_rounds => Progress::Exhausted,
            _ => Progress::Working,
        })
    }

    /// Adds the lemmas to a model that needs them. If they can serve as invariants of predicates, the
    /// clauses carry the induction, and a validator needs none. Otherwise they are added as they are,
    /// which any formula allows since they are true.
    fn with_lemmas(&self, mut model: Lemmas, lemmas: &[Term]) -> Result<Lemmas, Halt> {
        let (problem, mut without_induction) = (&*self.problem, ProofSearch::new(self.control));
        let candidates = lemmas_as_invariants(&self.modes, lemmas);
        let (carrying, _) = houdini(problem, &model, candidates, &mut without_induction)?;
        if prove_clauses(problem, &carrying, &mut without_induction, &mut Vec::new())?
            == ProofStatus::Proved
        {
            return Ok(carrying);
        }
        let host = self.modes.iter().rposition(Option::is_some).expect("there is a function");
        model[host].extend(lemmas);
        Ok(model)
    }
}

impl RunningEngine for StructuralInduction<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        let start = self.control.spent();
        let Some(exploration) = self.exploration.as_mut().filter(|_| self.exploration_credit > 0)
        else {
            let progress = self.round()?;
            self.exploration_credit = self.search.goal_budget.max(self.control.spent() - start);
            return Ok(progress);
        };
        let known = self.search.prover.lemmas().len();
        if !exploration.advance(&mut self.search)? {
            self.exploration = None;
        }
        self.exploration_credit =
            self.exploration_credit.saturating_sub(self.control.spent() - start);
        Ok(if self.search.prover.lemmas().len() > known {
            Progress::Advanced
        } else {
            Progress::Working
        })
    }
}
