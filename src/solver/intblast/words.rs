//! Solves bit-vector formulas that mostly add and compare as linear integer arithmetic. Adders of
//! 32 bits and more are slow to reason about bit by bit, and easy for the simplex method.
//!
//! Each word becomes an integer term with known bounds, which is congruent to the word modulo
//! 2^width. The term is reduced into the word's range only where the word is compared, with a case
//! for each wrap-around that the bounds allow. A nonlinear term is abstracted by a variable, after
//! which only "unsatisfiable" is a valid answer.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::arithmetic::{number, power, raw};
use crate::solver::{Control, Halt, Procedure, Query};
use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, post_order};

/// Arithmetic on wider words than this soon leaves the range of machine integers.
const MAX_CHEAP_WIDTH: u32 = 48;
/// The simplex method takes this many times as long on such numbers.
const COST_OF_WIDE_NUMBERS: u64 = 4;

/// An integer term, with bounds on its value.
#[derive(Clone)]
struct BoundedInteger {
    term: Term,
    least: BigInt,
    greatest: BigInt,
}

impl BoundedInteger {
    fn exactly(value: BigInt) -> BoundedInteger {
        BoundedInteger { term: number(value.clone()), least: value.clone(), greatest: value }
    }

    fn plus(&self, other: &BoundedInteger) -> BoundedInteger {
        BoundedInteger {
            term: raw(Op::Add, [self.term, other.term]),
            least: &self.least + &other.least,
            greatest: &self.greatest + &other.greatest,
        }
    }

    fn times(&self, factor: &BigInt) -> BoundedInteger {
        let mut ends = [&self.least * factor, &self.greatest * factor];
        ends.sort();
        let [least, greatest] = ends;
        BoundedInteger { term: raw(Op::Mul, [number(factor.clone()), self.term]), least, greatest }
    }

    fn minus(&self, other: &BoundedInteger) -> BoundedInteger {
        self.plus(&other.times(&(-1).into()))
    }

    /// Divides by a positive constant, and rounds down. A quotient with at most `max_cases`
    /// possible values becomes a case split.
    fn divided(&self, divisor: &BigInt, max_cases: u32) -> BoundedInteger {
        let (least, greatest) = (self.least.div_floor(divisor), self.greatest.div_floor(divisor));
        let term = match u32::try_from(&greatest - &least) {
            Ok(cases) if cases < max_cases => {
                (0..cases).rev().fold(number(greatest.clone()), |above, case| {
                    let is_within =
                        raw(Op::Le, [self.term, number((&least + case + 1) * divisor - 1)]);
                    raw(Op::Ite, [is_within, number(&least + case), above])
                })
            }
            _ => raw(Op::Div, [self.term, number(divisor.clone())]),
        };
        BoundedInteger { term, least, greatest }
    }

    /// Returns the number in `base..base + modulus` that is congruent to this one.
    fn reduced(&self, base: &BigInt, modulus: &BigInt, max_cases: u32) -> BoundedInteger {
        let wraps = self.minus(&BoundedInteger::exactly(base.clone())).divided(modulus, max_cases);
        let rest = self.minus(&wraps.times(modulus));
        BoundedInteger {
            least: rest.least.max(base.clone()),
            greatest: rest.greatest.min(base + modulus - 1),
            ..rest
        }
    }

    /// The if-then-else of two numbers.
    fn either(test: Term, then: &BoundedInteger, otherwise: &BoundedInteger) -> BoundedInteger {
        BoundedInteger {
            term: raw(Op::Ite, [test, then.term, otherwise.term]),
            least: then.least.clone().min(otherwise.least.clone()),
            greatest: then.greatest.clone().max(otherwise.greatest.clone()),
        }
    }
}

/// Decides bit-vector formulas with a procedure `P` for integers.
pub(in crate::solver) struct WordsAsIntegers<P> {
    inner: P,
    /// The translation of each formula.
    formulas: TermMap<Term>,
    /// For each word, an integer that is congruent to it.
    numbers: TermMap<BoundedInteger>,
    /// The exact unsigned (false) and signed (true) values of the words that have needed them.
    readings: FxHashMap<(Term, bool), BoundedInteger>,
    /// Whether new variables range over the signed values, which suits formulas with signed
    /// comparisons.
    is_signed: bool,
    /// Whether no nonlinear term has been abstracted, so that a model can be trusted.
    is_exact: bool,
    /// The factor by which the inner procedure's work is multiplied.
    cost: u64,
    control: Control,
}

