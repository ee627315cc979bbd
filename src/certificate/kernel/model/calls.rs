//! Checks a model that calls recursive functions of numbers and words, by unfolding the calls.

use super::{describe, violation};
use crate::certificate::Flaw;
use crate::certificate::kernel::goal::WatchedValues;
use crate::certificate::kernel::logic::{conjuncts, open_conjuncts};
use crate::certificate::kernel::refute::refute;
use crate::certificate::kernel::termination::termination_proof;
use crate::certificate::kernel::{CheckResult, Share, evaluation_work};
use crate::chc::Problem;
use crate::solver::{Control, Halt};
use crate::term::{Recursion, Term, Unfolding, variables};

/// Checks that the functions terminate, and that this share of the clauses holds under `model`.
pub(super) fn check(
    problem: &Problem,
    model: &[Term],
    share: Share,
    control: &Control,
) -> CheckResult {
    for function in Recursion::called_by(model.iter().copied()) {
        if termination_proof(function, control)?.is_none() {
            let name = function.symbol().name();
            let cause = format!(
                "`{name}` may not terminate: no parameter, and no difference that it tests, falls in each call"
            );
            return Ok(Err(Flaw::general(&cause)));
        }
    }
    let mut undecided = None;
    for (_, clause) in problem.clauses.iter().enumerate().filter(|(at, _)| share.includes(*at)) {
        let head = clause.head.as_ref().map_or(Term::truth(false), |head| model[head.predicate]);
        let watched = Vec::from_iter(clause.arguments().chain(variables(clause.terms())));
        for conclusion in conjuncts(head) {
            let formulas = open_conjuncts(&violation(problem, model, clause, conclusion));
            match refute_unfolded(&formulas, &watched, control) {
                Ok(None) => {}
                Ok(Some(values)) => return Ok(Err(describe(problem, clause, &values))),
                // A later clause may still show the model to be wrong.
                Err(Halt::Incomplete) => undecided = Some(Halt::Incomplete),
                Err(halt) => return Err(halt),
            }
        }
    }
    undecided.map_or(Ok(Ok(())), Err)
}

/// Refutes the formulas with their calls unfolded ever deeper, or returns the values of `watched` in a true model.
fn refute_unfolded(
    formulas: &[Term],
    watched: &[Term],
    control: &Control,
) -> Result<Option<WatchedValues>, Halt> {
    let (tuning, mut unfolding) = (control.tuning().recursion, Unfolding::new(|term| term));
    let named = Vec::from_iter(formulas.iter().map(|&formula| unfolding.named(formula)));
    if named.iter().any(|formula| formula.has_call() || formula.has_sum()) {
        return Err(Halt::Incomplete);
    }
    let mut goal = named.clone();
    for depth in 0..=tuning.max_depth + 1 {
        if depth > 0 {
            unfolding.deepen();
        }
        control.spend(evaluation_work(unfolding.call_count().pow(2)))?;
        goal = [&unfolding.facts()[..], &named].concat();
        if refute(&goal, watched, control)?.is_none() {
            return Ok(None);
        } else if unfolding.call_count() > tuning.max_calls {
            break;
        }
    }
    let complete = [unfolding.completeness(), goal].concat();
    refute(&complete, watched, control)?.map(Some).ok_or(Halt::Incomplete)
}
