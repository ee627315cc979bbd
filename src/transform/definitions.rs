//! Reads a constraint as a program: given some variables, it works out which others the constraint
//! defines, in the order in which their values become known.
//!
//! The result is exact. Whenever the guard holds, the images satisfy the constraint; and every
//! solution of the constraint arises so, with the given variables unchanged.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::branches::{MAX_NESTING, Selection};
use crate::term::{Op, Polynomial, Sort, Term, TermMap, TermSet, Value, post_order, size};

/// Whether variables that are defined case by case get conditional images.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cases {
    /// Yes, which may introduce Boolean variables that choose among overlapping cases.
    Resolve,
    Keep,
}

pub(super) struct Solution {
    pub(super) guard: Term,
    solver: Definer,
}

impl Solution {
    /// The term over the given and the still free variables.
    pub(super) fn image(&mut self, term: Term) -> Term {
        self.solver.image(term)
    }
}

/// Where there is a choice, the `wanted` variables are defined and the others stay free.
pub(super) fn solve(
    constraint: Term,
    given: impl IntoIterator<Item = Term>,
    wanted: &TermSet,
    cases: Cases,
) -> Solution {
    let mut solver = Definer {
        images: given.into_iter().map(|variable| (variable, variable)).collect(),
        trail: Vec::new(),
        wanted: wanted.clone(),
        definable: TermMap::default(),
        choices: FxHashMap::default(),
        fuel: if cases == Cases::Keep { 0 } else { 50_000 + 200 * size([constraint]) },
    };
    Solution { guard: solver.conjunction(constraint, MAX_NESTING), solver }
}

/// What is left of the constraint once it has defined what it can of `unknowns`, and their values.
pub(crate) fn solve_for(constraint: Term, given: &[Term], unknowns: &[Term]) -> (Term, Vec<Term>) {
    let mut solution = solve(constraint, given.iter().copied(), &TermSet::default(), Cases::Keep);
    (solution.guard, unknowns.iter().map(|&unknown| solution.image(unknown)).collect())
}

/// The cases of a disjunction or conditional, or just the formula.
pub(super) fn cases_of(formula: Term) -> Vec<Term> {
    match (formula.op(), formula.args()) {
        (Op::Ite, &[test, then, otherwise]) => vec![test.and(then), (!test).and(otherwise)],
        _ => formula.disjuncts(),
    }
}

/// The variables that a literal can be solved for, each with what it then equals.
fn solutions(literal: Term, mut is_open: impl FnMut(Term) -> bool) -> Vec<(Term, Term)> {
    let (atom, positive) = literal.split_polarity();
    let mut is_open = |term: Term| term.is_variable() && is_open(term);
    match (atom.op(), atom.args()) {
        (Op::Variable, _) if is_open(atom) => vec![(atom, Term::truth(positive))],
        (Op::Eq, &[left, right]) if positive && left.sort().is_numeric() => {
            let difference = Polynomial::of(left).minus(&Polynomial::of(right));
            // Dividing by another odd number is exact too, but makes a multiplier of a small sum.
            let is_plain = |(_, c): &&(Term, Value)| {
                c.is_one() || c.neg().is_one() || left.sort() == Sort::Real
            };
            let open = difference.monomials.iter().filter(is_plain).filter(|(m, _)| is_open(*m));
            open.filter_map(|&(variable, _)| Some((variable, difference.solve_for(variable)?)))
                .collect()
        }
        (Op::Eq, &[left, right]) if positive || left.sort() == Sort::Bool => {
            let sides =
                [(left, right), (right, left)].into_iter().filter(|&(side, _)| is_open(side));
            sides.map(|(side, other)| (side, if positive { other } else { !other })).collect()
        }
        _ => Vec::new(),
    }
}

struct Definer {
    /// Images of the settled variables, and of terms over only those.
    images: TermMap<Term>,
    /// The keys of `images` in order, so that a case can be undone.
    trail: Vec<Term>,
    wanted: TermSet,
    definable: TermMap<Rc<TermSet>>,
    choices: FxHashMap<(Term, usize), Term>,
    /// Work left for cases, which can repeat exponentially in a shared formula.
    fuel: usize,
}

impl Definer {
    fn settle(&mut self, term: Term, image: Term) {
        self.images.insert(term, image);
        self.trail.push(term);
    }

    fn unsettled(&mut self, term: Term) -> Vec<Term> {
        let order =
            post_order([term], |term| term.is_constant() || self.images.contains_key(&term));
        self.fuel = self.fuel.saturating_sub(order.len() + 1);
        order
    }

    fn open_variables(&mut self, term: Term) -> Vec<Term> {
        self.unsettled(term).into_iter().filter(|term| term.is_variable()).collect()
    }

