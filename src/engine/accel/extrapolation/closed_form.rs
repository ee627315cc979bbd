//! Guesses the state of a loop in any round, from its first rounds and from its assignments.
//!
//! | Variable | Its guess |
//! |---|---|
//! | A counter or a sum | The polynomial through its first values |
//! | A value that is computed from other variables | That computation on their guesses |
//! | An array whose written index moves by a stride | A lambda that finds the round in which a cell was written |

use std::collections::BTreeSet;

use super::leap::{Move, one_round};
use super::{cell, resolved};
use crate::chc::System;
use crate::sim::Curve;
use crate::term::{Op, Sort, Substitution, Term, Value, post_order, variables};
use crate::theory::iterations::{count_as, counter_sort};

/// A guess rests on this many rounds. Three values fit any polynomial of degree two, and the fourth tests it.
pub(super) const SAMPLES: usize = 4;

/// The guessed state of a loop. `before` in round 0 is the loop's entry, and in any later round it
/// is `after` of the round before. Whether a round leads from one to the other is still to be proved.
pub(super) struct ClosedForms {
    /// The variable for the number of a round.
    pub(super) counter: Term,
    /// The state at the start of the round `counter`.
    pub(super) before: Vec<Term>,
    /// The state at its end.
    pub(super) after: Vec<Term>,
}

/// The polynomial in `counter` that has these values in its first rounds.
fn fitted(values: &[Term], counter: Term) -> Option<Term> {
    let values: Vec<Value> = values.iter().map(|term| term.value()).collect::<Option<_>>()?;
    let curve = Curve::through([&values[0], &values[1], &values[2]])?;
    let fits = (0..).zip(&values).all(|(round, value)| curve.at(round) == *value);
    fits.then(|| curve.term(counter))
}

/// The sorts of the indices of an array of arrays, or the sort itself if it is no array.
fn index_sorts(sort: Sort) -> Vec<Sort> {
    let levels = std::iter::successors(sort.array_parts(), |(_, element)| element.array_parts());
    let indices = Vec::from_iter(levels.map(|(index, _)| index));
    if indices.is_empty() { vec![sort] } else { indices }
}

/// The values of a variable or a cell at the start and at the end of the round that the counter gives.
type Form = [Term; 2];

/// A store whose index moves by a constant stride.
struct Sweep {
    /// The index in round 0.
    base: Value,
    /// What each round adds to the index.
    stride: Value,
    /// The element that the cell holds at the end of the round that writes it.
    element: Term,
}

impl Sweep {
    /// The element at `index` with this store, given the element without it.
    fn onto(&self, [before, after]: Form, index: Term, counter: Term) -> Form {
        let (base, sort) = (Term::constant(self.base.clone()), index.sort());
        let (distance, stride) = match self.stride.is_negative() {
            true => (base - index, Term::constant(self.stride.neg())),
            false => (index - base, Term::constant(self.stride.clone())),
        };
        let zero = Term::number(sort, 0);
        let ops = if sort == Sort::Int { [Op::Div, Op::Mod] } else { [Op::Udiv, Op::Urem] };
        let [round, remainder] = match stride == Term::number(sort, 1) {
            true => [distance, zero],
            false => ops.map(|op| Term::apply(op, &[distance, stride])),
        };
        let round = match (sort, counter.sort()) {
            (Sort::BitVec(_), Sort::Int) => Term::apply(Op::BvToNat, &[round]),
            (_, of_counter) => count_as(round, of_counter),
        };
        let is_met = zero.at_most(distance).and(remainder.equals(zero));
        let element = self.element.substitute(&[counter], &[round]);
        [
            is_met.and(!counter.at_most(round)).ite(element, before),
            is_met.and(round.at_most(counter)).ite(element, after),
        ]
    }
}

/// The stores of a loop that change one array.
#[derive(Default)]
struct Writes {
    /// The cells that each round writes anew, with their indices.
    fixed: Vec<(Term, Form)>,
    sweeps: Vec<Sweep>,
}

