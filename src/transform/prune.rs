//! Reachability slicing, which drops the predicates that cannot be derived and those on which no
//! query depends.

use super::back_translation::{Interpretation, PassResult, Recipe};
use crate::chc::System;

/// Forward reachability in the clause graph. A predicate is reached once `is_ready` accepts it,
/// given the number of its defining clauses whose premises have all been reached.
pub(super) fn derivable(system: &System, is_ready: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    let uses = system.uses();
    let mut missing = vec![0; system.clauses.len()];
    uses.iter().flatten().for_each(|&clause| missing[clause] += 1);
    let mut usable: Vec<usize> =
        (0..missing.len()).filter(|&clause| missing[clause] == 0).collect();
    let (mut derived, mut counts) = (vec![false; uses.len()], vec![0; uses.len()]);
    while let Some(clause) = usable.pop() {
        let Some(target) = system.clauses[clause].target() else { continue };
        counts[target] += 1;
        if is_ready(target, counts[target]) && !std::mem::replace(&mut derived[target], true) {
            for &user in &uses[target] {
                missing[user] -= 1;
                usable.extend((missing[user] == 0).then_some(user));
            }
        }
    }
    derived
}

/// Backward reachability in the clause graph: for each predicate, whether the clauses `roots`
/// depend on it through `usable` clauses.
pub(super) fn needed_by(
    system: &System,
    mut roots: Vec<usize>,
    usable: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let definitions = system.definitions();
    let mut needed = vec![false; definitions.len()];
    while let Some(clause) = roots.pop() {
        for premise in system.clauses[clause].body.iter().filter(|_| usable(clause)) {
            if !std::mem::replace(&mut needed[premise.predicate], true) {
                roots.extend(&definitions[premise.predicate]);
            }
        }
    }
    needed
}

/// Keeps the predicates that are reachable in both directions. Returns `None` if all are.
pub(super) fn prune(old: &System) -> Option<PassResult> {
    let derived = derivable(old, |_, _| true);
    let usable = |clause: usize| old.clauses[clause].body.iter().all(|p| derived[p.predicate]);
    let needed = needed_by(old, old.queries(), usable);
    if needed.iter().all(|&needed| needed) {
        return None;
    }
    let mut pass = PassResult::default();
    for (index, predicate) in old.predicates.iter().enumerate() {
        match (needed[index], derived[index]) {
            (true, _) => pass.keep_predicate(predicate.clone()),
            (false, true) => pass.back.interpretations.push(Interpretation::True),
            (false, false) => pass.back.interpretations.push(Interpretation::Cases(Vec::new())),
        }
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        if usable(index) && clause.target().is_none_or(|target| needed[target]) {
            pass.add_renumbered(clause.clone(), Recipe::same(old, index));
        }
    }
    Some(pass)
}
