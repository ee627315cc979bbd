//! Dynamic slicing (Korel and Laski, 1988) of one use of a clause, down to single cells and fields.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::program::{ClauseProgram, total};
use crate::term::{Field, Name, Op, Term, TermMap, Value, variables};

/// A slice follows at most this many parts of arrays and records, and paths of at most this length.
pub(super) const MAX_DEMANDS: usize = 64;

/// One step into an array or a value of a datatype.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PathStep {
    Cell(Value),
    Field(Field),
}

impl PathStep {
    /// The index, if this step selects a cell.
    pub(crate) fn index(&self) -> Option<Value> {
        if let PathStep::Cell(index) = self { Some(index.clone()) } else { None }
    }

    /// The cell or field of `value` that this step selects, or `None` if `value` has no such part.
    pub(crate) fn of<'a>(&self, value: &'a Value) -> Option<&'a Value> {
        match (self, value) {
            (PathStep::Cell(index), Value::Array(array)) if index.sort() == array.index_sort => {
                Some(array.select(index))
            }
            (PathStep::Field(field), Value::Data(data))
                if data.constructor == field.constructor =>
            {
                Some(&data.fields[field.index as usize])
            }
            _ => None,
        }
    }
}

/// A slicing criterion: the violation depends on this part of a fact.
#[derive(Clone)]
pub(super) struct SliceDemand {
    /// The position of the argument.
    pub(super) position: usize,
    /// The path to the part inside the argument. It is empty for the whole argument.
    pub(super) path: Vec<PathStep>,
    /// Whether the part only decides that some step can be taken, and does not flow into the query.
    pub(super) is_only_tested: bool,
}

/// The operands of `term` that decided its part at `path` in the program's last run. Each operand
/// comes with the path to the part of it that mattered.
fn sources(clause: &ClauseProgram, term: Term, path: &[PathStep]) -> Vec<(Term, Vec<PathStep>)> {
    let value = |term| clause.program.value_of(term);
    let inside = |first: PathStep| [&[first], path].concat();
    match (term.op(), &*term.args(), path) {
        (Op::Select, &[array, index], _) => {
            vec![(array, inside(PathStep::Cell(value(index).clone()))), (index, Vec::new())]
        }
        (Op::Field(field), &[whole], _) => vec![(whole, inside(PathStep::Field(field)))],
        (Op::Store, &[array, index, element], [PathStep::Cell(wanted), rest @ ..]) => {
            match value(index) == wanted {
                true => vec![(element, rest.to_vec()), (index, Vec::new())],
                false => vec![(array, path.to_vec())],
            }
        }
        (Op::ConstArray(_), &[element], [_, rest @ ..]) => vec![(element, rest.to_vec())],
        (Op::Construct(constructor), fields, [PathStep::Field(field), rest @ ..])
            if field.constructor == constructor =>
        {
            vec![(fields[field.index as usize], rest.to_vec())]
        }
        (Op::Ite, &[test, then, otherwise], _) => {
            let taken = if value(test).is_true() { then } else { otherwise };
            vec![(taken, path.to_vec()), (test, Vec::new())]
        }
        (op @ (Op::And | Op::Or), parts, _) if value(term).is_true() == (op == Op::Or) => {
            let deciding = parts.iter().find(|&&part| value(part) == value(term));
            deciding.map(|&part| (part, Vec::new())).into_iter().collect()
        }
        (_, parts, _) => parts.iter().map(|&part| (part, Vec::new())).collect(),
    }
}

/// Slices the clause's last run backwards from its guard and from the `demands` on its head.
/// Returns the resulting demands on the slots, and the names of the free variables in the slice.
pub(super) fn sliced(
    clause: &ClauseProgram,
    demands: &[SliceDemand],
    is_query: bool,
) -> (Vec<SliceDemand>, FxHashSet<Name>) {
    let positions: TermMap<usize> = clause.slots.iter().copied().zip(0..).collect();
    let (mut found, mut seen) = (Vec::<SliceDemand>::new(), FxHashSet::default());
    let (mut parts, mut inputs) = (0, FxHashSet::default());
    for is_only_tested in [false, true] {
        let asked = demands.iter().filter(|demand| demand.is_only_tested == is_only_tested);
        let asked = asked.map(|demand| (clause.head[demand.position], demand.path.clone()));
        let tests = clause.guard.iter().filter(|_| is_query != is_only_tested);
        let roots = asked.chain(tests.map(|&test| (test, Vec::new())));
        let mut pending: VecDeque<_> = roots.map(|(term, path)| (total(term), path)).collect();
        while let Some((term, path)) = pending.pop_front() {
            if path.len() > MAX_DEMANDS || !seen.insert((term, path.clone())) {
                continue;
            }
            match positions.get(&term) {
                Some(_) if !path.is_empty() && parts == MAX_DEMANDS => {
                    pending.push_back((term, Vec::new()))
                }
                Some(&position) => {
                    parts += usize::from(!path.is_empty());
                    found.push(SliceDemand { position, path, is_only_tested });
                }
                None if term.is_variable() => _ = inputs.insert(term.name()),
                None if !term.is_evaluable() => {
                    pending.extend(
                        variables([term]).into_iter().map(|variable| (variable, Vec::new())),
                    );
                }
                None => pending.extend(sources(clause, term, &path)),
            }
        }
    }
    (found, inputs)
}
