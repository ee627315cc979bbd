//! The signature of each operator. Debug builds check every new term against it.

use super::{Op, Sort, Term, Value};

/// The sort of `op` applied to well-sorted arguments.
pub(super) fn result_sort(op: Op, args: &[Term]) -> Sort {
    match op {
        Op::Predicate(_) | Op::Forall | Op::Exists | Op::Not | Op::And | Op::Or => Sort::Bool,
        Op::Eq | Op::Le | Op::SignedLe | Op::Is(_) => Sort::Bool,
        Op::Construct(constructor) => Sort::Datatype(constructor.datatype),
        Op::Selector(field) | Op::Field(field) => field.sort(),
        Op::Fold(fold) => fold.result(),
        Op::Sum(sum) => sum.result(),
        Op::Ite => args[1].sort(),
        Op::Concat => Sort::BitVec(args[0].width() + args[1].width()),
        Op::Extract { high, low } => Sort::BitVec(high - low + 1),
        Op::SignExtend(extra) => Sort::BitVec(args[0].width() + extra),
        Op::IntToBv(width) => Sort::BitVec(width),
        Op::ToReal => Sort::Real,
        Op::ToInt | Op::BvToNat => Sort::Int,
        Op::ConstArray(index) => Sort::array(index, args[0].sort()),
        Op::Lambda => Sort::array(args[0].sort(), args[1].sort()),
        Op::Select => match args[0].sort() {
            Sort::Array(array) => array.element(),
            other => unreachable!("select from {other}"),
        },
        _ => args[0].sort(),
    }
}

/// Whether `op` takes these arguments. A predicate takes any, since only the problem knows its
/// sorts.
fn is_well_sorted(op: Op, args: &[Term]) -> bool {
    use Sort::{Array, BitVec, Bool, Datatype, Int, Real};
    let sorts: Vec<Sort> = args.iter().map(|arg| arg.sort()).collect();
    let are_alike = sorts.windows(2).all(|pair| pair[0] == pair[1]);
    match (op, &sorts[..]) {
        (Op::Predicate(_), _) | (Op::ConstArray(_), [_]) | (Op::Not, [Bool]) => true,
        (Op::Forall | Op::Exists, [bound @ .., Bool]) => {
            !bound.is_empty() && args[..bound.len()].iter().all(|own| own.op() == Op::Bound)
        }
        (Op::Recursion, [result, .., body]) => result == body,
        (Op::Call, [_, _, ..]) => matches!(args[0].op(), Op::Recursion | Op::Bound | Op::Variable),
        (Op::Lambda, [_, _]) => args[0].op() == Op::Bound,
        (Op::And | Op::Or, _) => sorts.iter().all(|&sort| sort == Bool),
        (Op::Ite, [Bool, then, otherwise]) => then == otherwise,
        (Op::Eq, [_, _]) => are_alike,
        (Op::Add | Op::Mul, [first, _, ..])
        | (Op::Sub | Op::Le, [first, _])
        | (Op::Neg, [first]) => are_alike && first.is_numeric(),
        (Op::SignedLe | Op::BvAnd | Op::BvOr | Op::BvXor, [BitVec(_), _])
        | (Op::Shl | Op::Lshr | Op::Ashr, [BitVec(_), _])
        | (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod, [BitVec(_), _])
        | (Op::Div | Op::TotalDiv, [Int | Real, _])
        | (Op::Mod | Op::TotalMod, [Int, _]) => are_alike,
        (Op::BvNot | Op::SignExtend(_) | Op::BvToNat, [BitVec(_)])
        | (Op::Concat, [BitVec(_), BitVec(_)])
        | (Op::ToReal | Op::IntToBv(1..), [Int])
        | (Op::ToInt, [Real]) => true,
        (Op::Extract { high, low }, &[BitVec(width)]) => low <= high && high < width,
        (Op::Select, &[Array(array), index]) => array.index() == index,
        (Op::Store, &[Array(array), index, element]) => array.parts() == (index, element),
        (Op::Construct(constructor), _) => constructor.fields().map(|own| own.sort()).eq(sorts),
        (Op::Is(constructor), &[Datatype(own)]) => constructor.datatype == own,
        (Op::Selector(field) | Op::Field(field), &[Datatype(own)]) => {
            field.constructor.datatype == own
        }

        (Op::Sum(sum), &[sort]) => sum.array() == sort,
        (Op::Fold(fold), _) => fold.parameters().into_iter().map(Term::sort).eq(sorts),
        _ => false,
    }
}

#[inline]
#[track_caller]
pub(super) fn debug_assert_well_sorted(op: Op, args: &[Term]) {
    let sorts = || args.iter().map(|arg| arg.sort().to_string()).collect::<Vec<_>>().join(" ");
    debug_assert!(is_well_sorted(op, args), "ill-sorted {op:?} on {}: {args:?}", sorts());
}

impl Value {
    /// Whether the value has this sort. Unlike [`Value::sort`], this never interns an array sort.
    pub(super) fn has_sort(&self, sort: Sort) -> bool {
        match (self, sort.array_parts()) {
            (Value::Array(array), Some((index, element))) => {
                array.index_sort == index && array.default.has_sort(element)
            }
            (Value::Array(_), _) => false,
            _ => self.sort() == sort,
        }
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn an_ill_sorted_term_is_caught_even_where_rewriting_would_drop_it() {
        let [flag, count, word, table] =
            [Sort::Bool, Sort::Int, Sort::BitVec(8), Sort::array(Sort::Int, Sort::Bool)]
                .map(|sort| Term::variable("", sort));
        for (op, args) in [
            (Op::Eq, vec![table, count]),
            (Op::And, vec![Term::truth(false), count]),
            (Op::Ite, vec![Term::truth(true), flag, count]),
            (Op::Le, vec![flag, flag]),
            (Op::Add, vec![count, word]),
            (Op::Select, vec![table, word]),
            (Op::Store, vec![table, count, count]),
            (Op::Extract { high: 8, low: 1 }, vec![word]),
            (Op::Forall, vec![count, flag]),
        ] {
            for make in [Term::raw, Term::apply] {
                let panic = catch_unwind(AssertUnwindSafe(|| make(op, &args))).unwrap_err();
                assert!(panic.downcast_ref::<String>().unwrap().starts_with("ill-sorted"));
            }
        }
    }
}
