//! Unrolls a linear system as one transition system, whose locations are the predicates.
//!
//! Each time frame is a function of the frame before it and of fresh inputs. Nothing is asserted,
//! so a state without a successor simply leads to a frame that is at no location. A frame encodes
//! only the locations that are reachable at its depth. The clauses that leave a frame share the
//! locals that have the same name and sort, so a query reads the same inputs as the step that
//! follows it.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::Violation;
use crate::chc::{Clause, Namesakes, System};
use crate::solver::{Control, Fragment, Halt, Solver};
use crate::term::{Sort, Substitution, Term, TermMap, TermSet, variables};
use crate::transform::{Slots, are_exclusive};

/// The transition relation of a linear system, prepared for making time frames.
pub(in crate::engine) struct Unroller<'a> {
    pub(in crate::engine) system: &'a System,
    /// The state variables that the parameters of all predicates share.
    pub(in crate::engine) slots: Slots,
    /// For each clause, its guard and head arguments. The guard of a query is followed by its
    /// [cases](query_cases), if the queries have enough of them to be split.
    fragments: Vec<Fragment>,
    /// Whether a hard violation is refuted case by case.
    has_many_cases: bool,
    /// For each clause, the number of each local among the inputs of a frame.
    input_numbers: Vec<Vec<usize>>,
    /// For each location, the clauses that leave it, each with a flag that says whether its guard
    /// excludes the guards of the later clauses. The facts leave from an extra, last location.
    exits: Vec<Vec<(usize, bool)>>,
    /// For each location, the queries that apply there.
    queries: Vec<Vec<usize>>,
}

/// A possible use of a clause in a frame.
pub(in crate::engine) struct Edge {
    pub(in crate::engine) clause: usize,
    /// The condition under which the path uses the clause.
    pub(in crate::engine) taken: Term,
    pub(in crate::engine) locals: Vec<Term>,
}

/// The symbolic state of the system at one depth of an unrolling.
pub(in crate::engine) struct TimeFrame {
    /// Each location that the frame can be at, with the condition for being there. At most one of
    /// the conditions holds.
    pub(in crate::engine) at: BTreeMap<usize, Term>,
    /// The value of each slot.
    pub(in crate::engine) state: Vec<Term>,
    /// The edges that lead into the frame.
    pub(in crate::engine) arrivals: Vec<Edge>,
    /// The inputs that the outgoing clauses read, by number. An input is made on its first use.
    inputs: RefCell<FxHashMap<usize, Term>>,
}

impl TimeFrame {
    fn new(at: BTreeMap<usize, Term>, state: Vec<Term>, arrivals: Vec<Edge>) -> TimeFrame {
        TimeFrame { at, state, arrivals, inputs: RefCell::default() }
    }

    /// Returns the condition under which the path has not ended before this frame.
    pub(in crate::engine) fn is_occupied(&self) -> Term {
        Term::any(self.at.values().copied())
    }
}

/// Splits a query at its longest disjunction. Returns the rest of the guard, and then the disjuncts.
fn query_cases(query: &Clause) -> Vec<Term> {
    let mut conjuncts = query.guard.conjuncts();
    let longest = (0..conjuncts.len()).max_by_key(|&at| conjuncts[at].disjuncts().len());
    let disjunction = longest.map_or(Term::truth(true), |at| conjuncts.remove(at));
    [vec![Term::all(conjuncts)], disjunction.disjuncts()].concat()
}

