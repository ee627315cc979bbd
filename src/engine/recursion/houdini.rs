//! Houdini for lemmas that call recursive functions. Each query names its calls and unfolds them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::candidates::CutSystem;
use super::merge;
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, Unfolding, size};
use crate::theory::{Lemmas, ProofEffort, Prover, premise_lemmas};
use crate::transform::is_variable_division;

/// A query is charged this much for each subterm, since its solver is made anew.
const WORK_PER_SUBTERM: u64 = 6;

/// Replaces each division by a variable by a name, and appends that equal divisions have equal results.
fn with_opaque_divisions(formulas: &[Term]) -> Vec<Term> {
    let (mut operators, mut names) = (FxHashMap::default(), Unfolding::new(Term::simplified));
    let mut named = |formula: Term| {
        names.named(formula.rebuilt(
            |_| true,
            |term, args| match is_variable_division(term) {
                true => {
                    let operator = operators.entry((term.op(), term.sort()));
                    operator.or_insert_with(|| term.fresh_copy()).called_on(args)
                }
                false => Term::raw(term.op(), args),
            },
        ))
    };
    let formulas = Vec::from_iter(formulas.iter().map(|&formula| named(formula)));
    [formulas, names.facts()].concat()
}

/// The queries about the clauses of one system.
pub(super) struct CallHoudini<'a> {
    system: &'a System,
    control: Control,
    /// For each predicate, the clauses that have it as a premise.
    uses: Vec<Vec<usize>>,
}

