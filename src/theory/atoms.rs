//! The vocabulary of a system: its comparisons, its constants, and the variables that interact.
//!
//! The vocabulary is gathered over [`Slots`], the state variables that all predicates share. A test
//! in one clause is therefore known at every predicate that carries the same values.

use std::collections::BTreeSet;

use super::views::{WidthView, at_other_widths};
use crate::chc::{Clause, System};
use crate::term::{
    Op, Sort, Substitution, Term, TermMap, TermSet, Value, post_order, size, variables,
};
use crate::transform::Slots;
use crate::tuning::theory::TheoryTuning;

/// Returns the atoms under `roots`: the evaluable formulas that are not Boolean combinations.
pub(crate) fn atoms_of(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut atoms =
        post_order(roots, |term| matches!(term.op(), Op::Constant | Op::Forall | Op::Exists));
    atoms.retain(|term| term.sort() == Sort::Bool && !term.is_connective() && term.is_evaluable());
    atoms
}

/// Whether the atom says that a sum or a product of words is the same in a wider word, which is how a
/// front end says that an operation does not overflow.
pub(crate) fn is_overflow_guard(atom: Term) -> bool {
    let is_widened_result = |term: &Term| {
        term.as_extension().is_some_and(|(word, _)| matches!(word.op(), Op::Add | Op::Mul))
    };
    let has_operation = |side: Term| matches!(side.op(), Op::Add | Op::Mul);
    atom.op() == Op::Eq
        && atom.sides().is_some_and(|sides| {
            let mut parts = sides.iter().flat_map(|&side| {
                if has_operation(side) { side.args().to_vec() } else { vec![side] }
            });
            sides.into_iter().any(has_operation) && parts.any(|part| is_widened_result(&part))
        })
}

/// The material from which engines make candidate lemmas and abstractions for a system.
pub(crate) struct Vocabulary {
    slots: Slots,
    /// The atoms over slot variables, each with the variables that it reads.
    atoms: Vec<(Term, Vec<Term>)>,
    /// For each slot variable, the constants that it is given or compared with.
    constants: TermMap<BTreeSet<Value>>,
    /// For each slot variable, the constants by which it is stepped.
    strides: TermMap<BTreeSet<Value>>,
    /// The pairs of slot variables of one sort that occur together in an atom or an assignment.
    pairs: BTreeSet<(Term, Term)>,
    /// For each predicate, the clauses whose first premise it is.
    exits: Vec<Vec<usize>>,
    /// The orders that the system uses on bit-vectors.
    orders: Vec<Op>,
    /// The kinds of extension that the system uses, where `true` is sign extension.
    extensions: Vec<bool>,
    tuning: TheoryTuning,
}

/// The part of a vocabulary that one predicate can express, over its parameters.
pub(crate) struct PredicateVocabulary {
    /// The atoms that read only the predicate's parameters.
    pub(crate) atoms: Vec<Term>,
    /// For each parameter, the constants that it is given or compared with.
    pub(crate) constants: Vec<Vec<Value>>,
    /// For each parameter, the constants by which it is stepped.
    pub(crate) strides: Vec<Vec<Value>>,
    /// The positions of the pairs of parameters that interact.
    pub(crate) pairs: Vec<(usize, usize)>,
}

/// Returns the kinds of extension in the system, or zero extension if it has none.
fn extensions(system: &System) -> Vec<bool> {
    let terms = post_order(system.clauses.iter().flat_map(Clause::terms), Term::is_constant);
    let mut ways: BTreeSet<bool> =
        terms.iter().filter_map(|term| Some(term.as_extension()?.1)).collect();
    if ways.is_empty() {
        ways.insert(false);
    }
    ways.into_iter().collect()
}

impl Vocabulary {
    pub(crate) fn new(system: &System, tuning: TheoryTuning) -> Vocabulary {
        let (atoms, constants, strides, pairs, orders) = Default::default();
        let mut vocabulary = Vocabulary {
            slots: Slots::new(system),
            exits: system.by_source(|_| true),
            atoms,
            constants,
            strides,
            pairs,
            orders,
            extensions: extensions(system),
            tuning,
        };
        let mut found = Vec::new();
        system.clauses.iter().for_each(|clause| vocabulary.read(clause, &mut found));
        let slots: TermSet = vocabulary.slots.variables.iter().copied().collect();
        let mut seen = TermSet::default();
        for atom in found
            .into_iter()
            .filter(|&atom| seen.insert(atom) && size([atom]) <= tuning.max_atom_size)
        {
            if atom.args().first().is_some_and(|side| side.sort().width().is_some())
                && matches!(atom.op(), Op::Le | Op::SignedLe)
                && !vocabulary.orders.contains(&atom.op())
            {
                vocabulary.orders.push(atom.op());
            }
            let read = variables([atom]);
            if read.iter().all(|variable| slots.contains(variable)) {
                vocabulary.relate(&read);
                if let (&[variable], Some(value)) =
                    (&read[..], atom.sides().and_then(|[_, right]| right.value()))
                    && value.sort() == variable.sort()
                {
                    vocabulary.constants.entry(variable).or_default().insert(value.clone());
                }
                vocabulary.atoms.push((atom, read));
            }
        }
        if vocabulary.orders.is_empty() {
            vocabulary.orders = vec![Op::Le, Op::SignedLe];
        }
        vocabulary
    }

