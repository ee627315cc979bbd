//! The laws of [sums over arrays](ArraySum), which are all that the kernel knows about them.
//!
//! A goal gains instances of the laws, and each sum in it becomes an arbitrary function. The true
//! sums are among the functions that obey the laws, so a refutation holds for them. The choice of
//! instances matters only for completeness.

use super::logic::{junction, not};
use crate::chc::InputClause;
use crate::term::{ArraySum, Op, Sort, Term, TermMap, TermSet, Value, post_order};

/// A formula that is true for all values of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::certificate) enum Law {
    /// For a value `v`: if `v` adds nothing, the array that holds `v` everywhere has the sum 0.
    Constant,
    /// For `a`, `i` and `v`: storing `v` at `i` exchanges the summand of `a[i]` for that of `v`. The
    /// sum of an array with infinitely many summands stays -1.
    Store,
    /// For `a` and any number of indices: unless the sum of `a` is -1, it is at least the sum of the
    /// distinct cells at those indices.
    Cells,
}

/// A law of one sum, with its arguments.
pub(in crate::certificate) struct LawInstance {
    pub(crate) sum: ArraySum,
    pub(crate) law: Law,
    pub(crate) arguments: Vec<Term>,
}

impl LawInstance {
    /// What the law says about the arguments.
    pub(crate) fn formula(&self) -> Term {
        let (sum, arguments) = (self.sum, &self.arguments[..]);
        let equal = |left, right| Term::raw(Op::Eq, &[left, right]);
        let zero = Term::number(sum.result(), 0);
        let unless = |test: Term, exception, value| match test.is_false() {
            true => value,
            false => Term::raw(Op::Ite, &[test, exception, value]),
        };
        let at = |index| sum.summand(Term::raw(Op::Select, &[arguments[0], index]));
        // A sum in a word has finitely many summands, and all ones is a number like any other.
        let is_infinite = || match sum.result() {
            Sort::BitVec(_) => Term::truth(false),
            number => equal(sum.of(arguments[0]), Term::number(number, -1)),
        };
        match (self.law, arguments) {
            (Law::Constant, &[value]) => {
                let array = Term::raw(Op::ConstArray(sum.index()), &[value]);
                let adds_nothing = equal(sum.summand(value), zero);
                junction(Op::Or, &[not(adds_nothing), equal(sum.of(array), zero)])
            }
            (Law::Store, &[array, index, value]) => {
                let others = Term::raw(Op::Sub, &[sum.of(array), at(index)]);
                let updated = Term::raw(Op::Add, &[others, sum.summand(value)]);
                let after = unless(is_infinite(), sum.of(array), updated);
                equal(sum.of(Term::raw(Op::Store, arguments)), after)
            }
            (Law::Cells, &[array, ref indices @ ..]) => {
                let once = |(position, &index): (usize, &Term)| {
                    let earlier = indices[..position].iter().map(|&other| equal(index, other));
                    let is_repeated = junction(Op::Or, &earlier.collect::<Vec<_>>());
                    unless(is_repeated, zero, at(index))
                };
                let summands = indices.iter().enumerate().map(once);
                let cells = summands.reduce(|left, right| Term::raw(Op::Add, &[left, right]));
                let is_bounded = Term::raw(Op::Le, &[cells.unwrap_or(zero), sum.of(array)]);
                unless(is_infinite(), Term::truth(true), is_bounded)
            }
            _ => unreachable!("{:?} does not take {} arguments", self.law, arguments.len()),
        }
    }
}

/// A term that builds `value` by constructors and stores.
fn spelled(value: &Value) -> Term {
    match value {
        Value::Array(array) => {
            let empty = Term::raw(Op::ConstArray(array.index_sort), &[spelled(&array.default)]);
            array.cells.iter().fold(empty, |rest, (index, cell)| {
                Term::raw(Op::Store, &[rest, Term::constant(index.clone()), spelled(cell)])
            })
        }
        Value::Data(data) if value.sort().datatype().is_some_and(|sort| !sort.is_recursive()) => {
            let fields: Vec<Term> = data.fields.iter().map(spelled).collect();
            Term::raw(Op::Construct(data.constructor), &fields)
        }
        _ => Term::constant(value.clone()),
    }
}

/// The subterms of `roots` that have no bound variable, and that equations, stores, reads and fields
/// connect with an array to which `sum` is applied.
fn related_terms(sum: ArraySum, roots: &[Term]) -> Vec<Term> {
    let (mut neighbours, mut open) = (TermMap::<Vec<Term>>::default(), TermSet::default());
    let mut pending = Vec::new();
    for term in post_order(roots.iter().copied(), |_| false) {
        if term.op() == Op::Bound || term.args().iter().any(|part| open.contains(part)) {
            open.insert(term);
        }
        for part in term.args().into_iter().filter(|part| !part.sort().is_scalar()) {
            neighbours.entry(part).or_default().push(term);
            if term.op() == Op::Eq || !term.sort().is_scalar() {
                neighbours.entry(term).or_default().push(part);
            }
        }
        pending.extend((term.op() == Op::Sum(sum)).then(|| term.arg(0)));
    }
    let mut related = TermSet::default();
    while let Some(term) = pending.pop() {
        if related.insert(term) {
            pending.extend(neighbours.get(&term).into_iter().flatten());
        }
    }
    let mut related: Vec<Term> = related.difference(&open).copied().collect();
    related.sort();
    related
}

