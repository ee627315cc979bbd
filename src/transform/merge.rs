//! Joins clauses that have the same premises and conclude the same predicate.

use std::collections::BTreeMap;

use super::branches::Selection;
use super::way_back::{Pass, Recipe};
use crate::chc::{Clause, Head, System};
use crate::solver::{Control, Halt};
use crate::term::{Sort, Substitution, Term};

/// Telling cases apart takes quadratic time, so larger groups are merged in parts.
const MAX_GROUP: usize = 64;

/// Loops keep their separate paths, which simplify better at word level; they cannot be inlined
/// anyway. So do queries.
pub(super) fn merge(old: &System, control: &Control) -> Result<Option<Pass>, Halt> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, clause) in old.clauses.iter().enumerate() {
        let premises: Vec<usize> = clause.body.iter().map(|premise| premise.predicate).collect();
        let stays_alone = clause.target().is_none_or(|target| premises.contains(&target));
        groups
            .entry((premises, clause.target(), stays_alone.then_some(index)))
            .or_default()
            .push(index);
    }
    if groups.len() == old.clauses.len() {
        return Ok(None);
    }
    let mut pass = Pass::keeping_predicates(old);
    for group in groups.values().flat_map(|group| group.chunks(MAX_GROUP)) {
        control.spend(20 * group.len() as u64)?;
        let (clause, recipe) = match group {
            &[only] => (old.clauses[only].clone(), Recipe::same(old, only)),
            _ => merged(old, group),
        };
        pass.add(clause, recipe);
    }
    Ok(Some(pass))
}

fn merged(old: &System, group: &[usize]) -> (Clause, Recipe) {
    let first = &old.clauses[group[0]];
    let aligned: Vec<Clause> = (group.iter().map(|&index| &old.clauses[index]))
        .map(|clause| {
            let pairs = clause.body_variables().zip(first.body_variables());
            clause.mapped(first.body.clone(), &mut Substitution::new(pairs))
        })
        .collect();
    let guards: Vec<Term> = aligned.iter().map(|clause| clause.guard).collect();
    let selection = Selection::among(&guards, |_| Term::variable("choice", Sort::Bool));
    let head = first.head.as_ref().map(|head| {
        let argument = |position| selection.pick(|case| aligned[case].head_arguments()[position]);
        Head {
            predicate: head.predicate,
            arguments: (0..head.arguments.len()).map(argument).collect(),
        }
    });
    let recipes = group.iter().map(|&index| Recipe::same(old, index));
    let recipe = Recipe::Choose(selection.conditions.iter().copied().zip(recipes).collect());
    (Clause::new(first.body.clone(), selection.guard, head), recipe)
}
