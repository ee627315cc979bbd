//! Proofs that relate two calls, by models that call a recursive function.
//!
//! That two calls agree often has no model in arithmetic. So a predicate whose clauses compute a result is
//! [turned into a function](mod@definition), and Houdini looks for [equations with calls](candidates) of
//! that function in all predicates. Unlike predicate pairing (De Angelis and others, 2016), this
//! gives a model of the input's own clauses.

mod candidates;
mod definition;
mod elimination;
mod houdini;
mod samples;

use self::candidates::{CutSystem, equations_with, unexplained};
use self::definition::{Definition, definition};
use self::houdini::CallHoudini;
use self::samples::CallSamples;
use super::{Batch, Configuration, Context, Progress, RunningEngine, Started, Technique, invgen};
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Recursion, Term};
use crate::theory::{Lemmas, each_lemma};

/// The search has only one variant.
pub(crate) struct Config;

/// The number of predicates that have both a fact and a clause from themselves. A product of two
/// functions is linear, but keeps a copy of each for when the other has returned.
fn independent_recursions(system: &System) -> usize {
    let is_independent = |(predicate, clauses): &(usize, Vec<usize>)| {
        let has_source = |source| clauses.iter().any(|&c| system.clauses[c].source() == source);
        has_source(None) && has_source(Some(*predicate))
    };
    system.definitions().into_iter().enumerate().filter(is_independent).count()
}

/// The system should have the input's own predicates, since the model of an inlined predicate could
/// not be recovered from formulas with calls.
impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        if system.is_linear() && independent_recursions(system) < 2 {
            return Some("no two derivations meet");
        }
        let has_datatype = system.clauses.iter().flat_map(Clause::terms).any(Term::has_datatype);
        has_datatype.then_some("a clause has a list or a tree")
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (system, tuning) = (context.system(), context.control.tuning().recursion);
        if system.size() > tuning.max_system_size {
            return Err(Halt::OutOfBudget.into());
        }
        let control = context.control.limited(tuning.budget);
        Ok(Box::new(FunctionSearch {
            context,
            cut: CutSystem::new(system),
            houdini: CallHoudini::new(system, &control),
            control,
            functions: Vec::new(),
            lemmas: vec![Vec::new(); system.predicates.len()],
            has_recursion: false,
            generator: None,
            search_work: 0,
        }))
    }
}

/// The running engine. It searches once by itself, and again whenever it has new plain invariants.
struct FunctionSearch<'a> {
    context: &'a Context,
    cut: CutSystem<'a>,
    houdini: CallHoudini<'a>,
    /// The control with the engine's whole budget.
    control: Control,
    /// The functions so far.
    functions: Vec<Recursion>,
    /// The proven lemmas.
    lemmas: Lemmas,
    /// Whether some predicate reads as a function, even one that is not yet shown to terminate.
    has_recursion: bool,
    /// The generation of plain invariants, from the second step on.
    generator: Option<Box<dyn RunningEngine + 'a>>,
    /// The work that the last search took.
    search_work: u64,
}

