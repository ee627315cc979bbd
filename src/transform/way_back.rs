//! What a pass returns: new clauses, and how their witnesses become witnesses of the old ones.

use rustc_hash::FxHashMap;

use super::branches::fixed_by;
use super::eliminate::work_of_elimination;
use super::inlined_model::Gap;
use crate::chc::{Clause, Derivation, Predicate, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Program, Substitution, Term, Value};

/// How one use of a new clause unfolds into uses of old ones. Its terms are over the new clause's
/// variables; any other variable stands for a value that does not matter.
#[derive(Clone, Debug)]
pub(super) enum Recipe {
    /// The derivation of the new clause's premise at this position.
    Premise(usize),
    Apply {
        clause: usize,
        locals: Vec<Term>,
        premises: Vec<Recipe>,
    },
    /// The first recipe whose condition holds.
    Choose(Vec<(Term, Recipe)>),
}

impl Recipe {
    /// The old clause with the same premises and the given values for its locals.
    pub(super) fn with_locals(old: &System, clause: usize, locals: Vec<Term>) -> Recipe {
        let premises = (0..old.clauses[clause].body.len()).map(Recipe::Premise).collect();
        Recipe::Apply { clause, locals, premises }
    }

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

    /// Appends the old steps and returns the last of them.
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

/// How an old predicate gets its formula from a model of the new system.
#[derive(Clone, Debug)]
pub(super) enum Definition {
    /// One of the conditions holds, and with it the formula of its new predicate, whose parameters
    /// are among the old one's.
    Cases(Vec<(Term, usize)>),
    /// The condition holds, and for all `indices` the new predicate's formula, once each of its
    /// parameters is replaced by what it means.
    Restated {
        predicate: usize,
        meanings: Vec<(Term, Term)>,
        indices: Vec<Term>,
        condition: Term,
    },
    True,
    /// All that its uses allow. Every other predicate in those is defined by cases.
    Weakest,
    /// Anything from what its clauses derive to what its uses allow. Every other predicate in those is defined by cases.
    Between,
}

impl Definition {
    pub(super) fn same(predicate: usize) -> Definition {
        Definition::Cases(vec![(Term::truth(true), predicate)])
    }
}

#[derive(Default)]
pub(super) struct WayBack {
    /// One for each new clause.
    pub(super) recipes: Vec<Recipe>,
    /// One for each old predicate.
    pub(super) definitions: Vec<Definition>,
}

#[derive(Default)]
pub(super) struct Pass {
    pub(super) system: System,
    pub(super) back: WayBack,
}

impl Pass {
    /// The start of a pass that changes clauses only.
    pub(super) fn keeping_predicates(old: &System) -> Pass {
        let mut pass = Pass::default();
        old.predicates.iter().for_each(|predicate| pass.keep_predicate(predicate.clone()));
        pass
    }

    /// Lets the next old predicate live on as `predicate`.
    pub(super) fn keep_predicate(&mut self, predicate: Predicate) {
        self.back.definitions.push(Definition::same(self.system.predicates.len()));
        self.system.predicates.push(predicate);
    }

    /// Adds a clause, unless it can never be used.
    pub(super) fn add(&mut self, clause: Clause, recipe: Recipe) {
        if !clause.guard.is_false() {
            self.system.clauses.push(clause);
            self.back.recipes.push(recipe);
        }
    }

    /// Adds a clause that still names old predicates, all of which live on.
    pub(super) fn add_renumbered(&mut self, mut clause: Clause, recipe: Recipe) {
        let premises = clause.body.iter_mut().map(|premise| &mut premise.predicate);
        for predicate in premises.chain(clause.head.as_mut().map(|head| &mut head.predicate)) {
            match &self.back.definitions[*predicate] {
                Definition::Cases(cases) if cases.len() == 1 => *predicate = cases[0].1,
                other => unreachable!("a clause names a predicate defined as {other:?}"),
            }
        }
        self.add(clause, recipe);
    }
}

impl WayBack {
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