    /// Settles the term's open variables as free.
    fn image(&mut self, root: Term) -> Term {
        let known =
            |images: &TermMap<Term>, term: &Term| images.get(term).copied().unwrap_or(*term);
        for term in self.unsettled(root) {
            let args: Vec<Term> = term.args().iter().map(|arg| known(&self.images, arg)).collect();
            self.settle(
                term,
                if args == term.args() { term } else { Term::apply(term.op(), &args) },
            );
        }
        known(&self.images, &root)
    }

    /// Defines one variable by a literal, if the literal allows it.
    fn define(&mut self, literal: Term) -> bool {
        let mut options = solutions(literal, |variable| !self.images.contains_key(&variable));
        options.sort_by_key(|(variable, _)| (self.wanted.contains(variable), *variable));
        while let Some((variable, value)) = options.pop() {
            if value.is_evaluable() && !self.open_variables(value).contains(&variable) {
                let image = self.image(value);
                self.settle(variable, image);
                return true;
            }
        }
        false
    }

    /// The variables that the formula defines whichever way it is satisfied.
    fn definable(&mut self, formula: Term, depth: usize) -> Rc<TermSet> {
        if let Some(known) = self.definable.get(&formula) {
            return known.clone();
        }
        let (conjuncts, cases) = (formula.conjuncts(), cases_of(formula));
        let mut found = TermSet::default();
        if depth > 0 && conjuncts.len() > 1 {
            conjuncts.iter().for_each(|&part| found.extend(self.definable(part, depth - 1).iter()));
        } else if depth > 0 && cases.len() > 1 {
            found.extend(self.definable(cases[0], depth - 1).iter());
            for &case in &cases[1..] {
                let defined = self.definable(case, depth - 1);
                found.retain(|variable| defined.contains(variable));
            }
        } else {
            found.extend(solutions(formula, |_| true).iter().map(|(variable, _)| *variable));
        }
        self.definable.entry(formula).or_insert(Rc::new(found)).clone()
    }

    /// Settles all variables of the formula, and returns what is left of it.
    fn conjunction(&mut self, formula: Term, depth: usize) -> Term {
        let parts = formula.conjuncts();
        let mut watchers: TermMap<Vec<usize>> = TermMap::default();
        let mut open_count = Vec::with_capacity(parts.len());
        for (index, &part) in parts.iter().enumerate() {
            let open = self.open_variables(part);
            open.iter().for_each(|&variable| watchers.entry(variable).or_default().push(index));
            open_count.push(open.len());
        }
        let mut ready: VecDeque<usize> = (0..parts.len()).filter(|&i| open_count[i] <= 1).collect();
        // Oldest first, which is program order in the output of most tools.
        let mut pending: BTreeSet<(Term, usize)> = parts.iter().copied().zip(0..).collect();
        let mut by_cases = pending.clone();
        by_cases.retain(|(part, _)| depth > 0 && self.fuel > 0 && cases_of(*part).len() > 1);
        let mut equations = pending.clone();
        let (mut guard, mut seen) = (Vec::new(), self.trail.len());
        loop {
            for variable in &self.trail[seen..] {
                for index in watchers.remove(variable).unwrap_or_default() {
                    open_count[index] -= 1;
                    if open_count[index] <= 1 {
                        ready.push_back(index);
                    }
                }
            }
            seen = self.trail.len();
            if let Some(index) = ready.pop_front() {
                if pending.contains(&(parts[index], index)) && self.define(parts[index]) {
                    pending.remove(&(parts[index], index));
                }
            } else if let Some((part, index)) = by_cases.pop_first() {
                let defined = self.definable(part, depth);
                if self.fuel > 0 && defined.iter().any(|v| !self.images.contains_key(v)) {
                    guard.push(self.disjunction(part, depth - 1));
                    pending.remove(&(part, index));
                }
            } else if let Some(entry) = equations.pop_first() {
                if pending.contains(&entry) && self.define(entry.0) {
                    pending.remove(&entry);
                }
            } else {
                guard.extend(pending.iter().map(|&(part, _)| self.image(part)));
                return Term::all(guard);
            }
        }
    }

    fn disjunction(&mut self, formula: Term, depth: usize) -> Term {
        let start = self.trail.len();
        let (mut guards, mut outcomes) = (Vec::new(), Vec::new());
        let mut settled = BTreeSet::new();
        for case in cases_of(formula) {
            let guard = self.conjunction(case, depth);
            let undone =
                self.trail.drain(start..).filter_map(|term| self.images.remove_entry(&term));
            let outcome: TermMap<Term> = undone.filter(|(term, _)| term.is_variable()).collect();
            if !guard.is_false() {
                settled.extend(outcome.keys().copied());
                guards.push(guard);
                outcomes.push(outcome);
            }
        }
        let new_choice = || Term::variable("choice", Sort::Bool);
        let choice = |case| *self.choices.entry((formula, case)).or_insert_with(new_choice);
        let selection = Selection::among(&guards, choice);
        for variable in settled {
            let image = |case: usize| outcomes[case].get(&variable).copied().unwrap_or(variable);
            self.settle(variable, selection.pick(image));
        }
        selection.guard
    }
}
