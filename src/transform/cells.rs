//! Array abstraction by cell morphing (Monniaux and Gonnord, 2016), which keeps one arbitrary cell
//! of each array.
//!
//! A predicate `P(x, a)` becomes `P(x, k, a[k])`, and a model of the new predicate holds for all
//! `k`. Arrays with the same index sort share their `k`, so invariants can compare them cell by
//! cell. A premise is instantiated at the cells that the clause reads, which include the cell of
//! its head. The result is an over-approximation, so its counterexamples may be spurious.
//!
//! Compiled code addresses an array from a base address, and then the cell is `a[base + k]`.

mod bases;
mod reads;

use self::bases::{Bases, bases};
use self::reads::ArrayReads;
use super::back_translation::{PassResult, Recipe};
use super::slice::all_parameters;
use super::solved_form::new_premise;
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::frontend::infix;
use crate::solver::{Control, Halt};
use crate::term::{Sort, Substitution, Term};
use crate::tuning::transform::TransformTuning;

/// One dimension of an array: its depth among nested arrays, and the sort of its index.
type Axis = (usize, Sort);

/// The dimensions of an array sort, outermost first. Other sorts have none.
fn axes(sort: Sort) -> Vec<Axis> {
    let inner = |sort: &Sort| sort.array_parts().map(|(_, element)| element);
    let index = |sort: Sort| sort.array_parts().map(|(index, _)| index);
    std::iter::successors(Some(sort), inner).filter_map(index).enumerate().collect()
}

/// The address of one cell in every array: an index term for each axis.
#[derive(Clone, PartialEq)]
struct CellAddress(Vec<(Axis, Term)>);

impl CellAddress {
    /// The address with a fresh variable on each axis.
    fn arbitrary(axes: &[Axis]) -> CellAddress {
        let name = |depth| if depth == 0 { "k".to_owned() } else { format!("k{depth}") };
        CellAddress(
            axes.iter().map(|&axis| (axis, Term::variable(&name(axis.0), axis.1))).collect(),
        )
    }

    fn index(&self, axis: Axis) -> Term {
        self.0.iter().find(|(own, _)| *own == axis).expect("an index for each axis").1
    }

    fn indices(&self, axes: &[Axis]) -> Vec<Term> {
        axes.iter().map(|&axis| self.index(axis)).collect()
    }

    /// The same address, but with the indices of `path` on the axes that they fit.
    fn moved_to(&self, path: &[Term]) -> CellAddress {
        let index = |&(axis @ (depth, sort), old): &(Axis, Term)| {
            (axis, path.get(depth).copied().filter(|new| new.sort() == sort).unwrap_or(old))
        };
        CellAddress(self.0.iter().map(index).collect())
    }

    /// Replaces each array among `terms` by its cell at this address. `bases` gives for each array
    /// the position of the term that its index is counted from.
    fn cells(&self, terms: &[Term], bases: &[Option<usize>]) -> Vec<Term> {
        let cell = |(&term, base): (&Term, &Option<usize>)| {
            let mut indices = self.indices(&axes(term.sort()));
            base.iter().for_each(|&base| indices[0] = indices[0] + terms[base]);
            indices.into_iter().fold(term, Term::select)
        };
        terms.iter().zip(bases).map(cell).collect()
    }
}

/// The axes of all arrays among `terms`, without repeats.
fn distinct_axes(terms: impl IntoIterator<Item = Term>) -> Vec<Axis> {
    let mut all = Vec::new();
    for axis in terms.into_iter().flat_map(|term| axes(term.sort())) {
        if !all.contains(&axis) {
            all.push(axis);
        }
    }
    all
}

/// Abstracts the clauses, once the abstract predicates are chosen.
struct CellAbstraction<'a> {
    /// The abstract predicates.
    new: &'a [Predicate],
    /// The axes of each predicate's arrays.
    axes: Vec<Vec<Axis>>,
    /// The axes of all predicates together.
    all_axes: Vec<Axis>,
    bases: Bases,
    tuning: &'a TransformTuning,
}

