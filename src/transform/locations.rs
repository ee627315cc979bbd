//! Finds the arguments that encode control flow rather than data, so that predicates can be
//! specialised to their values.

use crate::chc::System;
use crate::term::{Op, Sort, Term, TermMap, TermSet, post_order};

/// A heuristic for choosing the control arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ControlArguments {
    /// Takes the arguments that nearly every defining clause sets to a constant.
    ProgramCounter,
    /// Takes this many of the most often tested arguments among those with few values.
    FewValued(usize),
}

/// The terms that an if-then-else tree can evaluate to.
fn leaves(term: Term) -> Vec<Term> {
    let (mut found, mut seen, mut pending) = (Vec::new(), TermSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        match term.op() {
            _ if !seen.insert(term) => {}
            Op::Ite => pending.extend(&term.args()[1..]),
            _ => found.push(term),
        }
    }
    found
}

/// Clears the entry in `flags` of each argument that may take many values. An argument has few if
/// it is Boolean, or is only ever assigned constants and other such arguments.
fn keep_few_valued(system: &System, flags: &mut [Vec<bool>]) {
    let mut copies: rustc_hash::FxHashMap<(usize, usize), Vec<(usize, usize)>> = Default::default();
    let mut many_valued = Vec::new();
    for (predicate, flags) in flags.iter().enumerate() {
        many_valued
            .extend((0..flags.len()).filter(|&i| !flags[i]).map(|position| (predicate, position)));
    }
    for clause in &system.clauses {
        let Some(head) = &clause.head else { continue };
        let origin: TermMap<(usize, usize)> = (clause.body.iter())
            .flat_map(|p| {
                p.variables.iter().enumerate().map(|(position, &v)| (v, (p.predicate, position)))
            })
            .collect();
        for (position, &argument) in head.arguments.iter().enumerate() {
            if argument.sort() == Sort::Bool || !flags[head.predicate][position] {
                continue;
            }
            for leaf in leaves(argument).into_iter().filter(|leaf| !leaf.is_constant()) {
                match origin.get(&leaf) {
                    Some(&source) => {
                        copies.entry(source).or_default().push((head.predicate, position))
                    }
                    None => many_valued.push((head.predicate, position)),
                }
            }
        }
    }
    while let Some(argument) = many_valued.pop() {
        flags[argument.0][argument.1] = false;
        many_valued.extend(copies.remove(&argument).unwrap_or_default());
    }
}

/// For each variable, how many comparisons with constants or Boolean connectives read it.
fn test_counts(system: &System) -> TermMap<usize> {
    let mut counts = TermMap::default();
    for clause in &system.clauses {
        *counts.entry(clause.guard).or_default() += 1;
        for term in post_order(clause.terms(), Term::is_constant) {
            let args = term.args();
            let tested = match &*args {
                [term, constant] if constant.is_constant() => std::slice::from_ref(term),
                args if term.op() == Op::Ite => &args[..1],
                args if term.is_connective() => args,
                _ => &[],
            };
            if term.sort() == Sort::Bool || term.op() == Op::Ite {
                tested.iter().for_each(|&variable| *counts.entry(variable).or_default() += 1);
            }
        }
    }
    counts
}

/// For each predicate, the parameters to specialise it on. A program counter must be set to a
/// constant by `percent` of the defining clauses.
pub(super) fn control_arguments(
    system: &System,
    kind: ControlArguments,
    percent: usize,
) -> Vec<Vec<Term>> {
    let (definitions, tests) = (system.definitions(), test_counts(system));
    let may_qualify = |predicate: usize, position: usize| {
        let clauses = &definitions[predicate];
        let is_set = |&&c: &&usize| system.clauses[c].head_arguments()[position].is_constant();
        system.parameters(predicate)[position].sort().is_scalar()
            && (kind != ControlArguments::ProgramCounter
                || 100 * clauses.iter().filter(is_set).count() >= percent * clauses.len())
    };
    let mut flags: Vec<Vec<bool>> = (0..definitions.len())
        .map(|p| (0..system.parameters(p).len()).map(|position| may_qualify(p, position)).collect())
        .collect();
    keep_few_valued(system, &mut flags);
    let mut keys: Vec<Vec<Term>> =
        (0..flags.len()).map(|p| super::slice::masked(system.parameters(p), &flags[p])).collect();
    if let ControlArguments::FewValued(count) = kind {
        let mut ranked: Vec<Term> =
            keys.iter().flatten().copied().filter(|v| tests.contains_key(v)).collect();
        ranked.sort_by_key(|&variable| (std::cmp::Reverse(tests[&variable]), variable));
        ranked.dedup();
        ranked.truncate(count);
        keys.iter_mut().for_each(|keys| keys.retain(|key| ranked.contains(key)));
    }
    keys
}
