//! Rewrites formulas over single bits and huge numbers into the form that a person would write.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::frontend::infix;
use crate::term::{BitVec, Op, Sort, Substitution, Term, Value, post_order};

/// A number with more bits than this is written as a power of two plus an offset, if it can be.
const HUGE_BITS: u64 = 128;
/// The offset from a power of two has at most this many bits.
const OFFSET_BITS: u64 = 64;

/// Writes a huge number in the form `2^256 - 1`, if it is near a power of two.
pub(super) fn near_power_of_two(number: &BigInt) -> Option<String> {
    let bits = Some(number.bits()).filter(|&bits| bits > HUGE_BITS && number.is_positive())?;
    [bits - 1, bits].into_iter().find_map(|exponent| {
        let offset = number - (BigInt::from(1) << exponent);
        let sign = if offset.is_negative() { '-' } else { '+' };
        match offset.bits() {
            0 => Some(format!("2^{exponent}")),
            1..=OFFSET_BITS => Some(format!("2^{exponent} {sign} {}", offset.abs())),
            _ => None,
        }
    })
}

/// Replaces huge integer constants by variables with names such as `2^256`. Bit-vector constants
/// stay, because their signs depend on the operator that reads them.
fn with_powers_of_two(formula: Term) -> Term {
    let named = |constant: Term| {
        let Value::Int(number) = constant.value()? else { return None };
        let name = near_power_of_two(&number)?;
        let name = if name.contains(' ') { format!("({name})") } else { name };
        Some((constant, Term::variable(&name, Sort::Int)))
    };
    let constants = post_order([formula], |_| false).into_iter().filter_map(named);
    Substitution::verbatim(constants).apply(formula)
}

/// The constraint `word & mask = bits`.
struct FixedBits {
    word: Term,
    mask: BitVec,
    bits: BitVec,
}

impl FixedBits {
    /// Recognises `word[high:low] = constant`, and also its negation if the slice is one bit.
    fn of(literal: Term) -> Option<FixedBits> {
        let (atom, positive) = literal.split_polarity();
        let (Op::Eq, &[slice, constant]) = (atom.op(), &*atom.args()) else { return None };
        let (Op::Extract { high, low }, Some(value)) = (slice.op(), constant.as_bitvec()) else {
            return None;
        };
        let word = slice.arg(0);
        let is_fixed = |at: u32| (low..=high).contains(&at);
        let mask = BitVec::from_fn(word.width(), is_fixed);
        let bits =
            BitVec::from_fn(word.width(), |at| is_fixed(at) && value.bit(at - low) == positive);
        (positive || high == low).then_some(FixedBits { word, mask, bits })
    }

    /// States the constraint as a bound if it clears or sets all the top bits, as an equation on a
    /// slice if the bits are contiguous, and otherwise with its mask.
    fn formula(&self) -> Term {
        let FixedBits { word, ref mask, ref bits } = *self;
        let (low, high) = (mask.trailing_zeros(), mask.significant_bits() - 1);
        let is_contiguous = (low..=high).all(|at| mask.bit(at));
        let fixes_top_bits = high + 1 == word.width() && 0 < low && low < high;
        if !is_contiguous {
            let hexadecimal =
                |bits: &BitVec| Term::variable(&format!("{:#x}", bits.to_biguint()), word.sort());
            let selected = Term::raw(Op::BvAnd, &[word, hexadecimal(mask)]);
            Term::raw(Op::Eq, &[selected, hexadecimal(bits)])
        } else if fixes_top_bits && bits.is_zero() {
            Term::raw(Op::Le, &[word, Term::constant(mask.not())])
        } else if fixes_top_bits && bits == mask {
            Term::raw(Op::Le, &[Term::constant(mask.clone()), word])
        } else if mask.is_ones() {
            Term::raw(Op::Eq, &[word, Term::constant(bits.clone())])
        } else {
            let slice = Term::raw(Op::Extract { high, low }, &[word]);
            Term::raw(Op::Eq, &[slice, Term::constant(bits.extract(high, low))])
        }
    }
}

