//! Candidates from the properties. Each property is pulled back through the clauses by weakest
//! preconditions, for as long as the formula does not grow. A value that is only handed along thus
//! gets its bound at every predicate on the way.

use std::collections::VecDeque;

use crate::chc::System;
use crate::solver::{Control, Halt};
use crate::term::{Substitution, TermSet, size, variables};
use crate::theory::Lemmas;

/// Returns the candidates of each predicate.
pub(super) fn preconditions(system: &System, control: &Control) -> Result<Lemmas, Halt> {
    let (definitions, tuning) = (system.definitions(), control.tuning().invgen);
    let mut found = vec![Vec::new(); definitions.len()];
    let parameters: Vec<TermSet> =
        system.predicates.iter().map(|own| own.parameters.iter().copied().collect()).collect();
    let mut seen = vec![TermSet::default(); definitions.len()];
    let mut before: Vec<Option<Substitution>> = vec![None; system.clauses.len()];
    let mut pending = VecDeque::new();
    for query in system.clauses.iter().filter(|clause| clause.is_query()) {
        let required = (!query.guard).conjuncts().into_iter();
        pending.extend(
            required.filter_map(|formula| {
                Some((query.source()?, formula, tuning.max_precondition_size))
            }),
        );
    }
    while let Some((predicate, formula, limit)) = pending.pop_front() {
        let (own, length) = (&parameters[predicate], size([formula]));
        control.spend(1 + length as u64 / 8)?;
        let is_usable = length <= limit
            && formula.is_evaluable()
            && variables([formula]).iter().all(|v| own.contains(v));
        if !is_usable
            || formula.is_constant()
            || found[predicate].len() >= tuning.preconditions_per_parameter * own.len()
            || !seen[predicate].insert(formula)
        {
            continue;
        }
        found[predicate].push(formula);
        for &index in &definitions[predicate] {
            let clause = &system.clauses[index];
            if let Some(source) = clause.source() {
                let earlier =
                    before[index].get_or_insert_with(|| system.before_head(clause)).apply(formula);
                pending.push_back((source, earlier, length));
            }
        }
    }
    Ok(found)
}
