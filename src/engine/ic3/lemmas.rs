//! Translates facts about latches into formulas over the predicates' parameters. Adjacent bits of a
//! word are stated together.

use super::BitCube;
use super::encoding::{LatchMeaning, NetlistEncoding};
use crate::solver::bits::AigLiteral;
use crate::term::{BitVec, Op, Sort, Term};
use crate::theory::Lemmas;

impl LatchMeaning {
    /// Whether `self` can follow `earlier` in one term: both are constants, or they are adjacent
    /// bits of one word with the same sign.
    fn continues(self, earlier: LatchMeaning) -> bool {
        match (earlier, self) {
            (LatchMeaning::Constant(_), LatchMeaning::Constant(_)) => true,
            (LatchMeaning::Bit { word, bit, is_negated }, _) => {
                self == LatchMeaning::Bit { word, bit: bit + 1, is_negated }
            }
            _ => false,
        }
    }
}

/// Joins bits that continue each other into a word. A single bit becomes a formula.
fn joined(meanings: &[LatchMeaning]) -> Term {
    let count = meanings.len() as u32;
    match meanings[0] {
        LatchMeaning::Constant(value) if count == 1 => Term::truth(value),
        LatchMeaning::Constant(_) => Term::constant(BitVec::from_fn(count, |at| {
            meanings[at as usize] == LatchMeaning::Constant(true)
        })),
        LatchMeaning::Bit { word, is_negated, .. } if word.sort() == Sort::Bool => {
            word.with_polarity(!is_negated)
        }
        LatchMeaning::Bit { word, bit, is_negated } => match word.extract(bit + count - 1, bit) {
            bits if count == 1 => bits.is_set().with_polarity(!is_negated),
            bits if is_negated => Term::apply(Op::BvNot, &[bits]),
            bits => bits,
        },
    }
}

impl NetlistEncoding<'_> {
    /// Returns equations which say that the two literals of each pair are equal.
    fn equations(
        meanings: &impl Fn(AigLiteral) -> LatchMeaning,
        pairs: impl Iterator<Item = (AigLiteral, AigLiteral)>,
    ) -> Vec<Term> {
        let pairs: Vec<(LatchMeaning, LatchMeaning)> =
            pairs.map(|(latch, literal)| (meanings(latch), meanings(literal))).collect();
        let runs = pairs.chunk_by(|a, b| b.0.continues(a.0) && b.1.continues(a.1));
        let equation = |run: &[(LatchMeaning, LatchMeaning)]| {
            let (left, right): (Vec<LatchMeaning>, Vec<LatchMeaning>) = run.iter().copied().unzip();
            joined(&left).equals(joined(&right))
        };
        runs.map(equation).collect()
    }

    /// Returns the lemmas which say that each merged latch equals its representative.
    pub(super) fn equalities(&self, pairs: &[(AigLiteral, AigLiteral)]) -> Lemmas {
        self.for_each_predicate(|predicate| {
            NetlistEncoding::equations(&self.meanings(predicate), pairs.iter().copied())
        })
    }

    /// Returns the lemmas which say that no state is in any of the cubes.
    pub(super) fn excluding(&self, cubes: &[BitCube]) -> Lemmas {
        self.for_each_predicate(|predicate| {
            let meanings = self.meanings(predicate);
            let lemma = |cube: &BitCube| {
                let values = cube
                    .iter()
                    .map(|&latch| (latch.positive(), AigLiteral::constant(!latch.is_negated())));
                let equations = Self::equations(&meanings, values);
                Term::any(equations.into_iter().map(|equation| !equation))
            };
            cubes.iter().map(lemma).filter(|formula| !formula.is_true()).collect()
        })
    }
}
