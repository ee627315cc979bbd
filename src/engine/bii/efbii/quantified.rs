//! Poses the exists-forall query of EFBII to Z3 as one quantified formula: are there bounds in one
//! of the candidate regions such that every clause holds for all values of its variables?

use super::propose::Candidate;
use super::refine::{EfQuery, Oracle};
use crate::chc::System;
use crate::engine::bii::Template;
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::engine::bii::row::{is_upper, oriented, within};
use crate::engine::bii::rule::Rule;
use crate::engine::bii::rule_solver::RuleSolver;
use crate::solver::{Attempt, Control, Halt, Solver, Z3Mode};
use crate::term::{Op, Sort, Term, variables};

/// The units of work that are charged for stating the bound on one side of a row.
const WORK_PER_SIDE: usize = 4;

/// A way to pose the query. Z3 can spend minutes on one form and answer another at once, so a query
/// that runs out of budget is posed in the next form with twice as much.
#[derive(Clone, Copy, PartialEq)]
enum QueryForm {
    QuantifierPerClause,
    OneQuantifier,
    WithoutPreprocessing,
}

/// The forms, with the one that is usually fastest first.
const FORMS: [QueryForm; 3] =
    [QueryForm::QuantifierPerClause, QueryForm::OneQuantifier, QueryForm::WithoutPreprocessing];

/// The [`Oracle`] that asks Z3.
pub(crate) struct QuantifiedOracle {
    system: System,
    template: Template,
    control: Control,
    /// The work that one query may take, over all its attempts.
    budget: u64,
    /// The forms in the order in which to try them. The first one gave the last answer.
    forms: [QueryForm; 3],
}

/// The existential variables of the query for one predicate.
struct PredicateUnknowns {
    /// The formula that the predicate is not empty.
    is_reached: Term,
    sides: Vec<UnknownBound>,
}

/// The existential variables for one side (the lower or upper bound) of a template row.
struct UnknownBound {
    side: usize,
    is_finite: Term,
    /// The value of the row's key at the bound.
    end: Term,
}

impl UnknownBound {
    /// Makes the variables, or constants if the boundary limit `least` equals the `current` bound.
    fn new(
        side: usize,
        sort: Sort,
        current: &SideBound,
        least: Option<&SideBound>,
    ) -> UnknownBound {
        let is_settled = least == Some(current);
        let end = match current.value() {
            Some(value) if is_settled => Term::constant(oriented(side, value)),
            _ => Term::variable("bound", sort),
        };
        let is_finite = match current {
            SideBound::At(_) => Term::truth(true),
            SideBound::Infinite if is_settled => Term::truth(false),
            SideBound::Infinite => Term::variable("finite", Sort::Bool),
        };
        UnknownBound { side, is_finite, end }
    }

    /// The formula that `key` is within this bound.
    fn admits(&self, key: Term) -> Term {
        let (less, greater) = if is_upper(self.side) { (key, self.end) } else { (self.end, key) };
        self.is_finite.implies(less.at_most(greater))
    }

    /// The formula that this bound is strictly tighter than `threshold`.
    fn is_below(&self, threshold: &SideBound) -> Term {
        match threshold.value() {
            Some(value) => !self.admits(Term::constant(oriented(self.side, value))),
            None => self.is_finite,
        }
    }

    /// The bound in the solver's model.
    fn read(&self, solver: &mut Solver) -> Result<SideBound, Halt> {
        if !solver.holds(self.is_finite)? {
            return Ok(SideBound::Infinite);
        }
        Ok(SideBound::of_key(self.side, &solver.value(self.end)?))
    }
}

impl QuantifiedOracle {
    pub(crate) fn new(system: &System, template: &Template, control: &Control) -> QuantifiedOracle {
        let (system, template, control) = (system.clone(), template.clone(), control.clone());
        QuantifiedOracle { system, template, control, budget: u64::MAX, forms: FORMS }
    }

    /// Limits the work of each later query.
    pub(crate) fn set_budget(&mut self, budget: u64) {
        self.budget = budget;
    }

