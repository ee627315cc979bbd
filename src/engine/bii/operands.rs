//! The operands from which a domain makes its rows: a predicate's arguments and their bit slices.
//! Variable packing (Blanchet and others, 2003) limits which operands a relational row may combine.

use super::ratios::{Increments, increments};
use super::{Domain, TemplateRow};
use crate::chc::System;
use crate::solver::{Control, Halt};
use crate::term::{BitRange, Op, Term, TermMap, TermSet, variables};
use crate::theory::Vocabulary;
use crate::transform::slices_read;
use crate::tuning::bii::BiiTuning;
use crate::tuning::theory::TheoryTuning;

/// An argument of a predicate, or a slice of its bits.
#[derive(Clone, Debug)]
pub(super) struct TemplateOperand {
    pub(super) term: Term,
    pub(super) name: String,
    /// The position of the argument that the operand is, or is a slice of.
    position: usize,
    /// Whether the operand counts in two's complement.
    pub(super) is_signed: bool,
    /// Whether its type in the source program is signed, so that reports need not say so.
    has_signed_type: bool,
    /// The amounts by which steps change the operand. Only `ratios` looks for them.
    pub(super) increments: Increments,
}

impl TemplateOperand {
    /// Whether reports must say that the operand is signed.
    pub(super) fn shows_sign(&self) -> bool {
        self.is_signed && !self.has_signed_type
    }

    /// The name of the integer that the operand stands for.
    pub(super) fn number_name(&self) -> String {
        if self.shows_sign() { format!("signed({})", self.name) } else { self.name.clone() }
    }

    /// The row for the integer that the operand stands for.
    pub(super) fn number_row(&self) -> TemplateRow {
        let row = if self.is_signed { TemplateRow::signed } else { TemplateRow::unsigned };
        row(self.term).labelled_as_number(self.number_name())
    }
}

/// The operands of one predicate.
pub(super) struct Operands {
    pub(super) all: Vec<TemplateOperand>,
    /// The packs, as sets of argument positions. `None` relates all arguments to each other.
    pub(super) packs: Option<Vec<Vec<usize>>>,
}

impl Operands {
    /// The operands that the domain has for each predicate, not yet packed.
    pub(super) fn of(
        system: &System,
        domain: &Domain,
        control: &Control,
    ) -> Result<Vec<Operands>, Halt> {
        let increments =
            if domain.has_ratios() { increments(system, control)? } else { TermMap::default() };
        let operand = |term: Term, name: String, position: usize| TemplateOperand {
            term,
            name,
            position,
            is_signed: domain.reads_as_signed(term),
            has_signed_type: domain.has_signed_type(term),
            increments: increments.get(&term).cloned().unwrap_or_default(),
        };
        let whole =
            |(position, &term): (usize, &Term)| operand(term, term.name().to_string(), position);
        let unpacked = |index| Operands {
            all: system.parameters(index).iter().enumerate().map(whole).collect(),
            packs: None,
        };
        let mut operands: Vec<Operands> = (0..system.predicates.len()).map(unpacked).collect();
        let slices = if domain.has_slices() { slices_read(system, control)? } else { Vec::new() };
        for (predicate, position, BitRange { low, high }) in slices {
            let word = system.parameters(predicate)[position];
            let (term, name) = (word.extract(high, low), format!("{}[{high}:{low}]", word.name()));
            if term != word {
                operands[predicate].all.push(operand(term, name, position));
            }
        }
        Ok(operands)
    }

    /// The sets of operands within which relational rows are made.
    pub(super) fn groups(&self) -> Vec<Vec<&TemplateOperand>> {
        let members = |pack: &Vec<usize>| {
            self.all.iter().filter(|own| pack.contains(&own.position)).collect()
        };
        let Some(packs) = &self.packs else { return vec![self.all.iter().collect()] };
        packs.iter().map(members).collect()
    }
}

/// Packs together the arguments that count in the same loop or meet in arithmetic. Arguments that
/// are only copied and tested for equality, as pointers are, gain nothing from relational rows.
pub(super) fn pack(
    operands: &mut [Operands],
    system: &System,
    tuning: &BiiTuning,
    theory: TheoryTuning,
) {
    let (vocabulary, uses) = (Vocabulary::new(system, theory), system.uses());
    for (predicate, own) in operands.iter_mut().enumerate() {
        let (parameters, words) =
            (system.parameters(predicate), vocabulary.words(system, predicate));
        let loops = uses[predicate].iter().map(|&index| &system.clauses[index]).filter(|clause| {
            clause.source() == Some(predicate) && clause.target() == Some(predicate)
        });
        let mut pairs = Vec::new();
        for clause in loops {
            let mut counters: Vec<usize> =
                (0..parameters.len()).filter(|&at| !words.strides[at].is_empty()).collect();
            counters.retain(|&at| {
                clause.head_arguments()[at] != parameters[at]
                    && !clause.head_arguments()[at].is_leaf()
            });
            pairs.extend(counters.windows(2).map(|pair| (pair[0], pair[1])));
        }
        let inequalities =
            words.atoms.iter().filter(|atom| matches!(atom.op(), Op::Le | Op::SignedLe));
        let ordered = TermSet::from_iter(variables(inequalities.copied()));
        let is_number =
            |at: usize| ordered.contains(&parameters[at]) || !words.strides[at].is_empty();
        pairs.extend(words.pairs.iter().filter(|&&(a, b)| is_number(a) && is_number(b)));
        if parameters.len() <= tuning.few_arguments {
            pairs.extend(words.pairs.iter().filter(|&&(a, b)| is_number(a) != is_number(b)));
        }
        own.packs = Some(packs(parameters.len(), &pairs, tuning.max_pack));
    }
}

/// Merges the packs of each pair in order, unless the result would exceed `max_pack`. Packs of one
/// argument are dropped.
fn packs(arguments: usize, pairs: &[(usize, usize)], max_pack: usize) -> Vec<Vec<usize>> {
    let mut packs: Vec<Vec<usize>> = (0..arguments).map(|position| vec![position]).collect();
    let mut home: Vec<usize> = (0..arguments).collect();
    for &(a, b) in pairs {
        let (kept, joined) = (home[a].min(home[b]), home[a].max(home[b]));
        if kept != joined && packs[kept].len() + packs[joined].len() <= max_pack {
            let members = std::mem::take(&mut packs[joined]);
            members.iter().for_each(|&member| home[member] = kept);
            packs[kept].extend(members);
        }
    }
    packs.retain(|pack| pack.len() > 1);
    packs.iter_mut().for_each(|pack| pack.sort_unstable());
    packs
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_chain_of_pairs_is_cut_into_small_packs() {
        let pairs: Vec<(usize, usize)> = (0..6).map(|position| (position, position + 1)).collect();
        assert_eq!(super::packs(8, &pairs, 4), [vec![0, 1, 2, 3], vec![4, 5, 6]]);
    }
}
