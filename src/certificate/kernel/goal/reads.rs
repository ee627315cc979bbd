//! Removes the arrays from a goal with [sums](crate::certificate::kernel::sums), so that its words can
//! be restated as integers. A sum changes by adders, which a SAT solver is slow to reorder.

use crate::certificate::kernel::logic::not;
use crate::term::{Op, Substitution, Term, TermSet, Value, post_order};

/// Whether the term reads the table of a sum, which is indexed by arrays.
fn is_table_read(term: Term) -> bool {
    term.op() == Op::Select && term.arg(1).sort().array_parts().is_some()
}

/// A term that equals `read` by the axioms of arrays, and reads from simpler arrays.
fn unfolded(read: Term) -> Option<Term> {
    let (array, index) = (read.arg(0), read.arg(1));
    let select = |array, index| Term::raw(Op::Select, &[array, index]);
    let choice = |test, then, otherwise| Some(Term::raw(Op::Ite, &[test, then, otherwise]));
    match (array.op(), &*array.args(), array.value()) {
        (Op::Store, &[rest, at, value], _) => {
            choice(Term::raw(Op::Eq, &[index, at]), value, select(rest, index))
        }
        (Op::Ite, &[test, a, b], _) => choice(test, select(a, index), select(b, index)),
        (Op::ConstArray(_), &[value], _) => Some(value),
        (_, _, Some(Value::Array(constant))) if constant.cells.is_empty() => {
            Some(Term::constant(constant.default.clone()))
        }
        _ if is_table_read(read) && index.op() == Op::Ite => {
            choice(index.arg(0), select(array, index.arg(1)), select(array, index.arg(2)))
        }
        _ => None,
    }
}

/// Returns formulas that are satisfiable if `conjuncts` are, and in which a fresh variable stands for
/// each read and each equation of arrays. Returns `None` if there is a quantifier or no sum.
pub(super) fn without_arrays(conjuncts: &[Term]) -> Option<Vec<Term>> {
    let mut pending = post_order(conjuncts.iter().copied(), |term| !term.has_array());
    pending.retain(|term| term.op() == Op::Select);
    if !pending.iter().copied().any(is_table_read) || conjuncts.iter().any(|c| c.has_quantifier()) {
        return None;
    }
    let equal = |left, right| Term::raw(Op::Eq, &[left, right]);
    let (mut formulas, mut seen) = (conjuncts.to_vec(), TermSet::default());
    let mut opaque: Vec<Term> = Vec::new();
    while let Some(read) = pending.pop() {
        if !seen.insert(read) {
            continue;
        }
        if let Some(simpler) = unfolded(read) {
            pending.extend(simpler.args().into_iter().filter(|part| part.op() == Op::Select));
            formulas.push(equal(read, simpler));
        } else if !is_table_read(read) {
            for &other in opaque.iter().filter(|other| other.arg(0) == read.arg(0)) {
                let is_elsewhere = not(equal(read.arg(1), other.arg(1)));
                formulas.push(Term::raw(Op::Or, &[is_elsewhere, equal(read, other)]));
            }
            opaque.push(read);
        }
    }
    let mut borders = post_order(formulas.iter().copied(), |_| false);
    borders.retain(|term| {
        term.sort().is_scalar() && term.args().iter().any(|part| !part.sort().is_scalar())
    });
    let named = borders.into_iter().map(|term| (term, Term::variable("", term.sort())));
    Some(Substitution::verbatim(named).apply_all(&formulas))
}
