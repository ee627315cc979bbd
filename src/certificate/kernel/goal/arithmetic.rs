//! Words as integers, since Z3 adds and compares wide numbers far faster than their bits.
//!
//! Each word stands for an integer that is congruent to it. Where its value matters, a new variable
//! counts the multiples of 2^width that bring the integer into range. An operation that is not linear
//! becomes an unknown, so the result is weaker than the goal, and only its refutation counts.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::certificate::kernel::logic::not;
use crate::term::{Op, Sort, Term, TermMap, Value, post_order};

/// So few multiples are counted by flags, on which Z3 splits sooner than on an integer.
const MAX_FLAGS: u32 = 4;
/// Bounds beyond this many bits are forgotten, since they could double in length with each product.
const MAX_BOUND_BITS: u64 = 2048;

fn number(value: impl Into<BigInt>) -> Term {
    Term::constant(Value::Int(value.into()))
}

fn power(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

/// An integer term, with its least and greatest value if those are known.
#[derive(Clone)]
struct Bounded(Term, Option<[BigInt; 2]>);

impl Bounded {
    fn constant(value: BigInt) -> Bounded {
        Bounded(number(value.clone()), Some([value.clone(), value]))
    }

    /// `self + factor · other`.
    fn plus(&self, factor: impl Into<BigInt>, other: &Bounded) -> Bounded {
        let factor: BigInt = factor.into();
        let bounds = self.1.as_ref().zip(other.1.as_ref()).map(|([low, high], others)| {
            let flip = usize::from(factor.is_negative());
            [low + &factor * &others[flip], high + &factor * &others[1 - flip]]
        });
        let term = Term::raw(Op::Add, &[self.0, Term::raw(Op::Mul, &[number(factor), other.0])]);
        Bounded(term, bounds.filter(|ends| ends.iter().all(|end| end.bits() <= MAX_BOUND_BITS)))
    }
}

#[derive(Default)]
struct Encoder {
    /// The image of each term. That of a word is congruent to it.
    images: TermMap<Bounded>,
    /// The unsigned (false) or signed (true) value of a word.
    values: FxHashMap<(Term, bool), Bounded>,
    /// What the new variables mean.
    definitions: Vec<Term>,
    /// Whether unknown words range over the signed numbers.
    is_signed: bool,
}

/// Formulas without words that are satisfiable if `conjuncts` are. `None` if a word is an array's
/// index or element, a datatype's field, or under a quantifier.
pub(super) fn as_integers(conjuncts: &[Term]) -> Option<Vec<Term>> {
    let terms = post_order(conjuncts.iter().copied(), |_| false);
    let is_signed = terms.iter().any(|term| term.op() == Op::SignedLe);
    let mut encoder = Encoder { is_signed, ..Encoder::default() };
    for term in terms {
        let image = match term.sort().width() {
            _ if term.has_quantifier() => return None,
            Some(width) => {
                encoder.word(term, width).unwrap_or_else(|| encoder.unknown(term, width))
            }
            None => Bounded(encoder.other(term)?, None),
        };
        encoder.images.insert(term, image);
    }
    let images = conjuncts.iter().map(|conjunct| encoder.images[conjunct].0);
    Some(images.chain(encoder.definitions.iter().copied()).collect())
}

impl Encoder {
    /// Demands that `term` is one of the `count` numbers from `low` on.
    fn confined(&mut self, term: Term, low: BigInt, count: &BigInt) -> Bounded {
        let high: BigInt = &low + count - 1;
        let pairs = [[number(low.clone()), term], [term, number(high.clone())]];
        self.definitions.extend(pairs.map(|pair| Term::raw(Op::Le, &pair)));
        Bounded(term, Some([low, high]))
    }

    /// The quotient and the rest such that `own = quotient · modulus + rest` and `low ≤ rest < low + modulus`.
    fn divided(&mut self, own: &Bounded, low: BigInt, modulus: &BigInt) -> [Bounded; 2] {
        let range =
            own.1.as_ref().map(|ends| ends.clone().map(|end| (end - &low).div_floor(modulus)));
        let spread = range.as_ref().and_then(|[first, last]| u32::try_from(last - first).ok());
        let quotient = match (spread, &range) {
            (Some(spread @ ..=MAX_FLAGS), Some([first, _])) => {
                (1..=spread).fold(number(first.clone()), |fewer, step| {
                    let start = number((first + step) * modulus + &low);
                    let is_reached = Term::raw(Op::Le, &[start, own.0]);
                    Term::raw(Op::Ite, &[is_reached, number(first + step), fewer])
                })
            }
            _ => Term::variable("", Sort::Int),
        };
        let quotient = Bounded(quotient, range);
        let rest = own.plus(-modulus, &quotient);
        [quotient, if spread == Some(0) { rest } else { self.confined(rest.0, low, modulus) }]
    }

    fn value(&mut self, word: Term, is_signed: bool) -> Bounded {
        if !self.values.contains_key(&(word, is_signed)) {
            let low = if is_signed { -power(word.width() - 1) } else { 0.into() };
            let [_, rest] = self.divided(&self.images[&word].clone(), low, &power(word.width()));
            self.values.insert((word, is_signed), rest);
        }
        self.values[&(word, is_signed)].clone()
    }

    /// A new variable, with what is plain about the order of the word and its operands.
    fn unknown(&mut self, word: Term, width: u32) -> Bounded {
        let low = if self.is_signed { -power(width - 1) } else { 0.into() };
        let image = self.confined(Term::variable("", Sort::Int), low, &power(width));
        self.images.insert(word, image.clone());
        if let (op @ (Op::BvAnd | Op::BvOr | Op::BvXor | Op::Lshr | Op::Urem), &[a, b]) =
            (word.op(), word.args())
        {
            let [a, b, own] = [a, b, word].map(|word| self.value(word, false).0);
            let sum = Term::raw(Op::Add, &[a, b]);
            let pairs: &[[Term; 2]] = match op {
                Op::BvAnd => &[[own, a], [own, b]],
                Op::BvOr => &[[a, own], [b, own], [own, sum]],
                Op::BvXor => &[[own, sum]],
                _ => &[[own, a]],
            };
            self.definitions.extend(pairs.iter().map(|pair| Term::raw(Op::Le, pair)));
        }
        image
    }

    /// The image of a word, if it is linear in those of its arguments.
    fn word(&mut self, word: Term, width: u32) -> Option<Bounded> {
        let args: Vec<Bounded> = word.args().iter().map(|arg| self.images[arg].clone()).collect();
        let (zero, constant) =
            (Bounded::constant(0.into()), |at: usize| word.args()[at].as_bitvec());
        Some(match (word.op(), &args[..]) {
            (Op::Constant, _) => Bounded::constant(word.as_bitvec()?.to_signed()),
            (Op::IntToBv(_) | Op::Extract { low: 0, .. }, [own]) => own.clone(),
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |sum, own| sum.plus(1, own))
            }
            (Op::Sub, [a, b]) => a.plus(-1, b),
            (Op::Neg, [own]) => zero.plus(-1, own),
            (Op::BvNot, [own]) => Bounded::constant((-1).into()).plus(-1, own),
            (Op::Mul, [_, own]) if constant(0).is_some() => {
                zero.plus(constant(0)?.to_signed(), own)
            }
            (Op::Mul, [own, _]) => zero.plus(constant(1)?.to_signed(), own),
            (Op::Shl, [own, _]) => zero.plus(power(constant(1)?.as_distance().min(width)), own),
            (Op::Concat, [high, _]) => {
                let low = word.args()[1];
                self.value(low, false).plus(power(low.width()), high)
            }
            (Op::SignExtend(_), _) => self.value(word.args()[0], true),
            (Op::Ite, [test, a, b]) => {
                let hull = |([a, b], [c, d]): ([BigInt; 2], [BigInt; 2])| [a.min(c), b.max(d)];
                Bounded(
                    Term::raw(Op::Ite, &[test.0, a.0, b.0]),
                    a.1.clone().zip(b.1.clone()).map(hull),
                )
            }
            (Op::Extract { low, .. }, [own]) => self.divided(own, 0.into(), &power(low))[0].clone(),
            (op @ (Op::Lshr | Op::Ashr), _) => {
                let divisor = power(constant(1)?.as_distance().min(width));
                let own = self.value(word.args()[0], op == Op::Ashr);
                self.divided(&own, 0.into(), &divisor)[0].clone()
            }
            (op @ (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod), _) => {
                let divisor = Some(constant(1)?.to_signed()).filter(BigInt::is_positive)?;
                let own = self.value(word.args()[0], !matches!(op, Op::Udiv | Op::Urem));
                let [mut quotient, rest] = self.divided(&own, 0.into(), &divisor);
                if matches!(op, Op::Urem | Op::Smod) {
                    return Some(rest);
                }
                if op != Op::Udiv {
                    // The signed quotient rounds toward zero, which is upward for a negative dividend.
                    let is_floor = [[number(0), own.0], [rest.0, number(0)]]
                        .map(|pair| Term::raw(Op::Le, &pair));
                    let step = Term::raw(
                        Op::Ite,
                        &[not(Term::raw(Op::Or, &is_floor)), number(1), number(0)],
                    );
                    quotient = quotient.plus(1, &Bounded(step, Some([0.into(), 1.into()])));
                }
                if op == Op::Srem { own.plus(-divisor, &quotient) } else { quotient }
            }
            _ => return None,
        })
    }

    /// The image of a term that is no word.
    fn other(&mut self, term: Term) -> Option<Term> {
        let has_word = term.args().iter().any(|arg| arg.sort().width().is_some());
        Some(match (term.op(), term.args()) {
            (_, []) => term,
            (op, args) if !has_word => {
                Term::raw(op, &Vec::from_iter(args.iter().map(|arg| self.images[arg].0)))
            }
            (Op::BvToNat, &[word]) => self.value(word, false).0,
            (op @ (Op::Le | Op::SignedLe), &[a, b]) => {
                Term::raw(Op::Le, &[a, b].map(|word| self.value(word, op == Op::SignedLe).0))
            }
            (Op::Eq, &[a, b]) => {
                let difference = self.images[&a].plus(-1, &self.images[&b]);
                let [_, rest] = self.divided(&difference, 0.into(), &power(a.width()));
                Term::raw(Op::Eq, &[rest.0, number(0)])
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Control, PlainZ3, Z3Mode};
    use crate::term::random::{BINARY_BITVEC_OPS, Generator};
    use crate::term::{evaluate, variables};

    /// Whether the encoding allows the term its true value, and whether it allows another.
    fn allows(term: Term, generator: &mut Generator) -> [bool; 2] {
        let values: TermMap<Value> =
            variables([term]).into_iter().map(|own| (own, generator.value(own.sort()))).collect();
        let equation = |own: Term, value: Value| Term::raw(Op::Eq, &[own, Term::constant(value)]);
        let is_right = equation(term, evaluate(term, |own| values[&own].clone()).unwrap());
        [is_right, not(is_right)].map(|claim| {
            let ties = values.iter().map(|(&own, value)| equation(own, value.clone()));
            let formulas = as_integers(&ties.chain([claim]).collect::<Vec<_>>()).unwrap();
            PlainZ3::solve(&formulas, Z3Mode::Core, None, &Control::default()).unwrap().is_some()
        })
    }

    #[test]
    fn the_encoding_keeps_every_solution_and_is_exact_where_it_is_linear() {
        let mut exact = 0;
        for seed in 0..700 {
            let (mut generator, sort) =
                (Generator::new(seed), Sort::BitVec([1, 3, 8, 70][seed as usize % 4]));
            let mut term = generator.term([Sort::Bool, sort][seed as usize / 4 % 2], sort, 3);
            if seed % 2 == 1 {
                let operands =
                    [generator.term(sort, sort, 1), Term::constant(generator.value(sort))];
                term = Term::raw(
                    BINARY_BITVEC_OPS[seed as usize / 8 % BINARY_BITVEC_OPS.len()],
                    &operands,
                );
            }
            if term.is_bit_level() {
                let [is_kept, is_loose] = allows(term, &mut generator);
                assert!(is_kept, "seed {seed}: {term:?}");
                exact += usize::from(!is_loose);
            }
        }
        assert!(exact > 300, "{exact}");
    }
}
