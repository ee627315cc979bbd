//! Formulas over single bits and huge numbers, as a person would write them.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::frontend::infix;
use crate::term::{BitVec, Op, Sort, Substitution, Term, Value, post_order};

/// A number of more bits is written by its distance from a power of two, if that has no more than
/// [`NEAR`] bits.
const HUGE: u64 = 128;
const NEAR: u64 = 64;

/// `2^256 - 1`.
pub(super) fn near_power_of_two(number: &BigInt) -> Option<String> {
    let bits = Some(number.bits()).filter(|&bits| bits > HUGE && number.is_positive())?;
    [bits - 1, bits].into_iter().find_map(|exponent| {
        let offset = number - (BigInt::from(1) << exponent);
        let sign = if offset.is_negative() { '-' } else { '+' };
        match offset.bits() {
            0 => Some(format!("2^{exponent}")),
            1..=NEAR => Some(format!("2^{exponent} {sign} {}", offset.abs())),
            _ => None,
        }
    })
}

/// A word keeps its constants, since their signs depend on the operator.
fn with_powers_of_two(formula: Term) -> Term {
    let named = |constant: Term| {
        let Value::Int(number) = constant.value()? else { return None };
        let name = near_power_of_two(number)?;
        let name = if name.contains(' ') { format!("({name})") } else { name };
        Some((constant, Term::variable(&name, Sort::Int)))
    };
    let constants = post_order([formula], |_| false).into_iter().filter_map(named);
    Substitution::verbatim(constants).apply(formula)
}

/// A literal that fixes some bits of a word: the word, a mask of those bits, and their values.
fn fixed_bits(literal: Term) -> Option<(Term, BitVec, BitVec)> {
    let (atom, positive) = literal.split_polarity();
    let (Op::Eq, &[slice, constant]) = (atom.op(), atom.args()) else { return None };
    let (Op::Extract { high, low }, Some(value)) = (slice.op(), constant.as_bitvec()) else {
        return None;
    };
    let word = slice.args()[0];
    let is_fixed = |at: u32| (low..=high).contains(&at);
    let bits = BitVec::from_fn(word.width(), |at| is_fixed(at) && value.bit(at - low) == positive);
    (positive || high == low).then(|| (word, BitVec::from_fn(word.width(), is_fixed), bits))
}

/// `word & mask = bits`: as a bound if the mask has the top bits, or as a slice if it has one run.
fn masked(word: Term, mask: &BitVec, bits: &BitVec) -> Term {
    let (low, high) = (mask.trailing_zeros(), mask.significant_bits() - 1);
    let constant = |bits: BitVec| Term::constant(bits);
    if !(low..=high).all(|at| mask.bit(at)) {
        let hexadecimal =
            |bits: &BitVec| Term::variable(&format!("{:#x}", bits.to_biguint()), word.sort());
        let selected = Term::raw(Op::BvAnd, &[word, hexadecimal(mask)]);
        return Term::raw(Op::Eq, &[selected, hexadecimal(bits)]);
    }
    match high + 1 == word.width() && 0 < low && low < high {
        true if bits.is_zero() => Term::raw(Op::Le, &[word, constant(mask.not())]),
        true if bits == mask => Term::raw(Op::Le, &[constant(mask.clone()), word]),
        _ if mask.is_ones() => Term::raw(Op::Eq, &[word, constant(bits.clone())]),
        _ => {
            let slice = Term::raw(Op::Extract { high, low }, &[word]);
            Term::raw(Op::Eq, &[slice, constant(bits.extract(high, low))])
        }
    }
}

/// The conjuncts, with those that fix bits of one word joined in the place of the first.
fn with_bits_joined(conjuncts: impl Iterator<Item = Term>) -> Vec<Term> {
    let mut joined: Vec<Result<(Term, BitVec, BitVec), Term>> = Vec::new();
    for conjunct in conjuncts {
        let Some((word, mask, bits)) = fixed_bits(conjunct) else {
            joined.push(Err(conjunct));
            continue;
        };
        match joined.iter_mut().flatten().find(|own| own.0 == word && own.1.and(&mask).is_zero()) {
            Some((_, all, values)) => (*all, *values) = (all.or(&mask), values.or(&bits)),
            None => joined.push(Ok((word, mask, bits))),
        }
    }
    let formula = |own: Result<(Term, BitVec, BitVec), Term>| {
        own.map_or_else(|other| other, |(word, mask, bits)| masked(word, &mask, &bits))
    };
    joined.into_iter().map(formula).collect()
}

fn is_junction(term: Term) -> bool {
    matches!(term.op(), Op::And | Op::Or | Op::Not)
}

/// An equivalent formula in which runs of single bits are bounds, slices or masks. A mask is a variable
/// that is named by its value, so the result is only for printing.
fn with_words(formula: Term) -> Term {
    formula.rebuilt(is_junction, |old, parts| {
        let is_and = old.op() == Op::And;
        let parts = match old.op() {
            Op::Not => return !parts[0],
            _ => with_bits_joined(parts.iter().map(|part| part.with_polarity(is_and))),
        };
        match parts[..] {
            [only] => only.with_polarity(is_and),
            _ => Term::raw(
                old.op(),
                &Vec::from_iter(parts.iter().map(|own| own.with_polarity(is_and))),
            ),
        }
    })
}

/// `ready` for `ready = 1`, and `¬x[3]` for `x[3] = 0`.
fn with_flags(formula: Term) -> Term {
    let is_signal = |bit: Term| {
        bit.sort() == Sort::BitVec(1) && matches!(bit.op(), Op::Variable | Op::Extract { .. })
    };
    formula.rebuilt(
        |_| true,
        |old, parts| match (old.op(), parts) {
            (Op::Eq, &[bit, value]) if is_signal(bit) && value.is_constant() => {
                let is_set = value.as_bitvec().is_some_and(BitVec::is_ones);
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

pub(super) fn readable(formula: Term) -> String {
    infix(with_powers_of_two(with_flags(with_words(formula))))
}

/// The conjuncts in their order.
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
