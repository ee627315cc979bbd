//! The predicate abstraction of PDR: the atoms that each predicate's cubes range over.

use super::AtomCube;
use crate::chc::System;
use crate::solver::Control;
use crate::term::{Op, Program, Sort, Term, TermMap, TermSet, Value, size, variables};
use crate::theory::{Vocabulary, atoms_of};
use crate::tuning::pdr::PdrTuning;

/// The atoms of one predicate.
struct Atoms {
    /// Each atom with the positions of the parameters that it reads.
    list: Vec<(Term, Vec<usize>)>,
    known: TermSet,
    /// The position of each of the predicate's parameters.
    position: TermMap<usize>,
    /// Evaluates the atoms in a state. It is compiled again after an atom has been added.
    program: Option<Program>,
}

impl Atoms {
    /// Adds the atom of a literal, and returns whether the atom is new.
    fn add(&mut self, formula: Term) -> bool {
        let atom = formula.split_polarity().0;
        let is_new = !atom.is_constant() && atom.is_evaluable() && self.known.insert(atom);
        if is_new {
            self.list.push((
                atom,
                variables([atom]).iter().map(|variable| self.position[variable]).collect(),
            ));
            self.program = None;
        }
        is_new
    }
}

/// The atoms of all predicates, and the activity by which their literals are ordered.
pub(super) struct PredicateAbstraction<'a> {
    system: &'a System,
    vocabulary: Vocabulary,
    /// The atoms of each predicate, which are collected on their first use.
    atoms: Vec<Option<Atoms>>,
    /// The activity of each atom, which grows when a lemma uses the atom. Generalisation tries to
    /// drop the least active literals first.
    activity: TermMap<i32>,
    /// At most this much is added at random to the first activity of an atom.
    noise: i32,
    random: fastrand::Rng,
    tuning: PdrTuning,
}

impl<'a> PredicateAbstraction<'a> {
    pub(super) fn new(
        system: &'a System,
        noise: i32,
        control: &Control,
    ) -> PredicateAbstraction<'a> {
        let atoms = system.predicates.iter().map(|_| None).collect();
        PredicateAbstraction {
            system,
            vocabulary: Vocabulary::new(system, control.tuning().theory),
            atoms,
            activity: TermMap::default(),
            noise,
            random: fastrand::Rng::with_seed(control.seed()),
            tuning: control.tuning().pdr,
        }
    }

    /// Returns the number of atoms of all predicates.
    pub(super) fn len(&self) -> usize {
        self.atoms.iter().flatten().map(|atoms| atoms.list.len()).sum()
    }

    /// Returns the predicate's atoms. At first they are the program's comparisons, equalities with
    /// constants and between interacting variables, and simple orders.
    fn atoms(&mut self, predicate: usize) -> &mut Atoms {
        self.atoms[predicate].get_or_insert_with(|| {
            let (parameters, words) =
                (self.system.parameters(predicate), self.vocabulary.words(self.system, predicate));
            let position = parameters.iter().copied().zip(0..).collect();
            let mut atoms =
                Atoms { list: Vec::new(), known: TermSet::default(), position, program: None };
            let mut formulas = words.atoms;
            for (&parameter, constants) in parameters.iter().zip(&words.constants) {
                formulas.extend((parameter.sort() == Sort::Bool).then_some(parameter));
                formulas.extend(constants.iter().map(|constant| parameter.has_value(constant)));
            }
            for &(a, b) in words.pairs.iter().take(self.tuning.max_equality_atoms) {
                formulas.push(parameters[a].equals(parameters[b]));
            }
            let orders: Vec<Term> = formulas
                .iter()
                .flat_map(|&atom| related_orders(&self.vocabulary, atom, self.tuning))
                .collect();
            formulas.into_iter().chain(orders).for_each(|formula| _ = atoms.add(formula));
            atoms
        })
    }

    /// Adds the atoms of `literals`, which tell a reachable state from one that leads to a
    /// violation. Returns whether any atom was new.
    pub(super) fn refine(&mut self, predicate: usize, literals: &[Term]) -> bool {
        let mut formulas = literals.to_vec();
        for atom in atoms_of(literals.iter().copied()) {
            formulas.extend(related_orders(&self.vocabulary, atom, self.tuning));
            if let (Op::Eq, &[left, right]) = (atom.op(), &*atom.args()) {
                formulas.extend(self.vocabulary.orders_on(left.sort()).iter().flat_map(|&op| {
                    [[left, right], [right, left]].map(|sides| Term::apply(op, &sides))
                }));
            }
        }
        let atoms = self.atoms(predicate);
        formulas.into_iter().filter(|&formula| atoms.add(formula)).count() > 0
    }

    /// Abstracts `state` to a cube, over the atoms that read only variables of `relevant`.
    pub(super) fn cube(
        &mut self,
        predicate: usize,
        state: &[Value],
        relevant: &[Term],
    ) -> AtomCube {
        let parameters = self.system.parameters(predicate);
        let atoms = self.atoms(predicate);
        let mut is_relevant = vec![false; parameters.len()];
        variables(relevant.iter().copied())
            .iter()
            .for_each(|variable| is_relevant[atoms.position[variable]] = true);
        let program = atoms.program.get_or_insert_with(|| {
            let terms: Vec<Term> = atoms.list.iter().map(|(atom, _)| *atom).collect();
            Program::compile(parameters, &terms).expect("evaluable atoms")
        });
        program.run(state);
        let valued = atoms.list.iter().zip(program.outputs());
        let chosen =
            valued.filter(|((_, read), _)| read.iter().all(|&position| is_relevant[position]));
        let mut cube: AtomCube =
            chosen.map(|((atom, _), value)| atom.with_polarity(value.is_true())).collect();
        cube.sort();
        cube
    }

    /// Sorts first the literals that a lemma should keep: those that are not equalities between
    /// numbers, since they exclude more states, and among them the most active.
    pub(super) fn rank(&mut self, literals: &mut [Term]) {
        literals.sort_by_cached_key(|&literal| {
            let (atom, positive) = literal.split_polarity();
            let first_activity = || self.random.i32(0..=self.noise) - size([atom]) as i32;
            let activity = *self.activity.entry(atom).or_insert_with(first_activity);
            (atom.op() == Op::Eq && positive && atom.arg(0).sort().is_numeric(), -activity, atom)
        });
    }

    /// Increases the activity of each atom of a new lemma.
    pub(super) fn reward(&mut self, lemma: &[Term]) {
        lemma
            .iter()
            .for_each(|literal| *self.activity.entry(literal.split_polarity().0).or_default() += 1);
    }
}

/// Returns simple atoms that often explain a comparison: the signs of its variables, and the orders
/// between two of them.
fn related_orders(vocabulary: &Vocabulary, atom: Term, tuning: PdrTuning) -> Vec<Term> {
    let read = variables([atom]);
    let is_plain_test = atom.op() == Op::Eq && read.len() == 1 && atom.arg(0).is_variable();
    let mut found = Vec::new();
    for &a in read.iter().filter(|_| !is_plain_test && read.len() <= tuning.max_order_variables) {
        for &order in vocabulary.orders_on(a.sort()) {
            let others = read.iter().copied().filter(|b| b.sort() == a.sort());
            found.extend(
                others.chain([Term::number(a.sort(), 0)]).map(|b| Term::apply(order, &[b, a])),
            );
        }
    }
    found
}
