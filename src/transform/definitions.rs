//! Eliminates variables that a constraint defines (destructive equality resolution), extended to
//! definitions by cases.
//!
//! With `x` given, `y = x + 1 ∧ z = 2y ∧ z < 9` maps `y` to the *image* `x + 1` and `z` to
//! `2x + 2`, and leaves the *guard* `2x + 2 < 9`. A variable is *settled* once it has an image,
//! which is the variable itself if it is given or stays free.
//!
//! The result is exact. Whenever the guard holds, the images satisfy the constraint, and every
//! solution of the constraint arises in this way with the given variables unchanged.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::branches::{CaseSelection, MAX_NESTING};
use crate::term::{Op, Polynomial, Sort, Term, TermMap, TermSet, Value, post_order, size};
use crate::tuning::transform::TransformTuning;

/// How many subterms [`solve`] may visit to resolve the definitions by cases in `constraint`.
pub(super) fn case_budget(constraint: Term, tuning: &TransformTuning) -> usize {
    tuning.case_budget + tuning.case_budget_per_subterm * size([constraint])
}

/// A constraint that has been solved for as many variables as possible.
pub(super) struct SolvedConstraint {
    /// What remains of the constraint, over the given and the free variables.
    pub(super) guard: Term,
    solver: EqualitySolver,
}

impl SolvedConstraint {
    /// Replaces the defined variables in `term` by their images.
    pub(super) fn image(&mut self, term: Term) -> Term {
        self.solver.image(term)
    }
}

/// Solves `constraint` for the variables that are not `given`. Where an equation could define
/// either of two variables, it defines a `wanted` one.
///
/// With `fuel` from [`case_budget`], a variable that every case of a disjunction defines gets a
/// conditional image, which may introduce Boolean variables to choose among overlapping cases. With
/// no fuel, disjunctions stay in the guard.
pub(super) fn solve(
    constraint: Term,
    given: impl IntoIterator<Item = Term>,
    wanted: &TermSet,
    fuel: usize,
) -> SolvedConstraint {
    let mut solver = EqualitySolver {
        images: given.into_iter().map(|variable| (variable, variable)).collect(),
        trail: Vec::new(),
        wanted: wanted.clone(),
        definable: TermMap::default(),
        choices: FxHashMap::default(),
        fuel,
    };
    SolvedConstraint { guard: solver.conjunction(constraint, MAX_NESTING), solver }
}

/// Solves the equations among the conjuncts of `constraint`. Returns the guard that remains, and
/// the image of each of the `unknowns`.
pub(crate) fn solve_for(constraint: Term, given: &[Term], unknowns: &[Term]) -> (Term, Vec<Term>) {
    let mut solution = solve(constraint, given.iter().copied(), &TermSet::default(), 0);
    (solution.guard, unknowns.iter().map(|&unknown| solution.image(unknown)).collect())
}

/// The cases of a disjunction or a conditional. Any other formula is its own only case.
pub(super) fn cases_of(formula: Term) -> Vec<Term> {
    match (formula.op(), &*formula.args()) {
        (Op::Ite, &[test, then, otherwise]) => vec![test.and(then), (!test).and(otherwise)],
        _ => formula.disjuncts(),
    }
}

/// The variables that `is_open` accepts and that the literal can be solved for, each with its
/// value.
fn solutions(literal: Term, mut is_open: impl FnMut(Term) -> bool) -> Vec<(Term, Term)> {
    let (atom, positive) = literal.split_polarity();
    let mut is_open = |term: Term| term.is_variable() && is_open(term);
    match (atom.op(), &*atom.args()) {
        (Op::Variable, _) if is_open(atom) => vec![(atom, Term::truth(positive))],
        (Op::Eq, &[left, right]) if positive && left.sort().is_numeric() => {
            let difference = Polynomial::of(left).minus(&Polynomial::of(right));
            // Dividing a bit-vector by any odd coefficient would be exact too, but would turn a
            // small sum into a multiplier.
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

/// The state of [`solve`].
struct EqualitySolver {
    /// The images of the settled variables, and of terms over only those variables.
    images: TermMap<Term>,
    /// The keys of `images` in order of insertion, so that the work on one case can be undone.
    trail: Vec<Term>,
    /// The variables to define in preference to others.
    wanted: TermSet,
    /// The memoised results of [`EqualitySolver::definable`].
    definable: TermMap<Rc<TermSet>>,
    /// The Boolean variable that picks each overlapping case of each disjunction.
    choices: FxHashMap<(Term, usize), Term>,
    /// The work that is left for resolving cases, which can repeat exponentially in a shared
    /// formula.
    fuel: usize,
}

impl EqualitySolver {
    fn settle(&mut self, term: Term, image: Term) {
        self.images.insert(term, image);
        self.trail.push(term);
    }

    /// The subterms of `term` that have no image yet, in post-order.
    fn unsettled(&mut self, term: Term) -> Vec<Term> {
        let order =
            post_order([term], |term| term.is_constant() || self.images.contains_key(&term));
        self.fuel = self.fuel.saturating_sub(order.len() + 1);
        order
    }

    /// The variables of `term` that are not settled.
    fn open_variables(&mut self, term: Term) -> Vec<Term> {
        self.unsettled(term).into_iter().filter(|term| term.is_variable()).collect()
    }

    /// Returns the image of a term. Its variables that are not yet settled become free.
    fn image(&mut self, root: Term) -> Term {
        let known =
            |images: &TermMap<Term>, term: &Term| images.get(term).copied().unwrap_or(*term);
        let mut args = Vec::new();
        for term in self.unsettled(root) {
            let old_args = term.args();
            args.clear();
            args.extend(old_args.iter().map(|arg| known(&self.images, arg)));
            let image = if args == old_args { term } else { Term::apply(term.op(), &args) };
            self.settle(term, image);
        }
        known(&self.images, &root)
    }

    /// Defines one variable by the literal if possible, and returns whether it did.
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

    /// The variables that every case of the formula defines.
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

    /// Settles all variables of the formula, and returns the guard that remains. Conjuncts with one
    /// open variable come first, as in unit propagation, then definitions by cases, and then the
    /// other equations.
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
        // The set takes the oldest term first, which is program order in the output of most tools.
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

    /// Solves each case on its own, gives each variable the conditional of its images, and returns
    /// the guard that remains.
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
        let selection = CaseSelection::among(&guards, choice);
        for variable in settled {
            let image = |case: usize| outcomes[case].get(&variable).copied().unwrap_or(variable);
            self.settle(variable, selection.pick(image));
        }
        selection.guard
    }
}
