//! Refutes goals that quantify over the choices of the next k steps, as the model from a
//! k-inductive proof does. The method is counterexample-guided quantifier instantiation.
//!
//! Such a model names the choice `x` of step `t` as `x@t`. A run from the premise starts with the
//! clause's own `x` and then continues like the run from the conclusion, so that shift gives the
//! first instance. Further instances come from counterexamples. The names only guide the search,
//! since every instance of a universal formula follows from the formula.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::evaluation_work;
use super::goal::{Goal, GoalStatus, WatchedValues, fold::substituted};
use super::logic::{not, open_conjuncts};
use super::refute::{refute, refute_all};
use crate::solver::{Control, Halt};
use crate::term::{Fold, Op, Program, Term, TermMap, Value, variables};

/// Reads the name `x@t` of a variable as the choice `x` and the step `t`.
fn choice_and_step(variable: Term) -> Option<(String, usize)> {
    let full_name = variable.name();
    let (name, step) = full_name.rsplit_once('@')?;
    Some((name.to_owned(), step.parse().ok()?))
}

/// Whether `formula` quantifies universally over the choices of the next steps, with a
/// quantifier-free body.
pub(super) fn is_unrolling(formula: Term) -> bool {
    formula.op() == Op::Forall
        && choice_and_step(formula.arg(0)).is_some()
        && formula.args().last().is_some_and(|body| !body.has_quantifier())
}

/// A universal formula whose quantifier has been opened.
struct OpenedUniversal {
    /// Fresh variables in place of the quantified ones.
    bound: Vec<Term>,
    body: Term,
    /// For each bound variable, the term that most likely gives a useful instance.
    guesses: Vec<Term>,
}

impl OpenedUniversal {
    /// Opens `formula`. The guess for `x@t` is the candidate named `x@(t-1)`, or `x` if `t` is 0.
    fn new(formula: Term, candidates: &[Term]) -> OpenedUniversal {
        let by_name: FxHashMap<_, Term> = candidates
            .iter()
            .map(|&variable| ((variable.name(), variable.sort()), variable))
            .collect();
        let guess = |&variable: &Term| {
            let name = match choice_and_step(variable)? {
                (name, 0) => name,
                (name, step) => format!("{name}@{}", step - 1),
            };
            by_name.get(&(name.into(), variable.sort())).copied()
        };
        let (bound, body) = formula.open();
        let guesses =
            bound.iter().map(|variable| guess(variable).unwrap_or(variable.fresh_copy())).collect();
        OpenedUniversal { bound, body, guesses }
    }

    /// The body with `terms` in place of the bound variables.
    fn instance(&self, terms: &[Term]) -> Term {
        substituted(self.body, self.bound.iter().copied().zip(terms.iter().copied()).collect())
    }

    /// Finds instances that are false under `model`. An instance that differs from the guesses in a
    /// single step excludes far more models than one that fixes a whole run, so such instances are
    /// sought first.
    fn false_instances(&self, model: &TermMap<Term>, control: &Control) -> Result<Vec<Term>, Halt> {
        let closed = substituted(self.body, model.clone());
        let step_of = |variable: Term| choice_and_step(variable).map_or(0, |(_, step)| step);
        let steps: BTreeSet<usize> = self.bound.iter().copied().map(step_of).collect();
        let mut found = Vec::new();
        for step in steps {
            control.spend(1)?;
            let is_in_step = |variable| step_of(variable) == step;
            found.extend(self.false_instance(closed, model, is_in_step, control)?);
        }
        if found.is_empty() {
            found.extend(self.false_instance(closed, model, |_| true, control)?);
        }
        Ok(found)
    }

