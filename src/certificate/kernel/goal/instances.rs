//! Quantifier instantiation for arrays. A universal formula over cells is instantiated at the
//! indices that the rest of the goal reads or writes.

use crate::term::{Op, Substitution, Term, post_order};

/// The indices at which the formulas read or write arrays, outside of quantifiers.
fn indices(formulas: &[Term]) -> Vec<Term> {
    let is_closed = |term: Term| !term.has_array() || matches!(term.op(), Op::Forall | Op::Exists);
    let accesses = post_order(formulas.iter().copied(), is_closed).into_iter();
    let mut found: Vec<Term> = accesses
        .filter(|term| matches!(term.op(), Op::Select | Op::Store))
        .map(|access| access.arg(1))
        .collect();
    found.sort();
    found.dedup();
    found
}

/// Solves `pattern = index` for `variable`, if `pattern` is that variable or a sum that contains
/// it.
fn matching(variable: Term, pattern: Term, index: Term) -> Option<Term> {
    let summands = if pattern.op() == Op::Add { &*pattern.args() } else { &[pattern] };
    let others = summands.iter().filter(|&&summand| summand != variable);
    (pattern.sort() == index.sort() && summands.contains(&variable))
        .then(|| others.fold(index, |rest, &summand| Term::raw(Op::Sub, &[rest, summand])))
}

/// Weakens the conjuncts by replacing each universal formula with at most `max_instances` of its
/// instances.
pub(super) fn instantiated(conjuncts: &[Term], max_instances: usize) -> Vec<Term> {
    let touched = indices(conjuncts);
    let instances = |&conjunct: &Term| {
        if conjunct.op() != Op::Forall {
            return vec![conjunct];
        }
        let (variables, body) = conjunct.open();
        let patterns = indices(&[body]);
        variables.into_iter().fold(vec![body], |bodies, variable| {
            let values = patterns.iter().flat_map(|&pattern| {
                touched.iter().filter_map(move |&index| matching(variable, pattern, index))
            });
            let instances = values
                .flat_map(|value| Substitution::verbatim([(variable, value)]).apply_all(&bodies));
            instances.take(max_instances).collect()
        })
    };
    conjuncts.iter().flat_map(instances).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Control, Solver};
    use crate::term::Sort;

    #[test]
    fn a_cell_is_found_through_its_base() {
        let [base, k, i] = ["base", "k", "i"].map(|name| Term::variable(name, Sort::Int));
        let (array, zero) =
            (Term::variable("a", Sort::array(Sort::Int, Sort::Int)), Term::number(Sort::Int, 0));
        let all = Term::quantify(
            Op::Forall,
            &[k],
            zero.at_most(k).implies(array.select(base + k).equals(k)),
        );
        for (least, is_satisfiable) in [(base, false), (zero, true)] {
            let goal =
                instantiated(&[all, least.at_most(i), !array.select(i).equals(i - base)], 10);
            assert!(!goal.iter().any(|conjunct| conjunct.has_quantifier()));
            assert_eq!(
                Solver::new(&Control::default(), false).is_satisfiable(&goal),
                Ok(is_satisfiable)
            );
        }
    }
}
