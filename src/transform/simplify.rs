//! Simplifies each clause on its own, by eliminating locals and propagating the literals of its
//! guard.

use rustc_hash::FxHashSet;

use super::back_translation::{Interpretation, PassResult, Recipe};
use super::branches::fixed_by;
use super::definitions::{case_budget, solve};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap, TermSet, post_order, variables};
use crate::tuning::transform::TransformTuning;

/// Each value that is tried for a variable rebuilds its atom, so only an atom this narrow is examined.
const MAX_ATOM_ARITY: usize = 8;

/// How to treat a local that each case of a disjunction defines differently.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cases {
    /// Replaces it by a conditional, which may add Boolean locals that choose among the cases.
    Resolve,
    /// Keeps the local and the disjunction.
    Keep,
}

/// Returns an equivalent clause, and the value of each old local as a term over its variables.
pub(super) fn simplified(
    clause: &Clause,
    mut cases: Cases,
    tuning: &TransformTuning,
) -> (Clause, Vec<Term>) {
    // A fact has no premise whose values could tell the cases apart, so each case would need a new
    // choice variable.
    if clause.body.is_empty() {
        cases = Cases::Keep;
    }
    let (mut clause, mut locals) = (clause.clone(), clause.locals.clone());
    for _ in 0..tuning.simplify_rounds {
        let before: Vec<Term> = clause.terms().collect();
        let mut head = clause.head.take();
        let arguments = head.as_mut().map_or(&mut [][..], |head| &mut head.arguments);
        let mut guard = clause.guard;
        if !clause.locals.is_empty() {
            let wanted = arguments.iter().copied().collect();
            let fuel = if cases == Cases::Resolve { case_budget(guard, tuning) } else { 0 };
            let mut solution = solve(guard, clause.body_variables(), &wanted, fuel);
            arguments.iter_mut().chain(&mut locals).for_each(|term| *term = solution.image(*term));
            let mut kept = TermSet::from_iter(variables(arguments.iter().copied()));
            kept.extend(clause.body_variables());
            let mut witnesses;
            (guard, witnesses) = eliminate_unconstrained(solution.guard, |v| !kept.contains(&v));
            locals = witnesses.apply_all(&locals);
        }
        let (guard, mut known) = propagate_literals(guard);
        arguments.iter_mut().for_each(|term| *term = known.apply(*term));
        clause = Clause::new(clause.body, guard, head);
        cases = Cases::Keep;
        if guard.is_false() || clause.terms().eq(before) {
            break;
        }
    }
    (clause, locals)
}

/// Eliminates unconstrained variables. A conjunct is dropped if it has a variable that `is_free`,
/// that occurs nowhere else, and for which some constant makes the conjunct true. Returns the new
/// guard and the substitution of those constants.
pub(super) fn eliminate_unconstrained(
    guard: Term,
    is_free: impl Fn(Term) -> bool,
) -> (Term, Substitution) {
    let mut conjuncts = guard.conjuncts();
    let mut parents: TermMap<usize> = TermMap::default();
    conjuncts.iter().for_each(|&conjunct| *parents.entry(conjunct).or_default() += 1);
    for term in post_order(conjuncts.iter().copied(), Term::is_constant) {
        term.args().iter().for_each(|&arg| *parents.entry(arg).or_default() += 1);
    }
    let is_private = |term: Term| parents.get(&term).is_none_or(|&count| count <= 1);
    let mut witnesses = Vec::new();
    conjuncts.retain(|&conjunct| {
        let atom = conjunct.split_polarity().0;
        if !is_private(conjunct) || !is_private(atom) || atom.args().len() > MAX_ATOM_ARITY {
            return true;
        }
        let lone =
            atom.args().into_iter().filter(|&v| v.is_variable() && is_private(v) && is_free(v));
        for variable in lone {
            let others = atom
                .args()
                .into_iter()
                .filter(|arg| arg.is_constant() && arg.sort() == variable.sort());
            let mut values: Vec<Term> = [0, 1].map(|n| Term::number(variable.sort(), n)).to_vec();
            if variable.sort().is_numeric() {
                values.extend(
                    others.flat_map(|bound| [bound, bound + Term::number(bound.sort(), 1)]),
                );
            }
            let satisfies = |value: &Term| {
                let args =
                    atom.args().into_iter().map(|arg| if arg == variable { *value } else { arg });
                Term::apply(atom.op(), &args.collect::<Vec<_>>()) == Term::truth(atom == conjunct)
            };
            if let Some(value) = values.into_iter().find(satisfies) {
                witnesses.push((variable, value));
                return false;
            }
        }
        true
    });
    (if witnesses.is_empty() { guard } else { Term::all(conjuncts) }, Substitution::new(witnesses))
}

