//! Narrowing searches for a small counterexample from the queries down, by resolution with
//! unification and without a solver. It builds only those parts of a list or tree that some clause
//! inspects, as in Lazy SmallCheck (Runciman, Naylor and Lindblad, 2008).
//!
//! A premise that only one clause matches is resolved first (the Andorra principle; Santos Costa,
//! Warren and Yang, 1991). The other choices are bounded by iterative deepening, under several
//! [rules of selection](Selection) in turn.

mod heap;
mod program;
mod search;
mod selection;

use self::program::LogicProgram;
use self::search::{Search, SearchOutcome};
use self::selection::Selection;
use super::contract::unless_recursive_data;
use super::{Configuration, Context, Progress, RunningEngine, Started};
use crate::certificate::Witness;
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt};
use crate::theory::pattern_clauses;

/// The engine has no variants.
pub(crate) struct Config;

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_recursive_data(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let control = &context.control;
        let problem = context.claim.as_deref().ok_or(Halt::Incomplete)?;
        let program =
            LogicProgram::new(problem.predicates.len(), &pattern_clauses(problem, control)?);
        let budget = control.tuning().narrowing.first_budget;
        let deepening = |selection| Deepening { selection, choices: 0, budget };
        Ok(Box::new(Narrowing { program, searches: Selection::ALL.map(deepening).into(), control }))
    }
}

/// How far the search under one rule of selection has got.
struct Deepening {
    selection: Selection,
    /// The bound on the choices in the next search.
    choices: usize,
    /// The work that the next search may take.
    budget: u64,
}

/// The engine, which deepens one of its searches in each step.
struct Narrowing<'a> {
    program: LogicProgram,
    searches: Vec<Deepening>,
    control: &'a Control,
}

impl RunningEngine for Narrowing<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        let next = self.searches.iter_mut().min_by_key(|search| search.budget);
        let next = next.expect("there is a rule of selection");
        let (control, tuning) =
            (self.control.limited(next.budget), &self.control.tuning().narrowing);
        loop {
            let search = Search::new(&self.program, next.selection, &control);
            match search.run(next.choices).attempted()? {
                Some(SearchOutcome::Found(trace)) => {
                    tracing::debug!(?next.selection, next.choices, "narrowed");
                    return Ok(Progress::Witnessed(Witness::Trace(trace)));
                }
                Some(SearchOutcome::CutOff) if next.choices < tuning.max_choices => {
                    next.choices += 1
                }
                Some(_) => return Ok(Progress::Exhausted),
                None => {
                    tracing::debug!(?next.selection, next.choices, next.budget, "narrowing");
                    next.budget = next.budget.saturating_mul(tuning.budget_growth);
                    return Ok(Progress::Working);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chc::Problem;
    use crate::transform::testing::{assert_valid, is_safe, random_problem, seeds};

    /// Whether a search with a small budget finds a counterexample, which must be valid.
    fn is_refuted(problem: &Problem, selection: Selection, budget: u64) -> bool {
        let clauses = pattern_clauses(problem, &Control::default()).unwrap();
        let (program, control) = (
            LogicProgram::new(problem.predicates.len(), &clauses),
            Control::default().limited(budget),
        );
        let mut outcomes = (0..8)
            .map_while(|choices| Search::new(&program, selection, &control).run(choices).ok());
        outcomes.any(|outcome| {
            let SearchOutcome::Found(trace) = outcome else { return false };
            assert_valid(problem, &Witness::Trace(trace), &format!("{selection:?}"));
            true
        })
    }

    #[test]
    fn guessing_inputs_finds_two_trees_with_one_text() {
        let problem = Problem::of_text(include_str!(
            "../../verifier-tests/cases/unsat--printer-drops-brackets.smt2"
        ));
        assert!(is_refuted(&problem, Selection::Inputs { is_result_first: false }, 500_000));
    }

    #[test]
    fn a_list_is_not_unified_with_its_own_tail() {
        let problem = Problem::of_text(
            "(declare-datatype L ((nil) (cons (head Int) (tail L)))) (declare-fun same (L L) Bool)
             (assert (forall ((l L)) (same l l)))
             (assert (forall ((l L)) (not (same l (cons 0 l)))))",
        );
        assert!(!is_refuted(&problem, Selection::Constrained, 10_000));
    }

    #[test]
    fn most_counterexamples_of_random_problems_are_found() {
        let (mut found, mut missed) = (0, 0);
        for seed in seeds(100) {
            let problem = random_problem(seed, true);
            match is_refuted(&problem, Selection::ALL[seed as usize % Selection::ALL.len()], 3000) {
                true => found += 1,
                false => missed += usize::from(!is_safe(&problem)),
            }
        }
        assert!(found > 2 * missed, "{found} found, {missed} missed");
    }
}
