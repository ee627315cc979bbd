//! Turns a k-inductive proof of a single loop into a model, in the input's own terms.
//!
//! The model says that no choice of inputs leads to a violation within `k` states. It repeats the
//! input's clauses verbatim and names the input `x` of step `t` as `x@t`. The check can then
//! instantiate the quantifier by those names, and is left with the base case and the step case.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::chc::{InputClause, Namesakes, Problem};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermMap, size, variables};

/// Whether the problem is linear, has one predicate, and leaves no result unspecified.
pub(crate) fn is_single_loop(problem: &Problem) -> bool {
    let is_plain =
        |clause: &InputClause| clause.body.len() <= 1 && clause.terms().all(Term::is_evaluable);
    problem.predicates.len() == 1 && problem.clauses.iter().all(is_plain)
}

/// The input variables of one step of the unrolling, which all clauses of that step share.
#[derive(Default)]
struct Choices {
    /// Gives the same number to the locals of different clauses that have the same name and sort.
    namesakes: Namesakes,
    /// The input variable for each number of `namesakes`.
    by_number: FxHashMap<usize, Term>,
    names: FxHashSet<String>,
    /// The input variables in the order of their declaration.
    all: Vec<Term>,
}

impl Choices {
    /// Makes a new input variable named `name@step`. A name that is taken gets the variable's
    /// position as a suffix, which is the same in every step. Other names stay as they are, since
    /// the check looks for exactly those.
    fn declare(&mut self, name: &str, sort: Sort, step: usize) -> Term {
        let name = if name.is_empty() { "choice" } else { name };
        let is_new = self.names.insert(name.to_owned());
        let suffix = if is_new { String::new() } else { format!("_{}", self.all.len()) };
        let choice = Term::variable(&format!("{name}{suffix}@{step}"), sort);
        self.all.push(choice);
        choice
    }

    /// Returns the condition under which the clause applies to `state`, and the arguments that the
    /// clause then concludes.
    fn apply(&mut self, clause: &InputClause, state: &[Term], step: usize) -> (Term, Vec<Term>) {
        let (mut images, mut parts) = (TermMap::default(), Vec::new());
        for (&argument, &value) in clause.body[0].arguments.iter().zip(state) {
            if !argument.is_variable() || *images.entry(argument).or_insert(value) != value {
                parts.push((argument, value));
            }
        }
        let mut locals = variables(clause.terms());
        locals.retain(|variable| !images.contains_key(variable));
        for (&local, number) in locals.iter().zip(self.namesakes.numbers(&locals)) {
            let known = self.by_number.get(&number).copied();
            let choice = known.unwrap_or_else(|| self.declare(&local.name(), local.sort(), step));
            self.by_number.insert(number, choice);
            images.insert(local, choice);
        }
        let mut rename = Substitution::verbatim(images);
        let tie = |(argument, value)| Term::raw(Op::Eq, &[rename.apply(argument), value]);
        let mut conditions: Vec<Term> = parts.into_iter().map(tie).collect();
        conditions.push(rename.apply(clause.constraint));
        let next = clause.head.iter().flat_map(|head| rename.apply_all(&head.arguments)).collect();
        (junction(Op::And, conditions), next)
    }
}

/// Joins formulas by `And` or `Or` without rewriting them, and leaves out the neutral ones.
fn junction(op: Op, mut formulas: Vec<Term>) -> Term {
    formulas.retain(|&formula| formula != Term::truth(op == Op::And));
    Term::raw_junction(op, &formulas)
}

/// Returns the formula "`invariant` holds, and no path within `invariant` violates a query or
/// `property` in its first `k` states". The problem must be a [single loop](is_single_loop).
pub(crate) fn unrolled_model(
    problem: &Problem,
    invariant: Term,
    property: Term,
    k: usize,
    control: &Control,
) -> Result<Term, Halt> {
    let (steps, queries): (Vec<_>, Vec<_>) = (problem.clauses.iter())
        .filter(|clause| !clause.body.is_empty())
        .partition(|clause| clause.head.is_some());
    let parameters = &problem.predicates[0].parameters;
    let work = size(problem.clauses.iter().flat_map(InputClause::terms)) as u64;
    let (mut state, mut bound) = (parameters.clone(), Vec::new());
    // Each frame has its violations, the guard of its transition, and the invariant after that.
    let mut frames: Vec<(Vec<Term>, Term, Term)> = Vec::new();
    for step in 0..k {
        control.spend(work)?;
        let mut choices = Choices::default();
        let at = |state: &[Term], formula| {
            Substitution::verbatim(parameters.iter().copied().zip(state.iter().copied()))
                .apply(formula)
        };
        let guards = queries.iter().map(|query| choices.apply(query, &state, step).0);
        let violations = vec![Term::raw_factored(&Vec::from_iter(guards)), at(&state, !property)];
        let mut successor: Option<(Term, Vec<Term>)> = None;
        for clause in steps.iter().filter(|_| step + 1 < k) {
            let (guard, next) = choices.apply(clause, &state, step);
            successor = Some(match successor {
                None => (guard, next),
                Some((other_guard, other_next)) => {
                    let is_taken = choices.declare("clause", Sort::Bool, step);
                    let pick =
                        |(a, b)| if a == b { a } else { Term::raw(Op::Ite, &[is_taken, a, b]) };
                    (
                        pick((guard, other_guard)),
                        next.into_iter().zip(other_next).map(pick).collect(),
                    )
                }
            });
        }
        let (guard, next) = successor.unwrap_or((Term::truth(false), state));
        frames.push((violations, guard, at(&next, invariant)));
        bound.extend(choices.all);
        state = next;
    }
    let mut reaches_violation = Term::truth(false);
    for (mut ways, guard, is_within) in frames.into_iter().rev() {
        if !reaches_violation.is_false() {
            ways.push(junction(Op::And, vec![guard, is_within, reaches_violation]));
        }
        reaches_violation = junction(Op::Or, ways);
    }
    let is_safe = Term::quantify(Op::Forall, &bound, Term::raw(Op::Not, &[reaches_violation]));
    Ok(junction(Op::And, vec![invariant, is_safe]))
}
