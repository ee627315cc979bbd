//! A system together with the way back from it to the input.

use std::sync::Arc;

use super::inlined_model::{Gap, Interpolator};
use super::solved_form::solved_form;
use super::way_back::{Definition, Pass, Recipe, WayBack};
use crate::certificate::{Fact, Step, Trace};
use crate::chc::{Derivation, Problem, System};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap};

/// The parameters that stand for an arbitrary cell of an array and for its indices, with their meanings.
#[derive(Default)]
pub(crate) struct CellParameters {
    pub(crate) cells: TermMap<Term>,
    pub(crate) indices: TermMap<Term>,
}

impl CellParameters {
    /// What a formula over these and other parameters says of whole arrays.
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

#[derive(Clone)]
pub(crate) struct Reduction {
    system: Arc<System>,
    /// Each earlier system, oldest first, with the way back to it from the next.
    history: Vec<(Arc<System>, Arc<WayBack>)>,
    /// The input command behind each clause of the oldest system.
    commands: Arc<[usize]>,
    /// Whether each query stands for one of the input's, and must stay apart from the others.
    pub(super) has_flags: bool,
}

impl Reduction {
    /// The input in solved form, with its predicates as they are.
    pub(crate) fn new(problem: &Problem, control: &Control) -> Result<Reduction, Halt> {
        let (system, commands) = solved_form(problem, control)?;
        Ok(Reduction {
            system: Arc::new(system),
            history: Vec::new(),
            commands: commands.into(),
            has_flags: false,
        })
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
        let mut definitions = self.history.iter().flat_map(|(_, back)| &back.definitions);
        definitions.any(|own| matches!(own, Definition::Cases(cases) if cases.len() > 1))
    }

    pub(crate) fn cell_parameters(&self) -> CellParameters {
        let mut found = CellParameters::default();
        for definition in self.history.iter().flat_map(|(_, back)| &back.definitions) {
            if let Definition::Restated { meanings, indices, .. } = definition
                && !indices.is_empty()
            {
                found.indices.extend(
                    meanings.iter().filter(|(_, meaning)| indices.contains(meaning)).copied(),
                );
                found.cells.extend(
                    meanings.iter().filter(|(_, meaning)| meaning.op() == Op::Select).copied(),
                );
            }
        }
        found
    }

    /// Returns whether there was a pass to apply.
    pub(super) fn apply(&mut self, name: &str, pass: Option<Pass>) -> bool {
        let Some(Pass { system, back }) = pass else { return false };
        tracing::trace!(
            predicates = system.predicates.len(),
            clauses = system.clauses.len(),
            "{name}"
        );
        self.history.push((std::mem::replace(&mut self.system, Arc::new(system)), Arc::new(back)));
        true
    }

    /// A model of the input, given one of the system. Inlined predicates get interpolants for as long
    /// as `budget` lasts, and quantifiers after that. Also says whether it did last.
    pub(crate) fn lift_model(
        &self,
        model: Vec<Term>,
        interpolate: Interpolator,
        budget: u64,
        control: &Control,
    ) -> Result<(Vec<Term>, bool), Halt> {
        let (limited, mut has_lasted) = (control.limited(budget), true);
        let interpolated = |gap: &Gap| {
            let formula = gap.interpolated(interpolate, &limited);
            has_lasted &= formula != Err(Halt::OutOfBudget);
            formula.attempted()
        };
        Ok((self.lift_through(0, model, interpolated, control)?, has_lasted))
    }

    /// Likely invariants of `earlier`, given invariants of this system.
    pub(crate) fn lift_candidates(
        &self,
        earlier: &Reduction,
        formulas: Vec<Term>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        self.lift_through(earlier.history.len(), formulas, |_| Ok(None), control)
    }

    fn lift_through(
        &self,
        depth: usize,
        mut model: Vec<Term>,
        mut interpolated: impl FnMut(&Gap) -> Result<Option<Term>, Halt>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let mut new = self.system();
        for (old, back) in self.history[depth..].iter().rev() {
            model = back.lift_model([old, new], &model, &mut interpolated, control)?;
            new = old;
        }
        Ok(model)
    }

    /// An invariant of `earlier`, given one of this system, which came from it without inlining.
    pub(crate) fn lift_invariant(&self, earlier: &Reduction, invariant: Vec<Term>) -> Vec<Term> {
        let stages = self.history[earlier.history.len()..].iter().rev();
        stages.fold(invariant, |formulas, (_, back)| back.lift_formulas(&formulas))
    }

    /// An inductive invariant of the input, given one of this system, if a step of this system is one
    /// step of the input. Only the first steps of a run may have been inlined.
    pub(crate) fn lift_stepwise(&self, mut invariant: Vec<Term>) -> Option<Vec<Term>> {
        // The flags of queries stand for no state of the input, so inlining them skips no step.
        let mut is_state = vec![true; self.input().predicates.len()];
        let mut states_by_stage = Vec::new();
        for (_, back) in &self.history {
            let successors = back.successors(&is_state);
            states_by_stage.push(std::mem::replace(&mut is_state, successors));
        }
        for ((old, back), is_state) in self.history.iter().zip(states_by_stage).rev() {
            invariant = back.lift_stepwise(old, &invariant, &is_state)?;
        }
        Some(invariant)
    }

    /// What a formula about a predicate of `earlier` says about the predicates that it became, by
    /// passes that only split.
    pub(crate) fn lower_lemma(
        &self,
        earlier: &Reduction,
        predicate: usize,
        formula: Term,
    ) -> Vec<(usize, Term)> {
        let stages = self.history[earlier.history.len()..].iter();
        stages.fold(vec![(predicate, formula)], |lemmas, (_, back)| {
            lemmas
                .into_iter()
                .flat_map(|(predicate, formula)| back.lower(predicate, formula))
                .collect()
        })
    }

    /// What a formula about a predicate of this system says about those of `earlier`.
    pub(crate) fn raise_lemma(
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

    /// The trace in the input's clauses, given a derivation in the system's.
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
            let (command, predicate) =
                (self.commands[step.clause], system.clauses[step.clause].target());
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
