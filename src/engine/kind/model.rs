//! Turns a k-inductive proof into a model, that is, into an inductive invariant.
//!
//! A k-inductive property is not inductive, but this formula is: "the invariants hold, and none of
//! the next `k` states, the present one included, violates a query". The step case shows that the
//! state after those `k` violates no query either. A step case over simple paths is enough, since a
//! shortest path to a violation is simple.

use crate::chc::System;
use crate::engine::bmc::Unroller;
use crate::solver::{Control, Halt};
use crate::term::{Term, size, variables};
use crate::transform::{for_all, weakest_precondition, work_of_elimination};

/// Returns for each predicate the formula "none of the next `k` states violates a query", built
/// from weakest preconditions. These need no quantifier for the choice of a clause, and stay small
/// where different paths have the same effect. Returns `None` if a formula needs a quantifier or
/// grows too large.
pub(crate) fn model_by_preconditions(
    system: &System,
    k: usize,
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let (uses, tuning) = (system.uses(), control.tuning().kind);
    let limit = tuning.model_growth * k * (system.size() + tuning.model_slack);
    let mut safe = vec![Term::truth(true); uses.len()];
    for _ in 0..k {
        let mut allowed = vec![Vec::new(); uses.len()];
        for (predicate, clauses) in uses.iter().enumerate() {
            for &clause in clauses {
                let formula = weakest_precondition(
                    system,
                    &system.clauses[clause],
                    &safe,
                    &control.tuning().transform,
                );
                control.spend(work_of_elimination(formula))?;
                if formula.has_quantifier() {
                    return Ok(None);
                }
                allowed[predicate].push(formula);
            }
        }
        safe = allowed.into_iter().map(Term::all).collect();
        let total = size(safe.iter().copied());
        control.spend(total as u64)?;
        if total > limit {
            return Ok(None);
        }
    }
    Ok(Some(safe))
}

/// Returns formulas equivalent to those of [`model_by_preconditions`], built by unrolling. Their size is linear
/// in `k`, but each has a universal quantifier over the inputs of all frames.
pub(crate) fn model_by_unrolling(
    system: &System,
    k: usize,
    control: &Control,
) -> Result<Vec<Term>, Halt> {
    let unroller = Unroller::new(system, control);
    let formula = |predicate: usize| {
        let (mut frame, mut violations) = (unroller.at(predicate), Vec::new());
        for remaining in (0..k).rev() {
            control.spend(20 * frame.at.len() as u64)?;
            violations.push(unroller.violation(&frame, None)?.formula);
            if remaining > 0 {
                frame = unroller.successor(&frame, None)?;
            }
        }
        let safe = !Term::any(violations);
        let mut choices = variables([safe]);
        choices.retain(|variable| !system.parameters(predicate).contains(variable));
        let formula = for_all(&choices, safe, &control.tuning().transform);
        control.spend(work_of_elimination(formula)).map(|()| formula)
    };
    (0..system.predicates.len()).map(formula).collect()
}
