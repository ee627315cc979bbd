//! Tests that flattening leaves no record as an argument, and keeps the meaning of formulas.

use super::*;
use crate::solver::{Solver, Z3Mode};

fn flattening(text: &str) -> Flattening {
    Flattening::new(Arc::new(Problem::of_text(text)), &Control::default()).unwrap()
}

#[test]
fn a_problem_without_records_or_divisions_is_not_copied() {
    assert!(flattening("(declare-fun p (Int) Bool) (assert (p (div 4 2)))").is_identity());
}

#[test]
fn a_formula_that_is_lowered_and_lifted_means_the_same() {
    for (sort, formula) in [
        ("Slot", "(= x (full (pair 1 true)))"),
        ("Slot", "(and (is-full x) (flag (content x)))"),
        ("(Array Int Pair)", "(< (number (select x 3)) (number (select x 4)))"),
        ("(Array Pair Int)", "(= (select x (pair 1 false)) 2)"),
    ] {
        let flattening = flattening(&format!(
            "(declare-datatype Pair ((pair (number Int) (flag Bool))))
             (declare-datatype Slot ((vacant) (full (content Pair))))
             (declare-fun p ({sort}) Bool)
             (assert (forall ((x {sort})) (=> {formula} (p x))))"
        ));
        assert!(
            flattening.flat.predicates[0]
                .parameters
                .iter()
                .all(|own| own.sort().datatype().is_none())
        );
        let (clause, predicate) = (&flattening.input.clauses[0], &flattening.input.predicates[0]);
        let pairs = clause.arguments().zip(predicate.parameters.iter().copied());
        let original = Substitution::verbatim(pairs).apply(clause.constraint);
        let lowered = flattening.lower(0, original);
        let lifted = flattening.lift_model(vec![lowered]).unwrap()[0];
        let differs = Term::raw(Op::Not, &[Term::raw(Op::Eq, &[original, lifted])]);
        let mut solver = Solver::z3(&Control::default(), Z3Mode::Core);
        assert_eq!(solver.is_satisfiable(&[differs]), Ok(false), "{formula}");
    }
}
