//! Normal forms of equalities and inequalities. Constants end up on the right.

use num_integer::Integer;
use num_traits::Zero;

use crate::term::{BitVec, Op, Polynomial, Sort, Term, Value};

/// A comparison with a constant is pushed into an if-then-else tree of at most this many leaves.
const MAX_CASES: usize = 24;

pub(super) fn equality(left: Term, right: Term) -> Term {
    if left == right {
        return Term::truth(true);
    }
    let (left, right) = if left.is_constant() || !right.is_constant() && right < left {
        (right, left)
    } else {
        (left, right)
    };
    if left.sort() == Sort::Bool {
        return equivalence(left, right);
    }
    let is_sum = |term: Term| matches!(term.op(), Op::Add | Op::Mul | Op::BvNot);
    if is_sum(left) || is_sum(right) {
        return zero_test(Polynomial::of(left).minus(&Polynomial::of(right)));
    }
    atom_equality(left, right)
}

/// An equality of formulas, with negations moved outside.
fn equivalence(left: Term, right: Term) -> Term {
    if right.is_constant() {
        return left.with_polarity(right.is_true());
    }
    let ((left, left_positive), (right, right_positive)) =
        (left.split_polarity(), right.split_polarity());
    let same = if left == right {
        Term::truth(true)
    } else {
        Term::raw(Op::Eq, &[left.min(right), left.max(right)])
    };
    same.with_polarity(left_positive == right_positive)
}

/// Rewrites an equality whose sides have no summands to cancel.
fn atom_equality(left: Term, right: Term) -> Term {
    if let Some(cases) = by_cases(Op::Eq, left, right) {
        return cases;
    }
    if let Some((left, right, _)) = narrowed(left, right) {
        return left.equals(right);
    }
    if left.op() == Op::Concat
        && let (&[high, low], Some(bits)) = (&*left.args(), right.as_bitvec())
        && let Some(known) = high.as_bitvec()
    {
        let agrees = known == bits.extract(bits.width() - 1, low.width());
        let rest = Term::constant(bits.resize(low.width()));
        return Term::truth(agrees).and(low.equals(rest));
    }
    Term::raw(Op::Eq, &[left, right])
}

/// If both sides extend narrower words in the same way, returns those words at a common width, and
/// whether the extension is signed. A constant counts as an extension if it fits.
fn narrowed(left: Term, right: Term) -> Option<(Term, Term, bool)> {
    let (word, is_signed) = left.as_extension()?;
    let other = match right.as_extension() {
        Some((other, own)) if own == is_signed => other,
        _ => Some(right).filter(|right| right.is_constant())?.resize(word.width()),
    };
    let width = word.width().max(other.width());
    let [word, other] = [word, other].map(|own| own.extend(width, is_signed));
    let is_same = !right.is_constant() || other.extend(right.width(), is_signed) == right;
    is_same.then_some((word, other, is_signed))
}

/// Pushes a comparison with a constant into a small if-then-else tree over constants and variables.
fn by_cases(op: Op, left: Term, right: Term) -> Option<Term> {
    /// Counts the constant leaves and the variable leaves of the tree, unless it has other leaves
    /// or more than `budget` nodes.
    fn leaves(term: Term, budget: &mut usize) -> Option<(usize, usize)> {
        *budget = budget.checked_sub(1)?;
        match &*term.args() {
            &[_, then, otherwise] if term.op() == Op::Ite => {
                let (a, b) = (leaves(then, budget)?, leaves(otherwise, budget)?);
                Some((a.0 + b.0, a.1 + b.1))
            }
            _ if term.is_constant() => Some((1, 0)),
            _ if term.is_variable() => Some((0, 1)),
            _ => None,
        }
    }
    if left.op() != Op::Ite || !right.is_constant() {
        return None;
    }
    let [condition, then, otherwise] = [0, 1, 2].map(|at| left.arg(at));
    let (constants, _) = leaves(left, &mut (2 * MAX_CASES))?;
    let compare = |branch| Term::apply(op, &[branch, right]);
    (constants > 0).then(|| condition.ite(compare(then), compare(otherwise)))
}

