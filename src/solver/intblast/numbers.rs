//! Every word as an integer, for formulas that add and compare. Adders of 32 bits and more are slow
//! to reason about bit by bit, and easy for the simplex method.
//!
//! A word has a number that is congruent to it, with bounds. Only where it is compared is that brought
//! into range, by a case for each wrap that the bounds allow. What is not linear is an unknown of its
//! own, and then only "unsatisfiable" is an answer.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::arithmetic::{number, power, raw};
use crate::solver::{Control, Halt, Procedure, Query};
use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, post_order};

/// With more wraps than this, a quotient counts them.
const MAX_CASES: u32 = 6;
/// Narrower words are no trouble as bits.
const MIN_WIDTH: u32 = 12;
/// Numbers beyond a machine word take this many times as long.
const COST_OF_WIDE_NUMBERS: u64 = 4;

#[derive(Clone)]
struct Number {
    term: Term,
    least: BigInt,
    greatest: BigInt,
}

impl Number {
    fn exactly(value: BigInt) -> Number {
        Number { term: number(value.clone()), least: value.clone(), greatest: value }
    }

    fn plus(&self, other: &Number) -> Number {
        Number {
            term: raw(Op::Add, [self.term, other.term]),
            least: &self.least + &other.least,
            greatest: &self.greatest + &other.greatest,
        }
    }

    fn times(&self, factor: &BigInt) -> Number {
        let mut ends = [&self.least * factor, &self.greatest * factor];
        ends.sort();
        let [least, greatest] = ends;
        Number { term: raw(Op::Mul, [number(factor.clone()), self.term]), least, greatest }
    }

    fn minus(&self, other: &Number) -> Number {
        self.plus(&other.times(&(-1).into()))
    }

    /// Rounds down. The divisor is positive.
    fn divided(&self, divisor: &BigInt) -> Number {
        let (least, greatest) = (self.least.div_floor(divisor), self.greatest.div_floor(divisor));
        let term = match u32::try_from(&greatest - &least) {
            Ok(cases @ ..MAX_CASES) => {
                (0..cases).rev().fold(number(greatest.clone()), |above, case| {
                    let is_within =
                        raw(Op::Le, [self.term, number((&least + case + 1) * divisor - 1)]);
                    raw(Op::Ite, [is_within, number(&least + case), above])
                })
            }
            _ => raw(Op::Div, [self.term, number(divisor.clone())]),
        };
        Number { term, least, greatest }
    }

    /// The number from `base` on that is congruent to this one.
    fn reduced(&self, base: &BigInt, modulus: &BigInt) -> Number {
        let wraps = self.minus(&Number::exactly(base.clone())).divided(modulus);
        let rest = self.minus(&wraps.times(modulus));
        Number {
            least: rest.least.max(base.clone()),
            greatest: rest.greatest.min(base + modulus - 1),
            ..rest
        }
    }

    fn either(test: Term, then: &Number, otherwise: &Number) -> Number {
        Number {
            term: raw(Op::Ite, [test, then.term, otherwise.term]),
            least: then.least.clone().min(otherwise.least.clone()),
            greatest: then.greatest.clone().max(otherwise.greatest.clone()),
        }
    }
}

/// Whether the formulas have arithmetic on wide words, and little that is not linear.
pub(in crate::solver) fn suit_numbers(formulas: &[Term]) -> bool {
    let (mut linear, mut other) = (0, 0);
    for term in post_order(formulas.iter().copied(), |_| false) {
        match term.op() {
            Op::Extract { low: 1.., .. } if term.width() < MIN_WIDTH => other += 1,
            _ if term.sort().width().is_none_or(|width| width < MIN_WIDTH) => {}
            Op::BvAnd | Op::BvOr | Op::BvXor | Op::Shl | Op::Lshr | Op::Ashr => other += 1,
            Op::Add | Op::Sub | Op::Mul | Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod => {
                linear += 1
            }
            _ => {}
        }
    }
    linear > 2 * other
}

