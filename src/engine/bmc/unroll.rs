//! A linear system as one transition system, unrolled frame by frame.
//!
//! Each frame is a function of the one before and of fresh choices. Nothing is asserted, so a state
//! without a successor simply leads to a frame that is at no location. Only the locations that can
//! be occupied at a depth are unrolled there. The clauses that leave a frame share their namesake
//! locals, so a query reads the same inputs as the step that follows it.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::chc::{Clause, Namesakes, System};
use crate::solver::{Fragment, Halt, Solver};
use crate::term::{Sort, Substitution, Term, TermMap, TermSet, variables};
use crate::transform::{Slots, are_exclusive};

pub(in crate::engine) struct Unroller<'a> {
    pub(in crate::engine) system: &'a System,
    pub(in crate::engine) slots: Slots,
    /// For each clause, its guard and head arguments.
    fragments: Vec<Fragment>,
    /// For each clause, the number of each local among the inputs of a frame.
    input_numbers: Vec<Vec<usize>>,
    /// The clauses out of each location, with whether each excludes the later ones. The facts
    /// leave from one more location, the last.
    exits: Vec<Vec<(usize, bool)>>,
    queries: Vec<Vec<usize>>,
}

/// A possible use of a clause.
pub(in crate::engine) struct Edge {
    pub(in crate::engine) clause: usize,
    pub(in crate::engine) taken: Term,
    pub(in crate::engine) locals: Vec<Term>,
}

pub(in crate::engine) struct Frame {
    /// The locations that the frame can be at, each with the condition that it is. At most one holds.
    pub(in crate::engine) at: BTreeMap<usize, Term>,
    pub(in crate::engine) state: Vec<Term>,
    /// The ways in which it can have been reached.
    pub(in crate::engine) arrivals: Vec<Edge>,
    /// The choices of the clauses that leave it, by number. Each is made when a clause first needs it.
    inputs: RefCell<FxHashMap<usize, Term>>,
}

/// The ways in which a frame can violate a query.
pub(in crate::engine) struct Violation {
    pub(in crate::engine) formula: Term,
    pub(in crate::engine) edges: Vec<Edge>,
}

impl Frame {
    fn new(at: BTreeMap<usize, Term>, state: Vec<Term>, arrivals: Vec<Edge>) -> Frame {
        Frame { at, state, arrivals, inputs: RefCell::default() }
    }

    pub(in crate::engine) fn is_occupied(&self) -> Term {
        Term::any(self.at.values().copied())
    }
}

