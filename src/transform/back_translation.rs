//! The result of a pass: new clauses, and the back-translator that turns their models and
//! derivations into those of the old clauses.

use rustc_hash::FxHashMap;

use super::branches::fixed_by;
use super::eliminate::work_of_elimination;
use super::inlined_model::InlinedPredicate;
use crate::chc::{Clause, Derivation, Predicate, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Program, Substitution, Term, Value};
use crate::tuning::transform::TransformTuning;

/// Says how one application of a new clause unfolds into a derivation with old clauses. Its terms
/// are over the new clause's variables, and any other variable stands for a value that does not
/// matter.
#[derive(Clone, Debug)]
pub(super) enum Recipe {
    /// Reuses the derivation of the new clause's premise at this position.
    Premise(usize),
    /// Applies an old clause with these values of its locals, to the derivations of `premises`.
    Apply { clause: usize, locals: Vec<Term>, premises: Vec<Recipe> },
    /// Follows the first recipe whose condition holds. An abstraction has an empty list, since its
    /// derivations cannot be translated back.
    Choose(Vec<(Term, Recipe)>),
}

impl Recipe {
    /// Applies the old clause to the same premises, with the given values for its locals.
    pub(super) fn with_locals(old: &System, clause: usize, locals: Vec<Term>) -> Recipe {
        let premises = (0..old.clauses[clause].body.len()).map(Recipe::Premise).collect();
        Recipe::Apply { clause, locals, premises }
    }

    /// Applies the old clause to the same premises and the same locals.
    pub(super) fn same(old: &System, clause: usize) -> Recipe {
        Recipe::with_locals(old, clause, old.clauses[clause].locals.clone())
    }

    /// The old clause, if the recipe uses just one.
    pub(super) fn only_clause(&self) -> Option<usize> {
        match self {
            Recipe::Apply { clause, premises, .. } => premises
                .iter()
                .all(|premise| matches!(premise, Recipe::Premise(_)))
                .then_some(*clause),
            _ => None,
        }
    }

    /// Applies a substitution to all terms of the recipe.
    pub(super) fn substitute(&mut self, substitution: &mut Substitution) {
        match self {
            Recipe::Premise(_) => {}
            Recipe::Apply { locals, premises, .. } => {
                *locals = substitution.apply_all(locals);
                premises.iter_mut().for_each(|premise| premise.substitute(substitution));
            }
            Recipe::Choose(cases) => cases.iter_mut().for_each(|(condition, recipe)| {
                *condition = substitution.apply(*condition);
                recipe.substitute(substitution);
            }),
        }
    }

    fn collect_terms(&self, terms: &mut Vec<Term>) {
        match self {
            Recipe::Premise(_) => {}
            Recipe::Apply { locals, premises, .. } => {
                terms.extend(locals);
                premises.iter().for_each(|premise| premise.collect_terms(terms));
            }
            Recipe::Choose(cases) => cases.iter().for_each(|(condition, recipe)| {
                terms.push(*condition);
                recipe.collect_terms(terms);
            }),
        }
    }

    /// Appends the recipe's steps to `old`, and returns the index of the last. `values` holds the
    /// values of the recipe's terms, and `given` the steps that derive the new clause's premises.
    fn unfold(&self, values: &Program, given: &[usize], old: &mut Derivation) -> usize {
        match self {
            Recipe::Premise(position) => given[*position],
            Recipe::Apply { clause, locals, premises } => {
                let premises = premises.iter().map(|p| p.unfold(values, given, old)).collect();
                let locals = locals.iter().map(|&term| values.value_of(term).clone()).collect();
                old.push(*clause, locals, premises)
            }
            Recipe::Choose(cases) => {
                let chosen =
                    cases.iter().find(|(condition, _)| values.value_of(*condition).is_true());
                chosen.expect("the last condition is true").1.unfold(values, given, old)
            }
        }
    }
}

/// Says how an old predicate gets its formula from a model of the new system.
#[derive(Clone, Debug)]
pub(super) enum Interpretation {
    /// The formula is the disjunction, over the pairs, of the condition and the formula of the new
    /// predicate. The parameters of each new predicate are among those of the old.
    Cases(Vec<(Term, usize)>),
    /// The formula is that of the new `predicate`, with each parameter replaced by its meaning and
    /// with `indices` universally quantified, in conjunction with `condition`.
    Restated { predicate: usize, meanings: Vec<(Term, Term)>, indices: Vec<Term>, condition: Term },
    /// The formula is `true`, because no query depends on the predicate.
    True,
    /// The predicate was inlined, and gets the weakest precondition of its uses. All other
    /// predicates in those clauses are defined by `Cases`.
    Weakest,
    /// The predicate was inlined, and gets an interpolant between its definitions and its uses. All
    /// other predicates in those clauses are defined by `Cases`.
    Between,
}