pub(in crate::solver) struct WordsAsNumbers<P> {
    inner: P,
    formulas: TermMap<Term>,
    numbers: TermMap<Number>,
    /// The unsigned (false) and signed (true) readings.
    readings: FxHashMap<(Term, bool), Number>,
    /// Whether new variables range over the signed numbers.
    is_signed: bool,
    is_exact: bool,
    cost: u64,
    control: Control,
}

impl<P: Procedure> WordsAsNumbers<P> {
    pub(in crate::solver) fn new(inner: P, control: &Control) -> WordsAsNumbers<P> {
        let (formulas, numbers, readings) = Default::default();
        WordsAsNumbers {
            inner,
            formulas,
            numbers,
            readings,
            is_signed: false,
            is_exact: true,
            cost: 1,
            control: control.clone(),
        }
    }

    fn translate(&mut self, roots: &[Term]) -> Result<Vec<Term>, Halt> {
        let is_done =
            |term: Term| self.formulas.contains_key(&term) || self.numbers.contains_key(&term);
        let terms = post_order(roots.iter().copied(), is_done);
        self.is_signed |= terms.iter().any(|term| term.op() == Op::SignedLe);
        self.control.spend(terms.len() as u64)?;
        for term in terms {
            match term.sort() {
                Sort::Bool if term.is_bit_level() => {
                    let formula = self.formula(term);
                    self.formulas.insert(term, formula);
                }
                Sort::BitVec(width) if term.is_bit_level() => {
                    let own = self.number(term).map_or_else(|| self.unknown(term), Ok)?;
                    self.numbers.insert(term, own);
                    self.cost = if width > 48 { COST_OF_WIDE_NUMBERS } else { self.cost };
                }
                _ => return Err(Halt::Incomplete),
            }
        }
        Ok(roots.iter().map(|root| self.formulas[root]).collect())
    }

    fn reading(&mut self, word: Term, is_signed: bool) -> Number {
        let reading = self.readings.entry((word, is_signed)).or_insert_with(|| {
            let (base, modulus) = range(word.width(), is_signed);
            self.numbers[&word].reduced(&base, &modulus)
        });
        reading.clone()
    }

    fn unknown(&mut self, word: Term) -> Result<Number, Halt> {
        self.is_exact &= word.is_variable();
        let ((least, modulus), term) =
            (range(word.width(), self.is_signed), Term::variable("", Sort::Int));
        let greatest = &least + modulus - 1u32;
        self.inner.assert(raw(
            Op::And,
            [
                raw(Op::Le, [number(least.clone()), term]),
                raw(Op::Le, [term, number(greatest.clone())]),
            ],
        ))?;
        Ok(Number { term, least, greatest })
    }

    fn formula(&mut self, term: Term) -> Term {
        match (term.op(), term.args()) {
            (_, []) => term,
            (op @ (Op::Le | Op::SignedLe), &[a, b]) => {
                raw(Op::Le, [a, b].map(|word| self.reading(word, op == Op::SignedLe).term))
            }
            (Op::Eq, &[a, b]) if a.sort() != Sort::Bool => {
                let (difference, modulus) =
                    (self.numbers[&a].minus(&self.numbers[&b]), BigInt::from(1) << a.width());
                let first = difference.least.div_ceil(&modulus);
                let is_multiple = |wraps: u32| {
                    raw(Op::Eq, [difference.term, number((&first + wraps) * &modulus)])
                };
                match u32::try_from(difference.greatest.div_floor(&modulus) - &first + 1) {
                    Ok(count @ ..=MAX_CASES) => {
                        Term::raw(Op::Or, &(0..count).map(is_multiple).collect::<Vec<_>>())
                    }
                    _ => {
                        raw(Op::Eq, [raw(Op::Mod, [difference.term, power(a.width())]), number(0)])
                    }
                }
            }
            (op, args) => {
                Term::raw(op, &args.iter().map(|arg| self.formulas[arg]).collect::<Vec<_>>())
            }
        }
    }

