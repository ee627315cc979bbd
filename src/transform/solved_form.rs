//! Brings the input's clauses into solved form.

use super::branches::factor;
use super::definitions::Cases;
use super::simplify::simplified;
use crate::chc::{Clause, Head, InputClause, Premise, Problem, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap, TermSet, size, variables};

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
    let mut guard = vec![rename.apply(input.constraint)];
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