/// Merges the conjuncts that fix disjoint bits of one word. The merged conjunct takes the place of
/// the first of them.
fn with_bits_joined(conjuncts: impl Iterator<Item = Term>) -> Vec<Term> {
    let (mut joined, mut groups) = (Vec::new(), Vec::<(usize, FixedBits)>::new());
    for conjunct in conjuncts {
        if let Some(new) = FixedBits::of(conjunct) {
            let fits = |old: &FixedBits| old.word == new.word && old.mask.and(&new.mask).is_zero();
            if let Some((_, old)) = groups.iter_mut().find(|(_, old)| fits(old)) {
                (old.mask, old.bits) = (old.mask.or(&new.mask), old.bits.or(&new.bits));
                continue;
            }
            groups.push((joined.len(), new));
        }
        joined.push(conjunct);
    }
    for (position, group) in groups {
        joined[position] = group.formula();
    }
    joined
}

fn is_connective(term: Term) -> bool {
    matches!(term.op(), Op::And | Op::Or | Op::Not)
}

/// Turns literals on single bits into bounds, slices or masks of whole words. A mask becomes a
/// variable that is named after its value, so the result is fit only for printing.
fn with_words(formula: Term) -> Term {
    formula.rebuilt(is_connective, |old, parts| {
        if old.op() == Op::Not {
            return !parts[0];
        }
        // By De Morgan's law, a disjunction is joined as the conjunction of its negated parts.
        let as_conjunct = |part: &Term| part.with_polarity(old.op() == Op::And);
        let joined = with_bits_joined(parts.iter().map(as_conjunct));
        match joined.iter().map(as_conjunct).collect::<Vec<_>>()[..] {
            [only] => only,
            ref parts => Term::raw(old.op(), parts),
        }
    })
}

/// Shortens tests of one bit: `ready = 1` becomes `ready`, and `x[3] = 0` becomes `¬x[3]`.
fn with_flags(formula: Term) -> Term {
    let is_signal = |bit: Term| {
        bit.sort() == Sort::BitVec(1) && matches!(bit.op(), Op::Variable | Op::Extract { .. })
    };
    formula.rebuilt(
        |_| true,
        |old, parts| match (old.op(), parts) {
            (Op::Eq, &[bit, value]) if is_signal(bit) && value.is_constant() => {
                let is_set = value.as_bitvec().is_some_and(|bits| bits.is_ones());
                Term::variable(&infix(bit), Sort::Bool).with_polarity(is_set)
            }
            (Op::Eq, &[flag, value]) if flag.sort() == Sort::Bool && value.is_constant() => {
                flag.with_polarity(value.is_true())
            }
            (Op::Not, &[inner]) => !inner,
            _ => Term::raw(old.op(), parts),
        },
    )
}

/// Prints a formula in infix notation, after all the rewrites of this module.
pub(super) fn readable(formula: Term) -> String {
    infix(with_powers_of_two(with_flags(with_words(formula))))
}

/// Prints a conjunction like [`readable`], and keeps the order of the conjuncts.
pub(super) fn readable_conjunction(conjuncts: &[Term]) -> String {
    readable(Term::raw(Op::And, conjuncts))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_huge_number_is_written_by_the_power_of_two_that_it_is_near() {
        let (power, x) = (BigInt::from(1) << 256u32, Term::variable("x", Sort::Int));
        let bound = |number: BigInt| readable(x.at_most(Term::constant(Value::Int(number))));
        assert_eq!(bound(&power - 1), "x ≤ (2^256 - 1)");
        assert_eq!(bound(power.clone()), "x ≤ 2^256");
        assert_eq!(near_power_of_two(&(&power + 7)).unwrap(), "2^256 + 7");
        assert_eq!(near_power_of_two(&(power * 3)), None);
    }

    #[test]
    fn runs_of_bits_become_bounds_slices_and_masks() {
        let x = Term::variable("x", Sort::BitVec(8));
        let bits = |all: &[(u32, bool)]| -> Vec<Term> {
            all.iter().map(|&(at, set)| x.extract(at, at).is_set().with_polarity(set)).collect()
        };
        for (literals, conjunction, clause) in [
            (&[(7, false), (5, false), (6, false)][..], "x ≤ 31", "x ≤ 223"),
            (&[(2, true), (3, false)], "x[3:2] = 1", "x[3:2] ≠ 2"),
            (&[(0, true), (4, false)], "(x & 0x11) = 0x1", "(x & 0x11) ≠ 0x10"),
            (&[(3, false)], "¬x[3]", "¬x[3]"),
        ] {
            assert_eq!(readable(Term::all(bits(literals))), conjunction);
            assert_eq!(readable(Term::any(bits(literals))).replace("< 224", "≤ 223"), clause);
        }
    }
}
