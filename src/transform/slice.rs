//! Removes arguments from predicates. Constant and equality propagation removes those that are
//! constant or equal to another, and slicing removes those outside the cone of influence of the
//! guards.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::back_translation::{Interpretation, PassResult, Recipe};
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{Substitution, Term, TermSet, variables};

/// For each parameter of a predicate, the constant or else the first parameter that it always
/// equals. It is `None` until the predicate is known to be derivable.
type Representatives = Option<Vec<Term>>;

/// The substitution of representatives for the variables of a clause's premises, or `None` if some
/// premise is not derivable.
fn premise_replacements(
    system: &System,
    clause: &Clause,
    known: &[Representatives],
) -> Option<Substitution> {
    let mut pairs = Vec::new();
    for premise in &clause.body {
        let mut rename =
            Substitution::between(system.parameters(premise.predicate), &premise.variables);
        let representatives = rename.apply_all(known[premise.predicate].as_ref()?);
        let own = premise.variables.iter().copied().zip(representatives);
        pairs.extend(own.filter(|(variable, representative)| variable != representative));
    }
    Some(Substitution::new(pairs))
}

/// Finds constant and equal arguments by optimistic partition refinement: arguments are taken to be
/// equal until a clause shows that they may differ.
fn representatives(system: &System, control: &Control) -> Result<Vec<Representatives>, Halt> {
    let (uses, max_visits) = (system.uses(), control.tuning().transform.max_propagation_visits);
    let mut known: Vec<Representatives> = vec![None; system.predicates.len()];
    let mut pending: BTreeSet<usize> = (0..system.clauses.len()).collect();
    let (mut cursor, mut visits) = (0, vec![0; system.clauses.len()]);
    while let Some(index) = pending.range(cursor..).next().or(pending.first()).copied() {
        pending.remove(&index);
        cursor = index + 1;
        let clause = &system.clauses[index];
        let Some(head) = &clause.head else { continue };
        let Some(mut replace) = premise_replacements(system, clause, &known) else { continue };
        control.spend(head.arguments.len() as u64 / super::ARGUMENTS_READ_PER_UNIT + 1)?;
        if replace.apply(clause.guard).is_false() {
            continue;
        }
        let mut first = FxHashMap::default();
        visits[index] += 1;
        let refined: Vec<Term> = (system.parameters(head.predicate).iter().enumerate())
            .map(|(position, &parameter)| {
                let argument = head.arguments[position];
                // A shift register would lose only one constant at each visit, so this widens.
                if visits[index] > max_visits && argument != parameter && !argument.is_constant() {
                    return parameter;
                }
                let value = replace.apply(argument);
                let before = known[head.predicate].as_ref().map_or(value, |known| known[position]);
                let stays_constant = value.is_constant() && before == value;
                if stays_constant {
                    value
                } else {
                    *first.entry((before, value)).or_insert(parameter)
                }
            })
            .collect();
        if known[head.predicate].as_ref() != Some(&refined) {
            known[head.predicate] = Some(refined);
            pending.extend(&uses[head.predicate]);
        }
    }
    Ok(known)
}

/// Removes the arguments that always equal a constant or an earlier argument. Returns `None` if
/// nothing changes.
pub(super) fn propagate_equalities(
    old: &System,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let known = representatives(old, control)?;
    let pairs = |index: usize| old.parameters(index).iter().zip(known[index].iter().flatten());
    if (0..known.len()).all(|index| known[index].as_deref() == Some(old.parameters(index))) {
        return Ok(None);
    }
    let kept: Vec<Vec<bool>> =
        (0..known.len()).map(|p| pairs(p).map(|(a, b)| a == b).collect()).collect();
    let mut pass = PassResult::default();
    for (index, predicate) in old.predicates.iter().enumerate() {
        let equations = Term::all(pairs(index).map(|(parameter, &value)| parameter.equals(value)));
        let cases = known[index].iter().map(|_| (equations, index)).collect();
        pass.back.interpretations.push(Interpretation::Cases(cases));
        pass.system.predicates.push(restrict_predicate(predicate, &kept[index]));
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        if let Some(mut replace) = premise_replacements(old, clause, &known) {
            let clause = clause.mapped(clause.body.clone(), &mut replace);
            pass.add(restrict_clause(&clause, &kept), Recipe::same(old, index));
        }
    }
    Ok(Some(pass))
}

/// Removes the arguments on which no guard depends, directly or through later clauses. Returns
/// `None` if there are none.
pub(super) fn slice_arguments(old: &System, control: &Control) -> Result<Option<PassResult>, Halt> {
    let definitions = old.definitions();
    let mut used: Vec<Vec<bool>> =
        old.predicates.iter().map(|p| vec![false; p.parameters.len()]).collect();
    let mut pending: BTreeSet<usize> = (0..old.clauses.len()).collect();
    while let Some(index) = pending.pop_last() {
        let clause = &old.clauses[index];
        let mask = clause.target().map_or(&[][..], |target| &used[target]);
        let relevant = masked(clause.head_arguments(), mask).into_iter().chain([clause.guard]);
        let read: TermSet = variables(relevant).into_iter().collect();
        control.spend(read.len() as u64 / super::ARGUMENTS_READ_PER_UNIT + 1)?;
        for premise in &clause.body {
            let mut grew = false;
            for (flag, variable) in used[premise.predicate].iter_mut().zip(&premise.variables) {
                grew |= read.contains(variable) && !std::mem::replace(flag, true);
            }
            if grew {
                pending.extend(&definitions[premise.predicate]);
            }
        }
    }
    if used.iter().flatten().all(|&used| used) {
        return Ok(None);
    }
    let mut pass = PassResult::default();
    for (predicate, mask) in old.predicates.iter().zip(&used) {
        pass.keep_predicate(restrict_predicate(predicate, mask));
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        pass.add(restrict_clause(clause, &used), Recipe::same(old, index));
    }
    Ok(Some(pass))
}

/// The parameters of all predicates.
pub(super) fn all_parameters(system: &System) -> impl Iterator<Item = Term> {
    system.predicates.iter().flat_map(|predicate| predicate.parameters.iter().copied())
}

/// The terms whose entries in `mask` are true.
pub(super) fn masked(terms: &[Term], mask: &[bool]) -> Vec<Term> {
    terms.iter().zip(mask).filter(|(_, keep)| **keep).map(|(&term, _)| term).collect()
}

/// The predicate with only the parameters that `mask` keeps.
pub(super) fn restrict_predicate(predicate: &Predicate, mask: &[bool]) -> Predicate {
    Predicate { name: predicate.name.clone(), parameters: masked(&predicate.parameters, mask) }
}

/// The clause with only the arguments that each predicate's mask keeps.
pub(super) fn restrict_clause(clause: &Clause, masks: &[Vec<bool>]) -> Clause {
    let premise = |Premise { predicate, variables }: &Premise| Premise {
        predicate: *predicate,
        variables: masked(variables, &masks[*predicate]),
    };
    let head = clause.head.as_ref().map(|Head { predicate, arguments }| Head {
        predicate: *predicate,
        arguments: masked(arguments, &masks[*predicate]),
    });
    Clause::new(clause.body.iter().map(premise).collect(), clause.guard, head)
}