    /// The formula about an old predicate, said of each of its cases.
    pub(super) fn lower(&self, predicate: usize, formula: Term) -> Vec<(usize, Term)> {
        let cases = match &self.definitions[predicate] {
            Definition::Cases(cases) => cases,
            Definition::Restated { predicate, meanings, .. } => {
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

    /// The formula about a new predicate, said of the old one that it is a case of.
    pub(super) fn raise(&self, predicate: usize, formula: Term) -> Option<(usize, Term)> {
        self.definitions.iter().enumerate().find_map(|(old, definition)| {
            let Definition::Cases(cases) = definition else { return None };
            let (condition, _) = cases.iter().find(|&&(_, new)| new == predicate)?;
            Some((old, if cases.len() == 1 { formula } else { condition.implies(formula) }))
        })
    }

    /// The formulas of the old predicates that live on, and `true` for the others.
    pub(super) fn lift_formulas(&self, model: &[Term]) -> Vec<Term> {
        let by_cases = |definition: &Definition| match definition {
            Definition::Cases(cases) => {
                Term::any(cases.iter().map(|&(condition, new)| condition.and(model[new])))
            }
            Definition::Restated { predicate, meanings, indices, condition } => {
                let formula = Substitution::new(meanings.iter().copied()).apply(model[*predicate]);
                Term::all(
                    formula
                        .conjuncts()
                        .into_iter()
                        .map(|part| Term::quantify(Op::Forall, indices, part))
                        .chain([*condition]),
                )
            }
            _ => Term::truth(true),
        };
        self.definitions.iter().map(by_cases).collect()
    }

    /// Marks the new predicates that the `marked` old ones became. The result may end early.
    pub(super) fn successors(&self, marked: &[bool]) -> Vec<bool> {
        let mut successors = Vec::new();
        let mut mark = |new: usize| {
            successors.resize(successors.len().max(new + 1), false);
            successors[new] = true;
        };
        for (definition, _) in self.definitions.iter().zip(marked).filter(|(_, marked)| **marked) {
            match definition {
                Definition::Cases(cases) => cases.iter().for_each(|&(_, new)| mark(new)),
                Definition::Restated { predicate, .. } => mark(*predicate),
                Definition::True | Definition::Weakest | Definition::Between => {}
            }
        }
        successors
    }

    /// As [`WayBack::lift_formulas`], with the exact states of each inlined predicate that `is_state`
    /// marks. `None` unless facts alone conclude those.
    pub(super) fn lift_stepwise(
        &self,
        old: &System,
        invariant: &[Term],
        is_state: &[bool],
    ) -> Option<Vec<Term>> {
        let (mut lifted, all_definitions) = (self.lift_formulas(invariant), old.definitions());
        for predicate in (0..is_state.len()).filter(|&predicate| is_state[predicate]) {
            if matches!(self.definitions[predicate], Definition::Weakest | Definition::Between) {
                let definitions = &all_definitions[predicate];
                let gap = Gap { system: old, model: &lifted, predicate, definitions, uses: &[] };
                let is_initial = definitions.iter().all(|&own| old.clauses[own].body.is_empty());
                lifted[predicate] = is_initial.then(|| gap.strongest())?;
            }
        }
        Some(lifted)
    }

    /// `interpolated` gives a formula without quantifiers for an inlined predicate, if it can.
    pub(super) fn lift_model(
        &self,
        [old, new]: [&System; 2],
        model: &[Term],
        mut interpolated: impl FnMut(&Gap) -> Result<Option<Term>, Halt>,
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let mut lifted = self.lift_formulas(model);
        let (uses, definitions) = (old.uses(), old.definitions());
        for (predicate, definition) in self.definitions.iter().enumerate() {
            control.spend(1)?;
            let (definitions, uses) = (&definitions[predicate], &uses[predicate]);
            let gap = Gap { system: old, model: &lifted, predicate, definitions, uses };
            lifted[predicate] = match definition {
                // Arguments that the pass dropped may be what makes a plain formula possible.
                Definition::Cases(cases)
                    if cases.len() == 1
                        && new.parameters(cases[0].1).len() < old.parameters(predicate).len() =>
                {
                    gap.plainer_than(lifted[predicate])
                }
                Definition::Cases(_) | Definition::Restated { .. } | Definition::True => continue,
                Definition::Weakest => gap.plainer_than(gap.weakest()),
                Definition::Between => interpolated(&gap)?.unwrap_or_else(|| gap.strongest()),
            };
            control.spend(work_of_elimination(lifted[predicate]))?;
        }
        Ok(lifted)
    }
}
