//! Linear forms, which read a term as its author meant it: without wrap-around or rounding.
//!
//! A form is only a guess at the term's value. It suggests template rows, whose bounds are then
//! proved for the exact semantics.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, post_order};

/// A constant plus a weighted sum of numeric terms, its *operands*.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LinearForm {
    /// The coefficient of each operand, which is never zero.
    coefficients: BTreeMap<Term, BigRational>,
    constant: BigRational,
}

/// Returns a constant as a number, and reads a bit-vector in two's complement.
pub(crate) fn signed_number(term: Term) -> Option<BigRational> {
    match &term.value()? {
        Value::BitVec(bits) => Some(bits.to_signed().into()),
        Value::Int(number) => Some(number.clone().into()),
        Value::Real(number) => Some(BigRational::clone(number)),
        _ => None,
    }
}

impl LinearForm {
    /// Makes the form whose only operand is `term`.
    pub(crate) fn operand(term: Term) -> LinearForm {
        LinearForm { coefficients: [(term, BigRational::one())].into(), ..LinearForm::default() }
    }

    /// Reads a numeric term. Extensions and truncations keep a value, and a division by a constant
    /// scales it. Any other subterm becomes an operand.
    pub(crate) fn of(root: Term) -> LinearForm {
        let power = |exponent: u32| BigRational::from(BigInt::one() << exponent);
        let mut forms = TermMap::<LinearForm>::default();
        for term in post_order([root], |term| !term.sort().is_numeric()) {
            let scaled = |part: Term, factor: BigRational| {
                forms.get(&part).map(|form| LinearForm::default().plus(&factor, form))
            };
            let form = match (term.op(), &*term.args()) {
                (Op::Constant, _) => signed_number(term)
                    .map(|constant| LinearForm { constant, ..LinearForm::default() }),
                (Op::Add, parts) => parts.iter().try_fold(LinearForm::default(), |sum, part| {
                    Some(sum.plus(&BigRational::one(), forms.get(part)?))
                }),
                (Op::Mul, &[factor, part]) => signed_number(factor).and_then(|f| scaled(part, f)),
                (Op::Neg | Op::BvNot, &[part]) => scaled(part, -BigRational::one()),
                (Op::SignExtend(_) | Op::ToReal, &[part]) => scaled(part, BigRational::one()),
                (Op::Extract { low, .. }, &[part]) => scaled(part, power(low).recip()),
                (Op::Concat, &[high, low]) => scaled(high, power(low.width()))
                    .and_then(|high| Some(high.plus(&BigRational::one(), forms.get(&low)?))),
                (Op::Udiv | Op::Sdiv | Op::Div, &[part, divisor]) => signed_number(divisor)
                    .filter(Signed::is_positive)
                    .and_then(|divisor| scaled(part, divisor.recip())),
                _ => None,
            };
            forms.insert(term, form.unwrap_or_else(|| LinearForm::operand(term)));
        }
        forms.remove(&root).unwrap_or_else(|| LinearForm::operand(root))
    }

    /// Returns `self + factor · other`.
    pub(crate) fn plus(mut self, factor: &BigRational, other: &LinearForm) -> LinearForm {
        for (&operand, coefficient) in &other.coefficients {
            *self.coefficients.entry(operand).or_default() += factor * coefficient;
        }
        self.coefficients.retain(|_, coefficient| !coefficient.is_zero());
        self.constant += factor * &other.constant;
        self
    }

    pub(crate) fn minus(self, other: &LinearForm) -> LinearForm {
        self.plus(&-BigRational::one(), other)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.coefficients.is_empty() && self.constant.is_zero()
    }

    /// The operands with their coefficients, in term order.
    pub(crate) fn summands(&self) -> impl ExactSizeIterator<Item = (Term, &BigRational)> {
        self.coefficients.iter().map(|(&operand, coefficient)| (operand, coefficient))
    }

    pub(crate) fn coefficient(&self, operand: Term) -> Option<&BigRational> {
        self.coefficients.get(&operand)
    }