/// The instances of the laws of `sum` for the arrays among `terms`.
fn instances_among(sum: ArraySum, terms: &[Term]) -> Vec<LawInstance> {
    let is_access = |term: &&Term| {
        matches!(term.op(), Op::Select | Op::Store) && term.arg(0).sort() == sum.array()
    };
    let mut indices: Vec<Term> = terms.iter().filter(is_access).map(|term| term.arg(1)).collect();
    indices.sort();
    indices.dedup();
    // Under another constructor, a field has the default value of its sort.
    let constant = |term: &Term| match term.op() {
        _ if term.sort().is_scalar() => None,
        Op::Field(field) if !field.constructor.datatype.is_record() => {
            Some(Value::zero(term.sort()))
        }
        _ => term.value(),
    };
    let spellings = terms.iter().filter_map(constant).map(|value| spelled(&value));
    let mut arrays = [terms, &post_order(spellings, |_| false)].concat();
    arrays.retain(|term| term.sort() == sum.array());
    let mut instances = Vec::new();
    for array in arrays {
        let mut add = |law, arguments| instances.push(LawInstance { sum, law, arguments });
        match array.op() {
            Op::Store => add(Law::Store, array.args().to_vec()),
            Op::ConstArray(_) => add(Law::Constant, array.args().to_vec()),
            _ => {}
        }
        // The bound for a store or a conditional follows from the bounds for its operands.
        if !matches!(array.op(), Op::Store | Op::Ite) {
            add(Law::Cells, [&[array], &indices[..]].concat());
        }
    }
    instances
}

/// The instances of the laws for the sums in `formulas`, at the arrays and indices that occur in
/// those formulas or in `clause`.
pub(in crate::certificate) fn law_instances(
    formulas: &[Term],
    clause: &InputClause,
) -> Vec<LawInstance> {
    let mut roots: Vec<Term> = formulas.iter().copied().chain(clause.terms()).collect();
    let mut instances = Vec::new();
    // The laws of a sum apply the sums in its weight to further arrays, so those sums come later.
    for sum in ArraySum::used_by(formulas.iter().copied()).into_iter().rev() {
        let found = instances_among(sum, &related_terms(sum, &roots));
        roots.extend(found.iter().map(LawInstance::formula));
        instances.extend(found);
    }
    instances
}

/// Returns formulas without sums that are satisfiable if `formulas` are. The last formula stays last.
///
/// Each sum becomes a read from a table that is indexed by arrays, so equal arrays have equal sums.
pub(super) fn without_sums(formulas: Vec<Term>, clause: &InputClause) -> Vec<Term> {
    let sums = ArraySum::used_by(formulas.iter().copied());
    if sums.is_empty() {
        return formulas;
    }
    let table = |sum: ArraySum| (sum, Term::variable("", Sort::array(sum.array(), sum.result())));
    let tables: rustc_hash::FxHashMap<ArraySum, Term> = sums.into_iter().map(table).collect();
    let tabulated = |term: Term, args: &[Term]| match term.op() {
        Op::Sum(sum) => Term::raw(Op::Select, &[tables[&sum], args[0]]),
        op => Term::raw(op, args),
    };
    let laws = law_instances(&formulas, clause);
    let all = laws.iter().map(LawInstance::formula).chain(formulas);
    all.map(|formula| formula.rebuilt(Term::has_quantifier, tabulated)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::evaluate;

    fn value_of(term: Term) -> Value {
        evaluate(term, |_| unreachable!("the term is closed")).expect("the term has no sum")
    }

    /// The sum of a closed array by its definition. No test stores outside the first four indices.
    fn true_sum(sum: ArraySum, array: Term) -> Term {
        let at =
            |index| sum.summand(Term::raw(Op::Select, &[array, Term::number(sum.index(), index)]));
        if sum.index() == Sort::Int && !value_of(at(99)).is_zero() {
            return Term::number(sum.result(), -1);
        }
        let cells = sum.index().cardinality().unwrap_or(4) as i64;
        Term::constant(value_of(Term::raw(Op::Add, &Vec::from_iter((0..cells).map(at)))))
    }

    #[test]
    fn every_law_holds_of_the_true_sums() {
        let mut random = fastrand::Rng::with_seed(0);
        for round in 0..900 {
            let index = [Sort::Int, Sort::Bool, Sort::BitVec(2)][round % 3];
            let element = [Sort::Int, Sort::Real, Sort::BitVec(2)][round / 3 % 3];
            let cell = Term::variable("cell", element);
            let sum = ArraySum::declare("sum", Sort::array(index, element), cell, cell).unwrap();
            let values = [(); 5].map(|()| Term::number(element, random.i64(-2..3)));
            let limit = index.cardinality().unwrap_or(4) as i64;
            let indices = [(); 6].map(|()| Term::number(index, random.i64(0..limit)));
            let empty = Term::raw(Op::ConstArray(index), &[values[4]]);
            let stored = |array, at: usize| Term::raw(Op::Store, &[array, indices[at], values[at]]);
            let array = (0..3).fold(empty, stored);
            for (law, arguments) in [
                (Law::Constant, vec![values[4]]),
                (Law::Store, vec![array, indices[3], values[3]]),
                (Law::Cells, [&[array], &indices[round % 7..]].concat()),
            ] {
                let formula = LawInstance { sum, law, arguments }.formula();
                let closed = formula.rebuilt(Term::has_quantifier, |term, args| match term.op() {
                    Op::Sum(sum) => true_sum(sum, args[0]),
                    op => Term::raw(op, args),
                });
                assert!(value_of(closed).is_true(), "{formula:?}");
            }
        }
    }
}
