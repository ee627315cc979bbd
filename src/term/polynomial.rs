//! Sums of monomials over bit-vectors, integers or reals: the normal form of arithmetic.

use super::store::with_arena;
use super::{Op, Sort, Term, Value};

/// A sum with more summands counts as an atom, or else a chain of additions would take quadratic
/// space.
const MAX_FLATTENED_SUM: usize = 48;
/// A product of sums is multiplied out only if the result has at most this many summands.
const MAX_EXPANDED_PRODUCT: usize = 24;
/// A product is multiplied out only if the result has at most this degree.
const MAX_DEGREE: usize = 8;
/// Constant folding stops at operands of this many bits, since repeated squaring would otherwise
/// give numbers of any size.
pub(super) const MAX_FOLDED_BITS: u64 = 1 << 16;

/// A constant plus a weighted sum of monomials. A monomial is a product of atoms, and an atom is
/// any term that the polynomial does not look into.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Polynomial {
    /// Distinct monomials in term order, each with a coefficient other than zero.
    pub(crate) monomials: Vec<(Term, Value)>,
    pub(crate) constant: Value,
}

impl Polynomial {
    pub(crate) fn constant(constant: Value) -> Polynomial {
        Polynomial { monomials: Vec::new(), constant }
    }

    fn atom(term: Term) -> Polynomial {
        let monomials = vec![(term, Value::number(term.sort(), 1))];
        Polynomial { monomials, constant: Value::zero(term.sort()) }
    }

    /// Reads a numeric term in normal form as a polynomial.
    pub(crate) fn of(term: Term) -> Polynomial {
        let (op, sort) = (term.op(), term.sort());
        if op == Op::BvNot && term.arg(0).op() != Op::BvNot {
            let minus_one = Polynomial::constant(Value::number(sort, -1));
            return minus_one.minus(&Polynomial::of(term.arg(0)));
        }
        let mut sum = Polynomial::constant(Value::zero(sort));
        with_arena(|arena| {
            let summands = match arena.args(term) {
                args if op == Op::Add && args.len() <= MAX_FLATTENED_SUM => args,
                _ => std::slice::from_ref(&term),
            };
            for &summand in summands {
                if let Some(value) = arena.value(summand) {
                    sum.constant = sum.constant.add(value);
                } else if let &[factor, monomial] = arena.args(summand)
                    && let Some(coefficient) = arena.value(factor)
                    && summand.op() == Op::Mul
                {
                    sum.monomials.push((monomial, coefficient.clone()));
                } else {
                    sum.monomials.push((summand, Value::number(sort, 1)));
                }
            }
        });
        sum.tidied()
    }

    /// Sorts the monomials, merges like ones, and drops those whose coefficient is zero.
    fn tidied(mut self) -> Polynomial {
        self.monomials.sort_by_key(|(monomial, _)| *monomial);
        self.monomials.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = earlier.1.add(&later.1);
            }
            same
        });
        self.monomials.retain(|(_, coefficient)| !coefficient.is_zero());
        self
    }

    pub(crate) fn sort(&self) -> Sort {
        self.constant.sort()
    }

    pub(crate) fn sum(sort: Sort, parts: impl IntoIterator<Item = Polynomial>) -> Polynomial {
        let mut sum = Polynomial::constant(Value::zero(sort));
        for part in parts {
            sum.constant = sum.constant.add(&part.constant);
            sum.monomials.extend(part.monomials);
        }
        sum.tidied()
    }

    pub(crate) fn minus(self, other: &Polynomial) -> Polynomial {
        Polynomial::sum(self.sort(), [self, other.negated()])
    }

    pub(crate) fn negated(&self) -> Polynomial {
        self.scaled(&Value::number(self.sort(), -1))
    }

    pub(crate) fn scaled(&self, factor: &Value) -> Polynomial {
        let scaled = self.monomials.iter().map(|(monomial, value)| (*monomial, value.mul(factor)));
        let monomials = scaled.filter(|(_, coefficient)| !coefficient.is_zero()).collect();
        Polynomial { monomials, constant: self.constant.mul(factor) }
    }

    /// The atoms of a monomial, with repetitions.
    pub(crate) fn factors(monomial: Term) -> Vec<Term> {
        if monomial.op() == Op::Mul { monomial.args().to_vec() } else { vec![monomial] }
    }

    fn degree(&self) -> usize {
        let degrees = self.monomials.iter().map(|(term, _)| Polynomial::factors(*term).len());
        degrees.max().unwrap_or(0)
    }

    fn largest_number_bits(&self) -> u64 {
        let numbers = self.monomials.iter().map(|(_, value)| value).chain([&self.constant]);
        numbers.map(Value::unbounded_bits).max().unwrap_or(0)
    }

    /// The product of two polynomials. A product that is too large to multiply out becomes one
    /// atom.
    pub(crate) fn times(&self, other: &Polynomial) -> Polynomial {
        let length = |p: &Polynomial| p.monomials.len() + usize::from(!p.constant.is_zero());
        let foldable = self.largest_number_bits() + other.largest_number_bits() <= MAX_FOLDED_BITS;
        if foldable && self.monomials.is_empty() {
            return other.scaled(&self.constant);
        }
        if foldable && other.monomials.is_empty() {
            return self.scaled(&other.constant);
        }
        if !foldable
            || length(self) * length(other) > MAX_EXPANDED_PRODUCT
            || self.degree() + other.degree() > MAX_DEGREE
        {
            let mut factors = [self.to_term(), other.to_term()];
            factors.sort();
            return Polynomial::atom(Term::raw(Op::Mul, &factors));
        }
        let mut product = other.scaled(&self.constant);
        for (left, coefficient) in &self.monomials {
            product.monomials.push((*left, coefficient.mul(&other.constant)));
            for (right, other_coefficient) in &other.monomials {
                let mut factors = [*left, *right].map(Polynomial::factors).concat();
                factors.sort();
                let monomial = Term::raw(Op::Mul, &factors);
                product.monomials.push((monomial, coefficient.mul(other_coefficient)));
            }
        }
        product.tidied()
    }

    /// Solves `self = 0` for `atom`, if its coefficient has an inverse. The atom may still occur
    /// inside other monomials of the solution.
    pub(crate) fn solve_for(&self, atom: Term) -> Option<Term> {
        let position = self.monomials.iter().position(|(monomial, _)| *monomial == atom)?;
        let mut rest = self.clone();
        let (_, coefficient) = rest.monomials.remove(position);
        Some(rest.scaled(&coefficient.inverse()?.neg()).to_term())
    }

    pub(crate) fn to_term(&self) -> Term {
        let scaled = |(monomial, coefficient): &(Term, Value)| {
            if coefficient.is_one() {
                *monomial
            } else {
                Term::raw(Op::Mul, &[Term::constant(coefficient.clone()), *monomial])
            }
        };
        let mut summands: Vec<Term> = self.monomials.iter().map(scaled).collect();
        if summands.is_empty() || !self.constant.is_zero() {
            summands.push(Term::constant(self.constant.clone()));
        }
        if let [only] = summands[..] { only } else { Term::raw(Op::Add, &summands) }
    }
}