    /// Renames the operands, and drops the constant and the operands that get no new name.
    pub(crate) fn renamed(&self, mut rename: impl FnMut(Term) -> Option<Term>) -> LinearForm {
        self.summands().fold(LinearForm::default(), |sum, (operand, coefficient)| {
            match rename(operand) {
                Some(name) => sum.plus(coefficient, &LinearForm::operand(name)),
                None => sum,
            }
        })
    }

    /// Returns the factor by which `other` becomes this form, if there is one and neither is zero.
    pub(crate) fn ratio_to(&self, other: &LinearForm) -> Option<BigRational> {
        let ratio = match other.summands().next() {
            Some((operand, coefficient)) => self.coefficient(operand)? / coefficient,
            None if other.is_zero() || self.is_zero() => return None,
            None => &self.constant / &other.constant,
        };
        self.clone().plus(&-&ratio, other).is_zero().then_some(ratio)
    }

    /// Drops the constant, and scales the coefficients to coprime integers of which the first is
    /// positive. Forms that bound the same direction thus become equal.
    pub(crate) fn primitive(&self) -> LinearForm {
        let coefficients = || self.coefficients.values();
        let Some(first) = coefficients().next() else { return LinearForm::default() };
        let multiple = coefficients().fold(BigInt::one(), |lcm, next| lcm.lcm(next.denom()));
        let divisor = coefficients().fold(BigInt::zero(), |gcd, next| gcd.gcd(next.numer()));
        let factor = first.signum() * BigRational::new(multiple, divisor);
        LinearForm::default().plus(&factor, &self.renamed(Some))
    }

    /// Builds the sum of a [primitive](LinearForm::primitive) form. Words are extended so far that
    /// the sum, read as signed, cannot wrap. Returns `None` if the operands mix theories, or if a
    /// coefficient has more bits than every operand.
    pub(crate) fn exact_sum(&self, is_signed: impl Fn(Term) -> bool) -> Option<Term> {
        let summands = || self.summands().map(|(operand, factor)| (operand, factor.to_integer()));
        let sort = match summands().next()?.0.sort() {
            Sort::BitVec(_) => {
                let (mut reach, mut widest) = (BigInt::zero(), 0);
                for (operand, factor) in summands() {
                    widest = widest.max(operand.sort().width()?);
                    reach += factor.abs() << operand.width();
                }
                if summands().any(|(_, factor)| factor.bits() > u64::from(widest)) {
                    return None;
                }
                Sort::BitVec(reach.bits() as u32 + 1)
            }
            sort => summands().all(|(operand, _)| operand.sort() == sort).then_some(sort)?,
        };
        let product = |(operand, factor): (Term, BigInt)| match sort {
            Sort::BitVec(width) => {
                Term::constant(BitVec::from_bigint(width, &factor))
                    * operand.extend(width, is_signed(operand))
            }
            Sort::Int => Term::constant(Value::Int(factor)) * operand,
            _ => Term::constant(Value::real(factor.into())) * operand,
        };
        summands().map(product).reduce(|sum, next| sum + next)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::evaluate;

    #[test]
    fn a_rounded_quotient_is_read_as_a_ratio() {
        let sort = Sort::BitVec(32);
        let [length, size] = ["length", "size"].map(|name| Term::variable(name, sort));
        let number = |value| Term::number(sort, value);
        let rounded = number(4) * Term::apply(Op::Udiv, &[length + number(2), number(3)]);
        let expected = LinearForm::of(number(4) * length - number(3) * size);
        assert_eq!(LinearForm::of(size - rounded).primitive(), expected);
    }

    #[test]
    fn an_exact_sum_never_wraps() {
        let [x, y] = [3, 4].map(|width| Term::variable("", Sort::BitVec(width)));
        let form = LinearForm::operand(x).plus(&BigInt::from(-15).into(), &LinearForm::operand(y));
        let sum = form.exact_sum(|operand| operand == x).unwrap();
        for (a, b) in (-4..4).flat_map(|a| (0..16).map(move |b| (a, b))) {
            let value = evaluate(sum, |v| Value::number(v.sort(), if v == x { a } else { b }));
            assert_eq!(value.unwrap().as_bitvec().unwrap().to_signed(), (a - 15 * b).into());
        }
    }
}
