//! Brings clauses into solved form, and simplifies them under their own guards.

use rustc_hash::FxHashSet;

use super::branches::{factor, fixed_by};
use super::definitions::{Cases, solve};
use super::way_back::{Pass, Recipe};
use crate::chc::{Clause, Head, InputClause, Premise, Problem, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap, TermSet, post_order, size, variables};

const MAX_ROUNDS: usize = 6;
/// A clause this small is split at its disjunction even if much of it is then repeated.
const SMALL_CLAUSE: usize = 200;

/// The input as a system with one clause for each case of each input clause, and the command that
/// each came from.
pub(super) fn solved_form(
    problem: &Problem,
    control: &Control,
) -> Result<(System, Vec<usize>), Halt> {
    let mut system = System { predicates: problem.predicates.clone(), clauses: Vec::new() };
    let mut commands = Vec::new();
    for input in &problem.clauses {
        let clause = with_variable_premises(problem, input);
        for case in main_cases(&clause) {
            let case = Clause::new(clause.body.clone(), case, clause.head.clone());
            control.spend(case.size() as u64)?;
            let (solved, _) = simplified(&case, Cases::Resolve);
            if !solved.guard.is_false() {
                system.clauses.push(solved);
                commands.push(input.command);
            }
        }
    }
    Ok((system, commands))
}

fn with_variable_premises(problem: &Problem, input: &InputClause) -> Clause {
    let (mut renaming, mut equations, mut body) = (TermMap::default(), Vec::new(), Vec::new());
    for atom in &input.body {
        let mut variables = problem.predicates[atom.predicate].parameters.clone();
        if !body.is_empty() {
            variables.iter_mut().for_each(|variable| *variable = variable.fresh_copy());
        }
        for (&variable, &argument) in variables.iter().zip(&atom.arguments) {
            if argument.is_variable() && !renaming.contains_key(&argument) {
                renaming.insert(argument, variable);
            } else {
                equations.push((variable, argument));
            }
        }
        body.push(Premise { predicate: atom.predicate, variables });
    }
    let mut rename = Substitution::simplifying(renaming);
    let atoms = input.body.iter().chain(&input.head);
    let mut guard = division_by_zero(
        atoms.flat_map(|atom| atom.arguments.clone()).chain([input.constraint]),
        &mut rename,
    );
    guard.push(rename.apply(input.constraint));
    guard.extend(equations.into_iter().map(|(variable, term)| variable.equals(rename.apply(term))));
    let mut argument = |&raw: &Term| match rename.apply(raw) {
        term if term.is_evaluable() => term,
        term => {
            let result = Term::variable("result", term.sort());
            guard.push(result.equals(term));
            result
        }
    };
    let head = input.head.as_ref().map(|atom| Head {
        predicate: atom.predicate,
        arguments: atom.arguments.iter().map(&mut argument).collect(),
    });
    Clause::new(body, factor(Term::all(guard)), head)
}

/// SMT-LIB leaves open what a number divided by zero is. Witnesses are checked clause by clause, so
/// each use of a clause may choose anew. This makes the choice a local, which every engine treats
/// that way, and returns the condition that equal dividends get equal results.
fn division_by_zero(roots: impl IntoIterator<Item = Term>, rename: &mut Substitution) -> Vec<Term> {
    let mut choices: Vec<(Op, Term, Term)> = Vec::new();
    let mut consistency = Vec::new();
    for term in post_order(roots, Term::is_evaluable) {
        let is_closed = || !post_order([term], |_| false).iter().any(|part| part.op() == Op::Bound);
        if !matches!(term.op(), Op::Div | Op::Mod) || !is_closed() {
            continue;
        }
        let (dividend, divisor) = (rename.apply(term.args()[0]), rename.apply(term.args()[1]));
        let is_undefined = divisor.equals(Term::number(divisor.sort(), 0));
        if !is_undefined.is_false() {
            let choice = Term::variable("undefined", term.sort());
            let alike = choices
                .iter()
                .filter(|(op, _, other)| *op == term.op() && other.sort() == term.sort());
            consistency.extend(
                alike.map(|&(_, other, result)| {
                    dividend.equals(other).implies(choice.equals(result))
                }),
            );
            choices.push((term.op(), dividend, choice));
            rename.insert(
                term,
                is_undefined.ite(choice, Term::apply(term.op(), &[dividend, divisor])),
            );
        }
    }
    consistency
}

/// The guard, split at the disjunction that makes up most of it. Its cases are usually the paths
/// of a loop or the edges of a control-flow graph.
fn main_cases(clause: &Clause) -> Vec<Term> {
    let mut conjuncts = clause.guard.conjuncts();
    let locals: TermSet = clause.locals.iter().copied().collect();
    let disjunctions = conjuncts.iter().enumerate().filter(|(_, part)| part.op() == Op::Or);
    let largest = disjunctions.map(|(position, &part)| (size([part]), position)).max();
    let Some((share, position)) = largest else { return vec![clause.guard] };
    let cases = conjuncts.swap_remove(position);
    let (rest, total) = (Term::all(conjuncts), size([clause.guard]));
    let is_main = total <= SMALL_CLAUSE
        || 2 * share >= total && cases.args().len() * size([rest]) <= 16 * total;
    if !is_main || !variables([cases]).iter().any(|variable| locals.contains(variable)) {
        return vec![clause.guard];
    }
    cases.args().iter().map(|&case| rest.and(case)).collect()
}