    /// `None` for a variable, and for what is not linear.
    fn number(&mut self, word: Term) -> Option<Number> {
        let of = |own: &Self, word: Term| own.numbers[&word].clone();
        let constant = |own: &Number| (own.least == own.greatest).then(|| own.least.clone());
        Some(match (word.op(), word.args()) {
            (Op::Constant, _) => Number::exactly(word.as_bitvec()?.to_signed()),
            (Op::Ite, &[test, a, b]) => {
                Number::either(self.formulas[&test], &self.numbers[&a], &self.numbers[&b])
            }
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(of(self, *first), |sum, part| sum.plus(&self.numbers[part]))
            }
            (Op::Sub, &[a, b]) => self.numbers[&a].minus(&self.numbers[&b]),
            (Op::Neg, &[a]) => self.numbers[&a].times(&(-1).into()),
            (Op::BvNot, &[a]) => Number::exactly((-1).into()).minus(&self.numbers[&a]),
            (Op::Mul, &[a, b]) => {
                let [a, b] = [of(self, a), of(self, b)];
                let product = constant(&a)
                    .map(|factor| b.times(&factor))
                    .or_else(|| Some(a.times(&constant(&b)?)))?;
                // The bounds would otherwise grow without end along a chain of products.
                (product.greatest.bits().max(product.least.bits()) <= 4 * u64::from(word.width()))
                    .then_some(product)?
            }
            (Op::Concat, &[high, low]) => of(self, high)
                .times(&(BigInt::from(1) << low.width()))
                .plus(&self.reading(low, false)),
            (Op::SignExtend(_), &[a]) => self.reading(a, true),
            (Op::Extract { low: 0, .. }, &[a]) => of(self, a),
            (Op::Extract { low, .. }, &[a]) => {
                self.reading(a, self.is_signed).divided(&(BigInt::from(1) << low))
            }
            (op @ (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod), &[a, b]) => {
                let is_signed = !matches!(op, Op::Udiv | Op::Urem);
                let (dividend, divisor) = (
                    self.reading(a, is_signed),
                    constant(&self.reading(b, is_signed)).filter(Signed::is_positive)?,
                );
                let mut quotient = dividend.divided(&divisor);
                if matches!(op, Op::Sdiv | Op::Srem) {
                    let upward = dividend.plus(&Number::exactly(&divisor - 1)).divided(&divisor);
                    quotient =
                        Number::either(raw(Op::Le, [number(0), dividend.term]), &quotient, &upward);
                }
                let (rest, greatest) = (dividend.minus(&quotient.times(&divisor)), &divisor - 1u32);
                match op {
                    Op::Udiv | Op::Sdiv => quotient,
                    _ => Number {
                        least: if op == Op::Srem { -&greatest } else { BigInt::zero() },
                        greatest,
                        ..rest
                    },
                }
            }
            _ => return None,
        })
    }
}

/// The least number of a word, and how many it has.
fn range(width: u32, is_signed: bool) -> (BigInt, BigInt) {
    (-(BigInt::from(u8::from(is_signed)) << (width - 1)), BigInt::from(1) << width)
}

impl<P: Procedure> Procedure for WordsAsNumbers<P> {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        let formula = self.translate(&[formula])?[0];
        self.inner.assert(formula)
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let (assumptions, any_of) = (
            self.translate(query.assumptions)?,
            query.any_of.map(|cases| self.translate(cases)).transpose()?,
        );
        let (budget, before) =
            (query.budget.map(|budget| budget / self.cost), self.control.spent());
        let answer = self.inner.check(Query {
            assumptions: &assumptions,
            any_of: any_of.as_deref(),
            budget,
            ..query
        });
        self.control.spend((self.cost - 1) * (self.control.spent() - before))?;
        if answer == Ok(true) && !self.is_exact { Err(Halt::Incomplete) } else { answer }
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        match (term.is_variable().then(|| term.sort())?, self.numbers.get(&term)) {
            (Sort::BitVec(width), Some(own)) => match self.inner.value(own.term)? {
                Value::Int(value) => Some(BitVec::from_bigint(width, &value).into()),
                _ => None,
            },
            (Sort::Bool, _) => self.inner.value(term),
            (sort, _) => Some(Value::zero(sort)),
        }
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.formulas.get(&assumption).is_some_and(|&formula| self.inner.is_in_core(formula))
    }
}
