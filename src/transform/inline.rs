//! Inlining (unfolding), which eliminates a predicate by resolving its uses with its definitions.
//!
//! A predicate is inlined only if its formula can be recovered from a model without quantifiers, or
//! if inlining it helps to make the system linear. One round inlines predicates that share no
//! clause, so a chain of predicates halves in each round.

use super::back_translation::{Interpretation, PassResult, Recipe};
use super::inlined_model::strongest_postcondition;
use super::prune::{derivable, needed_by};
use super::solved_form::new_premise;
use crate::chc::{Clause, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermSet};
use crate::tuning::transform::TransformTuning;

/// Decides which predicates to inline, and builds the resolvents.
struct Inliner<'a> {
    system: &'a System,
    /// For each predicate, the clauses that have it as their head.
    definitions: Vec<Vec<usize>>,
    /// For each predicate, the clauses that have it as a premise.
    uses: Vec<Vec<usize>>,
    /// The number of subterms of each clause.
    sizes: Vec<usize>,
    /// For each predicate, whether it is not recursive and a nonlinear clause depends on it.
    blocks_linearity: Vec<bool>,
    tuning: &'a TransformTuning,
}

impl Inliner<'_> {
    /// How many premises of the clause have this predicate.
    fn occurrences(&self, clause: usize, predicate: usize) -> usize {
        self.system.clauses[clause].body.iter().filter(|p| p.predicate == predicate).count()
    }

    /// Whether inlining the predicate keeps the number and the size of the clauses within limits.
    fn fits(&self, predicate: usize) -> bool {
        let (definitions, uses) = (&self.definitions[predicate], &self.uses[predicate]);
        let total =
            |clauses: &[usize]| clauses.iter().map(|&clause| self.sizes[clause]).sum::<usize>();
        let (mut count, mut size) = (0usize, 0usize);
        for &clause in uses {
            let occurrences = self.occurrences(clause, predicate);
            let copies = definitions.len().saturating_pow(occurrences as u32);
            count = count.saturating_add(copies);
            let each =
                self.sizes[clause] + occurrences * total(definitions) / definitions.len().max(1);
            size = size.saturating_add(copies.saturating_mul(each));
        }
        let (replaced, tuning) = (total(definitions) + total(uses), self.tuning);
        let growth = match self.blocks_linearity[predicate] {
            true => tuning.inline_growth_for_linearity,
            false => tuning.inline_growth.max(replaced * tuning.inline_growth_percent / 100),
        };
        let max_count = definitions.len() + uses.len() + tuning.inline_extra_clauses;
        count <= max_count && size <= replaced + growth
    }

    /// Decides whether to inline the predicate, and if so returns how a model recovers its formula.
    fn recovery(&self, predicate: usize) -> Option<Interpretation> {
        let clauses = &self.system.clauses;
        let is_recursive =
            self.uses[predicate].iter().any(|&c| clauses[c].target() == Some(predicate));
        if is_recursive || !self.fits(predicate) {
            return None;
        }
        let is_plain = |&clause: &usize| {
            let Clause { body, locals, .. } = &clauses[clause];
            body.len() == 1
                && locals.len() <= self.tuning.max_inlined_choices
                && locals.iter().all(|l| l.sort() == Sort::Bool)
        };
        if self.uses[predicate].iter().all(is_plain) {
            return Some(Interpretation::Weakest);
        }
        let is_invertible = |&clause: &usize| self.is_invertible(&clauses[clause]);
        (self.blocks_linearity[predicate] || self.definitions[predicate].iter().all(is_invertible))
            .then_some(Interpretation::Between)
    }

    /// Whether the head's arguments determine the clause's other variables, so that its strongest
    /// postcondition needs no quantifier.
    fn is_invertible(&self, clause: &Clause) -> bool {
        let given: TermSet = clause.head_arguments().iter().copied().collect();
        let is_kept = |variable: Term| {
            given.contains(&variable)
                || given.iter().any(|sum| sum.op() == Op::Add && sum.args().contains(&variable))
        };
        let anything = vec![Term::truth(true); self.system.predicates.len()];
        clause.body_variables().all(is_kept)
            && !strongest_postcondition(self.system, clause, &anything, self.tuning)
                .has_quantifier()
    }

    /// The resolvent of clause `outer` in which the premises with `predicate` are replaced, in
    /// order, by the clauses `inner`.
    fn resolve(&self, outer: usize, predicate: usize, inner: &[usize]) -> (Clause, Recipe) {
        let system = self.system;
        let mut body: Vec<Premise> = Vec::new();
        let mut adopt = |premise: &Premise, pairs: &mut Vec<(Term, Term)>| {
            let new = new_premise(&system.predicates, premise.predicate, &body);
            pairs.extend(premise.variables.iter().copied().zip(new.variables.iter().copied()));
            body.push(new);
            Recipe::Premise(body.len() - 1)
        };
        let (mut pairs, mut guards, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        let mut inner = inner.iter().copied();
        for premise in &system.clauses[outer].body {
            let Some(clause) = (premise.predicate == predicate).then(|| inner.next()).flatten()
            else {
                premises.push(adopt(premise, &mut pairs));
                continue;
            };
            let definition = &system.clauses[clause];
            let locals: Vec<Term> =
                definition.locals.iter().map(|local| local.fresh_copy()).collect();
            let mut own_pairs = definition.locals.iter().copied().zip(locals.clone()).collect();
            let own_premises = definition.body.iter().map(|p| adopt(p, &mut own_pairs)).collect();
            let mut rename = Substitution::new(own_pairs);
            guards.push(rename.apply(definition.guard));
            let arguments = rename.apply_all(definition.head_arguments());
            pairs.extend(premise.variables.iter().copied().zip(arguments));
            premises.push(Recipe::Apply { clause, locals, premises: own_premises });
        }
        let resolvent = system.clauses[outer].mapped(body, &mut Substitution::new(pairs));
        guards.push(resolvent.guard);
        let recipe =
            Recipe::Apply { clause: outer, locals: system.clauses[outer].locals.clone(), premises };
        (Clause::new(resolvent.body, Term::all(guards), resolvent.head), recipe)
    }
}