impl Writes {
    /// The form of the array that starts as `entry`.
    fn onto(mut self, entry: Term, counter: Term) -> Option<Form> {
        let mut form = [entry; 2];
        if !self.sweeps.is_empty() {
            // Of two stores that move alike, the one behind comes to a cell later, and so goes on top.
            self.sweeps.sort_by_key(|Sweep { base, stride, .. }| match stride.is_negative() {
                true => base.clone(),
                false => base.neg().sub(stride),
            });
            let index = Term::variable("k", entry.sort().array_parts()?.0);
            let onto = |rest, sweep: &Sweep| sweep.onto(rest, index, counter);
            let elements = self.sweeps.iter().fold([cell(entry, index); 2], onto);
            form = elements.map(|element| Term::lambda(index, element));
        }
        Some(self.fixed.into_iter().fold(form, |form, (index, element)| {
            [0, 1].map(|end| Term::raw(Op::Store, &[form[end], index, element[end]]))
        }))
    }
}

/// The search for the closed forms of one loop.
struct Guesser<'a> {
    counter: Term,
    /// The state at the start of each of the first rounds.
    samples: &'a [Vec<Term>],
    /// A variable for each argument at the start of a round.
    parameters: &'a [Term],
    /// The state at the end of the round `counter`, over the parameters.
    update: Vec<Term>,
    /// The form of each argument that has been guessed.
    forms: Vec<Option<Form>>,
}

impl Guesser<'_> {
    fn in_round(&self, term: Term, round: usize) -> Term {
        resolved(
            term.substitute(&[self.counter], &[Term::number(self.counter.sort(), round as i64)]),
        )
    }

    /// The argument's update on the guesses so far. An argument without a guess keeps its value at the entry.
    fn updated(&self, position: usize) -> Term {
        let known = self.forms.iter().zip(&self.samples[0]);
        let known = Vec::from_iter(known.map(|(form, &entry)| form.map_or(entry, |form| form[0])));
        resolved(Substitution::between(self.parameters, &known).apply(self.update[position]))
    }

    /// Whether the update of an argument reads one that has no guess yet. An array may read itself.
    fn waits(&self, position: usize) -> bool {
        let read = variables([self.update[position]]);
        let is_array = self.parameters[position].sort().array_parts().is_some();
        let open = (0..self.forms.len()).filter(|&other| self.forms[other].is_none());
        open.filter(|&other| other != position || !is_array)
            .any(|other| read.contains(&self.parameters[other]))
    }

    /// The argument's value at the start of each sampled round.
    fn history(&self, position: usize) -> Vec<Term> {
        self.samples.iter().map(|state| state[position]).collect()
    }

    fn polynomial(&self, history: &[Term]) -> Option<Form> {
        Some([fitted(history, self.counter)?, fitted(&history[1..], self.counter)?])
    }

    /// The form of a value that starts as `entry`, and that each round sets to `after`.
    fn assigned(&self, entry: Term, after: Term) -> Form {
        let [zero, one] = [0, 1].map(|number| Term::number(self.counter.sort(), number));
        let earlier = after.substitute(&[self.counter], &[self.counter - one]);
        match self.in_round(earlier, 0) == entry {
            true => [earlier, after],
            false => [self.counter.equals(zero).ite(entry, earlier), after],
        }
    }

    /// The stores by which a round makes an array into `updated`, apart from those that change nothing in its `history`.
    fn writes(&self, history: &[Term], updated: Term) -> Option<Writes> {
        let spine = post_order([updated], |part| part.sort() != updated.sort());
        let stores = spine.into_iter().filter(|part| part.op() == Op::Store);
        let mut writes = Writes::default();
        for index in BTreeSet::from_iter(stores.map(|store| store.arg(1))) {
            let indices = Vec::from_iter((0..SAMPLES).map(|round| self.in_round(index, round)));
            let [old, new] = [history, &history[1..]].map(|arrays| {
                Vec::from_iter(arrays.iter().zip(&indices).map(|(&array, &at)| cell(array, at)))
            });
            if old == new {
                continue;
            }
            let (computed, is_fixed) = (cell(updated, index), indices[0] == indices[1]);
            if is_fixed && computed.sort().array_parts().is_some() {
                let inner = self.writes(&[&old[..1], &new].concat(), computed)?;
                writes.fixed.push((indices[0], inner.onto(old[0], self.counter)?));
                continue;
            }
            // The computed element is wrong if it depends on a cell that an earlier round has written.
            let is_right = (0..SAMPLES).all(|round| self.in_round(computed, round) == new[round]);
            let element = if is_right { computed } else { fitted(&new, self.counter)? };
            match (indices[0].value()?, indices[1].value()?) {
                _ if is_fixed => writes.fixed.push((indices[0], self.assigned(old[0], element))),
                (base @ (Value::BitVec(_) | Value::Int(_)), next) => {
                    writes.sweeps.push(Sweep { stride: next.sub(&base), base, element });
                }
                _ => return None,
            }
        }
        Some(writes)
    }

    fn array(&mut self, position: usize) -> Option<Form> {
        let history = self.history(position);
        let mut writes = self.writes(&history, self.updated(position))?;
        // A cell may hold the index of another store, as the length in a C struct does.
        if !writes.fixed.is_empty() {
            writes.sweeps.clear();
            self.forms[position] = writes.onto(history[0], self.counter);
            writes = self.writes(&history, self.updated(position))?;
        }
        writes.onto(history[0], self.counter)
    }

    /// Guesses one more argument, and prefers one whose update reads only guessed arguments.
    fn advance(&mut self) -> Option<()> {
        let open = Vec::from_iter((0..self.forms.len()).filter(|&at| self.forms[at].is_none()));
        let is_array = |at: &usize| self.parameters[*at].sort().array_parts().is_some();
        let reads_itself =
            |at: &usize| variables([self.update[*at]]).contains(&self.parameters[*at]);
        let scalars = || open.iter().copied().filter(|at| !is_array(at));
        let fit = |position| Some((position, self.polynomial(&self.history(position))?));
        let (position, form) = match open.iter().copied().find(|&position| !self.waits(position)) {
            Some(position) if reads_itself(&position) => (position, self.array(position)?),
            Some(position) => {
                (position, self.assigned(self.samples[0][position], self.updated(position)))
            }
            None => match scalars().filter(reads_itself).chain(scalars()).find_map(fit) {
                Some(found) => found,
                None => {
                    let position = open.iter().copied().find(is_array)?;
                    (position, self.array(position)?)
                }
            },
        };
        self.forms[position] = Some(form);
        Some(())
    }
}

