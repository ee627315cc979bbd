//! The model behind a k-inductive proof.
//!
//! A k-inductive property is not a model, but "the invariants hold, and none of the next `k` states,
//! this one included, violates a query" is: the step case says that the state after those violates
//! none either. That the step case speaks only of simple paths is enough, since a shortest path to a
//! violation is simple.

use crate::chc::System;
use crate::engine::bmc::Unroller;
use crate::solver::{Control, Halt};
use crate::term::{Term, size, variables};
use crate::transform::{allowed_by, for_all, work_of_elimination};

/// Path by path, a formula may grow to this many subterms for each step, and for each of the system.
const GROWTH: usize = 12;

/// For each predicate, that none of the next `k` states violates a query, as weakest preconditions.
/// They need no quantifier for the choice of a clause, and stay small where different paths have the
/// same effect. `None` if they do not.
pub(crate) fn by_paths(
    system: &System,
    k: usize,
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let (uses, limit) = (system.uses(), GROWTH * k * (system.size() + 10));
    let mut safe = vec![Term::truth(true); uses.len()];
    for _ in 0..k {
        let mut allowed = vec![Vec::new(); uses.len()];
        for (predicate, clauses) in uses.iter().enumerate() {
            for &clause in clauses {
                let formula = allowed_by(system, &system.clauses[clause], &safe);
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

/// As [`by_paths`], from the unrolled system, which grows linearly, under one quantifier for all its choices.
pub(crate) fn by_frames(system: &System, k: usize, control: &Control) -> Result<Vec<Term>, Halt> {
    let unroller = Unroller::new(system);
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
        let formula = for_all(&choices, safe);
        control.spend(work_of_elimination(formula)).map(|()| formula)
    };
    (0..system.predicates.len()).map(formula).collect()
}