/// An equivalent clause, and the old locals as terms over its variables.
pub(super) fn simplified(clause: &Clause, mut cases: Cases) -> (Clause, Vec<Term>) {
    let (mut clause, mut locals) = (clause.clone(), clause.locals.clone());
    for _ in 0..MAX_ROUNDS {
        let before: Vec<Term> = clause.terms().collect();
        let mut head = clause.head.take();
        let arguments = head.as_mut().map_or(&mut [][..], |head| &mut head.arguments);
        let mut guard = clause.guard;
        if !clause.locals.is_empty() {
            let wanted = arguments.iter().copied().collect();
            let mut solution = solve(guard, clause.body_variables(), &wanted, cases);
            arguments.iter_mut().chain(&mut locals).for_each(|term| *term = solution.image(*term));
            let kept: TermSet = variables(arguments.iter().copied())
                .into_iter()
                .chain(clause.body_variables())
                .collect();
            let mut witnesses;
            (guard, witnesses) = satisfy_lone_locals(solution.guard, |v| !kept.contains(&v));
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

/// Drops conjuncts that a constant for one of their variables makes true, where that variable is
/// `is_free` and occurs in no other conjunct. Also returns the constants.
pub(super) fn satisfy_lone_locals(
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
        if !is_private(conjunct) || !is_private(atom) || atom.args().len() > 8 {
            return true;
        }
        let lone = atom.args().iter().filter(|&&v| v.is_variable() && is_private(v) && is_free(v));
        for &variable in lone {
            let others =
                atom.args().iter().filter(|arg| arg.is_constant() && arg.sort() == variable.sort());
            let mut values: Vec<Term> = [0, 1].map(|n| Term::number(variable.sort(), n)).to_vec();
            if variable.sort().is_numeric() {
                values.extend(
                    others.flat_map(|&bound| [bound, bound + Term::number(bound.sort(), 1)]),
                );
            }
            let satisfies = |value: &Term| {
                let args =
                    atom.args().iter().map(|&arg| if arg == variable { *value } else { arg });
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

/// Simplifies each conjunct by the others. Also returns the substitution, which keeps the value of
/// any term wherever the guard holds.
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
        let args = known.apply_all(atom.args());
        if sources.contains(&conjunct) || args == atom.args() {
            conjunct
        } else {
            Term::apply(atom.op(), &args).with_polarity(positive)
        }
    };
    (Term::all(conjuncts.iter().map(simplify)), known)
}

/// Simplifies the clauses that are not in `tidy`, adding the results to it, and drops repeated
/// clauses and those that conclude one of their own premises.
pub(super) fn simplify(
    old: &System,
    tidy: &mut FxHashSet<Clause>,
    control: &Control,
) -> Result<Option<Pass>, Halt> {
    let mut pass = Pass::keeping_predicates(old);
    let mut kept = FxHashSet::default();
    for (index, clause) in old.clauses.iter().enumerate() {
        let (clause, locals) = if tidy.contains(clause) {
            (clause.clone(), clause.locals.clone())
        } else {
            control.spend(clause.size() as u64)?;
            simplified(clause, Cases::Resolve)
        };
        if !is_idle(&clause) && kept.insert(clause.clone()) {
            pass.add(clause, Recipe::with_locals(old, index, locals));
        }
    }
    *tidy = kept;
    Ok((pass.system.clauses != old.clauses).then_some(pass))
}

fn is_idle(clause: &Clause) -> bool {
    let fixed = fixed_by(clause.guard);
    clause.body.iter().any(|premise| {
        let mut pairs = premise.variables.iter().zip(clause.head_arguments());
        Some(premise.predicate) == clause.target()
            && pairs.all(|(variable, argument)| {
                variable == argument || fixed.get(variable) == Some(argument)
            })
    })
}

/// Adds an inductive invariant to every premise.
pub(super) fn strengthen(old: &System, invariant: &[Term]) -> Pass {
    let mut pass = Pass::default();
    pass.system.predicates = old.predicates.clone();
    let with_invariant =
        |(index, &formula)| super::way_back::Definition::Cases(vec![(formula, index)]);
    pass.back.definitions = invariant.iter().enumerate().map(with_invariant).collect();
    for (index, clause) in old.clauses.iter().enumerate() {
        let guard = clause.guard.and(old.assume_premises(clause, invariant));
        pass.add(
            Clause::new(clause.body.clone(), guard, clause.head.clone()),
            Recipe::same(old, index),
        );
    }
    pass
}
