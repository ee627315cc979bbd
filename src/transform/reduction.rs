//! A system of clauses together with the history of passes that produced it. To *lift* a witness is
//! to translate it back through those passes, and to *lower* a lemma is to translate it forward.

use std::sync::Arc;

use super::back_translation::{BackTranslator, Interpretation, PassResult, Recipe};
use super::demand;
use super::inlined_model::{InlinedPredicate, Interpolator};
use super::solved_form::solved_form;
use crate::certificate::{Fact, Step, Trace};
use crate::chc::{Derivation, Problem, System};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap};
use crate::tuning::transform::TransformTuning;

/// The parameters that array abstraction has introduced.
#[derive(Default)]
pub(crate) struct CellParameters {
    /// Maps each parameter for a cell to the array read that it stands for.
    pub(crate) cells: TermMap<Term>,
    /// Maps each parameter for an index to the variable that those reads use.
    pub(crate) indices: TermMap<Term>,
}

impl CellParameters {
    /// Turns a formula over these and other parameters into a quantified formula about whole
    /// arrays.
    pub(crate) fn for_all(&self, formula: Term) -> Term {
        if self.indices.is_empty() {
            return formula;
        }
        let meanings =
            self.cells.iter().chain(&self.indices).map(|(&own, &meaning)| (own, meaning));
        let mut indices: Vec<Term> = self.indices.values().copied().collect();
        indices.sort();
        Term::quantify(Op::Forall, &indices, Substitution::new(meanings).apply(formula))
    }
}

/// A preprocessed system that can translate its witnesses back to the input. Clones share the
/// systems, so several can branch from one.
#[derive(Clone)]
pub(crate) struct Reduction {
    system: Arc<System>,
    /// Each earlier system, oldest first, with the back-translator of the pass that was applied to
    /// it.
    history: Vec<(Arc<System>, Arc<BackTranslator>)>,
    /// The input command behind each clause of the oldest system.
    commands: Arc<[usize]>,
    /// Whether each input query has become a rule for a nullary predicate of its own, its *flag*, which is
    /// queried in its place. Inlining keeps the flags, so that [`Reduction::focused`] can choose among them.
    pub(super) has_query_flags: bool,
    /// The options of the run, for the back-translations that take no `Control`.
    tuning: Arc<TransformTuning>,
}

impl Reduction {
    /// Brings the input into solved form, and keeps its predicates as they are.
    pub(crate) fn new(problem: &Problem, control: &Control) -> Result<Reduction, Halt> {
        Reduction::solved(problem, true, control)
    }

    /// Like [`Reduction::new`], but splits no clause into cases. A disjunction in a circuit's guard
    /// is an assumption about inputs, and a split there would only copy the whole circuit.
    pub(crate) fn of_circuit(problem: &Problem, control: &Control) -> Result<Reduction, Halt> {
        Reduction::solved(problem, false, control)
    }

    fn solved(problem: &Problem, splits: bool, control: &Control) -> Result<Reduction, Halt> {
        let (system, commands) = solved_form(problem, splits, control)?;
        Ok(Reduction {
            system: Arc::new(system),
            history: Vec::new(),
            commands: commands.into(),
            has_query_flags: false,
            tuning: Arc::new(control.tuning().transform),
        })
    }

    /// Starts a new history at the [reversed](demand::reversed) clauses. No witness of theirs can be
    /// translated back.
    pub(crate) fn reversed(&self) -> Reduction {
        self.restarted(demand::reversed(&self.system, &self.tuning))
    }

    /// Starts a new history at the clauses [restricted](demand::restricted) to the `demanded` facts.
    pub(crate) fn restricted(&self, demanded: &[Term]) -> Reduction {
        self.restarted(demand::restricted(&self.system, demanded, &self.tuning))
    }

    fn restarted(&self, system: System) -> Reduction {
        Reduction { system: Arc::new(system), history: Vec::new(), ..self.clone() }
    }

    pub(crate) fn system(&self) -> &System {
        &self.system
    }

    /// The input in solved form, before any pass.
    pub(crate) fn input(&self) -> &System {
        self.history.first().map_or(&self.system, |(oldest, _)| oldest)
    }

    /// Whether some pass has split a predicate into several.
    pub(crate) fn has_locations(&self) -> bool {
        let mut definitions = self.history.iter().flat_map(|(_, back)| &back.interpretations);
        definitions.any(|own| matches!(own, Interpretation::Cases(cases) if cases.len() > 1))
    }

    /// The parameters that array abstraction has introduced, if it has been applied.
    pub(crate) fn cell_parameters(&self) -> CellParameters {
        let mut found = CellParameters::default();
        for definition in self.history.iter().flat_map(|(_, back)| &back.interpretations) {
            if let Interpretation::Restated { meanings, indices, .. } = definition
                && !indices.is_empty()
            {
                let meanings = || meanings.iter().copied();
                found.indices.extend(meanings().filter(|(_, meaning)| indices.contains(meaning)));
                found.cells.extend(meanings().filter(|(_, meaning)| meaning.op() == Op::Select));
            }
        }
        found
    }

    /// Makes the result of a pass the current system, and returns whether there was a result.
    /// `name` is for the log.
    pub(super) fn apply(&mut self, name: &str, pass: Option<PassResult>) -> bool {
        let Some(PassResult { system, back }) = pass else { return false };
        let (predicates, clauses) = (system.predicates.len(), system.clauses.len());
        tracing::trace!(predicates, clauses, "{name}");
        self.history.push((std::mem::replace(&mut self.system, Arc::new(system)), Arc::new(back)));
        true
    }