impl CellAbstraction<'_> {
    /// The arguments of the abstract predicate for the `old` arguments: the cells at an address,
    /// followed by the indices of that address.
    fn arguments(&self, predicate: usize, old: &[Term], at: &CellAddress) -> Vec<Term> {
        [at.cells(old, &self.bases[predicate]), at.indices(&self.axes[predicate])].concat()
    }

    /// The addresses at which to instantiate a premise: those at which the clause reads the
    /// premise's arrays, or else `own`, the address of the head's cell.
    fn instances(
        &self,
        premise: &Premise,
        own: &CellAddress,
        reads: &ArrayReads,
    ) -> Vec<CellAddress> {
        let mut instances: Vec<CellAddress> = Vec::new();
        let indices = |at: &CellAddress| at.indices(&self.axes[premise.predicate]);
        for (array, path) in reads.paths(&premise.variables) {
            let mut path = path.to_vec();
            if let Some(base) = self.bases[premise.predicate][array] {
                path[0] = path[0] - premise.variables[base];
            }
            let at = own.moved_to(&path);
            if instances.iter().all(|known| indices(known) != indices(&at)) {
                instances.push(at);
            }
            if instances.len() == self.tuning.max_premise_instances {
                break;
            }
        }
        if instances.is_empty() { vec![own.clone()] } else { instances }
    }

    /// The abstract clause, or `None` if the clause uses an array in a way that cells cannot
    /// express.
    fn clause(&self, clause: &Clause) -> Option<Clause> {
        let (own, mut reads) =
            (CellAddress::arbitrary(&self.all_axes), ArrayReads::new(self.tuning));
        let head = match &clause.head {
            Some(Head { predicate, arguments }) => {
                let arguments = reads.scalars(&self.arguments(*predicate, arguments, &own))?;
                Some(Head { predicate: *predicate, arguments })
            }
            None => None,
        };
        let mut guard = reads.scalars(&[clause.guard])?;
        guard.extend(reads.equalities_at_known_cells()?);
        let mut assumed = Vec::new();
        for premise in &clause.body {
            for at in self.instances(premise, &own, &reads) {
                let arguments = self.arguments(premise.predicate, &premise.variables, &at);
                assumed.push((premise.predicate, arguments));
            }
        }
        let (mut body, mut renaming) = (Vec::new(), rustc_hash::FxHashMap::default());
        for (predicate, arguments) in assumed {
            let premise = new_premise(self.new, predicate, &body);
            for (&variable, argument) in premise.variables.iter().zip(reads.scalars(&arguments)?) {
                if !argument.is_variable()
                    || *renaming.entry(argument).or_insert(variable) != variable
                {
                    guard.push(variable.equals(argument));
                }
            }
            body.push(premise);
        }
        guard.extend(reads.congruences());
        let without_body = Clause::new(Vec::new(), Term::all(guard), head);
        Some(without_body.mapped(body, &mut Substitution::new(renaming)))
    }
}

/// Replaces the arrays of all predicates by cells. Returns `None` if there is no array, if one is
/// used in a way that cells cannot express, or if `from_bases` is set and no array has a base.
pub(super) fn abstract_arrays(
    old: &System,
    from_bases: bool,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let all_axes = distinct_axes(all_parameters(old));
    if all_axes.is_empty() {
        return Ok(None);
    }
    let mut bases = bases(old, control.tuning().transform.base_sweeps);
    if from_bases && bases.iter().flatten().all(Option::is_none) {
        return Ok(None);
    }
    bases.iter_mut().flatten().for_each(|base| *base = base.filter(|_| from_bases));
    let own_axes = |predicate: &Predicate| distinct_axes(predicate.parameters.iter().copied());
    let axes: Vec<Vec<Axis>> = old.predicates.iter().map(own_axes).collect();
    let mut pass = PassResult::default();
    for (index, predicate) in old.predicates.iter().enumerate() {
        let at = CellAddress::arbitrary(&axes[index]);
        let indices = at.indices(&axes[index]);
        let meanings = [at.cells(&predicate.parameters, &bases[index]), indices.clone()].concat();
        let name = |(position, &meaning): (usize, &Term)| match predicate.parameters.get(position) {
            Some(&array) if array != meaning => Term::variable(&infix(meaning), meaning.sort()),
            Some(_) => meaning,
            None => meaning.fresh_copy(),
        };
        let parameters: Vec<Term> = meanings.iter().enumerate().map(name).collect();
        pass.restate_predicate(predicate, parameters.into_iter().zip(meanings).collect(), indices);
    }
    let new = pass.system.predicates.clone();
    let tuning = &control.tuning().transform;
    let abstraction = CellAbstraction { new: &new, axes, all_axes, bases, tuning };
    for clause in &old.clauses {
        control.spend(super::WORK_TO_ABSTRACT_A_SUBTERM * clause.size() as u64)?;
        let Some(clause) = abstraction.clause(clause) else { return Ok(None) };
        pass.add(clause, Recipe::Choose(Vec::new()));
    }
    Ok(Some(pass))
}
