//! Drops a premise that follows from another premise of the same clause.
//!
//! Encodings of procedure calls have such premises: the call site derives the callee's entry
//! predicate, and the return clause has both as premises. Without the entry, that clause is often
//! linear.

use super::back_translation::{PassResult, Recipe};
use crate::chc::{Clause, System};
use crate::term::{Substitution, TermSet};

/// Looks for a linear clause that derives one premise of clause `index` from another, under
/// conditions that are all conjuncts of its guard. Returns the clause without that premise.
fn without_implied_premise(
    system: &System,
    uses: &[Vec<usize>],
    index: usize,
) -> Option<(Clause, Recipe)> {
    let clause = &system.clauses[index];
    let known: TermSet = clause.guard.conjuncts().into_iter().collect();
    let positions = 0..clause.body.len();
    let pairs = positions.clone().flat_map(|a| positions.clone().map(move |b| (a, b)));
    let mut pairs = pairs.filter(|(a, b)| a != b);
    let (given, implied, call, arguments) = pairs.find_map(|(given, implied)| {
        let (source, target) = (&clause.body[given], &clause.body[implied]);
        uses[source.predicate].iter().find_map(|&call| {
            let candidate = &system.clauses[call];
            if candidate.body.len() > 1
                || !candidate.locals.is_empty()
                || candidate.target() != Some(target.predicate)
            {
                return None;
            }
            let mut here = Substitution::between(&candidate.body[0].variables, &source.variables);
            let arguments = here.apply_all(candidate.head_arguments());
            let operands = target.variables.iter().zip(&arguments);
            let matches = operands.map(|(variable, &argument)| variable.equals(argument));
            let mut conditions = here.apply(candidate.guard).conjuncts().into_iter().chain(matches);
            conditions
                .all(|condition| known.contains(&condition))
                .then_some((given, implied, call, arguments))
        })
    })?;
    let mut body = clause.body.clone();
    let dropped = body.remove(implied);
    let parameters = system.parameters(body[0].predicate).to_vec();
    let old_variables = std::mem::replace(&mut body[0].variables, parameters);
    let mut rename = Substitution::between(&old_variables, &body[0].variables);
    let mut replace = Substitution::between(&dropped.variables, &arguments);
    let shorter = clause.mapped(body.clone(), &mut replace).mapped(body, &mut rename);
    let premise = |position: usize| Recipe::Premise(position - usize::from(position > implied));
    let called = Recipe::Apply { clause: call, locals: Vec::new(), premises: vec![premise(given)] };
    let premises = positions
        .map(|position| if position == implied { called.clone() } else { premise(position) });
    let locals = clause.locals.clone();
    Some((shorter, Recipe::Apply { clause: index, locals, premises: premises.collect() }))
}

/// Drops at most one premise from each clause. Returns `None` if nothing changes.
pub(super) fn drop_implied_premises(old: &System) -> Option<PassResult> {
    if old.is_linear() {
        return None;
    }
    let (uses, mut pass) = (old.uses(), PassResult::keeping_predicates(old));
    for (index, clause) in old.clauses.iter().enumerate() {
        let shorter =
            (clause.body.len() > 1).then(|| without_implied_premise(old, &uses, index)).flatten();
        let (clause, recipe) =
            shorter.unwrap_or_else(|| (clause.clone(), Recipe::same(old, index)));
        pass.add(clause, recipe);
    }
    (pass.system.clauses != old.clauses).then_some(pass)
}