/// The Cartesian product of the lists.
pub(super) fn combinations(lists: &[&[usize]]) -> Vec<Vec<usize>> {
    lists.iter().fold(vec![Vec::new()], |prefixes, list| {
        let extended =
            prefixes.iter().flat_map(|p| list.iter().map(move |&last| [p, &[last][..]].concat()));
        extended.collect()
    })
}

/// Runs one round of inlining, and returns `None` if no predicate qualifies. With `spares_queries`,
/// nothing is inlined into a query.
pub(super) fn inline(
    old: &System,
    spares_queries: bool,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let (definitions, uses) = (old.definitions(), old.uses());
    let non_recursive = derivable(old, |predicate, ready| ready == definitions[predicate].len());
    let nonlinear = (0..old.clauses.len()).filter(|&clause| old.clauses[clause].body.len() > 1);
    let below_nonlinear = needed_by(old, nonlinear.collect(), |_| true);
    let blocks_linearity =
        non_recursive.iter().zip(below_nonlinear).map(|(&a, b)| a && b).collect();
    let sizes = old.clauses.iter().map(Clause::size).collect();
    let tuning = &control.tuning().transform;
    let inliner = Inliner { system: old, definitions, uses, sizes, blocks_linearity, tuning };

    let mut order: Vec<usize> = (0..old.predicates.len()).collect();
    order.sort_by_key(|&p| inliner.definitions[p].len() * inliner.uses[p].len());
    let mut removed: Vec<Option<Interpretation>> = vec![None; order.len()];
    // For each clause, the predicate that is inlined from it or into it in this round.
    let mut owner: Vec<Option<usize>> = vec![None; old.clauses.len()];
    for predicate in order {
        let touched = || inliner.definitions[predicate].iter().chain(&inliner.uses[predicate]);
        let is_spared = |clause: usize| spares_queries && old.clauses[clause].is_query();
        if touched().all(|&clause| owner[clause].is_none() && !is_spared(clause)) {
            control.spend(super::WORK_TO_INLINE_OR_MERGE)?;
            removed[predicate] = inliner.recovery(predicate);
            if removed[predicate].is_some() {
                touched().for_each(|&clause| owner[clause] = Some(predicate));
            }
        }
    }
    if removed.iter().all(Option::is_none) {
        return Ok(None);
    }

    let mut pass = PassResult::default();
    for (predicate, removal) in old.predicates.iter().zip(removed) {
        match removal {
            Some(definition) => pass.back.interpretations.push(definition),
            None => pass.keep_predicate(predicate.clone()),
        }
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        let Some(predicate) = owner[index] else {
            pass.add_renumbered(clause.clone(), Recipe::same(old, index));
            continue;
        };
        if clause.target() != Some(predicate) {
            let options =
                vec![&inliner.definitions[predicate][..]; inliner.occurrences(index, predicate)];
            for inner in combinations(&options) {
                control.spend(inliner.sizes[index] as u64)?;
                let (resolvent, recipe) = inliner.resolve(index, predicate, &inner);
                pass.add_renumbered(resolvent, recipe);
            }
        }
    }
    Ok(Some(pass))
}