impl<'a> CallHoudini<'a> {
    pub(super) fn new(system: &'a System, control: &Control) -> CallHoudini<'a> {
        CallHoudini { system, control: control.clone(), uses: system.uses() }
    }

    /// The least of the `depths` of unfolding at which the clause is shown to conclude `lemma` from `known`.
    fn proving_depth(
        &self,
        clause: &Clause,
        known: &[Term],
        lemma: Term,
        depths: RangeInclusive<usize>,
    ) -> Result<Option<usize>, Halt> {
        let (tuning, mut unfolding) =
            (self.control.tuning().recursion, Unfolding::new(Term::simplified));
        let goal = self.system.before_head(clause).apply(lemma);
        let parts = [&[goal, clause.guard], known].concat();
        let named = Vec::from_iter(parts.into_iter().map(|part| unfolding.named(part)));
        let unguarded = Clause { guard: Term::truth(true), ..clause.clone() };
        for depth in 0..=*depths.end() {
            if depth > 0 {
                unfolding.deepen();
            }
            if !depths.contains(&depth) {
                continue;
            }
            let parts = with_opaque_divisions(&[&named[..], &unfolding.facts()].concat());
            self.control.spend(WORK_PER_SUBTERM * size(parts.iter().copied()) as u64)?;
            let bit_level = parts.iter().all(|part| part.is_bit_level());
            let effort =
                ProofEffort { query_budget: tuning.query_budget, exact_products: !bit_level };
            let mut prover =
                Prover::new(self.system, &unguarded, &parts[1..], bit_level, effort, &self.control);
            let goal = prover.in_solver(parts[0]);
            if goal.is_true() || prover.can_break(&[], &[goal]).attempted()? == Some(false) {
                return Ok(Some(depth));
            } else if !(1..=tuning.max_calls).contains(&unfolding.call_count()) {
                break;
            }
        }
        Ok(None)
    }

    /// The depths at which `lemma` is tried. A plain lemma needs no unfolding, unless it is `false`.
    fn depths(&self, lemma: Term) -> RangeInclusive<usize> {
        let is_plain = !lemma.has_call() && !lemma.is_false();
        0..=if is_plain { 0 } else { self.control.tuning().recursion.max_depth }
    }

    /// Whether the clause is shown to conclude `lemma` from `lemmas` about its premises.
    fn concludes(&self, clause: &Clause, lemmas: &[Vec<Term>], lemma: Term) -> Result<bool, Halt> {
        let premises = premise_lemmas(self.system, clause, |predicate| &lemmas[predicate]);
        let known = Vec::from_iter(premises.into_iter().map(|(fact, _)| fact));
        Ok(self.proving_depth(clause, &known, lemma, self.depths(lemma))?.is_some())
    }

    fn all_conclude(
        &self,
        clauses: &[usize],
        lemmas: &[Vec<Term>],
        lemma: Term,
    ) -> Result<bool, Halt> {
        for &clause in clauses {
            if !self.concludes(&self.system.clauses[clause], lemmas, lemma)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the candidate holds in the base cases of its predicate, which refute most false ones.
    pub(super) fn holds_at_first(
        &self,
        cut: &CutSystem<'a>,
        lemmas: &[Vec<Term>],
        predicate: usize,
        candidate: Term,
    ) -> Result<bool, Halt> {
        let mut bases = cut.definitions[predicate].clone();
        bases.retain(|&index| !cut.builds_on(&self.system.clauses[index], predicate));
        self.all_conclude(&bases, lemmas, candidate)
    }

    pub(super) fn excludes_queries(&self, lemmas: &[Vec<Term>]) -> Result<bool, Halt> {
        self.all_conclude(&self.system.queries(), lemmas, Term::truth(false))
    }

    /// The `proven` lemmas, with the largest set of candidates that is inductive relative to them.
    pub(super) fn inductive(&self, proven: &Lemmas, candidates: &Lemmas) -> Result<Lemmas, Halt> {
        let mut lemmas = proven.clone();
        merge(&mut lemmas, candidates);
        let mut pending = BTreeSet::from_iter(0..self.system.clauses.len());
        while let Some(index) = pending.pop_first() {
            let clause = &self.system.clauses[index];
            let Some(target) = clause.target() else { continue };
            for position in (proven[target].len()..lemmas[target].len()).rev() {
                if !self.concludes(clause, &lemmas, lemmas[target][position])? {
                    lemmas[target].remove(position);
                    pending.extend(&self.uses[target]);
                }
            }
        }
        Ok(lemmas)
    }

    /// The lemmas of `model` that the queries need, and those that these need in turn. Returns `None`
    /// if a lemma of another engine is not proved here.
    pub(super) fn needed(&self, model: &Lemmas) -> Result<Option<Lemmas>, Halt> {
        let (definitions, mut needed) = (self.system.definitions(), vec![Vec::new(); model.len()]);
        let mut goals =
            Vec::from_iter(self.system.queries().into_iter().map(|q| (q, Term::truth(false))));
        while let Some((index, goal)) = goals.pop() {
            let clause = &self.system.clauses[index];
            let mut premises = premise_lemmas(self.system, clause, |predicate| &model[predicate]);
            let facts = |premises: &[(Term, _)]| Vec::from_iter(premises.iter().map(|pair| pair.0));
            let Some(depth) =
                self.proving_depth(clause, &facts(&premises), goal, self.depths(goal))?
            else {
                return Ok(None);
            };
            // The lemmas that are not needed so far come last, and are dropped in ever smaller runs.
            let is_new = |(_, (predicate, lemma)): &(Term, (usize, Term))| {
                !needed[*predicate].contains(lemma)
            };
            premises.sort_by_key(is_new);
            let mut kept = premises.partition_point(|premise| !is_new(premise));
            let mut run = premises.len() - kept;
            while kept < premises.len() {
                let fewer =
                    [&premises[..kept], &premises[premises.len().min(kept + run)..]].concat();
                match self.proving_depth(clause, &facts(&fewer), goal, depth..=depth)? {
                    Some(_) => premises = fewer,
                    None if run > 1 => run /= 2,
                    None => (kept, run) = (kept + 1, premises.len() - kept - 1),
                }
            }
            for (_, (predicate, lemma)) in premises {
                if !needed[predicate].contains(&lemma) {
                    needed[predicate].push(lemma);
                    goals.extend(definitions[predicate].iter().map(|&clause| (clause, lemma)));
                }
            }
        }
        Ok(Some(needed))
    }
}
