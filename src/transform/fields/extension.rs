//! A forward data-flow analysis that finds the parameters which always hold a zero or sign
//! extension of their low bits.

use std::collections::BTreeSet;

use super::demand::DemandedBits;
use super::{WordLayout, WordLayouts};
use crate::chc::System;
use crate::term::{BitRange, BitVec, Op, Term, TermMap, post_order};

/// How many low bits determine a word: first under zero extension, and then under sign extension.
type Significant = [u32; 2];

/// The join of two values of the analysis.
fn join(a: Significant, b: Significant) -> Significant {
    [a[0].max(b[0]), a[1].max(b[1])]
}

/// The significant bits of a term, given those of its arguments in `known`.
fn significant(term: Term, known: &TermMap<Significant>) -> Significant {
    let width = term.width();
    let unsigned = |bits: u32| [bits, width.min(bits + 1)];
    match (term.op(), &*term.args()) {
        (Op::Constant, _) => {
            let bits = term.as_bitvec().expect("a word");
            let magnitude = if bits.is_negative() { bits.not() } else { bits.clone() };
            [bits.significant_bits(), magnitude.significant_bits() + 1]
        }
        (Op::Concat, [_, low]) if term.as_extension().is_some() => unsigned(known[low][0]),
        (Op::SignExtend(_), [word]) => [width, known[word][1]],
        (Op::BvAnd, [a, b]) => [known[a][0].min(known[b][0]), known[a][1].max(known[b][1])],
        (Op::Ite, [_, a, b]) | (Op::BvOr | Op::BvXor, [a, b]) => join(known[a], known[b]),
        _ => [width; 2],
    }
}

/// The significant bits of each parameter of each predicate, as a least fixpoint.
fn of_parameters(system: &System) -> Vec<Vec<Significant>> {
    let uses = system.uses();
    let mut found: Vec<Vec<Significant>> =
        system.predicates.iter().map(|own| vec![[0, 1]; own.parameters.len()]).collect();
    let mut pending: BTreeSet<usize> = (0..system.clauses.len()).collect();
    while let Some(clause) = pending.pop_first().map(|index| &system.clauses[index]) {
        let Some(head) = &clause.head else { continue };
        let given = clause.body.iter().flat_map(|premise| found[premise.predicate].iter().copied());
        let mut known: TermMap<Significant> = clause.body_variables().zip(given).collect();
        let is_settled = |term: Term| term.sort().width().is_none() || known.contains_key(&term);
        for term in post_order(head.arguments.iter().copied(), is_settled) {
            known.insert(term, significant(term, &known));
        }
        let before = found[head.predicate].clone();
        for (own, argument) in found[head.predicate].iter_mut().zip(&head.arguments) {
            *own = known.get(argument).map_or(*own, |&new| join(*own, new));
        }
        if found[head.predicate] != before {
            pending.extend(&uses[head.predicate]);
        }
    }
    found
}

/// The formula that the parameter has no more significant bits than these.
fn extension_formula(parameter: Term, [unsigned, signed]: Significant) -> Term {
    let Some(width) = parameter.sort().width() else { return Term::truth(true) };
    let is_extension = |bits: u32, is_signed: bool| match bits {
        0 => parameter.equals(Term::constant(BitVec::zero(width))),
        _ if bits >= width => Term::truth(true),
        _ => parameter.equals(parameter.extract(bits - 1, 0).extend(width, is_signed)),
    };
    let by_sign = if signed <= unsigned { is_extension(signed, true) } else { Term::truth(true) };
    is_extension(unsigned, false).and(by_sign)
}

/// Narrows each parameter that extends a low part which the clauses read by itself, and which is at
/// most one part in `ratio` of it. A word that merely stays small keeps its width, since it is
/// compared with others of that width.
pub(super) fn layouts(system: &System, demand: &DemandedBits, ratio: u32) -> WordLayouts {
    let whole = |variables: &Vec<Term>| variables.iter().copied().map(WordLayout::whole).collect();
    let mut layouts = WordLayouts {
        parameters: system.predicates.iter().map(|own| whole(&own.parameters)).collect(),
        locals: system.clauses.iter().map(|own| whole(&own.locals)).collect(),
        invariant: vec![Term::truth(true); system.predicates.len()],
    };
    let is_low_part = |&&(predicate, position, bits): &&(usize, usize, BitRange)| {
        let width = system.parameters(predicate)[position].sort().width();
        bits.low == 0 && width.is_some_and(|width| bits.width() <= width / ratio)
    };
    let mut reads: Vec<_> = demand.reads.iter().filter(is_low_part).collect();
    reads.sort();
    let found = if reads.is_empty() { Vec::new() } else { of_parameters(system) };
    for &(predicate, position, bits) in reads.into_iter().rev() {
        if let Some(kind) = found[predicate][position].iter().position(|&own| own <= bits.width()) {
            layouts.parameters[predicate][position] =
                WordLayout::Extension { width: bits.width(), is_signed: kind == 1 };
        }
    }
    // One parameter may be an extension only because another, which stays whole, is small. So the
    // invariant covers all parameters.
    for (predicate, found) in found.iter().enumerate() {
        let pairs = system.parameters(predicate).iter().zip(found);
        layouts.invariant[predicate] =
            Term::all(pairs.map(|(&own, &bits)| extension_formula(own, bits)));
    }
    layouts
}
