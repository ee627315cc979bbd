//! Houdini (Flanagan and Leino, 2001) drops candidate lemmas until the rest are inductive together,
//! relative to the lemmas that are already proven.
//!
//! Unlike in the original, a failed bound is widened to the next threshold, and a failed equality
//! is weakened to the affine hull with the new state. A formula that the solver cannot decide is
//! dropped like a false formula.

use std::collections::BTreeSet;

use super::candidates::Candidates;
use crate::chc::System;
use crate::sim::RandomValues;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Program, Term, TermSet, Value};
use crate::theory::{Lemmas, ProofEffort, Prover, as_equation, is_bit_level, premise_lemmas};

/// A candidate that Houdini has dropped.
pub(crate) struct DroppedCandidate {
    pub(crate) predicate: usize,
    pub(crate) formula: Term,
    /// A state that breaks the formula, or `None` if the solver could not decide.
    pub(crate) state: Option<Vec<Value>>,
}

/// One run of Houdini over all clauses of a system.
pub(super) struct Houdini<'a> {
    system: &'a System,
    proven: &'a [Vec<Term>],
    /// The candidates of each predicate.
    candidates: Vec<Candidates>,
    bit_level: bool,
    effort: ProofEffort,
    control: &'a Control,
    /// For each clause, the candidate equalities that are substituted in its prover, and the
    /// prover. A prover without such equalities can be kept however the candidates change.
    provers: Vec<Option<(Vec<Term>, Prover)>>,
    /// For each clause, whether its queries have proved too hard unless equalities are substituted.
    needs_equalities: Vec<bool>,
    random: RandomValues,
    /// The dropped candidates, if the caller has asked for them.
    rejections: Option<Vec<DroppedCandidate>>,
    /// Whether a formula may have been dropped only for want of effort.
    pub(super) gave_up: bool,
}

/// Returns the largest subset of `candidates` that is inductive relative to `proven`, and the
/// candidates that were dropped.
pub(crate) fn inductive_subset(
    system: &System,
    proven: &[Vec<Term>],
    candidates: Lemmas,
    query_budget: u64,
    control: &Control,
) -> Result<(Lemmas, Vec<DroppedCandidate>), Halt> {
    let bit_level = is_bit_level(system, &candidates);
    let candidates = candidates.into_iter().enumerate().map(|(predicate, formulas)| {
        let mut candidates =
            Candidates::new(system.parameters(predicate), Vec::new(), Vec::new(), formulas);
        candidates.assume_reached();
        candidates
    });
    let mut houdini = Houdini::new(
        system,
        proven,
        candidates.collect(),
        ProofEffort::exact(query_budget),
        control,
    );
    houdini.bit_level &= bit_level;
    houdini.rejections = Some(Vec::new());
    Ok((houdini.run()?, houdini.rejections.unwrap_or_default()))
}

