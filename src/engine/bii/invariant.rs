//! The result of a synthesis, as formulas for engines and as numbers for reports.

use num_bigint::BigUint;

use super::Template;
use super::bounds::{Bounds, SideBound};
use super::congruence::{Congruences, ResidueClass};
use crate::term::{BitVec, Term};

/// An inductive invariant: a template together with bounds on its rows.
#[derive(Clone, Debug)]
pub(crate) struct Invariant {
    template: Template,
    bounds: Bounds,
    congruences: Congruences,
}

/// One template row with its bounds, in the form that reports print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RowSummary {
    /// The row as text, such as `x`, `x - y`, `x[3]`, `x mod 2` or `signed(x)`.
    pub(crate) label: String,
    /// The row as a term over the predicate's parameters. A Bool counts as 0 or 1.
    pub(crate) term: Term,
    /// The bound in decimal, or as a fraction for a real. It is `None` if it is infinite.
    pub(crate) lower: Option<String>,
    pub(crate) upper: Option<String>,
    /// Whether every value of the row meets the lower bound.
    pub(crate) lower_is_trivial: bool,
    pub(crate) upper_is_trivial: bool,
    /// Whether the row is one bit of a word that [`Invariant::known_bits`] covers.
    pub(crate) is_bit: bool,
}

/// The statement `term ≡ remainder (mod modulus)`, with the greatest modulus that holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Congruence {
    /// The argument, such as `x` or `signed(x)`.
    pub term: String,
    /// The remainder as a decimal.
    pub remainder: String,
    /// The modulus as a decimal. It is 0 if the term has only one value, and 1 if nothing is known.
    pub modulus: String,
}

/// The bits of one word, in the form of the tristate numbers of eBPF's verifier.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KnownBits {
    /// The name of the word.
    pub term: String,
    /// The bits that are always set, in hexadecimal with the prefix `0x`.
    pub value: String,
    /// The bits that are unknown, in the same form. All other bits are always clear.
    pub mask: String,
    /// Whether all bits are unknown.
    pub(crate) is_trivial: bool,
}

/// A word with the bits that are always set, and the bits that are unknown.
pub(super) struct TristateWord {
    pub(super) word: Term,
    pub(super) value: BitVec,
    pub(super) mask: BitVec,
}

impl Invariant {
    /// The invariant that contains every state.
    pub(crate) fn top(template: &Template) -> Invariant {
        Invariant::new(template, Bounds::top(template))
    }

    pub(super) fn new(template: &Template, bounds: Bounds) -> Invariant {
        Invariant { template: template.clone(), bounds, congruences: Congruences::top(template) }
    }

    /// The same bounds with these congruences. A predicate is empty if either says so.
    pub(super) fn with(mut self, congruences: Congruences) -> Invariant {
        for predicate in 0..self.template.predicate_count() {
            if congruences.of(predicate).is_none() {
                self.bounds.set(predicate, None);
            }
        }
        Invariant { congruences, ..self }
    }

    pub(super) fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    pub(super) fn template(&self) -> &Template {
        &self.template
    }

    /// The class of each congruence row of the predicate. An empty predicate has none.
    pub(super) fn classes(&self, predicate: usize) -> &[ResidueClass] {
        self.congruences.of(predicate).filter(|_| !self.is_empty(predicate)).unwrap_or_default()
    }

    /// The congruences of the predicate, including the trivial ones.
    pub(crate) fn congruences(&self, predicate: usize) -> Vec<Congruence> {
        let rows = self.template.congruence_rows(predicate).iter().zip(self.classes(predicate));
        rows.map(|(row, class)| Congruence {
            term: row.label(),
            remainder: class.remainder.to_string(),
            modulus: class.modulus.to_string(),
        })
        .collect()
    }

    /// Gathers the rows for single bits by their words. A bit without a row counts as unknown.
    pub(super) fn tristate_words(&self, predicate: usize) -> Vec<TristateWord> {
        let sides = self.bounds.of(predicate).unwrap_or_default();
        let mut words: Vec<TristateWord> = Vec::new();
        for (row, bounds) in self.template.rows(predicate).iter().zip(sides.chunks(2)) {
            let Some((word, index)) = row.bit() else { continue };
            let (width, bit) = (word.width(), BitVec::power_of_two(word.width(), index));
            if words.last().is_none_or(|last| last.word != word) {
                words.push(TristateWord {
                    word,
                    value: BitVec::zero(width),
                    mask: BitVec::ones(width),
                });
            }
            let last = words.last_mut().expect("the word has just been added");
            if !bounds.iter().all(SideBound::is_trivial) {
                last.mask = last.mask.xor(&bit);
            }
            if !bounds[0].is_trivial() {
                last.value = last.value.or(&bit);
            }
        }
        words
    }

    /// The known bits of each word of the predicate, if the domain has them.
    pub(crate) fn known_bits(&self, predicate: usize) -> Vec<KnownBits> {
        let hexadecimal = |bits: BigUint| format!("{bits:#x}");
        let summary = |TristateWord { word, value, mask }| KnownBits {
            term: word.name().to_string(),
            value: hexadecimal(value.to_biguint()),
            mask: hexadecimal(mask.to_biguint()),
            is_trivial: mask.is_ones(),
        };
        self.tristate_words(predicate).into_iter().map(summary).collect()
    }

    /// A formula for each predicate, over its parameters.
    pub(crate) fn formulas(&self) -> Vec<Term> {
        let formula = |predicate| match self.bounds.of(predicate) {
            None => Term::truth(false),
            Some(sides) => {
                let rows = self.template.rows(predicate).iter().zip(sides.chunks(2));
                let conjuncts = rows.flat_map(|(row, bounds)| row.conjuncts(bounds));
                Term::all(conjuncts.chain([self.congruences.formula(&self.template, predicate)]))
            }
        };
        (0..self.template.predicate_count()).map(formula).collect()
    }

    /// Whether no state reaches the predicate.
    pub(crate) fn is_empty(&self, predicate: usize) -> bool {
        self.bounds.of(predicate).is_none()
    }

    /// The packs of arguments that the predicate's rows relate, or `None` if they relate all.
    pub(crate) fn packs(&self, predicate: usize) -> Option<&[Vec<String>]> {
        self.template.packs(predicate)
    }

    /// Every row of the predicate, including those with trivial bounds. An empty predicate has
    /// none.
    pub(crate) fn rows(&self, predicate: usize) -> Vec<RowSummary> {
        let sides = self.bounds.of(predicate).unwrap_or_default();
        let rows = self.template.rows(predicate).iter().zip(sides.chunks(2));
        rows.map(|(row, bounds): (_, &[SideBound])| {
            let end = |side| row.end(side, &bounds[side]).map(|end| row.number(&end).to_string());
            RowSummary {
                label: row.label(),
                term: row.term(),
                is_bit: row.bit().is_some(),
                lower: end(0),
                upper: end(1),
                lower_is_trivial: row.is_trivial(0, &bounds[0]),
                upper_is_trivial: row.is_trivial(1, &bounds[1]),
            }
        })
        .collect()
    }
}