/// Translates the witnesses of a pass's new system back to its old system.
#[derive(Default)]
pub(super) struct BackTranslator {
    /// A recipe for each new clause.
    pub(super) recipes: Vec<Recipe>,
    /// An interpretation for each old predicate.
    pub(super) interpretations: Vec<Interpretation>,
}

/// The result of a pass, which the pass builds one predicate and one clause at a time.
#[derive(Default)]
pub(super) struct PassResult {
    pub(super) system: System,
    pub(super) back: BackTranslator,
}

impl PassResult {
    /// Starts the result of a pass that changes only clauses.
    pub(super) fn keeping_predicates(old: &System) -> PassResult {
        let mut pass = PassResult::default();
        old.predicates.iter().for_each(|predicate| pass.keep_predicate(predicate.clone()));
        pass
    }

    /// Lets the next old predicate live on as `predicate`.
    pub(super) fn keep_predicate(&mut self, predicate: Predicate) {
        let only_case = (Term::truth(true), self.system.predicates.len());
        self.back.interpretations.push(Interpretation::Cases(vec![only_case]));
        self.system.predicates.push(predicate);
    }

    /// Lets the next old predicate live on with new parameters. `meanings` pairs each of them with
    /// its value over the old parameters and the universally quantified `indices`.
    pub(super) fn restate_predicate(
        &mut self,
        old: &Predicate,
        meanings: Vec<(Term, Term)>,
        indices: Vec<Term>,
    ) {
        let (predicate, condition) = (self.system.predicates.len(), Term::truth(true));
        let parameters = meanings.iter().map(|&(parameter, _)| parameter).collect();
        self.system.predicates.push(Predicate { name: old.name.clone(), parameters });
        let definition = Interpretation::Restated { predicate, meanings, indices, condition };
        self.back.interpretations.push(definition);
    }

    /// Adds a clause, unless its guard is `false`.
    pub(super) fn add(&mut self, clause: Clause, recipe: Recipe) {
        if !clause.guard.is_false() {
            self.system.clauses.push(clause);
            self.back.recipes.push(recipe);
        }
    }

    /// Adds a clause that still has the numbers of old predicates, all of which must have been
    /// kept.
    pub(super) fn add_renumbered(&mut self, mut clause: Clause, recipe: Recipe) {
        let premises = clause.body.iter_mut().map(|premise| &mut premise.predicate);
        for predicate in premises.chain(clause.head.as_mut().map(|head| &mut head.predicate)) {
            match &self.back.interpretations[*predicate] {
                Interpretation::Cases(cases) if cases.len() == 1 => *predicate = cases[0].1,
                other => unreachable!("a clause names a predicate defined as {other:?}"),
            }
        }
        self.add(clause, recipe);
    }
}

impl BackTranslator {
    /// Translates a derivation in the `new` system back, by unfolding the recipe of each step.
    pub(super) fn lift_derivation(
        &self,
        new: &System,
        derivation: &Derivation,
        control: &Control,
    ) -> Result<Derivation, Halt> {
        let facts: Vec<Vec<Value>> = derivation.facts(new);
        let (mut old, mut images) = (Derivation::default(), Vec::new());
        let mut programs: FxHashMap<usize, Program> = FxHashMap::default();
        for step in &derivation.steps {
            control.spend(1)?;
            let recipe = &self.recipes[step.clause];
            let program = programs.entry(step.clause).or_insert_with(|| {
                let mut terms = Vec::new();
                recipe.collect_terms(&mut terms);
                Program::compile(&new.clauses[step.clause].variables(), &terms)
                    .expect("recipes hold evaluable terms")
            });
            program
                .run(step.premises.iter().flat_map(|&premise| &facts[premise]).chain(&step.locals));
            let given: Vec<usize> = step.premises.iter().map(|&premise| images[premise]).collect();
            images.push(recipe.unfold(program, &given, &mut old));
        }
        Ok(old)
    }

    /// Translates a formula about an old predicate to each new predicate that it became.
    pub(super) fn lower(&self, predicate: usize, formula: Term) -> Vec<(usize, Term)> {
        let cases = match &self.interpretations[predicate] {
            Interpretation::Cases(cases) => cases,
            Interpretation::Restated { predicate, meanings, .. } => {
                let pairs = meanings.iter().map(|&(parameter, meaning)| (meaning, parameter));
                return vec![(*predicate, Substitution::new(pairs).apply(formula))];
            }
            _ => return Vec::new(),
        };
        let in_case = |&(condition, new): &(Term, usize)| {
            (new, Substitution::new(fixed_by(condition)).apply(formula))
        };
        cases.iter().map(in_case).collect()
    }