impl<'a> Houdini<'a> {
    pub(super) fn new(
        system: &'a System,
        proven: &'a [Vec<Term>],
        mut candidates: Vec<Candidates>,
        effort: ProofEffort,
        control: &'a Control,
    ) -> Houdini<'a> {
        for (candidates, proven) in candidates.iter_mut().zip(proven) {
            proven.iter().for_each(|&formula| candidates.withhold(formula));
            candidates.refresh();
        }
        Houdini {
            system,
            proven,
            candidates,
            bit_level: is_bit_level(system, proven),
            effort,
            control,
            provers: system.clauses.iter().map(|_| None).collect(),
            needs_equalities: vec![false; system.clauses.len()],
            random: RandomValues::new(system, control.seed()),
            rejections: None,
            gave_up: false,
        }
    }

    /// Weakens the candidates to a fixed point, and returns the formulas that remain.
    pub(super) fn run(&mut self) -> Result<Lemmas, Halt> {
        let clauses = &self.system.clauses;
        let (uses, definitions) = (self.system.uses(), self.system.definitions());
        let mut pending: BTreeSet<usize> = (0..clauses.len()).collect();
        // A weakened candidate is a new formula, which need not follow from the old one. Every
        // clause must therefore be checked against the final formulas, but that can wait until
        // `pending` is empty.
        let mut to_confirm = BTreeSet::new();
        // The pending clauses are visited in round-robin order.
        let mut cursor = 0;
        while let Some(index) =
            pending.range(cursor..).next().or(pending.first()).or(to_confirm.first()).copied()
        {
            pending.remove(&index);
            cursor = index + 1;
            let has_premises =
                clauses[index].body.iter().all(|p| self.candidates[p.predicate].is_reached());
            if let Some(target) = clauses[index].target().filter(|_| has_premises) {
                while self.weaken_by(index, target)? {
                    self.candidates[target].refresh();
                    pending.extend(uses[target].iter().filter(|&&user| user != index));
                    to_confirm.extend(&definitions[target]);
                }
            }
            to_confirm.remove(&index);
        }
        Ok(self.candidates.iter().map(|candidates| candidates.formulas().to_vec()).collect())
    }

    /// Weakens the candidates about `target` if the clause `index` breaks them, and returns whether
    /// it did.
    fn weaken_by(&mut self, index: usize, target: usize) -> Result<bool, Halt> {
        let (system, clause) = (self.system, &self.system.clauses[index]);
        if self.candidates[target].formulas().is_empty() {
            return Ok(false);
        }
        let assumed_candidates: Vec<Term> =
            premise_lemmas(system, clause, |p| self.candidates[p].formulas())
                .iter()
                .map(|lemma| lemma.0)
                .collect();
        let proven: Vec<Term> =
            premise_lemmas(system, clause, |p| &self.proven[p]).iter().map(|l| l.0).collect();
        self.control.spend((assumed_candidates.len() + proven.len()) as u64 / 2 + 5)?;
        let tuning = self.control.tuning().invgen;
        let is_small = clause.size() <= tuning.small_clause;
        let has_sum = |formula: Term| {
            formula.args().iter().any(|side| matches!(side.op(), Op::Add | Op::Mul))
        };
        let is_substitutable =
            |f: Term| self.bit_level && (is_small || has_sum(f)) && as_equation(f).is_some();
        // A SAT solver cannot reason about a product in any useful time, so substitution is the
        // only hope.
        self.needs_equalities[index] |=
            assumed_candidates.iter().any(|formula| formula.has_product());
        // A query that substitution could help first gets a small budget without substitution.
        let is_first_try = !self.needs_equalities[index]
            && assumed_candidates.iter().any(|&f| is_substitutable(f) && has_sum(f));
        let (equalities, others): (Vec<Term>, Vec<Term>) = assumed_candidates
            .iter()
            .partition(|&&f| self.needs_equalities[index] && is_substitutable(f));
        let cached = self.provers[index].take().filter(|(built_in, _)| *built_in == equalities);
        let (equalities, mut prover) = cached.unwrap_or_else(|| {
            let prover = Prover::new(
                system,
                clause,
                &[&proven[..], &equalities].concat(),
                self.bit_level,
                self.effort,
                self.control,
            );
            (equalities, prover)
        });
        let assumptions: Vec<Term> =
            others.iter().map(|&formula| prover.in_solver(formula)).collect();
        let assumed: TermSet = assumptions.iter().copied().collect();
        let mut goals: Vec<(Term, Term)> =
            self.candidates[target].formulas().iter().map(|&f| (f, prover.goal(f))).collect();
        goals.retain(|(_, goal)| !goal.is_true() && !assumed.contains(goal));

        prover.set_budget(if is_first_try {
            tuning.unsubstituted_budget
                + tuning.unsubstituted_budget_per_subterm * clause.size() as u64
        } else {
            self.effort.query_budget
        });
        let all: Vec<Term> = goals.iter().map(|(_, goal)| *goal).collect();
        let outcome = if all.is_empty() {
            Some(false)
        } else {
            prover.can_break(&assumptions, &all).attempted()?
        };
        let context = [assumed_candidates, proven].concat();
        let changed = match outcome {
            None if is_first_try => {
                self.needs_equalities[index] = true;
                return self.weaken_by(index, target);
            }
            Some(false) => false,
            Some(true) if self.learn_from_model(index, target, &mut prover, &context)? => true,
            _ => self.one_by_one(index, target, &mut prover, &assumptions, &goals, &context)?,
        };
        self.gave_up |= changed && !prover.is_exact();
        self.provers[index] = Some((equalities, prover));
        Ok(changed)
    }

    /// Tests each goal alone, and drops the candidates that cannot be proved. This is the fallback
    /// when the goals are too hard together, or when evaluation cannot tell which goal the model
    /// breaks. Each of `goals` is a candidate and its form in the prover.
    fn one_by_one(
        &mut self,
        index: usize,
        target: usize,
        prover: &mut Prover,
        assumptions: &[Term],
        goals: &[(Term, Term)],
        context: &[Term],
    ) -> Result<bool, Halt> {
        let mut changed = false;
        let percent = self.control.tuning().invgen.single_goal_percent;
        prover.set_budget(self.effort.query_budget.saturating_mul(percent) / 100);
        for &(formula, goal) in goals {
            self.control.spend(1)?;
            let state = match prover.can_break(assumptions, &[goal]).attempted()? {
                Some(false) => continue,
                Some(true) if self.learn_from_model(index, target, prover, context)? => {
                    return Ok(true);
                }
                Some(true) => prover.values(self.system.clauses[index].head_arguments()).ok(),
                None => None,
            };
            self.gave_up |= state.is_none();
            self.candidates[target].withhold(formula);
            self.rejections.iter_mut().for_each(|r| {
                r.push(DroppedCandidate { predicate: target, formula, state: state.clone() })
            });
            changed = true;
        }
        Ok(changed)
    }

    /// Weakens the candidates by the state that the clause concludes in the solver's model, and
    /// returns whether they changed. A model is ignored if it is spurious, that is, if its true
    /// products break the guard or the premises' lemmas in `context`.
    fn learn_from_model(
        &mut self,
        index: usize,
        target: usize,
        prover: &mut Prover,
        context: &[Term],
    ) -> Result<bool, Halt> {
        let clause = &self.system.clauses[index];
        // A spurious state weakens bounds no more than a real one could, but it breaks every polynomial.
        let is_real = prover.is_exact()
            || !self.candidates[target].has_polynomial()
            || prover
                .values(&[context, &[clause.guard]].concat())
                .is_ok_and(|truths| truths.iter().all(Value::is_true));
        let Some(state) = prover.values(clause.head_arguments()).ok().filter(|_| is_real) else {
            return Ok(false);
        };
        self.candidates[target].refresh();
        let before = self.rejections.as_ref().map(|_| self.candidates[target].formulas().to_vec());
        if !self.candidates[target].admit(&state, false) {
            return Ok(false);
        }
        if let Some((rejections, before)) = self.rejections.as_mut().zip(before) {
            self.candidates[target].refresh();
            let kept: TermSet = self.candidates[target].formulas().iter().copied().collect();
            let lost = before.into_iter().filter(|formula| !kept.contains(formula));
            rejections.extend(lost.map(|formula| DroppedCandidate {
                predicate: target,
                formula,
                state: Some(state.clone()),
            }));
        } else if let Ok(values) = prover.values(&clause.variables()) {
            self.admit_mutations(index, target, values, context)?;
        }
        Ok(true)
    }

    /// Weakens the candidates by random changes to the model `values` that keep the guard and
    /// `context` true. A solver's models differ little from each other, so each breaks few
    /// candidates. The changed models break many more, at far less cost than a query.
    fn admit_mutations(
        &mut self,
        index: usize,
        target: usize,
        mut values: Vec<Value>,
        context: &[Term],
    ) -> Result<(), Halt> {
        let clause = &self.system.clauses[index];
        let outputs: Vec<Term> =
            clause.head_arguments().iter().chain([&clause.guard]).chain(context).copied().collect();
        let compiled = Program::compile(&clause.variables(), &outputs);
        let Some(mut program) = compiled.filter(|_| !values.is_empty()) else { return Ok(()) };
        let arity = clause.head_arguments().len();
        let mutations = self.control.tuning().invgen.mutations;
        for _ in 0..mutations {
            let position = self.random.index(values.len());
            let mutated = self.random.mutation(&values[position], &values);
            let original = std::mem::replace(&mut values[position], mutated);
            program.run(&values);
            if program.outputs().skip(arity).all(Value::is_true) {
                self.candidates[target]
                    .admit(&program.outputs().take(arity).cloned().collect::<Vec<_>>(), false);
                self.control.spend(self.candidates[target].cost())?;
            } else {
                values[position] = original;
            }
        }
        self.control.spend((mutations * program.cost() / 40) as u64)
    }
}