    /// Declares the predicate's unknowns, and keeps them between the limits and `current`.
    fn declare(&self, solver: &mut Solver, predicate: usize, query: EfQuery) -> PredicateUnknowns {
        let EfQuery { current, limits, .. } = query;
        let Some(bounds) = current.of(predicate) else {
            return PredicateUnknowns { is_reached: Term::truth(false), sides: Vec::new() };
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
        PredicateUnknowns { is_reached, sides: sides.collect() }
    }

    /// The formula that every clause holds under the unknown bounds.
    fn inductiveness(&self, unknowns: &[PredicateUnknowns], form: QueryForm) -> Result<Term, Halt> {
        // Z3 infers E-matching patterns from sums, and can loop on them for minutes. No pattern can
        // cover this extra variable, which only chooses between the lower and the upper sides, so
        // Z3 infers none.
        let choice = Term::variable("upper", Sort::Bool);
        let (mut invariant, mut chosen_half) = (Vec::new(), Vec::new());
        for (predicate, PredicateUnknowns { is_reached, sides }) in unknowns.iter().enumerate() {
            let rows = self.template.rows(predicate);
            let [lower, upper] = [false, true].map(|half| {
                let sides = sides.iter().filter(|bound| is_upper(bound.side) == half);
                let sides = sides.map(|bound| bound.admits(rows[bound.side / 2].key()));
                Term::all(sides.chain([*is_reached]))
            });
            invariant.push(lower.and(upper));
            chosen_half.push(choice.ite(upper, lower));
            self.control.spend(rows.len() as u64)?;
        }
        let (mut conditions, mut bound) = (Vec::new(), Vec::new());
        for clause in &self.system.clauses {
            let Some(target) = clause.target() else { continue };
            let body = self.system.assume_premises(clause, &invariant).and(clause.guard);
            let mut own = clause.variables();
            let head = if own.is_empty() { invariant[target] } else { chosen_half[target] };
            let holds = body.implies(self.system.before_head(clause).apply(head));
            own.push(choice);
            if form == QueryForm::OneQuantifier {
                conditions.push(holds);
                bound.extend(own);
            } else {
                conditions.push(Term::quantify(Op::Forall, &own, holds));
            }
            self.control
                .spend((clause.size() + WORK_PER_SIDE * unknowns[target].sides.len()) as u64)?;
        }
        Ok(Term::quantify(Op::Forall, &variables(bound), Term::all(conditions)))
    }

    /// Poses the query of [`Oracle::find`] once, in the given form.
    fn attempt(
        &self,
        form: QueryForm,
        budget: u64,
        query: EfQuery,
    ) -> Result<Option<Bounds>, Halt> {
        let is_bit_level = self.system.is_bit_level() && self.template.is_bit_level();
        let mode = match form {
            QueryForm::WithoutPreprocessing => Z3Mode::Core,
            _ if is_bit_level => Z3Mode::Logic("BV"),
            _ => Z3Mode::Default,
        };
        let mut solver = Solver::z3(&self.control, mode);
        solver.set_budget(Some(budget));
        let mut unknowns = Vec::new();
        for predicate in 0..self.template.predicate_count() {
            unknowns.push(self.declare(&mut solver, predicate, query));
            self.control.spend((WORK_PER_SIDE * unknowns[predicate].sides.len()) as u64)?;
        }
        solver.assert(self.inductiveness(&unknowns, form)?);
        solver.assert(Term::any(query.candidates.iter().map(|Candidate { predicate, below }| {
            let PredicateUnknowns { is_reached, sides } = &unknowns[*predicate];
            let tighter = below.as_ref().map(|(side, threshold)| sides[*side].is_below(threshold));
            Term::any(tighter.into_iter().chain([!*is_reached]))
        })));
        if !solver.is_satisfiable(&[])? {
            return Ok(None);
        }
        let mut found = Bounds::bottom(&self.template);
        for (predicate, PredicateUnknowns { is_reached, sides }) in unknowns.iter().enumerate() {
            if solver.holds(*is_reached)? {
                let sides = sides.iter().map(|unknown| unknown.read(&mut solver));
                found.set(predicate, Some(sides.collect::<Result<_, _>>()?));
            }
        }
        // Z3 has been seen to answer "sat" with values that are no solution, after preprocessing.
        if self.has_cti(&found)? { Err(Halt::Incomplete) } else { Ok(Some(found)) }
    }

    /// Whether a short quantifier-free query finds a counterexample to induction for the bounds.
    fn has_cti(&self, bounds: &Bounds) -> Result<bool, Halt> {
        let control =
            self.control.uncounted().limited(self.control.tuning().bii.efbii_recheck_budget);
        for clause in self.system.clauses.iter().filter(|clause| !clause.is_query()) {
            let mut rule = Rule::new(clause, &self.system, &self.template);
            let find_exit = RuleSolver::new(&rule, &control).find_exit(&mut rule, bounds, bounds);
            if find_exit.attempted()?.flatten().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Oracle for QuantifiedOracle {
    fn find(&mut self, query: EfQuery) -> Result<Option<Bounds>, Halt> {
        let first_attempt = self.control.tuning().bii.efbii_attempt_budget;
        let (mut left, mut share, mut refusals) = (self.budget, first_attempt, 0);
        while refusals < self.forms.len() {
            let budget = share.min(left);
            let halt = match self.attempt(self.forms[0], budget, query) {
                Err(halt) => halt,
                answer => return answer,
            };
            self.control.spend(0)?;
            self.forms.rotate_left(1);
            if halt == Halt::Incomplete {
                refusals += 1;
            } else if left == budget {
                return Err(halt);
            } else {
                (left, share, refusals) = (left - budget, share.saturating_mul(2), 0);
            }
        }
        Err(Halt::Incomplete)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chc::Problem;
    use crate::engine::bii::Domain;
    use crate::term::Value;
    use crate::transform::Reduction;

    #[test]
    fn bounds_that_a_step_leaves_are_not_taken_on_trust() {
        let problem = Problem::of_text(
            "(declare-fun p ((_ BitVec 3)) Bool) (assert (p #b101))
             (assert (forall ((x (_ BitVec 3)))
               (=> (and (p x) (bvult x #b110)) (p (bvadd x #b001)))))",
        );
        let control = Control::default();
        let reduction = Reduction::new(&problem, &control).unwrap();
        let template =
            Template::new(reduction.system(), &Domain::default(), &[], &control).unwrap();
        let oracle = QuantifiedOracle::new(reduction.system(), &template, &control);
        let mut bounds = Bounds::bottom(&template);
        for (value, has_cti) in [(5, true), (6, false)] {
            bounds.join_state(0, [Value::number(Sort::BitVec(3), value)].iter());
            assert_eq!(oracle.has_cti(&bounds), Ok(has_cti));
        }
        assert_eq!(control.queries(), 0);
    }
}