impl<P: Procedure> WordsAsIntegers<P> {
    pub(in crate::solver) fn new(inner: P, control: &Control) -> WordsAsIntegers<P> {
        let (formulas, numbers, readings) = Default::default();
        WordsAsIntegers {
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

    /// Translates formulas and all their subterms.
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
                    let integer = self.number(term).map_or_else(|| self.abstracted(term), Ok)?;
                    self.numbers.insert(term, integer);
                    self.cost =
                        if width > MAX_CHEAP_WIDTH { COST_OF_WIDE_NUMBERS } else { self.cost };
                }
                _ => return Err(Halt::Incomplete),
            }
        }
        Ok(roots.iter().map(|root| self.formulas[root]).collect())
    }

    /// The exact signed or unsigned value of a translated word.
    fn reading(&mut self, word: Term, is_signed: bool) -> BoundedInteger {
        let reading = self.readings.entry((word, is_signed)).or_insert_with(|| {
            let (base, modulus) = range(word.width(), is_signed);
            self.numbers[&word].reduced(
                &base,
                &modulus,
                self.control.tuning().solver.integers_max_wraps,
            )
        });
        reading.clone()
    }

    /// Returns a new integer variable in the word's range, for a word that is a variable or is not
    /// linear.
    fn abstracted(&mut self, word: Term) -> Result<BoundedInteger, Halt> {
        self.is_exact &= word.is_variable();
        let ((least, modulus), term) =
            (range(word.width(), self.is_signed), Term::variable("", Sort::Int));
        let greatest = &least + modulus - 1u32;
        let bounds = [[number(least.clone()), term], [term, number(greatest.clone())]];
        self.inner.assert(raw(Op::And, bounds.map(|pair| raw(Op::Le, pair))))?;
        Ok(BoundedInteger { term, least, greatest })
    }

    /// Translates one formula whose arguments have been translated.
    fn formula(&mut self, term: Term) -> Term {
        match (term.op(), &*term.args()) {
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
                    Ok(count) if count <= self.control.tuning().solver.integers_max_wraps => {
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

    /// Translates one word whose arguments have been translated. The result is `None` for a
    /// variable and for a nonlinear term.
    fn number(&mut self, word: Term) -> Option<BoundedInteger> {
        let tuning = self.control.tuning().solver;
        let (max_cases, max_widening) = (tuning.integers_max_wraps, tuning.integers_max_widening);
        let of = |solver: &Self, word: Term| solver.numbers[&word].clone();
        let constant = |integer: &BoundedInteger| {
            (integer.least == integer.greatest).then(|| integer.least.clone())
        };
        Some(match (word.op(), &*word.args()) {
            (Op::Constant, _) => BoundedInteger::exactly(word.as_bitvec()?.to_signed()),
            (Op::Ite, &[test, a, b]) => {
                BoundedInteger::either(self.formulas[&test], &self.numbers[&a], &self.numbers[&b])
            }
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(of(self, *first), |sum, part| sum.plus(&self.numbers[part]))
            }
            (Op::Sub, &[a, b]) => self.numbers[&a].minus(&self.numbers[&b]),
            (Op::Neg, &[a]) => self.numbers[&a].times(&(-1).into()),
            (Op::BvNot, &[a]) => BoundedInteger::exactly((-1).into()).minus(&self.numbers[&a]),
            (Op::Mul, &[a, b]) => {
                let [a, b] = [of(self, a), of(self, b)];
                let product = constant(&a)
                    .map(|factor| b.times(&factor))
                    .or_else(|| Some(a.times(&constant(&b)?)))?;
                // The bounds would otherwise grow without end along a chain of products.
                let bits = product.greatest.bits().max(product.least.bits());
                (bits <= max_widening * u64::from(word.width())).then_some(product)?
            }
            (Op::Concat, &[high, low]) => of(self, high)
                .times(&(BigInt::from(1) << low.width()))
                .plus(&self.reading(low, false)),
            (Op::SignExtend(_), &[a]) => self.reading(a, true),
            (Op::Extract { low: 0, .. }, &[a]) => of(self, a),
            (Op::Extract { low, .. }, &[a]) => {
                self.reading(a, self.is_signed).divided(&(BigInt::from(1) << low), max_cases)
            }
            (op @ (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod), &[a, b]) => {
                let is_signed = !matches!(op, Op::Udiv | Op::Urem);
                let (dividend, divisor) = (
                    self.reading(a, is_signed),
                    constant(&self.reading(b, is_signed)).filter(Signed::is_positive)?,
                );
                let mut quotient = dividend.divided(&divisor, max_cases);
                if matches!(op, Op::Sdiv | Op::Srem) {
                    let upward = dividend
                        .plus(&BoundedInteger::exactly(&divisor - 1))
                        .divided(&divisor, max_cases);
                    quotient = BoundedInteger::either(
                        raw(Op::Le, [number(0), dividend.term]),
                        &quotient,
                        &upward,
                    );
                }
                let (rest, greatest) = (dividend.minus(&quotient.times(&divisor)), &divisor - 1u32);
                match op {
                    Op::Udiv | Op::Sdiv => quotient,
                    _ => BoundedInteger {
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

/// Returns the least signed or unsigned value of a word, and the number of its values.
fn range(width: u32, is_signed: bool) -> (BigInt, BigInt) {
    (-(BigInt::from(u8::from(is_signed)) << (width - 1)), BigInt::from(1) << width)
}

impl<P: Procedure> Procedure for WordsAsIntegers<P> {
    /// The translation is worth starting if the formulas have arithmetic on wide words, and few
    /// bitwise operations.
    fn is_suited_to(&self, assertions: &[Term], query: Query<'_>) -> bool {
        if !self.formulas.is_empty() {
            return true;
        }
        let (tuning, mut arithmetic, mut bitwise) = (&self.control.tuning().solver, 0, 0);
        let formulas = [assertions, query.assumptions, query.any_of.unwrap_or_default()].concat();
        for term in post_order(formulas, |_| false) {
            let is_wide =
                term.sort().width().is_some_and(|width| width >= tuning.integers_min_width);
            match term.op() {
                Op::Extract { low: 1.., .. } if !is_wide => bitwise += 1,
                _ if !is_wide => {}
                Op::BvAnd | Op::BvOr | Op::BvXor | Op::Shl | Op::Lshr | Op::Ashr => bitwise += 1,
                Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Udiv
                | Op::Urem
                | Op::Sdiv
                | Op::Srem
                | Op::Smod => arithmetic += 1,
                _ => {}
            }
        }
        arithmetic > tuning.integers_arithmetic_ratio * bitwise
    }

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
            (Sort::BitVec(width), Some(integer)) => match self.inner.value(integer.term)? {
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
