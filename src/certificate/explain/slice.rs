//! Dynamic slicing (Korel and Laski, 1988) of one use of a clause, down to single cells and fields.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::forward::{Forward, total};
use crate::term::{Field, Op, Term, TermMap, Value, variables};

/// At most this many parts of arrays and records are followed.
pub(super) const MAX_DEMANDS: usize = 64;

/// One step into an array or a value of a datatype.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    Cell(Value),
    Field(Field),
}

impl Access {
    /// `None` for a field of another constructor.
    pub(crate) fn of<'a>(&self, value: &'a Value) -> Option<&'a Value> {
        match (self, value) {
            (Access::Cell(index), Value::Array(array)) if index.sort() == array.index_sort => {
                Some(array.select(index))
            }
            (Access::Field(field), Value::Data(data)) if data.constructor == field.constructor => {
                Some(&data.fields[field.index as usize])
            }
            _ => None,
        }
    }
}

/// That a part of the argument at `position` matters.
#[derive(Clone)]
pub(super) struct Demand {
    pub(super) position: usize,
    pub(super) path: Vec<Access>,
    /// Whether it only decides that some step can be taken.
    pub(super) is_only_tested: bool,
}

/// The terms, each with a path, that decide `path` of `term` in the program's last run.
fn sources(forward: &Forward, term: Term, path: &[Access]) -> Vec<(Term, Vec<Access>)> {
    let value = |term| forward.program.value_of(term);
    let inside = |first: Access| [&[first], path].concat();
    match (term.op(), term.args(), path) {
        (Op::Select, &[array, index], _) => {
            vec![(array, inside(Access::Cell(value(index).clone()))), (index, Vec::new())]
        }
        (Op::Field(field), &[whole], _) => vec![(whole, inside(Access::Field(field)))],
        (Op::Store, &[array, index, element], [Access::Cell(wanted), rest @ ..]) => {
            match value(index) == wanted {
                true => vec![(element, rest.to_vec()), (index, Vec::new())],
                false => vec![(array, path.to_vec())],
            }
        }
        (Op::ConstArray(_), &[element], [_, rest @ ..]) => vec![(element, rest.to_vec())],
        (Op::Construct(own), fields, [Access::Field(field), rest @ ..])
            if field.constructor == own =>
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

/// What the guard and the `demands` on the head ask of the slots, and the names of the free variables
/// that they need.
pub(super) fn sliced(
    forward: &Forward,
    demands: &[Demand],
    is_query: bool,
) -> (Vec<Demand>, FxHashSet<&'static str>) {
    let positions: TermMap<usize> = forward.slots.iter().copied().zip(0..).collect();
    let (mut found, mut seen) = (Vec::<Demand>::new(), FxHashSet::default());
    let (mut parts, mut inputs) = (0, FxHashSet::default());
    for is_only_tested in [false, true] {
        let asked = demands.iter().filter(|demand| demand.is_only_tested == is_only_tested);
        let asked = asked.map(|demand| (forward.head[demand.position], demand.path.clone()));
        let tests = forward.guard.iter().filter(|_| is_query != is_only_tested);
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
                    found.push(Demand { position, path, is_only_tested });
                }
                None if term.is_variable() => _ = inputs.insert(term.name()),
                None if !term.is_evaluable() => {
                    pending.extend(variables([term]).into_iter().map(|own| (own, Vec::new())));
                }
                None => pending.extend(sources(forward, term, &path)),
            }
        }
    }
    (found, inputs)
}