    /// Translates a model back to the input. Inlined predicates get interpolants while `budget`
    /// lasts, and quantified formulas after that. Also returns whether the budget lasted.
    pub(crate) fn lift_model(
        &self,
        model: Vec<Term>,
        interpolate: Interpolator,
        budget: u64,
        control: &Control,
    ) -> Result<(Vec<Term>, bool), Halt> {
        let (limited, mut has_lasted) = (control.limited(budget), true);
        let interpolated = |inlined: &InlinedPredicate| {
            let formula = inlined.interpolated(interpolate, &limited);
            has_lasted &= formula != Err(Halt::OutOfBudget);
            formula.attempted()
        };
        Ok((self.lift_through(0, model, interpolated, control)?, has_lasted))
    }

    /// Translates invariants back to `earlier`, a prefix of this reduction. The results are only
    /// candidates, and must be proved there.
    pub(crate) fn lift_candidates(
        &self,
        earlier: &Reduction,
        formulas: Vec<Term>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        self.lift_through(earlier.history.len(), formulas, |_| Ok(None), control)
    }

    /// Translates a model back through all passes but the first `depth`.
    fn lift_through(
        &self,
        depth: usize,
        mut model: Vec<Term>,
        mut interpolated: impl FnMut(&InlinedPredicate) -> Result<Option<Term>, Halt>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let mut new = self.system();
        for (old, back) in self.history[depth..].iter().rev() {
            model = back.lift_model([old, new], &model, &mut interpolated, control)?;
            new = old;
        }
        Ok(model)
    }

    /// Translates an invariant back to `earlier`, a prefix of this reduction. No pass in between
    /// may have inlined.
    pub(crate) fn lift_invariant(&self, earlier: &Reduction, invariant: Vec<Term>) -> Vec<Term> {
        let stages = self.history[earlier.history.len()..].iter().rev();
        stages.fold(invariant, |formulas, (_, back)| back.lift_formulas(&formulas))
    }

    /// Translates an inductive invariant back to the input, if one step of this system is one step
    /// of the input. Only the initial steps of a run may have been inlined.
    pub(crate) fn lift_stepwise(&self, mut invariant: Vec<Term>) -> Option<Vec<Term>> {
        // The flags of queries stand for no state of the input, so inlining them skips no step.
        let mut is_state = vec![true; self.input().predicates.len()];
        let mut states_by_stage = Vec::new();
        for (_, back) in &self.history {
            let successors = back.successors(&is_state);
            states_by_stage.push(std::mem::replace(&mut is_state, successors));
        }
        for ((old, back), is_state) in self.history.iter().zip(states_by_stage).rev() {
            invariant = back.lift_stepwise(old, &invariant, &is_state, &self.tuning)?;
        }
        Some(invariant)
    }

    /// Translates a lemma about a predicate of `earlier` to the predicates that it became. The
    /// passes in between may only split or restate predicates.
    pub(crate) fn lower_lemma(
        &self,
        earlier: &Reduction,
        predicate: usize,
        formula: Term,
    ) -> Vec<(usize, Term)> {
        let stages = self.history[earlier.history.len()..].iter();
        stages.fold(vec![(predicate, formula)], |lemmas, (_, back)| {
            let lower = |(predicate, formula)| back.lower(predicate, formula);
            lemmas.into_iter().flat_map(lower).collect()
        })
    }

    /// Translates a lemma about a predicate of this system back to the predicate of `earlier` that
    /// it is a case of.
    pub(crate) fn lift_lemma(
        &self,
        earlier: &Reduction,
        predicate: usize,
        formula: Term,
    ) -> Option<(usize, Term)> {
        let mut stages = self.history[earlier.history.len()..].iter().rev();
        stages.try_fold((predicate, formula), |(predicate, formula), (_, back)| {
            back.raise(predicate, formula)
        })
    }

    /// Translates a derivation in this system back to a trace of the input's clauses.
    pub(crate) fn lift_derivation(
        &self,
        mut derivation: Derivation,
        control: &Control,
    ) -> Result<Trace, Halt> {
        let mut system = &self.system;
        for (old, back) in self.history.iter().rev() {
            derivation = back.lift_derivation(system, &derivation, control)?;
            system = old;
        }
        let facts = derivation.facts(system);
        let steps = derivation.steps.into_iter().zip(facts).map(|(step, values)| {
            let command = self.commands[step.clause];
            let predicate = system.clauses[step.clause].target();
            let values = values.into_iter().map(Term::constant).collect();
            Step::Single(Fact { command, predicate, values }, step.premises)
        });
        Ok(Trace { steps: steps.collect() })
    }

    /// The input command of a clause, if every pass so far has only rewritten or split clauses.
    pub(crate) fn command_of(&self, clause: usize) -> Option<usize> {
        let mut stages = self.history.iter().rev();
        let origin = stages.try_fold(clause, |clause, (_, back)| match back.recipes[clause] {
            // The query of a flag comes right after the flag's rule.
            Recipe::Premise(_) => back.recipes[clause - 1].only_clause(),
            ref recipe => recipe.only_clause(),
        })?;
        Some(self.commands[origin])
    }
}