/// The formula `difference = 0`, with positive coefficients on both sides so that it needs no
/// subtraction.
fn zero_test(mut difference: Polynomial) -> Term {
    match &difference.monomials[..] {
        [] => return Term::truth(difference.constant.is_zero()),
        &[(atom, _)] if !matches!(atom.op(), Op::Add | Op::Mul) => {
            if let Some(solution) = difference.solve_for(atom) {
                return atom_equality(atom, solution);
            }
        }
        _ => {}
    }
    if !may_vanish(&difference) {
        return Term::truth(false);
    }
    if leads_negative(&difference) {
        difference = difference.negated();
    }
    let mut right = difference.negated();
    right.monomials.retain(|(_, coefficient)| !coefficient.is_negative());
    difference.monomials.retain(|(monomial, _)| right.monomials.iter().all(|(m, _)| m != monomial));
    difference.constant = Value::zero(difference.sort());
    Term::raw(Op::Eq, &[difference.to_term(), right.to_term()])
}

/// The GCD test: a polynomial can be zero only if the common divisor of its coefficients divides
/// its constant.
fn may_vanish(polynomial: &Polynomial) -> bool {
    let mut coefficients = polynomial.monomials.iter().map(|(_, coefficient)| coefficient);
    match &polynomial.constant {
        Value::BitVec(constant) => coefficients.any(|c| {
            c.as_bitvec().is_some_and(|c| c.trailing_zeros() <= constant.trailing_zeros())
        }),
        Value::Int(constant) => (constant % common_divisor(polynomial)).is_zero(),
        _ => true,
    }
}

/// The greatest common divisor of the integer coefficients.
fn common_divisor(polynomial: &Polynomial) -> num_bigint::BigInt {
    polynomial.monomials.iter().fold(Zero::zero(), |divisor, (_, coefficient)| match coefficient {
        Value::Int(coefficient) => coefficient.gcd(&divisor),
        _ => divisor,
    })
}

/// Whether the first coefficient that differs from its own negation is negative. This picks one of
/// `p` and `-p` as the normal form.
fn leads_negative(polynomial: &Polynomial) -> bool {
    let mut coefficients = polynomial.monomials.iter().map(|(_, coefficient)| coefficient);
    coefficients.find(|c| c.neg() != **c).is_some_and(Value::is_negative)
}

/// Rewrites `left ≤ right`, where `op` is the signed or the unsigned order.
pub(super) fn order(op: Op, left: Term, right: Term) -> Term {
    if left == right {
        return Term::truth(true);
    }
    let Sort::BitVec(width) = left.sort() else {
        return number_order(Polynomial::of(left).minus(&Polynomial::of(right)));
    };
    let least = if op == Op::Le { BitVec::zero(width) } else { BitVec::signed_min(width) };
    if let Some(bound) = left.as_bitvec() {
        if bound == least {
            return Term::truth(true);
        }
        return !order(op, right, Term::constant(bound.sub(&BitVec::new(width, 1))));
    }
    match right.as_bitvec() {
        Some(bound) if bound == least.not() => Term::truth(true),
        Some(bound) if bound == least => left.equals(right),
        _ => match narrowed(left, right) {
            Some((left, right, is_signed)) => {
                Term::apply(if is_signed { op } else { Op::Le }, &[left, right])
            }
            None => by_cases(op, left, right).unwrap_or_else(|| Term::raw(op, &[left, right])),
        },
    }
}

/// The formula `difference ≤ 0` over integers or reals. Over integers the coefficients are divided
/// by their common divisor, which tightens the bound.
fn number_order(mut difference: Polynomial) -> Term {
    let sort = difference.sort();
    if difference.monomials.is_empty() {
        return Term::truth(difference.constant <= Value::zero(sort));
    }
    let flipped = leads_negative(&difference);
    if flipped {
        difference = difference.negated();
    }
    let mut bound = std::mem::replace(&mut difference.constant, Value::zero(sort)).neg();
    let Value::Int(limit) = &mut bound else {
        let (sum, bound) = (difference.to_term(), Term::constant(bound));
        return Term::raw(Op::Le, &if flipped { [bound, sum] } else { [sum, bound] });
    };
    let divisor = common_divisor(&difference);
    *limit = (&*limit - u32::from(flipped)).div_floor(&divisor);
    for (_, coefficient) in &mut difference.monomials {
        if let Value::Int(coefficient) = coefficient {
            *coefficient /= &divisor;
        }
    }
    let (sum, bound) = (difference.to_term(), Term::constant(bound));
    let atom = by_cases(Op::Le, sum, bound).unwrap_or_else(|| Term::raw(Op::Le, &[sum, bound]));
    atom.with_polarity(!flipped)
}