impl FunctionSearch<'_> {
    fn has_calls(&self, predicate: usize) -> bool {
        self.lemmas[predicate].iter().any(|lemma| lemma.has_call())
    }

    /// Proves what it can of the `guesses`, each with what it implies for the predicates after it.
    /// Returns whether a guess has become a lemma.
    fn prove(&mut self, guesses: &[(usize, Term)]) -> Result<bool, Halt> {
        let mut candidates = self.lemmas.clone();
        for &(predicate, guess) in guesses {
            let mut assumed = self.lemmas.clone();
            assumed[predicate].push(guess);
            merge(&mut candidates, &self.cut.carried(&assumed, &self.control)?);
        }
        self.lemmas = self.houdini.inductive(&self.lemmas, &candidates)?;
        let has_proved = guesses.iter().any(|(at, guess)| self.lemmas[*at].contains(guess));
        if has_proved {
            let implied = self.cut.carried(&self.lemmas, &self.control)?;
            self.lemmas = self.houdini.inductive(&self.lemmas, &implied)?;
        }
        Ok(has_proved)
    }

    /// The equations with `function` that are worth a proof. They are for the cuts with a parameter
    /// that no lemma gives, and for the predicates at which a result has been lost, as at a loop's exit.
    fn guesses(&self, function: Recursion) -> Result<Vec<(usize, Term)>, Halt> {
        let mut samples = CallSamples::new(&self.cut, &self.lemmas, &self.control)?;
        let (most, mut guesses) = (self.control.tuning().recursion.max_candidates, Vec::new());
        for (predicate, &is_cut) in self.cut.is_cut.iter().enumerate() {
            let mut premises = self.cut.clauses_of(predicate).flat_map(|clause| &clause.body);
            let is_lost =
                !self.has_calls(predicate) && premises.any(|p| self.has_calls(p.predicate));
            if !is_cut && !is_lost {
                continue;
            }
            let parameters = self.context.system().parameters(predicate);
            let outputs = unexplained(function, parameters, &self.lemmas[predicate]);
            for guess in equations_with(function, parameters, &outputs, most) {
                if !samples.refute(predicate, guess)?
                    && self.houdini.holds_at_first(&self.cut, &self.lemmas, predicate, guess)?
                {
                    guesses.push((predicate, guess));
                }
            }
        }
        Ok(guesses)
    }

    /// Proves equations with `function` until no more hold, and returns whether the lemmas exclude the queries.
    fn relate(&mut self, function: Recursion) -> Result<bool, Halt> {
        // A predicate without arguments only passes a violation on.
        let predicates = &self.context.system().predicates;
        let flags = predicates
            .iter()
            .map(|flag| vec![Term::truth(false); flag.parameters.is_empty().into()]);
        let flags = Vec::from_iter(flags);
        loop {
            self.lemmas = self.houdini.inductive(&self.lemmas, &flags)?;
            if self.houdini.excludes_queries(&self.lemmas)? {
                return Ok(true);
            } else if !self.prove(&self.guesses(function)?)? {
                return Ok(false);
            }
        }
    }

    /// Defines functions one by one until the lemmas exclude the queries, and returns whether they do. A
    /// function with few arguments comes first, since another may be the same with an accumulator.
    fn search(&mut self) -> Result<bool, Halt> {
        for function in self.functions.clone() {
            if self.relate(function)? {
                return Ok(true);
            }
        }
        let system = self.context.system();
        let mut untried = Vec::from_iter((0..self.lemmas.len()).filter(|&at| self.cut.is_cut[at]));
        untried.sort_by_key(|&predicate| system.parameters(predicate).len());
        let mut next = 0;
        while let Some(&predicate) = untried.get(next) {
            next += 1;
            if self.has_calls(predicate) {
                continue;
            }
            let found = definition(&self.cut, predicate, &self.lemmas, &self.control)?;
            self.has_recursion |= !matches!(found, Definition::None);
            if let Definition::Function { function, equation } = found
                && self.prove(&[(predicate, equation)])?
            {
                tracing::debug!(
                    predicate = system.predicates[predicate].name,
                    "read as a function"
                );
                self.functions.push(function);
                if self.relate(function)? {
                    return Ok(true);
                }
                // An earlier predicate may have waited for this function, which it calls.
                next = 0;
            }
        }
        Ok(false)
    }

    /// Generates plain invariants for as long as the last search took, and returns whether there are new ones.
    fn generate(&mut self) -> Result<bool, Halt> {
        let Some(generator) = &mut self.generator else { return Ok(false) };
        let (end, mut has_new) = (self.control.spent() + self.search_work, false);
        while !has_new || self.control.spent() < end {
            self.control.spend(1)?;
            match generator.step()? {
                Progress::Working | Progress::Advanced => {}
                Progress::Invariants(batch) => {
                    merge(&mut self.lemmas, &batch.lemmas);
                    has_new = true;
                }
                _ => break,
            }
        }
        Ok(has_new)
    }
}

/// Adds the formulas of `more` that `lemmas` lack.
fn merge(lemmas: &mut Lemmas, more: &Lemmas) {
    for (predicate, formula) in each_lemma(more) {
        if !lemmas[predicate].contains(&formula) {
            lemmas[predicate].push(formula);
        }
    }
}

impl RunningEngine for FunctionSearch<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        if self.generator.is_some() && self.generate().attempted()? != Some(true) {
            return Ok(Progress::Exhausted);
        }
        let (start, is_safe) = (self.control.spent(), self.search().attempted()?);
        self.search_work = self.control.spent() - start;
        if is_safe == Some(true) {
            let control = self.context.control.limited(self.control.tuning().recursion.trim_budget);
            let needed = CallHoudini::new(self.context.system(), &control).needed(&self.lemmas);
            let model = needed.attempted()?.flatten().unwrap_or_else(|| self.lemmas.clone());
            // The lemmas stay out of the view's store, whose other readers know no calls.
            return Ok(Progress::ModelByCases {
                cases: Box::new(self.context.reduction.clone()),
                technique: Technique::Recursion,
                batches: vec![Batch { source: Some("recursion"), ..Batch::new(model, 1) }],
            });
        } else if is_safe.is_none() || !self.has_recursion {
            return Ok(Progress::Exhausted);
        }
        if self.generator.is_none() {
            self.generator = Some(invgen::Config::DEFAULT.start(self.context)?);
        }
        Ok(Progress::Working)
    }
}