    /// Finds an instance that is false under `model` and departs from the guesses only in variables
    /// that satisfy `is_free`. `closed` is the body with `model` substituted.
    fn false_instance(
        &self,
        closed: Term,
        model: &TermMap<Term>,
        is_free: impl Fn(Term) -> bool,
        control: &Control,
    ) -> Result<Option<Term>, Halt> {
        let guessed: Vec<Term> = self.guesses.iter().map(|guess| model[guess]).collect();
        let tied = self
            .bound
            .iter()
            .copied()
            .zip(guessed.clone())
            .filter(|&(variable, _)| !is_free(variable));
        let broken = not(substituted(closed, tied.collect()));
        let mut free = self.bound.clone();
        free.retain(|&variable| is_free(variable));
        let Some(example) = refute(&[broken], &free, control)? else { return Ok(None) };
        let mut values: Vec<Value> =
            example.into_iter().collect::<Option<_>>().ok_or(Halt::Incomplete)?;
        // The evaluator may give up on a recursive function, which a program cannot report.
        if !Fold::called_by([broken]).is_empty() {
            return Err(Halt::Incomplete);
        }
        let mut program = Program::compile(&free, &[broken]).ok_or(Halt::Incomplete)?;
        let mut terms = self.guesses.clone();
        let positions = (0..self.bound.len()).filter(|&at| is_free(self.bound[at]));
        // Each variable goes back to its guess if the instance stays false, which generalises it.
        for (place, at) in positions.enumerate() {
            control.spend(evaluation_work(program.cost()))?;
            let guess = guessed[at].value().expect("a model has constants").clone();
            let found = std::mem::replace(&mut values[place], guess);
            program.run(&values);
            if !program.output(0).is_true() {
                (terms[at], values[place]) = (Term::constant(found.clone()), found);
            }
        }
        Ok(Some(self.instance(&terms)))
    }
}

/// Refutes the conjunction of `formulas`, some of which are unrollings, or returns the values of
/// `watched` in a model of it. The first round leaves the unrollings out unless `needs_universals`.
/// If instantiation does not settle the goal, Z3 gets the quantifiers.
pub(super) fn refute_with_unrollings(
    formulas: &[Term],
    watched: &[Term],
    needs_universals: bool,
    control: &Control,
) -> Result<Option<WatchedValues>, Halt> {
    let all = open_conjuncts(formulas);
    match by_instances(&all, watched, needs_universals, control) {
        Err(Halt::Incomplete) => refute(&all, watched, control),
        answer => answer,
    }
}

/// Refutes a quantifier-free goal. k-induction has proved an unrolled circuit in a SAT solver, so
/// CaDiCaL gets such a goal as a whole and for long, before any split or other solver.
fn refute_instances(
    ground: &[Term],
    watched: &[Term],
    control: &Control,
) -> Result<Option<WatchedValues>, Halt> {
    let tuning = &control.tuning().check;
    let mut goal = Goal::new(ground, watched, tuning);
    if goal.size > tuning.circuit_goal && !goal.is_mostly_arithmetic(tuning.min_unrolled_word) {
        for per_term in [tuning.first_sat_budget_per_term, tuning.unrolling_budget_per_term] {
            match goal.attempt_in_sat(per_term * goal.size, control)? {
                GoalStatus::Refuted => return Ok(None),
                GoalStatus::Satisfied(values) => return Ok(Some(values)),
                GoalStatus::Open { .. } => {}
            }
        }
    }
    Ok(refute_all([((), goal)], control)?.map(|((), values)| values))
}

/// Alternates between solving the quantifier-free conjuncts and adding the instances that their
/// model falsifies.
fn by_instances(
    conjuncts: &[Term],
    watched: &[Term],
    needs_universals: bool,
    control: &Control,
) -> Result<Option<WatchedValues>, Halt> {
    let (universals, mut ground): (Vec<Term>, Vec<Term>) =
        conjuncts.iter().partition(|&&conjunct| is_unrolling(conjunct));
    let mut outer = variables(conjuncts.iter().copied());
    let universals: Vec<OpenedUniversal> =
        universals.into_iter().map(|formula| OpenedUniversal::new(formula, &outer)).collect();
    outer = variables(
        outer.into_iter().chain(universals.iter().flat_map(|universal| universal.guesses.clone())),
    );
    // The negated conclusion stays last, where the solvers split it.
    if needs_universals {
        ground
            .splice(..0, universals.iter().map(|universal| universal.instance(&universal.guesses)));
    }
    for _ in 0..control.tuning().check.max_instantiation_rounds {
        let all_watched = [watched, &outer].concat();
        let Some(mut example) = refute_instances(&ground, &all_watched, control)? else {
            return Ok(None);
        };
        let values = example.split_off(watched.len()).into_iter();
        let pairs = outer
            .iter()
            .zip(values)
            .map(|(&variable, value)| Some((variable, Term::constant(value?))));
        let model: TermMap<Term> = pairs.collect::<Option<_>>().ok_or(Halt::Incomplete)?;
        let before = ground.len();
        for universal in &universals {
            ground.splice(..0, universal.false_instances(&model, control)?);
        }
        if ground.len() == before {
            return Ok(Some(example));
        }
    }
    Err(Halt::Incomplete)
}