impl ClosedForms {
    /// Guesses the closed forms of `cycle` from `samples`, which are its states at the start of the
    /// rounds from 0 to [`SAMPLES`]. The counter can be converted to each of the `moving` sorts.
    pub(super) fn guess(
        system: &System,
        cycle: &[Move],
        samples: &[Vec<Term>],
        moving: impl Iterator<Item = Sort>,
    ) -> Option<ClosedForms> {
        let parameters = system.parameters(system.clauses[cycle[0].clause].source()?);
        let changing = (0..parameters.len()).filter(|&at| samples[0][at] != samples[SAMPLES][at]);
        let sorts = changing.flat_map(|at| index_sorts(parameters[at].sort()));
        let sorts = Vec::from_iter(sorts.chain(moving).filter(|sort| sort.is_numeric()));
        if sorts.is_empty() {
            return None;
        }
        let counter = Term::variable("i", counter_sort(sorts, u32::MAX.into()));
        let update = one_round(system, cycle, parameters, counter).0.pop()?;
        let unchanged = |at: usize| (update[at] == parameters[at]).then(|| [samples[0][at]; 2]);
        let forms = (0..parameters.len()).map(unchanged).collect();
        let mut guesser = Guesser { counter, samples, parameters, update, forms };
        while guesser.forms.contains(&None) {
            guesser.advance()?;
        }
        let (before, after) = guesser.forms.into_iter().flatten().map(<(Term, Term)>::from).unzip();
        Some(ClosedForms { counter, before, after })
    }
}