/// Simplifies each conjunct under the assumption of the others. Also returns the substitution that
/// it used, which keeps the value of any term wherever the guard holds.
fn propagate_literals(guard: Term) -> (Term, Substitution) {
    let conjuncts = guard.conjuncts();
    let (mut facts, mut sources) = (TermMap::default(), TermSet::default());
    // A variable is replaced by a constant or by an equal variable that is not itself replaced.
    let mut representatives = TermSet::default();
    for constants_first in [true, false] {
        for &conjunct in conjuncts.iter().filter(|conjunct| conjunct.op() == Op::Eq) {
            let (variable, value) = match *conjunct.args() {
                [variable, constant] if constants_first && constant.is_constant() => {
                    (variable, constant)
                }
                [older, newer] if !constants_first && older.is_variable() => (newer, older),
                _ => continue,
            };
            let is_fresh = !facts.contains_key(&variable) && !representatives.contains(&variable);
            if variable.is_variable() && is_fresh && !facts.contains_key(&value) {
                facts.insert(variable, value);
                representatives.insert(value);
                sources.insert(conjunct);
            }
        }
    }
    for (atom, positive) in conjuncts.iter().map(|conjunct| conjunct.split_polarity()) {
        facts.entry(atom).or_insert(Term::truth(positive));
    }
    let mut known = Substitution::new(facts);
    // A conjunct is simplified only by its proper subterms, so no two can cancel each other.
    let simplify = |&conjunct: &Term| {
        let (atom, positive) = conjunct.split_polarity();
        let args = known.apply_all(&atom.args());
        if sources.contains(&conjunct) || args == atom.args() {
            conjunct
        } else {
            Term::apply(atom.op(), &args).with_polarity(positive)
        }
    };
    (Term::all(conjuncts.iter().map(simplify)), known)
}

/// Simplifies all clauses, and drops duplicates and tautologies. `already_simple` holds the results of the
/// last call, which are skipped. Returns `None` if nothing changes.
pub(super) fn simplify(
    old: &System,
    already_simple: &mut FxHashSet<Clause>,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let mut pass = PassResult::keeping_predicates(old);
    let mut kept = FxHashSet::default();
    for (index, clause) in old.clauses.iter().enumerate() {
        let (clause, locals) = if already_simple.contains(clause) {
            (clause.clone(), clause.locals.clone())
        } else {
            control.spend(clause.size() as u64)?;
            simplified(clause, Cases::Resolve, &control.tuning().transform)
        };
        if !is_tautology(&clause) && kept.insert(clause.clone()) {
            pass.add(clause, Recipe::with_locals(old, index, locals));
        }
    }
    *already_simple = kept;
    Ok((pass.system.clauses != old.clauses).then_some(pass))
}

/// Whether the clause is a tautology, because its head repeats one of its premises.
fn is_tautology(clause: &Clause) -> bool {
    let fixed = fixed_by(clause.guard);
    clause.body.iter().any(|premise| {
        let mut pairs = premise.variables.iter().zip(clause.head_arguments());
        Some(premise.predicate) == clause.target()
            && pairs.all(|(variable, argument)| {
                variable == argument || fixed.get(variable) == Some(argument)
            })
    })
}

/// Conjoins an inductive invariant to every premise. A model is translated back by conjoining it
/// too.
pub(super) fn strengthen(old: &System, invariant: &[Term]) -> PassResult {
    let mut pass = PassResult::default();
    pass.system.predicates = old.predicates.clone();
    let with_invariant = |(index, &formula)| Interpretation::Cases(vec![(formula, index)]);
    pass.back.interpretations = invariant.iter().enumerate().map(with_invariant).collect();
    for (index, clause) in old.clauses.iter().enumerate() {
        let guard = clause.guard.and(old.assume_premises(clause, invariant));
        pass.add(
            Clause::new(clause.body.clone(), guard, clause.head.clone()),
            Recipe::same(old, index),
        );
    }
    pass
}
