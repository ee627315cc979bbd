//! Pushes extractions inward, so that a slice of a word is computed from slices of its operands.
//!
//! The rewriter does not do this to a sum, because an extraction from a sum is how congruences are
//! written.

use rustc_hash::FxHashMap;

use super::{BitVec, Op, Term};

/// The bits from `low` to `high` of a word, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BitRange {
    pub(crate) low: u32,
    pub(crate) high: u32,
}

impl BitRange {
    pub(crate) fn lowest(count: u32) -> BitRange {
        BitRange { low: 0, high: count - 1 }
    }

    /// All bits of a term. A term that is not a bit-vector counts as one bit.
    pub(crate) fn all_of(term: Term) -> BitRange {
        BitRange::lowest(term.sort().width().unwrap_or(1))
    }

    pub(crate) fn width(self) -> u32 {
        self.high - self.low + 1
    }

    /// Intersects the range with `part`, which starts at bit `offset` of the word. The result
    /// counts its bits from the start of `part`.
    fn within(self, part: Term, offset: u32) -> Option<(Term, BitRange)> {
        let (low, high) = (self.low.max(offset), self.high.min(offset + part.width() - 1));
        (low <= high).then(|| (part, BitRange { low: low - offset, high: high - offset }))
    }
}

/// A range of the bits of a term.
type Slice = (Term, BitRange);

/// Computes slices of terms, and caches them between uses.
#[derive(Default)]
pub(crate) struct Slicer(FxHashMap<Slice, Term>);

/// How a slice is assembled from the slices that it needs.
enum Assembly {
    /// The term's own operator is applied to the slices.
    Operator,
    /// The term's own operator is applied to whole operands, and the bits are extracted afterwards.
    Extraction,
    /// The slices are concatenated, the highest first.
    Concatenation,
    /// The only slice is extended with its sign.
    SignExtension,
    /// The result is the highest bits of the only slice.
    Top,
}

/// Decides which slices a slice needs, and how they are assembled.
fn plan((term, bits): Slice) -> (Assembly, Vec<Slice>) {
    let whole = |&arg: &Term| (arg, BitRange::all_of(arg));
    let same = |&arg: &Term| (arg, bits);
    let side_by_side = |high: Term, low: Term, offset: u32| {
        let parts = [bits.within(high, offset), bits.within(low, 0)];
        (Assembly::Concatenation, parts.into_iter().flatten().collect())
    };
    match (term.op(), &*term.args()) {
        (Op::Extract { low, .. }, &[word]) => {
            (Assembly::Top, vec![(word, BitRange { low: bits.low + low, high: bits.high + low })])
        }
        (Op::Concat, &[high, low]) => side_by_side(high, low, low.width()),
        (Op::SignExtend(_), &[word]) => {
            let top = word.width() - 1;
            let own = BitRange { low: bits.low.min(top), high: bits.high.min(top) };
            (Assembly::SignExtension, vec![(word, own)])
        }
        (Op::Ite, [test, then, otherwise]) => {
            (Assembly::Operator, vec![whole(test), same(then), same(otherwise)])
        }
        (Op::BvNot | Op::BvAnd | Op::BvOr | Op::BvXor, args) => {
            (Assembly::Operator, args.iter().map(same).collect())
        }
        (Op::Add | Op::Mul, args) if bits.low == 0 => {
            (Assembly::Operator, args.iter().map(same).collect())
        }
        (op @ (Op::Add | Op::Mul), args) => {
            match (op, args[0].as_bitvec().and_then(|factor| factor.exact_log2()), args) {
                (Op::Mul, Some(shift @ 1..), &[_, word]) => {
                    side_by_side(word, Term::constant(BitVec::zero(shift)), shift)
                }
                _ => (Assembly::Top, vec![(term, BitRange { low: 0, ..bits })]),
            }
        }
        (_, args) => (Assembly::Extraction, args.iter().map(whole).collect()),
    }
}

/// Builds a slice from `parts`, the terms for the slices that [`plan`] asked for.
fn assemble((term, bits): Slice, assembly: Assembly, parts: &[Term]) -> Term {
    let own = || if *parts == *term.args() { term } else { Term::apply(term.op(), parts) };
    match assembly {
        Assembly::Operator => own(),
        Assembly::Extraction if bits == BitRange::all_of(term) => own(),
        Assembly::Extraction => own().extract(bits.high, bits.low),
        Assembly::Concatenation => parts[1..].iter().fold(parts[0], |high, &low| high.concat(low)),
        Assembly::SignExtension => parts[0].extend(bits.width(), true),
        Assembly::Top => parts[0].extract(parts[0].width() - 1, parts[0].width() - bits.width()),
    }
}

impl Slicer {
    /// The term with every extraction in it moved as far inward as it goes.
    pub(crate) fn whole(&mut self, term: Term) -> Term {
        self.slice(term, BitRange::all_of(term))
    }

    /// The number of slices made so far.
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// A term for the given bits of `root`, with extractions moved as far inward as they go.
    pub(crate) fn slice(&mut self, root: Term, bits: BitRange) -> Term {
        let mut pending = vec![(root, bits)];
        while let Some(&slice @ (term, bits)) = pending.last() {
            if self.0.contains_key(&slice) {
                pending.pop();
            } else if bits == BitRange::all_of(term) && !term.has_extraction() {
                self.0.insert(slice, term);
            } else {
                let (assembly, needed) = plan(slice);
                let parts: Option<Vec<Term>> =
                    needed.iter().map(|part| self.0.get(part).copied()).collect();
                match parts {
                    Some(parts) => _ = self.0.insert(slice, assemble(slice, assembly, &parts)),
                    None => pending.extend(needed),
                }
            }
        }
        self.0[&(root, bits)]
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::TermGenerator;
    use super::super::{Sort, TermMap, evaluate};
    use super::*;

    #[test]
    fn a_slice_has_the_value_of_the_extraction() {
        for seed in 0..3000 {
            let (mut generator, mut rng) =
                (TermGenerator::new(seed), fastrand::Rng::with_seed(seed));
            let width = [2, 3, 8, 65][seed as usize % 4];
            let term = generator.term(Sort::BitVec(width), Sort::BitVec(width), 4).simplified();
            let high = rng.u32(..width);
            let low = if rng.bool() { 0 } else { rng.u32(..=high) };
            let slice = Slicer::default().slice(term, BitRange { low, high });
            for _ in 0..6 {
                let mut values = TermMap::default();
                let mut value_of = |variable: Term| {
                    values
                        .entry(variable)
                        .or_insert_with(|| generator.value(variable.sort()))
                        .clone()
                };
                let expected =
                    evaluate(Term::raw(Op::Extract { high, low }, &[term]), &mut value_of);
                assert_eq!(evaluate(slice, &mut value_of), expected, "{seed}: {term:?}");
            }
        }
    }

    #[test]
    fn the_low_half_of_a_sum_is_the_sum_of_the_low_halves() {
        let (wide, narrow) =
            (Term::variable("x", Sort::BitVec(64)), Term::variable("y", Sort::BitVec(32)));
        let sum = wide + wide + narrow.extend(64, true);
        let low = wide.resize(32);
        assert_eq!(Slicer::default().whole(sum.resize(32)), low + low + narrow);
    }
}
