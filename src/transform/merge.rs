//! Merges clauses that have the same premises and the same head predicate into one. Together with
//! inlining this gives a large-block encoding (Beyer and others, 2009).

use std::collections::BTreeMap;

use super::back_translation::{PassResult, Recipe};
use super::branches::CaseSelection;
use crate::chc::{Clause, Head, System};
use crate::solver::{Control, Halt};
use crate::term::{Sort, Substitution, Term};

/// Merges parallel clauses, and returns `None` if there are none. Queries and self-loops stay
/// separate: they cannot be inlined anyway, and separate paths simplify better at word level.
pub(super) fn merge(old: &System, control: &Control) -> Result<Option<PassResult>, Halt> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, clause) in old.clauses.iter().enumerate() {
        let premises: Vec<usize> = clause.body.iter().map(|premise| premise.predicate).collect();
        let stays_alone = clause.target().is_none_or(|target| premises.contains(&target));
        let key = (premises, clause.target(), stays_alone.then_some(index));
        groups.entry(key).or_default().push(index);
    }
    if groups.len() == old.clauses.len() {
        return Ok(None);
    }
    let mut pass = PassResult::keeping_predicates(old);
    let max_group = control.tuning().transform.max_merged_clauses;
    for group in groups.values().flat_map(|group| group.chunks(max_group)) {
        control.spend(super::WORK_TO_INLINE_OR_MERGE * group.len() as u64)?;
        let (clause, recipe) = match group {
            &[only] => (old.clauses[only].clone(), Recipe::same(old, only)),
            _ => merged(old, group),
        };
        pass.add(clause, recipe);
    }
    Ok(Some(pass))
}

/// The clause that behaves as any one of the clauses in `group`.
fn merged(old: &System, group: &[usize]) -> (Clause, Recipe) {
    let first = &old.clauses[group[0]];
    let aligned: Vec<Clause> = (group.iter().map(|&index| &old.clauses[index]))
        .map(|clause| {
            let pairs = clause.body_variables().zip(first.body_variables());
            clause.mapped(first.body.clone(), &mut Substitution::new(pairs))
        })
        .collect();
    let guards: Vec<Term> = aligned.iter().map(|clause| clause.guard).collect();
    let selection = CaseSelection::among(&guards, |_| Term::variable("choice", Sort::Bool));
    let head = first.head.as_ref().map(|head| {
        let argument = |position| selection.pick(|case| aligned[case].head_arguments()[position]);
        Head { arguments: (0..head.arguments.len()).map(argument).collect(), ..*head }
    });
    let recipes = group.iter().map(|&index| Recipe::same(old, index));
    let recipe = Recipe::Choose(selection.conditions.iter().copied().zip(recipes).collect());
    (Clause::new(first.body.clone(), selection.guard, head), recipe)
}
