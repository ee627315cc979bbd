//! The exists-forall query as one quantified formula for Z3.

use super::limits::Limits;
use super::propose::Candidate;
use super::refine::Oracle;
use crate::chc::System;
use crate::solver::{Control, Halt, Solver, Z3Mode};
use crate::synthesis::Template;
use crate::synthesis::bounds::{Bound, Bounds};
use crate::synthesis::row::{is_upper, seen_from, within};
use crate::term::{Op, Sort, Term};

pub(in crate::synthesis) struct QuantifiedOracle {
    system: System,
    template: Template,
    control: Control,
    budget: Option<u64>,
}

/// The bounds that a query looks for, at one predicate.
struct Unknowns {
    is_reached: Term,
    sides: Vec<UnknownBound>,
}

struct UnknownBound {
    side: usize,
    is_finite: Term,
    /// The value of the row's key at the bound.
    end: Term,
}

impl UnknownBound {
    /// A constant where the limit leaves no choice.
    fn new(side: usize, sort: Sort, current: &Bound, least: Option<&Bound>) -> UnknownBound {
        let is_settled = least == Some(current);
        let end = match current.value() {
            Some(value) if is_settled => Term::constant(seen_from(side, value)),
            _ => Term::variable("bound", sort),
        };
        let is_finite = match current {
            Bound::At(_) => Term::truth(true),
            Bound::Infinite if is_settled => Term::truth(false),
            Bound::Infinite => Term::variable("finite", Sort::Bool),
        };
        UnknownBound { side, is_finite, end }
    }

    fn admits(&self, key: Term) -> Term {
        let (less, greater) = if is_upper(self.side) { (key, self.end) } else { (self.end, key) };
        self.is_finite.implies(less.at_most(greater))
    }

    fn is_below(&self, threshold: &Bound) -> Term {
        match threshold.value() {
            Some(value) => !self.admits(Term::constant(seen_from(self.side, value))),
            None => self.is_finite,
        }
    }

    fn read(&self, solver: &mut Solver) -> Result<Bound, Halt> {
        if !solver.holds(self.is_finite)? {
            return Ok(Bound::Infinite);
        }
        Ok(Bound::At(seen_from(self.side, &solver.value(self.end)?)))
    }
}

impl QuantifiedOracle {
    pub(in crate::synthesis) fn new(
        system: &System,
        template: &Template,
        control: &Control,
    ) -> QuantifiedOracle {
        let (system, template, control) = (system.clone(), template.clone(), control.clone());
        QuantifiedOracle { system, template, control, budget: None }
    }

    /// Limits the work of each later query.
    pub(in crate::synthesis) fn set_budget(&mut self, budget: u64) {
        self.budget = Some(budget);
    }

    /// Declares the predicate's unknowns, and keeps them between the limits and `current`.
    fn declare(
        &self,
        solver: &mut Solver,
        predicate: usize,
        current: &Bounds,
        limits: &Limits,
    ) -> Unknowns {
        let Some(bounds) = current.of(predicate) else {
            return Unknowns { is_reached: Term::truth(false), sides: Vec::new() };
        };
        let is_reached = if limits.is_reached(predicate) {
            Term::truth(true)
        } else {
            Term::variable("reached", Sort::Bool)
        };
        let rows = self.template.rows(predicate);
        let sides = bounds.iter().enumerate().map(|(side, bound)| {
            let least = limits.least(predicate, side);
            let unknown = UnknownBound::new(side, rows[side / 2].key().sort(), bound, least);
            solver.assert(within(unknown.end, side, bound));
            if let Some(least) = least {
                solver.assert(!unknown.is_below(least));
            }
            unknown
        });
        Unknowns { is_reached, sides: sides.collect() }
    }

    fn assert_inductive(&self, solver: &mut Solver, unknowns: &[Unknowns]) -> Result<(), Halt> {
        let mut invariant = Vec::new();
        for (predicate, Unknowns { is_reached, sides }) in unknowns.iter().enumerate() {
            let rows = self.template.rows(predicate);
            let sides = sides.iter().map(|bound| bound.admits(rows[bound.side / 2].key()));
            invariant.push(Term::all(sides.chain([*is_reached])));
            self.control.spend(rows.len() as u64)?;
        }
        for clause in &self.system.clauses {
            let Some(target) = clause.target() else { continue };
            let body = self.system.assume_premises(clause, &invariant).and(clause.guard);
            let head = self.system.before_head(clause).apply(invariant[target]);
            solver.assert(Term::quantify(Op::Forall, &clause.variables(), body.implies(head)));
            self.control.spend((clause.size() + 4 * unknowns[target].sides.len()) as u64)?;
        }
        Ok(())
    }
}

impl Oracle for QuantifiedOracle {
    fn find(
        &mut self,
        current: &Bounds,
        candidates: &[Candidate],
        limits: &Limits,
    ) -> Result<Option<Bounds>, Halt> {
        let is_bit_level = self.system.is_bit_level() && self.template.is_bit_level();
        let mode = if is_bit_level { Z3Mode::Logic("BV") } else { Z3Mode::Default };
        let mut solver = Solver::z3(&self.control, mode);
        solver.set_budget(self.budget);
        let mut unknowns = Vec::new();
        for predicate in 0..self.template.predicate_count() {
            unknowns.push(self.declare(&mut solver, predicate, current, limits));
            self.control.spend(4 * unknowns[predicate].sides.len() as u64)?;
        }
        self.assert_inductive(&mut solver, &unknowns)?;
        solver.assert(Term::any(candidates.iter().map(|Candidate { predicate, below }| {
            let Unknowns { is_reached, sides } = &unknowns[*predicate];
            let tighter = below.as_ref().map(|(side, threshold)| sides[*side].is_below(threshold));
            Term::any(tighter.into_iter().chain([!*is_reached]))
        })));
        if !solver.is_satisfiable(&[])? {
            return Ok(None);
        }
        let mut found = Bounds::bottom(&self.template);
        for (predicate, Unknowns { is_reached, sides }) in unknowns.iter().enumerate() {
            if solver.holds(*is_reached)? {
                let sides = sides.iter().map(|unknown| unknown.read(&mut solver));
                found.set(predicate, Some(sides.collect::<Result<_, _>>()?));
            }
        }
        Ok(Some(found))
    }
}
