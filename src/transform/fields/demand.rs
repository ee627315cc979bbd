//! Demanded-bits analysis: a backward data-flow analysis that finds the bits of each variable on
//! which a guard depends, directly or through later clauses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{WordLayout, WordLayouts};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{BitRange, Op, Slicer, Term, TermMap, TermSet, post_order};

/// The declaration that a variable of a clause takes its layout from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    /// A premise's variable belongs to this predicate, at this position.
    Parameter(usize, usize),
    /// A local belongs to this clause, at this position.
    Local(usize, usize),
}

/// The result of the analysis.
pub(super) struct DemandedBits {
    /// The demanded bits of each variable, with overlapping ranges merged into one field.
    pub(super) layouts: WordLayouts,
    /// Every range of a parameter that is read, after its predicate and position.
    pub(super) reads: FxHashSet<(usize, usize, BitRange)>,
}

/// The owner of each variable of the clause at `index`.
fn owners(index: usize, clause: &Clause) -> TermMap<Owner> {
    let parameters = clause.body.iter().flat_map(|premise| {
        (premise.variables.iter().zip(0..))
            .map(|(&own, at)| (own, Owner::Parameter(premise.predicate, at)))
    });
    parameters
        .chain(clause.locals.iter().zip(0..).map(|(&own, at)| (own, Owner::Local(index, at))))
        .collect()
}

/// Merges a range into sorted, disjoint fields. Returns the field that contains it, if that field
/// is new or has grown.
fn merge(fields: &mut Vec<BitRange>, bits: BitRange) -> Option<BitRange> {
    let start = fields.partition_point(|field| field.high < bits.low);
    let overlap = start..fields.partition_point(|field| field.low <= bits.high);
    let hull =
        |a: BitRange, b: &BitRange| BitRange { low: a.low.min(b.low), high: a.high.max(b.high) };
    let merged = fields[overlap.clone()].iter().fold(bits, hull);
    let is_new = fields[overlap.clone()] != [merged];
    fields.splice(overlap, [merged]);
    is_new.then_some(merged)
}

/// The ranges of variables that `root` reads. Subterms in `seen` are skipped, and the others are
/// added to it.
fn reads_of(root: Term, seen: &mut TermSet) -> Vec<(Term, BitRange)> {
    let (mut found, terms) = (Vec::new(), post_order([root], |term| seen.contains(&term)));
    found.extend(root.is_variable().then(|| (root, BitRange::all_of(root))));
    for &term in &terms {
        found.extend(term.args().iter().filter(|arg| arg.is_variable()).map(|&variable| {
            match term.op() {
                Op::Extract { high, low } => (variable, BitRange { low, high }),
                _ => (variable, BitRange::all_of(variable)),
            }
        }));
    }
    seen.extend(terms);
    found
}

/// Propagates the demand from the guards backwards through the heads, up to a fixpoint.
pub(super) fn analyse(system: &System, control: &Control) -> Result<DemandedBits, Halt> {
    let (clauses, definitions) = (&system.clauses, system.definitions());
    let state = |(index, clause)| (owners(index, clause), TermSet::default());
    let mut states: Vec<_> = clauses.iter().enumerate().map(state).collect();
    let mut fields: FxHashMap<Owner, Vec<BitRange>> = FxHashMap::default();
    let (mut slicer, mut reads, mut pending) =
        (Slicer::default(), FxHashSet::default(), Vec::new());
    for (index, clause) in clauses.iter().enumerate() {
        let others = clause.terms().filter(|term| term.sort().width().is_none());
        pending.extend(others.map(|term| (index, term, BitRange::all_of(term))));
    }
    while let Some((index, term, bits)) = pending.pop() {
        let ((owners, seen), before) = (&mut states[index], slicer.len());
        for (variable, bits) in reads_of(slicer.slice(term, bits), seen) {
            let owner = owners[&variable];
            let grown = merge(fields.entry(owner).or_default(), bits);
            if let Owner::Parameter(predicate, position) = owner {
                reads.insert((predicate, position, bits));
                let feeding = |&clause: &usize| {
                    Some((clause, clauses[clause].head_arguments()[position], grown?))
                };
                pending.extend(definitions[predicate].iter().map_while(feeding));
            }
        }
        control.spend((slicer.len() - before) as u64 / crate::transform::TERMS_BUILT_PER_UNIT)?;
    }
    let mut layouts = |variables: &[Term], owner: &dyn Fn(usize) -> Owner| {
        let layout = |(position, &variable): (usize, &Term)| match variable.sort().width() {
            Some(_) => WordLayout::Fields(fields.remove(&owner(position)).unwrap_or_default()),
            None => WordLayout::whole(variable),
        };
        variables.iter().enumerate().map(layout).collect()
    };
    let parameters = (0..definitions.len())
        .map(|p| layouts(system.parameters(p), &|at| Owner::Parameter(p, at)))
        .collect();
    let locals = (0..clauses.len())
        .map(|c| layouts(&clauses[c].locals, &|at| Owner::Local(c, at)))
        .collect();
    let invariant = vec![Term::truth(true); definitions.len()];
    Ok(DemandedBits { layouts: WordLayouts { parameters, locals, invariant }, reads })
}
