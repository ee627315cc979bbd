//! Proves properties such as parity and shape by a finite model (Kostyukov, Mordvinov and Fedyukovich,
//! 2021). A tree automaton gives each value one of a few *states*, and each predicate is a set of
//! tuples of states. The SAT solver finds the automaton and the sets together, from all ground
//! instances of the clauses (Claessen and Sörensson, 2003).
//!
//! Numbers all have one state, and constraints are ignored. Both only make the clauses stronger.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::contract::unless_recursive_data;
use super::{Configuration, Context, Progress, RunningEngine, Started};
use crate::certificate::Witness;
use crate::chc::{Atom, InputClause, Problem, System};
use crate::solver::{Control, Halt, Solver};
use crate::term::{Constructor, Datatype, Fold, FoldRule, Sort, Term, TermMap, Value};
use crate::theory::pattern_clauses;

/// The engine has no variants.
pub(crate) struct Config;

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_recursive_data(system)
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (control, problem) =
            (&context.control, context.claim.as_deref().ok_or(Halt::Incomplete)?);
        Ok(Box::new(FiniteModels {
            clauses: pattern_clauses(problem, control)?,
            problem,
            control,
            states: 1,
        }))
    }
}

/// The engine, which tries one more state in each step.
struct FiniteModels<'a> {
    problem: &'a Problem,
    clauses: Vec<InputClause>,
    control: &'a Control,
    /// The number of states in the last step.
    states: usize,
}

/// The state of each of some terms.
type States = Vec<usize>;

/// The question whether there is a model with a given number of states.
struct Encoding {
    /// The number of states of each datatype that is not an enumeration.
    states: usize,
    solver: Solver,
    /// For a constructor and the states of its fields, a variable for each state of the result.
    transitions: FxHashMap<(Constructor, States), Vec<Term>>,
    /// For a predicate and the states of its arguments, the variable which says that it holds.
    facts: FxHashMap<(usize, States), Term>,
}

fn is_enumeration(datatype: Datatype) -> bool {
    datatype.fields().next().is_none()
}

/// The state of a constant of a sort whose values are their own states.
fn fixed_state(term: Term) -> Option<usize> {
    match term.constructed() {
        Some((constructor, _)) => {
            is_enumeration(constructor.datatype).then_some(constructor.index as usize)
        }
        None => term.is_constant().then(|| usize::from(term.is_true())),
    }
}

/// Appends the distinct parts of a pattern that `parts` does not have yet.
fn collect_parts(pattern: Term, parts: &mut Vec<Term>) {
    if !parts.contains(&pattern) && fixed_state(pattern).is_none() {
        parts.push(pattern);
        pattern
            .constructed()
            .into_iter()
            .flat_map(|(_, fields)| fields)
            .for_each(|field| collect_parts(field, parts));
    }
}

impl Encoding {
    fn count(&self, sort: Sort) -> usize {
        match sort.datatype() {
            Some(datatype) if is_enumeration(datatype) => datatype.constructors().len(),
            Some(_) => self.states,
            None => 1 + usize::from(sort == Sort::Bool),
        }
    }

    /// Every way to give states to the terms.
    fn assignments(&self, terms: &[Term]) -> impl Iterator<Item = States> + use<> {
        let counts = Vec::from_iter(terms.iter().map(|term| self.count(term.sort())));
        std::iter::successors(Some(vec![0; counts.len()]), move |last: &States| {
            let at = (0..last.len()).find(|&at| last[at] + 1 < counts[at])?;
            Some([&vec![0; at][..], &[last[at] + 1], &last[at + 1..]].concat())
        })
    }

    /// The variables for the result of a constructor. At least one of them holds. If several do, the
    /// clauses hold for each of them.
    fn transition(&mut self, constructor: Constructor, fields: States) -> &[Term] {
        self.transitions.entry((constructor, fields)).or_insert_with(|| {
            let results = Vec::from_iter((0..self.states).map(|_| Term::variable("", Sort::Bool)));
            self.solver.assert(Term::any(results.iter().copied()));
            results
        })
    }

    /// Asserts each instance of a clause over the `parts` of its patterns.
    fn assert_instances(
        &mut self,
        clause: &InputClause,
        parts: &[Term],
        control: &Control,
    ) -> Result<(), Halt> {
        let position: TermMap<usize> = parts.iter().copied().zip(0..).collect();
        let nodes = Vec::from_iter(
            parts.iter().filter_map(|&part| Some((position[&part], part.constructed()?))),
        );
        for states in self.assignments(parts) {
            control.spend(1 + parts.len() as u64 / 2)?;
            let states_of = |terms: &[Term]| {
                terms
                    .iter()
                    .map(|term| fixed_state(*term).unwrap_or_else(|| states[position[term]]))
                    .collect()
            };
            let mut literals = Vec::new();
            for (at, (constructor, fields)) in &nodes {
                literals.push(!self.transition(*constructor, states_of(fields))[states[*at]]);
            }
            let mut fact = |atom: &Atom| {
                let known = self.facts.entry((atom.predicate, states_of(&atom.arguments)));
                *known.or_insert_with(|| Term::variable("", Sort::Bool))
            };
            literals.extend(clause.body.iter().map(|premise| !fact(premise)));
            literals.extend(clause.head.iter().map(fact));
            self.solver.assert(Term::any(literals));
        }
        Ok(())
    }