impl<'a> Unroller<'a> {
    pub(in crate::engine) fn new(system: &'a System, control: &Control) -> Unroller<'a> {
        let exits = system.by_source(|clause| !clause.is_query());
        let queries = system.by_source(Clause::is_query);
        let with_exclusion = |clauses: Vec<usize>| {
            // Only tests of the state can show that two clauses exclude each other, because each
            // clause is free to choose its own locals.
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
            let exclusive = if guards.len() <= control.tuning().bmc.max_exclusive_exits {
                are_exclusive(&guards)
            } else {
                vec![false; guards.len()]
            };
            clauses.into_iter().zip(exclusive).collect()
        };
        let mut namesakes = Namesakes::default();
        let is_circuit =
            system.predicates.len() == 1 && (system.is_bit_level() || system.has_memory());
        let cases = || queries[0].iter().map(|&at| query_cases(&system.clauses[at]).len() - 1);
        let has_many_cases =
            is_circuit && cases().sum::<usize>() >= control.tuning().bmc.min_violation_cases;
        let fragment = |clause: &Clause| match has_many_cases && clause.is_query() {
            true => Fragment::new(
                clause.variables(),
                [vec![clause.guard], query_cases(clause)].concat(),
            ),
            false => clause.fragment(),
        };
        Unroller {
            system,
            input_numbers: system
                .clauses
                .iter()
                .map(|own| namesakes.numbers(&own.locals))
                .collect(),
            slots: Slots::new(system),
            fragments: system.clauses.iter().map(fragment).collect(),
            has_many_cases,
            exits: exits.into_iter().map(with_exclusion).collect(),
            queries,
        }
    }

    /// Returns the frame before the first state, from which the facts lead.
    pub(in crate::engine) fn origin(&self) -> TimeFrame {
        let state = self.slots.variables.iter().map(|slot| Term::number(slot.sort(), 0)).collect();
        TimeFrame::new(
            [(self.system.predicates.len(), Term::truth(true))].into(),
            state,
            Vec::new(),
        )
    }

    /// Returns a frame with an arbitrary state at an arbitrary location.
    pub(in crate::engine) fn anywhere(&self, solver: &mut Solver) -> Result<TimeFrame, Halt> {
        let (mut at, mut not_yet) = (BTreeMap::new(), Term::truth(true));
        for location in 0..self.system.predicates.len() {
            let is_last = location + 1 == self.system.predicates.len();
            let here = if is_last { Term::truth(true) } else { Term::variable("", Sort::Bool) };
            at.insert(location, solver.name(not_yet.and(here))?);
            not_yet = solver.name(not_yet.and(!here))?;
        }
        let state = self.slots.variables.iter().map(|slot| slot.fresh_copy()).collect();
        Ok(TimeFrame::new(at, state, Vec::new()))
    }

    /// Returns the frame at the predicate's location whose state is the predicate's own parameters.
    pub(in crate::engine) fn at(&self, predicate: usize) -> TimeFrame {
        let mut frame = self.origin();
        frame.at = [(predicate, Term::truth(true))].into();
        for (&slot, &parameter) in
            self.slots.of_predicate[predicate].iter().zip(self.system.parameters(predicate))
        {
            frame.state[slot] = parameter;
        }
        frame
    }

    /// Whether the queries have so many cases that a hard violation is refuted case by case.
    pub(in crate::engine) fn has_many_cases(&self) -> bool {
        self.has_many_cases
    }

    pub(in crate::engine) fn queries_of(&self, predicate: usize) -> &[usize] {
        &self.queries[predicate]
    }

    pub(in crate::engine) fn has_query_with_locals(&self) -> bool {
        self.queries.iter().flatten().any(|&query| !self.input_numbers[query].is_empty())
    }

    /// Returns the inputs of the frame that stand for the clause's locals.
    pub(in crate::engine) fn locals(&self, clause: usize, frame: &TimeFrame) -> Vec<Term> {
        let mut inputs = frame.inputs.borrow_mut();
        let locals = self.system.clauses[clause].locals.iter().zip(&self.input_numbers[clause]);
        locals.map(|(local, &at)| *inputs.entry(at).or_insert_with(|| local.fresh_copy())).collect()
    }

    /// Returns the guard and then the head arguments of the clause `index` in the frame. With a
    /// solver the terms have a meaning in that solver only.
    pub(in crate::engine) fn terms_at(
        &self,
        index: usize,
        frame: &TimeFrame,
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

    /// Encodes the queries in the frame.
    pub(in crate::engine) fn violation(
        &self,
        frame: &TimeFrame,
        mut solver: Option<&mut Solver>,
    ) -> Result<Violation, Halt> {
        let (mut edges, mut cases) = (Vec::new(), VecDeque::new());
        for (&location, &here) in &frame.at {
            for &clause in &self.queries[location] {
                let locals = self.locals(clause, frame);
                let outputs = self.terms_at(clause, frame, &locals, &mut solver)?;
                if let [_, rest, disjuncts @ ..] = &outputs[..] {
                    cases.extend(disjuncts.iter().map(|&disjunct| vec![here, *rest, disjunct]));
                }
                edges.push(Edge {
                    clause,
                    taken: name(&mut solver, here.and(outputs[0]))?,
                    locals,
                });
            }
        }
        Ok(Violation::new(edges, (self.has_many_cases && solver.is_some()).then_some(cases)))
    }

    /// Encodes one transition from the frame, and returns the next frame.
    pub(in crate::engine) fn successor(
        &self,
        frame: &TimeFrame,
        mut solver: Option<&mut Solver>,
    ) -> Result<TimeFrame, Halt> {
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
        let mut next = TimeFrame::new(BTreeMap::new(), Vec::with_capacity(writes.len()), arrivals);
        for (location, ways) in entries {
            next.at.insert(location, name(&mut solver, Term::any(ways))?);
        }
        for (writes, &old) in writes.into_iter().zip(&frame.state) {
            next.state.push(name(&mut solver, multiplex(writes).unwrap_or(old))?);
        }
        Ok(next)
    }
}

/// Replaces the term by a variable of the solver, if there is a solver, to keep later terms
/// shallow.
fn name(solver: &mut Option<&mut Solver>, term: Term) -> Result<Term, Halt> {
    solver.as_mut().map_or(Ok(term), |solver| solver.name(term))
}

/// Builds a multiplexer from pairs of a value and its condition. The most common value becomes the
/// default, which needs no condition.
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
