//! Sums over all cells of an array, which models may use although no first-order formula defines
//! them.
//!
//! A sum adds up a *weight* of each cell, and a negative weight counts as zero. If infinitely many
//! cells have a positive weight, the sum is -1. Words that are indexed by words are added as unsigned
//! numbers, in a word so wide that it cannot wrap. A sum is thus a total function of its array.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::store::{Id, with_arena};
use super::{BitVec, Op, Sort, Substitution, Term, post_order};

/// A sum over the arrays of one sort, as a handle to its declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ArraySum(Id);

/// What a store holds for a sum.
pub(super) struct SumDeclaration {
    name: String,
    /// The sort of the arrays that are summed.
    array: Sort,
    /// The variable that stands for a cell in `weight`.
    cell: Term,
    weight: Term,
}

impl SumDeclaration {
    /// The terms that the declaration holds.
    pub(super) fn terms(&self) -> [Term; 2] {
        [self.cell, self.weight]
    }
}

impl ArraySum {
    /// A new sum of `weight`, a term over `cell`, for arrays of the sort `array`. Returns `None` unless
    /// the weight is a number or a word that the value of the cell determines.
    pub(crate) fn declare(name: &str, array: Sort, cell: Term, weight: Term) -> Option<ArraySum> {
        let is_foreign = |part: &Term| match part.op() {
            Op::Variable => *part != cell,
            op => matches!(op, Op::Forall | Op::Exists | Op::Bound),
        };
        let is_determined = !weight.has_predicate()
            && !weight.has_partial_operator()
            && !post_order([weight], |_| false).iter().any(is_foreign);
        let fits = array.array_parts()?.1 == cell.sort() && weight.sort().is_numeric();
        (is_determined && fits).then(|| {
            let declaration = SumDeclaration { name: name.to_owned(), array, cell, weight };
            with_arena(|arena| ArraySum(arena.id(arena.sums.push(Arc::new(declaration)))))
        })
    }

    fn read<T>(self, job: impl FnOnce(&SumDeclaration) -> T) -> T {
        with_arena(|arena| job(&arena.owner(self.0).sums[self.0.index as usize]))
    }

    pub(crate) fn name(self) -> String {
        self.read(|declaration| declaration.name.clone())
    }

    /// The sort of the arrays that are summed.
    pub(crate) fn array(self) -> Sort {
        self.read(|declaration| declaration.array)
    }

    /// The variable that stands for a cell in [`ArraySum::weight`].
    pub(crate) fn cell(self) -> Term {
        self.read(|declaration| declaration.cell)
    }

    pub(crate) fn weight(self) -> Term {
        self.read(|declaration| declaration.weight)
    }

    /// The sort of the arrays' indices.
    pub(crate) fn index(self) -> Sort {
        self.array().array_parts().expect("a sum is declared on arrays").0
    }

    /// The sort of the sum.
    pub(crate) fn result(self) -> Sort {
        match (self.index(), self.weight().sort()) {
            (Sort::BitVec(index), Sort::BitVec(weight)) => Sort::BitVec(index + weight),
            (_, Sort::BitVec(_)) => Sort::Int,
            (_, number) => number,
        }
    }

    /// The sum of `array`, as a raw term.
    pub(crate) fn of(self, array: Term) -> Term {
        Term::raw(Op::Sum(self), &[array])
    }

    /// What a cell that holds `value` adds to the sum, as a raw term.
    pub(crate) fn summand(self, value: Term) -> Term {
        let weight = Substitution::verbatim([(self.cell(), value)]).apply(self.weight());
        match (weight.sort(), self.result()) {
            (Sort::BitVec(narrow), Sort::BitVec(wide)) => {
                Term::raw(Op::Concat, &[Term::constant(BitVec::zero(wide - narrow)), weight])
            }
            (Sort::BitVec(_), _) => Term::raw(Op::BvToNat, &[weight]),
            (_, number) => {
                let zero = Term::number(number, 0);
                Term::raw(Op::Ite, &[Term::raw(Op::Le, &[zero, weight]), weight, zero])
            }
        }
    }

    /// The sums that the terms use, directly or in the weights of other sums. Each comes after the
    /// sums in its weight.
    pub(crate) fn used_by(terms: impl IntoIterator<Item = Term>) -> Vec<ArraySum> {
        let mut found = Vec::new();
        for part in post_order(terms, |part| !part.has_quantifier()) {
            if let Op::Sum(sum) = part.op()
                && !found.contains(&sum)
            {
                let mut inner = ArraySum::used_by([sum.weight()]);
                inner.retain(|inner| !found.contains(inner));
                found.extend(inner.into_iter().chain([sum]));
            }
        }
        found
    }
}

impl Term {
    /// Whether the term contains a [sum over an array](ArraySum).
    pub(crate) fn has_sum(self) -> bool {
        let parts = post_order([self], |part| !part.has_quantifier());
        parts.iter().any(|part| matches!(part.op(), Op::Sum(_)))
    }
}

/// The hash of a sum is that of its variable for a cell, which repeats from run to run.
impl Hash for ArraySum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.cell().hash(state);
    }
}

impl fmt::Debug for ArraySum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.name().escape_debug())
    }
}
