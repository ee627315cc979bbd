//! Searches that suit systems of one kind. Each derives another system or a set of candidates from
//! the given system, and runs another engine on that. They find proofs only.

use super::{Batch, Configuration, Context, Progress, RunningEngine, Started, invgen, pdr};
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Halt};
use crate::term::{Sort, Term};
use crate::theory::{LemmaSet, ProofEffort, conjunctions, each_lemma, refutes_queries};
use crate::transform::{Reduction, divides_by_a_variable};

/// The derived system, and the engine that runs on it.
pub(crate) enum Config {
    /// PDR runs with only the order facts of quotients and remainders, as Euclid's algorithm needs.
    OrderFacts,
    /// Invariant generation first finds what the queries demand of each predicate, and then what
    /// holds of the demanded facts. This suits a loop that is written as a recursive function and
    /// returns whether it fails, since its facts are derived from the last iteration to the first.
    Demand,
    /// Houdini runs on the [candidates from countdowns](invgen::countdown_candidates), as the
    /// monitor of a queue needs.
    Countdown,
}

/// Whether a predicate has a Boolean argument that a fact computes and that the predicate's
/// recursion only passes on.
fn returns_a_verdict(system: &System) -> bool {
    system.definitions().iter().enumerate().any(|(predicate, definitions)| {
        let clauses = || definitions.iter().map(|&index| &system.clauses[index]);
        let is_returned = |position: usize| {
            let passes_on = |clause: &Clause| {
                let mut calls = clause.body.iter().filter(|call| call.predicate == predicate);
                calls.any(|call| call.variables[position] == clause.head_arguments()[position])
            };
            let computes = |clause: &Clause| {
                let is_base = clause.body.iter().all(|call| call.predicate != predicate);
                is_base && !clause.head_arguments()[position].is_leaf()
            };
            clauses().any(computes) && clauses().any(passes_on)
        };
        let mut parameters = system.parameters(predicate).iter().enumerate();
        parameters.any(|(position, flag)| flag.sort() == Sort::Bool && is_returned(position))
    })
}

impl Configuration for Config {
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let proven = LemmaSet::new(context.system());
        Ok(Box::new(DerivedSearch { config: self, context, proven }))
    }
}

/// The engine, which does all its work in one step under a fixed budget.
struct DerivedSearch<'a> {
    config: &'a Config,
    context: &'a Context,
    /// The invariants that other engines have proved.
    proven: LemmaSet,
}

/// The invariants that an engine has found for a derived system.
struct DerivedInvariant {
    /// A formula for each predicate.
    formulas: Vec<Term>,
    /// Whether the formulas exclude the queries.
    is_model: bool,
}

impl DerivedSearch<'_> {
    /// Runs an engine until it concludes or has used up the budget.
    fn run(
        &self,
        config: &dyn Configuration,
        derived: &Reduction,
    ) -> Result<DerivedInvariant, Halt> {
        let control = &self.context.control;
        let limited = control.limited(control.tuning().invgen.derived_budget);
        let mut context = Context::new(derived, &limited);
        context.without.clone_from(&self.context.without);
        let mut found = LemmaSet::new(derived.system());
        let mut search = || {
            let mut engine = config.start(&context)?;
            loop {
                match engine.step()? {
                    Progress::Working | Progress::Advanced | Progress::Bound(_) => {}
                    Progress::Invariants(batch) => _ = found.add(each_lemma(&batch.lemmas)),
                    Progress::Closed => return Ok(true),
                    Progress::Model(batch) => {
                        found.add(each_lemma(&batch.lemmas));
                        return Ok(true);
                    }
                    Progress::ModelByCases { cases, batches, .. } => {
                        let mut lemmas = LemmaSet::new(cases.system());
                        lemmas.add(batches.iter().flat_map(|batch| each_lemma(&batch.lemmas)));
                        let lifted = cases.lift_invariant(derived, conjunctions(lemmas.lemmas()));
                        found.add(lifted.into_iter().enumerate());
                        return Ok(true);
                    }
                    _ => return Ok::<bool, Halt>(false),
                }
            }
        };
        let is_model = search().attempted()? == Some(true);
        Ok(DerivedInvariant { formulas: conjunctions(found.lemmas()), is_model })
    }

    /// Looks for a model in which each predicate has the form `demanded → invariant`.
    fn search_by_demand(&self) -> Result<DerivedInvariant, Halt> {
        let reduction = &self.context.reduction;
        let demand = self.run(&invgen::Config::DEFAULT, &reduction.reversed())?;
        let mut answer = match demand.is_model {
            // The queries demand no fact that can be derived.
            true => DerivedInvariant {
                formulas: vec![Term::truth(false); demand.formulas.len()],
                is_model: true,
            },
            false => self.run(&invgen::Config::DEFAULT, &reduction.restricted(&demand.formulas))?,
        };
        for (formula, demanded) in answer.formulas.iter_mut().zip(demand.formulas) {
            *formula = demanded.implies(*formula);
        }
        Ok(answer)
    }

    /// Returns the candidates from countdowns that are inductive, unless there are none.
    fn search_by_countdowns(&mut self) -> Result<Option<DerivedInvariant>, Halt> {
        let (system, control) = (self.context.system(), &self.context.control);
        let budget = control.tuning().invgen.countdown_budget;
        let candidates = invgen::countdown_candidates(system, control.tuning().invgen);
        if candidates.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let (control, known) = (control.limited(budget), &mut self.proven);
        let (lemmas, _) =
            invgen::inductive_subset(system, known.lemmas(), candidates, budget, &control)?;
        known.add(each_lemma(&lemmas));
        let is_model =
            refutes_queries(system, known.lemmas(), ProofEffort::exact(budget), &control)?;
        Ok(Some(DerivedInvariant { formulas: conjunctions(&lemmas), is_model }))
    }
}

impl RunningEngine for DerivedSearch<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.proven.add(invariants.iter().copied());
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        let (system, tuning) = (self.context.system(), self.context.control.tuning().invgen);
        let found = match self.config {
            Config::Countdown => match self.search_by_countdowns()? {
                Some(found) => found,
                None => return Ok(Progress::Exhausted),
            },
            _ if system.size() > tuning.max_derived_size => return Ok(Progress::Exhausted),
            Config::OrderFacts if divides_by_a_variable(system) => {
                let known = conjunctions(self.proven.lemmas());
                let informed = self.context.reduction.clone().strengthened(&known);
                self.run(&pdr::Config::DEFAULT, &informed.with_opaque_operations())?
            }
            Config::Demand if returns_a_verdict(system) => self.search_by_demand()?,
            _ => return Ok(Progress::Exhausted),
        };
        let lemmas = found.formulas.into_iter().map(Term::conjuncts).collect();
        Ok(if found.is_model {
            Progress::Model(Batch::new(lemmas, 1))
        } else {
            Progress::Exhausted
        })
    }
}