    /// Translates a formula about a new predicate back to the old predicate that it is a case of.
    pub(super) fn raise(&self, predicate: usize, formula: Term) -> Option<(usize, Term)> {
        self.interpretations.iter().enumerate().find_map(|(old, definition)| {
            let Interpretation::Cases(cases) = definition else { return None };
            let (condition, _) = cases.iter().find(|&&(_, new)| new == predicate)?;
            Some((old, if cases.len() == 1 { formula } else { condition.implies(formula) }))
        })
    }

    /// Translates a model back for the old predicates that were not inlined. The others get `true`.
    pub(super) fn lift_formulas(&self, model: &[Term]) -> Vec<Term> {
        let by_cases = |definition: &Interpretation| match definition {
            Interpretation::Cases(cases) => {
                Term::any(cases.iter().map(|&(condition, new)| condition.and(model[new])))
            }
            Interpretation::Restated { predicate, meanings, indices, condition } => {
                let formula = Substitution::new(meanings.iter().copied()).apply(model[*predicate]);
                let quantified = |part| Term::quantify(Op::Forall, indices, part);
                Term::all(formula.conjuncts().into_iter().map(quantified).chain([*condition]))
            }
            _ => Term::truth(true),
        };
        self.interpretations.iter().map(by_cases).collect()
    }

    /// Marks the new predicates that the `marked` old ones became. The result ends at the last
    /// mark.
    pub(super) fn successors(&self, marked: &[bool]) -> Vec<bool> {
        let mut successors = Vec::new();
        let mut mark = |new: usize| {
            successors.resize(successors.len().max(new + 1), false);
            successors[new] = true;
        };
        for (definition, _) in
            self.interpretations.iter().zip(marked).filter(|(_, marked)| **marked)
        {
            match definition {
                Interpretation::Cases(cases) => cases.iter().for_each(|&(_, new)| mark(new)),
                Interpretation::Restated { predicate, .. } => mark(*predicate),
                Interpretation::True | Interpretation::Weakest | Interpretation::Between => {}
            }
        }
        successors
    }

    /// Translates an invariant back like [`Self::lift_formulas`], but gives each inlined predicate
    /// that `is_state` marks its exact states. Returns `None` unless only facts define those
    /// predicates.
    pub(super) fn lift_stepwise(
        &self,
        old: &System,
        invariant: &[Term],
        is_state: &[bool],
        tuning: &TransformTuning,
    ) -> Option<Vec<Term>> {
        let (mut lifted, all_definitions) = (self.lift_formulas(invariant), old.definitions());
        for predicate in (0..is_state.len()).filter(|&predicate| is_state[predicate]) {
            if matches!(
                self.interpretations[predicate],
                Interpretation::Weakest | Interpretation::Between
            ) {
                let definitions = &all_definitions[predicate];
                let inlined = InlinedPredicate {
                    system: old,
                    model: &lifted,
                    predicate,
                    definitions,
                    uses: &[],
                    tuning,
                };
                let is_initial = definitions.iter().all(|&own| old.clauses[own].body.is_empty());
                lifted[predicate] = is_initial.then(|| inlined.strongest())?;
            }
        }
        Some(lifted)
    }

    /// Translates a model back. `interpolated` returns a quantifier-free formula for an inlined
    /// predicate if it finds one.
    pub(super) fn lift_model(
        &self,
        [old, new]: [&System; 2],
        model: &[Term],
        mut interpolated: impl FnMut(&InlinedPredicate) -> Result<Option<Term>, Halt>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let (mut lifted, tuning) = (self.lift_formulas(model), &control.tuning().transform);
        let (uses, definitions) = (old.uses(), old.definitions());
        for (predicate, definition) in self.interpretations.iter().enumerate() {
            control.spend(1)?;
            let (definitions, uses) = (&definitions[predicate], &uses[predicate]);
            let inlined = InlinedPredicate {
                system: old,
                model: &lifted,
                predicate,
                definitions,
                uses,
                tuning,
            };
            lifted[predicate] = match definition {
                // Arguments that the pass dropped may be what makes a plain formula possible.
                Interpretation::Cases(cases)
                    if cases.len() == 1
                        && new.parameters(cases[0].1).len() < old.parameters(predicate).len() =>
                {
                    inlined.plainer_than(lifted[predicate])
                }
                Interpretation::Cases(_)
                | Interpretation::Restated { .. }
                | Interpretation::True => continue,
                Interpretation::Weakest => inlined.plainer_than(inlined.weakest()),
                Interpretation::Between => {
                    interpolated(&inlined)?.unwrap_or_else(|| inlined.strongest())
                }
            };
            control.spend(work_of_elimination(lifted[predicate]))?;
        }
        Ok(lifted)
    }
}
