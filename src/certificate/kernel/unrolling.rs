//! Refutes goals that quantify over the choices of the next k steps, as a k-inductive proof does.
//!
//! Such a model names the choice `x` of step `t` as `x@t`. A run from the premise starts with the
//! clause's own `x`, and goes on as the run from the conclusion does, so that is the first instance.
//! Further ones come from counterexamples. The names only guide the
//! search, since every instance of a universal formula follows from it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::goal::{Example, Goal, fold::substituted};
use super::logic::{not, open_conjuncts};
use super::refute::refute_all;
use crate::solver::{Control, Halt};
use crate::term::{Op, Program, Term, TermMap, Value, variables};

/// After this many rounds of instances, Z3 gets the quantifiers.
const MAX_ROUNDS: usize = 24;

/// The name of the choice that a variable stands for, and its step.
fn choice_and_step(variable: Term) -> Option<(&'static str, usize)> {
    let (name, step) = variable.name().rsplit_once('@')?;
    Some((name, step.parse().ok()?))
}

pub(super) fn is_unrolling(formula: Term) -> bool {
    formula.op() == Op::Forall
        && choice_and_step(formula.args()[0]).is_some()
        && formula.args().last().is_some_and(|body| !body.has_quantifier())
}

/// A universal formula, opened, with the likely term for each of its variables.
struct Universal {
    bound: Vec<Term>,
    body: Term,
    guesses: Vec<Term>,
}

impl Universal {
    fn new(formula: Term, candidates: &[Term]) -> Universal {
        let by_name: FxHashMap<_, Term> =
            candidates.iter().map(|&own| ((own.name(), own.sort()), own)).collect();
        let guess = |&variable: &Term| {
            let name = match choice_and_step(variable)? {
                (name, 0) => name.to_owned(),
                (name, step) => format!("{name}@{}", step - 1),
            };
            by_name.get(&(&*name, variable.sort())).copied()
        };
        let (bound, body) = formula.open();
        let guesses = bound.iter().map(|own| guess(own).unwrap_or(own.fresh_copy())).collect();
        Universal { bound, body, guesses }
    }

    fn instance(&self, terms: &[Term]) -> Term {
        substituted(self.body, self.bound.iter().copied().zip(terms.iter().copied()).collect())
    }

    /// Instances that are false under `model`. One that differs from the guesses in a single step
    /// excludes far more than one that fixes a whole run, so those are sought first.
    fn false_instances(&self, model: &TermMap<Term>, control: &Control) -> Result<Vec<Term>, Halt> {
        let closed = substituted(self.body, model.clone());
        let step_of = |variable: Term| choice_and_step(variable).map_or(0, |(_, step)| step);
        let steps: BTreeSet<usize> = self.bound.iter().copied().map(step_of).collect();
        let mut found = Vec::new();
        for step in steps {
            control.spend(1)?;
            found.extend(self.false_instance(
                closed,
                model,
                |own| step_of(own) == step,
                control,
            )?);
        }
        if found.is_empty() {
            found.extend(self.false_instance(closed, model, |_| true, control)?);
        }
        Ok(found)
    }

    fn false_instance(
        &self,
        closed: Term,
        model: &TermMap<Term>,
        is_free: impl Fn(Term) -> bool,
        control: &Control,
    ) -> Result<Option<Term>, Halt> {
        let guessed: Vec<Term> = self.guesses.iter().map(|guess| model[guess]).collect();
        let tied =
            self.bound.iter().copied().zip(guessed.clone()).filter(|&(own, _)| !is_free(own));
        let broken = not(substituted(closed, tied.collect()));
        let mut free = self.bound.clone();
        free.retain(|&variable| is_free(variable));
        let Some(((), example)) = refute_all([((), Goal::new(&[broken], &free))], control)? else {
            return Ok(None);
        };
        let mut values: Vec<Value> =
            example.into_iter().collect::<Option<_>>().ok_or(Halt::Incomplete)?;
        let mut program = Program::compile(&free, &[broken]).ok_or(Halt::Incomplete)?;
        let mut terms = self.guesses.clone();
        let positions = (0..self.bound.len()).filter(|&at| is_free(self.bound[at]));
        for (place, at) in positions.enumerate() {
            control.spend(1 + program.cost() as u64 / 64)?;
            let guess = guessed[at].value().expect("a model has constants").clone();
            let own = std::mem::replace(&mut values[place], guess);
            program.run(&values);
            if !program.output(0).is_true() {
                (terms[at], values[place]) = (Term::constant(own.clone()), own);
            }
        }
        Ok(Some(self.instance(&terms)))
    }
}

/// Values of `watched` under which all `formulas` hold, if there are any. Unless `needs_universals`,
/// the first try does without them.
pub(super) fn refute(
    formulas: &[Term],
    watched: &[Term],
    needs_universals: bool,
    control: &Control,
) -> Result<Option<Example>, Halt> {
    let all = open_conjuncts(formulas);
    match by_instances(&all, watched, needs_universals, control) {
        Err(Halt::Incomplete) => {
            Ok(refute_all([((), Goal::new(&all, watched))], control)?.map(|((), example)| example))
        }
        answer => answer,
    }
}

fn by_instances(
    conjuncts: &[Term],
    watched: &[Term],
    needs_universals: bool,
    control: &Control,
) -> Result<Option<Example>, Halt> {
    let (universals, mut ground): (Vec<Term>, Vec<Term>) =
        conjuncts.iter().partition(|&&conjunct| is_unrolling(conjunct));
    let mut outer = variables(conjuncts.iter().copied());
    let universals: Vec<Universal> =
        universals.into_iter().map(|formula| Universal::new(formula, &outer)).collect();
    outer =
        variables(outer.into_iter().chain(universals.iter().flat_map(|own| own.guesses.clone())));
    // The negated conclusion stays last, where the solvers split it.
    if needs_universals {
        ground.splice(..0, universals.iter().map(|own| own.instance(&own.guesses)));
    }
    for _ in 0..MAX_ROUNDS {
        let goal = Goal::new(&ground, &[watched, &outer].concat());
        let Some(((), mut example)) = refute_all([((), goal)], control)? else { return Ok(None) };
        let values = example.split_off(watched.len()).into_iter();
        let pairs =
            outer.iter().zip(values).map(|(&own, value)| Some((own, Term::constant(value?))));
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