    /// The formula that the terms have these states. The last state stands for all other numbers too,
    /// so that no proof needs the range of a fold.
    fn have_states(&self, terms: &[Term], states: &[usize], folds: &[(Datatype, Fold)]) -> Term {
        Term::all(terms.iter().zip(states).map(|(&term, &state)| {
            let Some(datatype) = term.sort().datatype() else {
                return if term.sort() == Sort::Bool {
                    term.with_polarity(state == 1)
                } else {
                    Term::truth(true)
                };
            };
            let Some((_, fold)) = folds.iter().find(|(folded, _)| *folded == datatype) else {
                return term.is(Constructor { datatype, index: state as u32 });
            };
            let is = |state: usize| fold.of(term).equals(Term::number(Sort::Int, state as i64));
            if state + 1 < self.states { is(state) } else { !Term::any((0..state).map(is)) }
        }))
    }

    /// The solver's model, with a fold from each datatype to its states.
    fn model(&mut self, problem: &Problem) -> Result<Vec<Term>, Halt> {
        let parameters = problem.predicates.iter().flat_map(|predicate| &predicate.parameters);
        let (mut datatypes, mut pending) =
            (BTreeSet::new(), Vec::from_iter(parameters.map(|term| term.sort())));
        while let Some(sort) = pending.pop() {
            let new = sort
                .datatype()
                .filter(|&datatype| !is_enumeration(datatype) && datatypes.insert(datatype));
            pending.extend(new.into_iter().flat_map(Datatype::field_sorts));
        }
        let declare = |datatype: Datatype| {
            (
                datatype,
                Fold::declare(
                    &format!("state-of-{}", datatype.name()),
                    &[Sort::Datatype(datatype)],
                    Sort::Int,
                ),
            )
        };
        let folds = Vec::from_iter(datatypes.into_iter().map(declare));
        let mut rules = FxHashMap::<Fold, Vec<FoldRule>>::default();
        for ((constructor, states), results) in self.transitions.clone() {
            let Some(&(_, fold)) = folds.iter().find(|(folded, _)| *folded == constructor.datatype)
            else {
                continue;
            };
            let (value, chosen) = (fold.parameters()[0], self.solver.values(&results)?);
            let fields = Vec::from_iter(constructor.fields().map(|field| value.field(field)));
            let state = chosen.iter().position(Value::is_true).expect("a transition has a result");
            let guard = value.is(constructor).and(self.have_states(&fields, &states, &folds));
            rules
                .entry(fold)
                .or_default()
                .push(FoldRule { guard, result: Term::number(Sort::Int, state as i64) });
        }
        let group = Vec::from_iter(folds.iter().map(|&(_, fold)| fold));
        Fold::define(&group, |fold| rules.remove(&fold).unwrap_or_default())
            .map_err(|_| Halt::Incomplete)?;
        let mut cases = vec![Vec::new(); problem.predicates.len()];
        for ((predicate, states), fact) in self.facts.clone() {
            if self.solver.holds(fact)? {
                cases[predicate].push(self.have_states(
                    &problem.predicates[predicate].parameters,
                    &states,
                    &folds,
                ));
            }
        }
        Ok(cases.into_iter().map(Term::any).collect())
    }
}

impl RunningEngine for FiniteModels<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        self.states += 1;
        let (control, tuning) = (self.control, &self.control.tuning().structural);
        let (transitions, facts) = Default::default();
        let mut encoding = Encoding {
            states: self.states,
            solver: Solver::new(control, true),
            transitions,
            facts,
        };
        let parts_of = |clause: &InputClause| {
            let mut parts = Vec::new();
            clause.arguments().for_each(|argument| collect_parts(argument, &mut parts));
            parts
        };
        let parts: Vec<Vec<Term>> = self.clauses.iter().map(parts_of).collect();
        let instances = |parts: &Vec<Term>| {
            parts.iter().map(|part| encoding.count(part.sort())).fold(1, usize::saturating_mul)
        };
        if self.states > tuning.max_states
            || parts.iter().map(instances).fold(0, usize::saturating_add)
                > tuning.max_ground_clauses
        {
            return Ok(Progress::Exhausted);
        }
        for (clause, parts) in self.clauses.iter().zip(&parts) {
            encoding.assert_instances(clause, parts, control)?;
        }
        Ok(match encoding.solver.is_satisfiable(&[])? {
            true => Progress::Witnessed(Witness::Model(encoding.model(self.problem)?)),
            false => Progress::Working,
        })
    }
}
