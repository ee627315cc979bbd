//! Brings the input's clauses into solved form, in which each is a guarded assignment.
//!
//! The premises are applied to distinct variables, and the head's arguments are terms over those
//! variables and the clause's locals. So `p(x) ∧ y = x + 1 ∧ y < 9 → p(y)` becomes
//! `p(x) ∧ x + 1 < 9 → p(x + 1)`, which can be evaluated as well as reasoned about.

use super::branches::factor;
use super::simplify::{Cases, simplified};
use crate::chc::{Clause, Head, InputClause, Predicate, Premise, Problem, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap, TermSet, size, variables};
use crate::tuning::transform::TransformTuning;

/// Returns the input as a system, and the command that each clause came from. If it `splits`, each
/// main case of an input clause becomes a clause.
pub(super) fn solved_form(
    problem: &Problem,
    splits: bool,
    control: &Control,
) -> Result<(System, Vec<usize>), Halt> {
    let mut system = System { predicates: problem.predicates.clone(), clauses: Vec::new() };
    let (mut commands, tuning) = (Vec::new(), &control.tuning().transform);
    for input in &problem.clauses {
        let clause = with_variable_premises(problem, input);
        for case in if splits { main_cases(&clause, tuning) } else { vec![clause.guard] } {
            let case = Clause::new(clause.body.clone(), case, clause.head.clone());
            control.spend(case.size() as u64)?;
            let (solved, _) = simplified(&case, Cases::Resolve, tuning);
            if !solved.guard.is_false() {
                system.clauses.push(solved);
                commands.push(input.command);
            }
        }
    }
    Ok((system, commands))
}

/// The next premise for `body`. In solved form the first premise has its predicate's own parameters
/// as variables, and each later one has fresh copies.
pub(super) fn new_premise(predicates: &[Predicate], predicate: usize, body: &[Premise]) -> Premise {
    let variable = |&own: &Term| if body.is_empty() { own } else { own.fresh_copy() };
    Premise {
        predicate,
        variables: predicates[predicate].parameters.iter().map(variable).collect(),
    }
}

/// Normalises an input clause so that its premises are applied to distinct variables and its head
/// can be evaluated. The equations that this needs go into the guard.
fn with_variable_premises(problem: &Problem, input: &InputClause) -> Clause {
    let (mut renaming, mut equations, mut body) = (TermMap::default(), Vec::new(), Vec::new());
    for atom in &input.body {
        let premise = new_premise(&problem.predicates, atom.predicate, &body);
        for (&variable, &argument) in premise.variables.iter().zip(&atom.arguments) {
            if argument.is_variable() && !renaming.contains_key(&argument) {
                renaming.insert(argument, variable);
            } else {
                equations.push((variable, argument));
            }
        }
        body.push(premise);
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

/// Splits the guard at the disjunction that makes up most of it, if there is one. Its cases are
/// usually the paths of a loop or the edges of a control-flow graph.
fn main_cases(clause: &Clause, tuning: &TransformTuning) -> Vec<Term> {
    let mut conjuncts = clause.guard.conjuncts();
    let locals: TermSet = clause.locals.iter().copied().collect();
    let disjunctions = conjuncts.iter().enumerate().filter(|(_, part)| part.op() == Op::Or);
    let largest = disjunctions.map(|(position, &part)| (size([part]), position)).max();
    let Some((share, position)) = largest else { return vec![clause.guard] };
    let cases = conjuncts.swap_remove(position);
    let (rest, total) = (Term::all(conjuncts), size([clause.guard]));
    let is_dominant = 100 * share >= tuning.main_disjunction_percent * total;
    let is_cheap = || cases.args().len() * size([rest]) <= tuning.case_split_growth * total;
    let is_main = total <= tuning.small_clause_size || is_dominant && is_cheap();
    if !is_main || !variables([cases]).iter().any(|variable| locals.contains(variable)) {
        return vec![clause.guard];
    }
    cases.args().iter().map(|&case| rest.and(case)).collect()
}