impl<'a> Unroller<'a> {
    pub(in crate::engine) fn new(system: &'a System) -> Unroller<'a> {
        let exits = system.by_source(|clause| !clause.is_query());
        let queries = system.by_source(Clause::is_query);
        let with_exclusion = |clauses: Vec<usize>| {
            // Sharing a local is a choice of this encoding, so only tests of the state can exclude.
            let state_tests = |&index: &usize| {
                let clause = &system.clauses[index];
                let locals: TermSet = clause.locals.iter().copied().collect();
                let mut tests = clause.guard.conjuncts();
                tests.retain(|&test| {
                    locals.is_empty() || !variables([test]).iter().any(|v| locals.contains(v))
                });
                Term::all(tests)
            };
            let guards: Vec<Term> = clauses.iter().map(state_tests).collect();
            let exclusive = if guards.len() <= 200 {
                are_exclusive(&guards)
            } else {
                vec![false; guards.len()]
            };
            clauses.into_iter().zip(exclusive).collect()
        };
        let mut namesakes = Namesakes::default();
        Unroller {
            system,
            input_numbers: system
                .clauses
                .iter()
                .map(|own| namesakes.numbers(&own.locals))
                .collect(),
            slots: Slots::new(system),
            fragments: system.clauses.iter().map(Clause::fragment).collect(),
            exits: exits.into_iter().map(with_exclusion).collect(),
            queries,
        }
    }

    /// The frame before the first, from which the facts lead.
    pub(in crate::engine) fn origin(&self) -> Frame {
        let state = self.slots.variables.iter().map(|slot| Term::number(slot.sort(), 0)).collect();
        Frame::new([(self.system.predicates.len(), Term::truth(true))].into(), state, Vec::new())
    }

    /// Any state at any location.
    pub(in crate::engine) fn anywhere(&self, solver: &mut Solver) -> Result<Frame, Halt> {
        let (mut at, mut not_yet) = (BTreeMap::new(), Term::truth(true));
        for location in 0..self.system.predicates.len() {
            let is_last = location + 1 == self.system.predicates.len();
            let here = if is_last { Term::truth(true) } else { Term::variable("", Sort::Bool) };
            at.insert(location, solver.name(not_yet.and(here))?);
            not_yet = solver.name(not_yet.and(!here))?;
        }
        let state = self.slots.variables.iter().map(|slot| slot.fresh_copy()).collect();
        Ok(Frame::new(at, state, Vec::new()))
    }

    /// The predicate's own parameters, at its location.
    pub(in crate::engine) fn at(&self, predicate: usize) -> Frame {
        let mut frame = self.origin();
        frame.at = [(predicate, Term::truth(true))].into();
        for (&slot, &parameter) in
            self.slots.of_predicate[predicate].iter().zip(self.system.parameters(predicate))
        {
            frame.state[slot] = parameter;
        }
        frame
    }

    pub(in crate::engine) fn queries_of(&self, predicate: usize) -> &[usize] {
        &self.queries[predicate]
    }

    pub(in crate::engine) fn has_query_with_locals(&self) -> bool {
        self.queries.iter().flatten().any(|&query| !self.input_numbers[query].is_empty())
    }

    /// The inputs of the frame that stand for the clause's locals.
    pub(in crate::engine) fn locals(&self, clause: usize, frame: &Frame) -> Vec<Term> {
        let mut inputs = frame.inputs.borrow_mut();
        let locals = self.system.clauses[clause].locals.iter().zip(&self.input_numbers[clause]);
        locals.map(|(local, &at)| *inputs.entry(at).or_insert_with(|| local.fresh_copy())).collect()
    }

    /// The clause's guard and head arguments in the frame. Without a solver these are plain terms.
    pub(in crate::engine) fn terms_at(
        &self,
        index: usize,
        frame: &Frame,
        locals: &[Term],
        solver: &mut Option<&mut Solver>,
    ) -> Result<Vec<Term>, Halt> {
        let clause = &self.system.clauses[index];
        let mut inputs = clause
            .source()
            .map(|source| self.slots.arguments(source, &frame.state))
            .unwrap_or_default();
        inputs.extend(locals);
        match solver {
            Some(solver) => solver.copy(&self.fragments[index], &inputs),
            None => Ok(Substitution::between(&clause.variables(), &inputs)
                .apply_all(&clause.terms().collect::<Vec<_>>())),
        }
    }

    pub(in crate::engine) fn violation(
        &self,
        frame: &Frame,
        mut solver: Option<&mut Solver>,
    ) -> Result<Violation, Halt> {
        let mut edges = Vec::new();
        for (&location, &here) in &frame.at {
            for &clause in &self.queries[location] {
                let locals = self.locals(clause, frame);
                let outputs = self.terms_at(clause, frame, &locals, &mut solver)?;
                edges.push(Edge {
                    clause,
                    taken: name(&mut solver, here.and(outputs[0]))?,
                    locals,
                });
            }
        }
        Ok(Violation { formula: Term::any(edges.iter().map(|edge| edge.taken)), edges })
    }

    pub(in crate::engine) fn successor(
        &self,
        frame: &Frame,
        mut solver: Option<&mut Solver>,
    ) -> Result<Frame, Halt> {
        let mut arrivals = Vec::new();
        let mut entries: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
        let mut writes: Vec<Vec<(Term, Term)>> = vec![Vec::new(); frame.state.len()];
        for (&location, &here) in &frame.at {
            let mut undecided = here;
            for &(clause, is_exclusive) in &self.exits[location] {
                let locals = self.locals(clause, frame);
                let outputs = self.terms_at(clause, frame, &locals, &mut solver)?;
                let chosen = if is_exclusive {
                    outputs[0]
                } else {
                    outputs[0].and(Term::variable("choice", Sort::Bool))
                };
                let taken = name(&mut solver, undecided.and(chosen))?;
                if !is_exclusive {
                    undecided = name(&mut solver, undecided.and(!chosen))?;
                }
                if let Some(target) =
                    self.system.clauses[clause].target().filter(|_| !taken.is_false())
                {
                    entries.entry(target).or_default().push(taken);
                    let slots = self.slots.of_predicate[target].iter();
                    slots
                        .zip(&outputs[1..])
                        .for_each(|(&slot, &value)| writes[slot].push((value, taken)));
                    arrivals.push(Edge { clause, taken, locals });
                }
            }
        }
        let mut next = Frame::new(BTreeMap::new(), Vec::with_capacity(writes.len()), arrivals);
        for (location, ways) in entries {
            next.at.insert(location, name(&mut solver, Term::any(ways))?);
        }
        for (writes, &old) in writes.into_iter().zip(&frame.state) {
            next.state.push(name(&mut solver, multiplex(writes).unwrap_or(old))?);
        }
        Ok(next)
    }
}

fn name(solver: &mut Option<&mut Solver>, term: Term) -> Result<Term, Halt> {
    solver.as_mut().map_or(Ok(term), |solver| solver.name(term))
}

/// The value whose condition holds. The most common value needs no condition.
fn multiplex(writes: Vec<(Term, Term)>) -> Option<Term> {
    let mut conditions: TermMap<Vec<Term>> = TermMap::default();
    writes
        .into_iter()
        .for_each(|(value, condition)| conditions.entry(value).or_default().push(condition));
    let mut groups: Vec<(Term, Vec<Term>)> = conditions.into_iter().collect();
    groups.sort_by_key(|(value, conditions)| (conditions.len(), *value));
    let (default, _) = groups.pop()?;
    Some(
        groups
            .into_iter()
            .fold(default, |rest, (value, conditions)| Term::any(conditions).ite(value, rest)),
    )
}
