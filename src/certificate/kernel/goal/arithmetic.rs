//! Int-blasting: restates a goal over words in integer arithmetic, since Z3 adds and compares wide
//! numbers far faster than their bits.
//!
//! Each word has an integer *image* that is congruent to it modulo 2^width. Where the exact value
//! of a word matters, a quotient counts the multiples of 2^width that bring its image into range. A
//! nonlinear operation becomes a fresh variable, so the result is weaker than the goal, and only a
//! refutation of it counts.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::certificate::kernel::logic::not;
use crate::term::{Op, Sort, Term, TermMap, Value, post_order};
use crate::tuning::check::CheckTuning;

/// Bounds beyond this many bits are forgotten, since they could double in length with each product.
const MAX_BOUND_BITS: u64 = 2048;

fn number(value: impl Into<BigInt>) -> Term {
    Term::constant(Value::Int(value.into()))
}

fn at_most(left: Term, right: Term) -> Term {
    Term::raw(Op::Le, &[left, right])
}

/// 2 to the power `exponent`.
fn power(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

/// An integer term with an interval that contains its value.
#[derive(Clone)]
struct RangedInt {
    term: Term,
    /// The least and the greatest value, if they are known.
    bounds: Option<[BigInt; 2]>,
}

impl RangedInt {
    fn constant(value: BigInt) -> RangedInt {
        RangedInt { term: number(value.clone()), bounds: Some([value.clone(), value]) }
    }

    /// `self + factor · other`, with bounds by interval arithmetic.
    fn plus(&self, factor: impl Into<BigInt>, other: &RangedInt) -> RangedInt {
        let factor: BigInt = factor.into();
        let both = self.bounds.as_ref().zip(other.bounds.as_ref());
        let bounds = both.map(|([low, high], others)| {
            let flip = usize::from(factor.is_negative());
            [low + &factor * &others[flip], high + &factor * &others[1 - flip]]
        });
        let bounds = bounds.filter(|ends| ends.iter().all(|end| end.bits() <= MAX_BOUND_BITS));
        let product = Term::raw(Op::Mul, &[number(factor), other.term]);
        RangedInt { term: Term::raw(Op::Add, &[self.term, product]), bounds }
    }
}

/// Whether the term is an array from words to words.
fn is_word_memory(term: Term) -> bool {
    term.sort()
        .array_parts()
        .is_some_and(|(index, element)| index.width().and(element.width()).is_some())
}

/// Translates the subterms of a goal to integer arithmetic, from the leaves up.
#[derive(Default)]
struct IntegerEncoder {
    /// The translation of each term. The image of a word is congruent to the word.
    images: TermMap<RangedInt>,
    /// The exact value of a word, read as unsigned (`false`) or as signed (`true`).
    values: FxHashMap<(Term, bool), RangedInt>,
    /// The constraints that define the fresh variables.
    definitions: Vec<Term>,
    /// Whether the fresh variable for a word ranges over the signed or the unsigned numbers.
    is_signed: bool,
    max_quotient_steps: u32,
}

/// Returns formulas without words that are satisfiable if `conjuncts` are. Returns `None` if there
/// is a quantifier, if memories are compared, or if a word or a memory is part of another kind of value.
pub(super) fn as_integers(conjuncts: &[Term], tuning: &CheckTuning) -> Option<Vec<Term>> {
    let terms = post_order(conjuncts.iter().copied(), |_| false);
    let is_signed = terms.iter().any(|term| term.op() == Op::SignedLe);
    let max_quotient_steps = tuning.max_quotient_steps;
    let mut encoder = IntegerEncoder { is_signed, max_quotient_steps, ..IntegerEncoder::default() };
    for term in terms {
        let image = match term.sort().width() {
            _ if term.has_quantifier() => return None,
            _ if is_word_memory(term) || term.args().iter().copied().any(is_word_memory) => {
                encoder.memory(term)?
            }
            Some(width) => {
                encoder.word(term, width).unwrap_or_else(|| encoder.abstracted(term, width))
            }
            None => RangedInt { term: encoder.non_word(term)?, bounds: None },
        };
        encoder.images.insert(term, image);
    }
    let images = conjuncts.iter().map(|conjunct| encoder.images[conjunct].term);
    Some(images.chain(encoder.definitions.iter().copied()).collect())
}

impl IntegerEncoder {
    /// Constrains `term` to the `count` consecutive numbers that start at `low`.
    fn confined(&mut self, term: Term, low: BigInt, count: &BigInt) -> RangedInt {
        let high: BigInt = &low + count - 1;
        let pairs = [[number(low.clone()), term], [term, number(high.clone())]];
        self.definitions.extend(pairs.map(|pair| Term::raw(Op::Le, &pair)));
        RangedInt { term, bounds: Some([low, high]) }
    }

    /// Returns the quotient and the remainder with `dividend = quotient · modulus + remainder` and
    /// `low ≤ remainder < low + modulus`.
    fn divided(&mut self, dividend: &RangedInt, low: BigInt, modulus: &BigInt) -> [RangedInt; 2] {
        let quotient_of = |end: BigInt| (end - &low).div_floor(modulus);
        let bounds = dividend.bounds.clone().map(|ends| ends.map(quotient_of));
        let steps = bounds.as_ref().and_then(|[first, last]| u32::try_from(last - first).ok());
        let term = match (steps, &bounds) {
            // A quotient with few possible values is a chain of comparisons.
            (Some(steps), Some([first, _])) if steps <= self.max_quotient_steps => (1..=steps)
                .fold(number(first.clone()), |smaller, step| {
                    let start = number((first + step) * modulus + &low);
                    let is_reached = Term::raw(Op::Le, &[start, dividend.term]);
                    Term::raw(Op::Ite, &[is_reached, number(first + step), smaller])
                }),
            _ => Term::variable("", Sort::Int),
        };
        let quotient = RangedInt { term, bounds };
        let rest = dividend.plus(-modulus, &quotient);
        [quotient, if steps == Some(0) { rest } else { self.confined(rest.term, low, modulus) }]
    }

    /// The exact value of a word that already has an image.
    fn value(&mut self, word: Term, is_signed: bool) -> RangedInt {
        if !self.values.contains_key(&(word, is_signed)) {
            let low = if is_signed { -power(word.width() - 1) } else { 0.into() };
            let [_, rest] = self.divided(&self.images[&word].clone(), low, &power(word.width()));
            self.values.insert((word, is_signed), rest);
        }
        self.values[&(word, is_signed)].clone()
    }

    /// Abstracts a word that is not linear by a fresh variable. A bitwise operation, a shift or a
    /// remainder keeps its simple bounds, such as `a & b ≤ a`.
    fn abstracted(&mut self, word: Term, width: u32) -> RangedInt {
        if let Some([low, high]) =
            self.product_range(word).filter(|[low, high]| high - low < power(width))
        {
            let count = high - &low + 1;
            return self.confined(Term::variable("", Sort::Int), low, &count);
        }
        let low = if self.is_signed { -power(width - 1) } else { 0.into() };
        let image = self.confined(Term::variable("", Sort::Int), low, &power(width));
        self.images.insert(word, image.clone());
        if let (op @ (Op::BvAnd | Op::BvOr | Op::BvXor | Op::Lshr | Op::Urem), &[a, b]) =
            (word.op(), &*word.args())
        {
            let [a, b, result] = [a, b, word].map(|word| self.value(word, false).term);
            let sum = Term::raw(Op::Add, &[a, b]);
            let pairs: &[[Term; 2]] = match op {
                Op::BvAnd => &[[result, a], [result, b]],
                Op::BvOr => &[[a, result], [b, result], [result, sum]],
                Op::BvXor => &[[result, sum]],
                _ => &[[result, a]],
            };
            self.definitions.extend(pairs.iter().map(|pair| Term::raw(Op::Le, pair)));
        }
        if let Some([is_plain, a, b, result]) = self.natural_division(word) {
            let mut facts = vec![at_most(number(0), result), at_most(result, a)];
            if matches!(word.op(), Op::Urem | Op::Srem) {
                facts.extend([
                    not(at_most(b, result)),
                    Term::raw(Op::Or, &[at_most(b, a), at_most(a, result)]),
                ]);
            }
            self.definitions.push(Term::raw(Op::Or, &[not(is_plain), Term::raw(Op::And, &facts)]));
        }
        image
    }

    /// The image of a memory or of a read. The image of a memory maps the exact value of each index to
    /// that of its cell.
    fn memory(&mut self, term: Term) -> Option<RangedInt> {
        let is_signed = self.is_signed;
        let mut image = |part: &Term| match part.sort().width() {
            Some(_) => self.value(*part, is_signed).term,
            None => self.images[part].term,
        };
        let args: Vec<Term> = term.args().iter().map(&mut image).collect();
        let image = match term.op() {
            Op::Select if is_word_memory(term.arg(0)) => {
                let low = if is_signed { -power(term.width() - 1) } else { 0.into() };
                return Some(self.confined(
                    Term::raw(Op::Select, &args),
                    low,
                    &power(term.width()),
                ));
            }
            _ if !is_word_memory(term) => return None,
            Op::Store | Op::Ite => Term::raw(term.op(), &args),
            Op::ConstArray(_) => Term::raw(Op::ConstArray(Sort::Int), &args),
            Op::Variable | Op::Constant => Term::variable("", Sort::array(Sort::Int, Sort::Int)),
            _ => return None,
        };
        Some(RangedInt { term: image, bounds: None })
    }

    /// The interval of the product of a product's images, which is congruent to the word.
    fn product_range(&self, word: Term) -> Option<[BigInt; 2]> {
        let times = |[a, b]: [BigInt; 2], factor: &Term| {
            let [c, d] = self.images[factor].bounds.as_ref()?;
            let corners = [&a * c, &a * d, &b * c, &b * d];
            corners.iter().all(|corner| corner.bits() <= MAX_BOUND_BITS).then_some(())?;
            Some([corners.iter().min()?.clone(), corners.iter().max()?.clone()])
        };
        (word.op() == Op::Mul).then(|| word.args().iter().try_fold([1.into(), 1.into()], times))?
    }

    /// For a quotient or a remainder, the condition that its dividend is not negative and its divisor
    /// is positive, and then the exact values of the dividend, the divisor and the word.
    fn natural_division(&mut self, word: Term) -> Option<[Term; 4]> {
        let is_signed = matches!(word.op(), Op::Sdiv | Op::Srem);
        (is_signed || matches!(word.op(), Op::Udiv | Op::Urem)).then_some(())?;
        let [a, b, result] =
            [word.arg(0), word.arg(1), word].map(|part| self.value(part, is_signed).term);
        Some([Term::raw(Op::And, &[at_most(number(0), a), at_most(number(1), b)]), a, b, result])
    }

    /// Where a quotient by a variable is compared with a constant, `k ≤ a / b` is the linear `k · b ≤ a`.
    fn relate_quotient(&mut self, quotient: Term, bound: Term) {
        let is_quotient =
            matches!(quotient.op(), Op::Udiv | Op::Sdiv) && !quotient.arg(1).is_constant();
        let Some(bound) = bound.as_bitvec().filter(|_| is_quotient) else { return };
        let Some([is_plain, a, b, result]) = self.natural_division(quotient) else { return };
        for k in [bound.to_signed(), bound.to_signed() + 1].map(number) {
            let sides = [at_most(k, result), at_most(Term::raw(Op::Mul, &[k, b]), a)];
            self.definitions.push(Term::raw(Op::Or, &[not(is_plain), Term::raw(Op::Eq, &sides)]));
        }
    }

    /// The image of a word, if that is linear in the images of its arguments.
    fn word(&mut self, word: Term, width: u32) -> Option<RangedInt> {
        let args: Vec<RangedInt> = word.args().iter().map(|arg| self.images[arg].clone()).collect();
        let zero = RangedInt::constant(0.into());
        let constant = |at: usize| word.arg(at).as_bitvec();
        Some(match (word.op(), &args[..]) {
            (Op::Constant, _) => RangedInt::constant(word.as_bitvec()?.to_signed()),
            (Op::IntToBv(_) | Op::Extract { low: 0, .. }, [operand]) => operand.clone(),
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |sum, operand| sum.plus(1, operand))
            }
            (Op::Sub, [a, b]) => a.plus(-1, b),
            (Op::Neg, [operand]) => zero.plus(-1, operand),
            (Op::BvNot, [operand]) => RangedInt::constant((-1).into()).plus(-1, operand),
            (Op::Mul, [_, operand]) if constant(0).is_some() => {
                zero.plus(constant(0)?.to_signed(), operand)
            }
            (Op::Mul, [operand, _]) => zero.plus(constant(1)?.to_signed(), operand),
            (Op::Shl, [operand, _]) => {
                zero.plus(power(constant(1)?.as_distance().min(width)), operand)
            }
            (Op::Concat, [high, _]) => {
                let low = word.arg(1);
                self.value(low, false).plus(power(low.width()), high)
            }
            (Op::SignExtend(_), _) => self.value(word.arg(0), true),
            (Op::Ite, [test, a, b]) => {
                let hull = |([a, b], [c, d]): ([BigInt; 2], [BigInt; 2])| [a.min(c), b.max(d)];
                let bounds = a.bounds.clone().zip(b.bounds.clone()).map(hull);
                RangedInt { term: Term::raw(Op::Ite, &[test.term, a.term, b.term]), bounds }
            }
            (Op::Extract { low, .. }, [operand]) => {
                self.divided(operand, 0.into(), &power(low))[0].clone()
            }
            (op @ (Op::Lshr | Op::Ashr), _) => {
                let divisor = power(constant(1)?.as_distance().min(width));
                let operand = self.value(word.arg(0), op == Op::Ashr);
                self.divided(&operand, 0.into(), &divisor)[0].clone()
            }
            (op @ (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod), _) => {
                let divisor = Some(constant(1)?.to_signed()).filter(BigInt::is_positive)?;
                let operand = self.value(word.arg(0), !matches!(op, Op::Udiv | Op::Urem));
                let [mut quotient, rest] = self.divided(&operand, 0.into(), &divisor);
                if matches!(op, Op::Urem | Op::Smod) {
                    return Some(rest);
                }
                if op != Op::Udiv {
                    // The signed quotient rounds toward zero, which is upward for a negative dividend.
                    let is_floor = [[number(0), operand.term], [rest.term, number(0)]]
                        .map(|pair| Term::raw(Op::Le, &pair));
                    let rounds_up = not(Term::raw(Op::Or, &is_floor));
                    let term = Term::raw(Op::Ite, &[rounds_up, number(1), number(0)]);
                    let correction = RangedInt { term, bounds: Some([0.into(), 1.into()]) };
                    quotient = quotient.plus(1, &correction);
                }
                if op == Op::Srem { operand.plus(-divisor, &quotient) } else { quotient }
            }
            _ => return None,
        })
    }

    /// The image of a term whose sort is not a word, or `None` if it uses words in an unsupported
    /// way.
    fn non_word(&mut self, term: Term) -> Option<Term> {
        let has_word = term.args().iter().any(|arg| arg.sort().width().is_some());
        if let (Op::Eq | Op::Le | Op::SignedLe, &[a, b]) = (term.op(), &*term.args()) {
            self.relate_quotient(a, b);
            self.relate_quotient(b, a);
        }
        Some(match (term.op(), &*term.args()) {
            (_, []) => term,
            (op, args) if !has_word => {
                Term::raw(op, &Vec::from_iter(args.iter().map(|arg| self.images[arg].term)))
            }
            (Op::BvToNat, &[word]) => self.value(word, false).term,
            (op @ (Op::Le | Op::SignedLe), &[a, b]) => {
                Term::raw(Op::Le, &[a, b].map(|word| self.value(word, op == Op::SignedLe).term))
            }
            (Op::Eq, &[a, b]) => {
                let difference = self.images[&a].plus(-1, &self.images[&b]);
                let [_, rest] = self.divided(&difference, 0.into(), &power(a.width()));
                Term::raw(Op::Eq, &[rest.term, number(0)])
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Control, PlainZ3, Z3Mode};
    use crate::term::random::{BINARY_BITVEC_OPS, TermGenerator};
    use crate::term::{evaluate, variables};

    /// Under random values of the variables, says whether the encoding allows `term` its true
    /// value, and whether it allows another value.
    fn allows(term: Term, generator: &mut TermGenerator) -> [bool; 2] {
        let free = variables([term]).into_iter();
        let values: TermMap<Value> = free.map(|x| (x, generator.value(x.sort()))).collect();
        let equation = |left: Term, value: Value| Term::raw(Op::Eq, &[left, Term::constant(value)]);
        let is_right = equation(term, evaluate(term, |x| values[&x].clone()).unwrap());
        [is_right, not(is_right)].map(|claim| {
            let ties = values.iter().map(|(&variable, value)| equation(variable, value.clone()));
            let conjuncts: Vec<Term> = ties.chain([claim]).collect();
            let formulas = as_integers(&conjuncts, &CheckTuning::default()).unwrap();
            PlainZ3::solve(&formulas, Z3Mode::Core, None, &Control::default()).unwrap().is_some()
        })
    }

    #[test]
    fn products_and_quotients_of_variables_keep_every_solution() {
        for seed in 0..240 {
            let mut generator = TermGenerator::new(seed);
            let extended = |name| {
                let narrow = Term::variable(name, Sort::BitVec(3));
                [
                    Term::raw(Op::SignExtend(4), &[narrow]),
                    Term::raw(Op::Concat, &[Term::number(Sort::BitVec(4), 0), narrow]),
                ][seed as usize % 2]
            };
            let op = [Op::Mul, Op::Udiv, Op::Sdiv, Op::Urem, Op::Srem][seed as usize / 2 % 5];
            let result = Term::raw(op, &["a", "b"].map(extended));
            let bound = Term::number(result.sort(), seed as i64 % 7 - 2);
            let order = [Op::Le, Op::SignedLe, Op::Eq][seed as usize / 10 % 3];
            for term in
                [result, Term::raw(order, &[result, bound]), Term::raw(order, &[bound, result])]
            {
                assert!(allows(term, &mut generator)[0], "seed {seed}: {term:?}");
            }
        }
    }

    #[test]
    fn a_read_of_a_memory_has_exactly_its_value() {
        let sort = Sort::BitVec(2);
        let [x, y] = ["x", "y"].map(|name| Term::variable(name, sort));
        let sum = |left, right| Term::raw(Op::Add, &[left, right]);
        let uniform = Term::raw(Op::ConstArray(sort), &[sum(y, y)]);
        let stored = Term::raw(Op::Store, &[uniform, sum(x, y), sum(x, x)]);
        let read = Term::raw(Op::Select, &[stored, Term::raw(Op::Neg, &[y])]);
        for seed in 0..40 {
            for term in [read, Term::raw(Op::SignedLe, &[read, x])] {
                assert_eq!(
                    allows(term, &mut TermGenerator::new(seed)),
                    [true, false],
                    "seed {seed}"
                );
            }
        }
        assert!(
            as_integers(&[Term::raw(Op::Eq, &[uniform, stored])], &CheckTuning::default())
                .is_none()
        );
    }

    #[test]
    fn the_encoding_keeps_every_solution_and_is_exact_where_it_is_linear() {
        let mut exact = 0;
        for seed in 0..700 {
            let (mut generator, sort) =
                (TermGenerator::new(seed), Sort::BitVec([1, 3, 8, 70][seed as usize % 4]));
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
