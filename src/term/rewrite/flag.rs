//! Turns logic on bit-vectors of width one into logic on formulas, so that the comparisons inside
//! become atoms.
//!
//! Such a word is called a flag. Its normal form is `ite(formula, 1, 0)`, or just `word` if the
//! formula is `word = 1`.

use crate::term::{Op, Sort, Term};

fn bit(value: i64) -> Term {
    Term::number(Sort::BitVec(1), value)
}

/// The flag that is 1 exactly if `formula` holds.
fn flag(formula: Term) -> Term {
    match (formula.op(), &*formula.args()) {
        (Op::Constant, _) => bit(formula.is_true().into()),
        (Op::Eq, &[word, one]) if one == bit(1) => word,
        _ => Term::raw(Op::Ite, &[formula, bit(1), bit(0)]),
    }
}

/// The formula that holds exactly if the flag `word` is 1.
fn is_set(word: Term) -> Term {
    match (word.op(), &*word.args()) {
        (Op::Constant, _) => Term::truth(word == bit(1)),
        (Op::Ite, &[formula, one, zero]) if (one, zero) == (bit(1), bit(0)) => formula,
        _ => Term::raw(Op::Eq, &[word, bit(1)]),
    }
}

/// The normal form of an operator on flags, or `None` if no rule applies.
pub(super) fn rewrite(op: Op, args: &[Term]) -> Option<Term> {
    if args.last()?.sort() != Sort::BitVec(1) {
        return None;
    }
    let has_flag = args.iter().any(|arg| arg.op() == Op::Ite);
    Some(match (op, args) {
        (Op::Ite, &[test, then, otherwise]) => flag(test.ite(is_set(then), is_set(otherwise))),
        (Op::BvNot, &[word]) => flag(!is_set(word)),
        (Op::BvAnd, &[a, b]) => flag(is_set(a).and(is_set(b))),
        (Op::BvOr, &[a, b]) => flag(is_set(a).or(is_set(b))),
        (Op::BvXor, &[a, b]) => flag(!is_set(a).equals(is_set(b))),
        // An equation for a variable stays an equation, so that it can be solved.
        (Op::Eq, &[a, b]) if has_flag && !a.is_variable() && !b.is_variable() => {
            is_set(a).equals(is_set(b))
        }
        (Op::Le, &[a, b]) | (Op::SignedLe, &[b, a]) if has_flag => is_set(a).implies(is_set(b)),
        _ => return None,
    })
}