    /// Records that the variables of `group` interact.
    fn relate(&mut self, group: &[Term]) {
        let group = &group[..group.len().min(self.tuning.max_interacting)];
        for (&a, &b) in group.iter().flat_map(|a| group.iter().map(move |b| (a, b))) {
            if a < b && a.sort() == b.sort() && a.sort().is_numeric() {
                self.pairs.insert((a, b));
            }
        }
    }

    /// Records the constants and strides of the clause's assignments. Adds the clause's atoms to
    /// `found`, restated over the slots of each premise and over the slots of the head.
    fn read(&mut self, clause: &Clause, found: &mut Vec<Term>) {
        let mut atoms = atoms_of(clause.terms());
        // No invariant is made of these guards, and each would bring a dozen costly candidates.
        atoms.retain(|&atom| !is_overflow_guard(atom));
        let on_slots = |predicate| self.slots.arguments(predicate, &self.slots.variables);
        let mut views: Vec<Substitution> = clause
            .body
            .iter()
            .map(|premise| Substitution::between(&premise.variables, &on_slots(premise.predicate)))
            .collect();
        let targets = clause.target().map(on_slots).unwrap_or_default();
        let (mut after, mut stepped) = (TermMap::default(), TermMap::default());
        for (&slot, &argument) in targets.iter().zip(clause.head_arguments()) {
            let mut values = vec![argument];
            let mut seen = TermSet::default();
            while let Some(value) =
                values.pop().filter(|_| seen.len() < self.tuning.max_assignment_branches)
            {
                match (value.op(), &*value.args()) {
                    _ if !seen.insert(value) => {}
                    (Op::Ite, [_, branches @ ..]) => values.extend(branches),
                    (Op::Constant, _) => {
                        self.constants.entry(slot).or_default().extend(value.value())
                    }
                    (Op::Add, &[variable, stride]) if stride.is_constant() => {
                        self.strides.entry(slot).or_default().extend(stride.value());
                        stepped.insert(variable, slot - stride);
                    }
                    _ => {}
                }
                if value != slot
                    && value.op() != Op::Ite
                    && value.args().len() <= self.tuning.max_related_operands
                {
                    let args = value.args();
                    let sources =
                        args.iter().copied().chain([value]).filter(|term| term.is_variable());
                    let mut group: Vec<Term> = sources
                        .map(|v| views.first_mut().map_or(v, |view| view.apply(v)))
                        .collect();
                    group.push(slot);
                    self.relate(&group);
                }
            }
            if argument.is_variable() {
                after.entry(argument).or_insert(slot);
            }
        }
        stepped.extend(after);
        views.push(Substitution::new(stepped));
        for view in &mut views {
            found.extend(
                atoms
                    .iter()
                    .map(|&atom| view.apply(atom).split_polarity().0)
                    .filter(|atom| !atom.is_constant()),
            );
        }
    }

    /// Returns the part of the vocabulary that the predicate can express.
    pub(crate) fn words(&self, system: &System, predicate: usize) -> PredicateVocabulary {
        let slots = self.slots.arguments(predicate, &self.slots.variables);
        let position: TermMap<usize> = slots.iter().copied().zip(0..).collect();
        let mut rename = Substitution::between(&slots, system.parameters(predicate));
        let expressible =
            self.atoms.iter().filter(|(_, read)| read.iter().all(|v| position.contains_key(v)));
        let per_slot = |values: &TermMap<BTreeSet<Value>>| {
            slots
                .iter()
                .map(|slot| values.get(slot).into_iter().flatten().cloned().collect())
                .collect()
        };
        PredicateVocabulary {
            atoms: expressible.map(|(atom, _)| rename.apply(*atom).split_polarity().0).collect(),
            constants: per_slot(&self.constants),
            strides: per_slot(&self.strides),
            pairs: self
                .pairs
                .iter()
                .filter_map(|(a, b)| Some((*position.get(a)?, *position.get(b)?)))
                .collect(),
        }
    }

    /// Returns the parameters truncated or extended to each other's widths.
    pub(crate) fn views(&self, parameters: &[Term]) -> Vec<WidthView> {
        let mut views = at_other_widths(parameters, &self.extensions);
        views.sort_by_key(|(_, view)| {
            std::cmp::Reverse(view.width().min(view.args()[view.args().len() - 1].width()))
        });
        views.truncate(self.tuning.max_views);
        views
    }

    /// Returns the clauses whose first premise is the predicate.
    pub(crate) fn exits<'a>(&self, system: &'a System, predicate: usize) -> Vec<&'a Clause> {
        self.exits[predicate].iter().map(|&index| &system.clauses[index]).collect()
    }

    /// Returns the orders that are worth trying on a sort.
    pub(crate) fn orders_on(&self, sort: Sort) -> &[Op] {
        match sort {
            Sort::BitVec(_) => &self.orders,
            Sort::Int | Sort::Real => &[Op::Le],
            Sort::Bool | Sort::Array(_) | Sort::Datatype(_) => &[],
        }
    }
}
