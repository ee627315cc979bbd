//! Asks a solver about the numbers in a case, with a variable in place of each call and each test
//! of a datatype's value.

use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Op, Sort, Substitution, Term, post_order};

/// What the solver has found out about a case.
pub(super) enum ArithmeticFinding {
    Unsatisfiable,
    /// The inequalities of the case imply this equation, with which rewriting may go on.
    Implied(Term),
    Nothing,
}

/// The equation that holds if a literal about integers is as tight as it can be.
fn boundary(literal: Term) -> Option<Term> {
    let (atom, positive) = literal.split_polarity();
    let [low, high] =
        atom.sides().filter(|[low, _]| atom.op() == Op::Le && low.sort() == Sort::Int)?;
    Some(low.equals(high + Term::number(Sort::Int, i64::from(!positive))))
}

/// Examines the literals, if they have an inequality. Rewriting copes with equations alone.
pub(super) fn examine(literals: &[Term], control: &Control) -> Result<ArithmeticFinding, Halt> {
    let subterms = post_order(literals.iter().copied(), |term| term.sort().datatype().is_some());
    if !subterms.iter().any(|term| term.op() == Op::Le) {
        return Ok(ArithmeticFinding::Nothing);
    }
    let is_opaque = |term: &Term| term.args().iter().any(|arg| arg.sort().datatype().is_some());
    let names = subterms.into_iter().filter(is_opaque).map(|term| (term, term.fresh_copy()));
    let mut abstraction = Substitution::new(names);
    let mut solver = Solver::for_small_queries(control, false);
    literals.iter().for_each(|&literal| solver.assert(abstraction.apply(literal)));
    match solver.is_satisfiable(&[]).attempted()? {
        Some(true) => {}
        Some(false) => return Ok(ArithmeticFinding::Unsatisfiable),
        None => return Ok(ArithmeticFinding::Nothing),
    }
    let mut tight: Vec<Term> = literals.iter().copied().filter_map(boundary).collect();
    tight.retain(|&equation| {
        !literals.contains(&equation) && solver.holds(abstraction.apply(equation)) == Ok(true)
    });
    for equation in tight {
        if solver.is_satisfiable(&[!abstraction.apply(equation)]).attempted()? == Some(false) {
            return Ok(ArithmeticFinding::Implied(equation));
        }
    }
    Ok(ArithmeticFinding::Nothing)
}
