//! Decides whether a clause concludes one candidate from the candidates of its premises.
//!
//! The solver starts without any of those. Each of its models is tested against all candidates by
//! evaluation, and a few violated instances are added. A model that violates none is a counterexample
//! to induction, and weakens the candidates of the head.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::super::redundancy::complexity;
use super::family::{RangeFamily, RangeLemma, ReadSet};
use super::matching::{Triggers, accesses};
use super::pool::CandidatePool;
use crate::chc::{Clause, Premise, System};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Substitution, Term, TermMap, Value, variables};
use crate::theory::premise_lemmas;

/// A candidate of one predicate's pool.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Candidate {
    pub(super) predicate: usize,
    /// The formula, in which the bound variables of its family are free.
    pub(super) formula: Term,
    /// The index of the family and the place in it, unless the candidate has no quantifier.
    range: Option<(usize, RangeLemma)>,
}

impl Candidate {
    pub(super) fn family(self, pools: &[CandidatePool]) -> Option<&RangeFamily> {
        self.range.map(|(family, _)| &pools[self.predicate].families[family])
    }

    pub(super) fn is_alive(self, pools: &[CandidatePool]) -> bool {
        let pool = &pools[self.predicate];
        match self.range {
            Some((family, lemma)) => pool.families[family].is_alive(lemma),
            None => pool.ground.formulas().contains(&self.formula),
        }
    }

    /// See [`RangeFamily::evidence`]. A candidate without arrays counts as well supported.
    pub(super) fn evidence(self, pools: &[CandidatePool]) -> u32 {
        self.family(pools)
            .zip(self.range)
            .map_or(u32::MAX, |(family, (_, lemma))| family.evidence(lemma))
    }

    pub(super) fn withhold(self, pools: &mut [CandidatePool]) {
        let pool = &mut pools[self.predicate];
        match self.range {
            Some((family, lemma)) => pool.families[family].withhold(lemma),
            None => pool.ground.withhold(self.formula),
        }
        pool.ground.refresh();
    }
}

/// What a proof rests on.
#[derive(Default)]
pub(super) struct Support {
    pub(super) candidates: Vec<Candidate>,
    /// Invariants of other engines, each with its predicate.
    pub(super) proven: Vec<(usize, Term)>,
}

/// The lemmas that a proof may use.
#[derive(Clone, Copy)]
pub(super) struct Hypotheses<'a> {
    /// The invariants of other engines.
    pub(super) proven: &'a [Vec<Term>],
    /// The candidates that are to be proved anyway, which a proof prefers.
    pub(super) needed: &'a [Candidate],
    /// Whether the other candidates may be used as well.
    pub(super) may_extend: bool,
}

/// An instance of a candidate, over the variables of a clause.
type Instance = (Term, Candidate);

/// The values of `k` at which one family is instantiated for one premise. Each comes with the reads
/// that meet an access of the query there.
type Positions = Vec<(Term, ReadSet)>;

/// The solver of one clause.
pub(super) struct ClauseProver<'a> {
    system: &'a System,
    clause: &'a Clause,
    solver: Solver,
    /// The instances that earlier obligations have needed, most of which later ones need too.
    instances: Vec<Instance>,
    control: &'a Control,
}

impl<'a> ClauseProver<'a> {
    pub(super) fn new(
        system: &'a System,
        clause: &'a Clause,
        control: &'a Control,
    ) -> ClauseProver<'a> {
        let mut solver = Solver::for_small_queries(control, false);
        solver.set_budget(Some(control.tuning().quantified.query_budget));
        let plain = clause.guard.conjuncts().into_iter().filter(|part| !part.has_quantifier());
        solver.assert(Term::all(plain));
        ClauseProver { system, clause, solver, instances: Vec::new(), control }
    }

    /// The substitution from a premise's parameters to its variables, extended by `more`.
    fn at_premise(
        &self,
        premise: &Premise,
        more: impl IntoIterator<Item = (Term, Term)>,
    ) -> Substitution {
        let parameters = self.system.parameters(premise.predicate).iter().copied();
        Substitution::new(parameters.zip(premise.variables.iter().copied()).chain(more))
    }

    fn positions(&self, premise: &Premise, family: &RangeFamily, triggers: &Triggers) -> Positions {
        let Some(&bound) = family.grammar.bound.first() else { return Positions::new() };
        let (unknown, mut found) = (bound.fresh_copy(), Positions::new());
        let reads = self.at_premise(premise, [(bound, unknown)]).apply_all(&family.grammar.reads);
        let mut places = TermMap::default();
        for (bit, read) in reads.into_iter().enumerate() {
            for position in triggers.solutions(unknown, read) {
                let place = *places.entry(position).or_insert(found.len());
                found.resize(found.len().max(place + 1), (position, 0));
                found[place].1 |= 1 << bit;
            }
        }
        found.truncate(self.control.tuning().quantified.max_positions);
        found
    }

    /// Returns the instances of a premise's quantified candidates that the model violates. Those of
    /// the `needed` candidates come first, and then at most one other for each body.
    fn violated_ranges(
        &mut self,
        premise: &Premise,
        (index, family): (usize, &mut RangeFamily),
        positions: &Positions,
        needed: &[Candidate],
    ) -> Result<[Vec<Instance>; 2], Halt> {
        let (predicate, state) = (premise.predicate, self.solver.values(&premise.variables)?);
        let (mut distinct, mut seen) = (Vec::new(), FxHashSet::default());
        for &(position, reads) in positions {
            let value = self.solver.value(position)?;
            distinct
                .extend(seen.insert((value.clone(), reads)).then_some((position, value, reads)));
        }
        let points: Vec<Vec<&(Term, Value, ReadSet)>> = match family.grammar.bound.len() {
            0 => vec![Vec::new()],
            1 => distinct.iter().map(|only| vec![only]).collect(),
            _ => distinct
                .iter()
                .flat_map(|first| distinct.iter().map(move |second| vec![first, second]))
                .collect(),
        };
        let (mut known, mut others) = (Vec::new(), Vec::<(RangeLemma, usize)>::new());
        for (number, point) in points.iter().enumerate() {
            self.control.spend(family.cost())?;
            let values: Vec<Value> = point.iter().map(|(_, value, _)| value.clone()).collect();
            let meets = |reads: ReadSet| point.iter().all(|(_, _, met)| met & reads != 0);
            let truth = family.evaluate(&state, &values, meets);
            let lemmas = needed.iter().filter(|c| c.predicate == predicate).filter_map(|c| c.range);
            let lemmas = lemmas.filter(|&(of, lemma)| of == index && lemma.is_false_at(&truth));
            known.extend(lemmas.map(|(_, lemma)| (lemma, number)));
            if known.is_empty() {
                others.extend(family.violated(&truth).map(|lemma| (lemma, number)));
            }
        }
        others.sort_by_cached_key(|&(lemma, _)| (Reverse(family.evidence(lemma)), lemma.body()));
        let mut bodies = FxHashSet::default();
        others.retain(|(lemma, _)| bodies.insert(lemma.body()));
        others.truncate(self.control.tuning().quantified.instances_per_round);
        let instance = |(lemma, number): (RangeLemma, usize)| {
            let terms = points[number].iter().map(|&&(position, ..)| position);
            let mut images =
                self.at_premise(premise, family.grammar.bound.iter().copied().zip(terms));
            let formula = family.formula(lemma);
            (images.apply(formula), Candidate { predicate, formula, range: Some((index, lemma)) })
        };
        Ok([known, others].map(|lemmas| lemmas.into_iter().map(instance).collect()))
    }

    /// Returns the instances of a premise's candidates without quantifiers that the model violates, as
    /// [`Self::violated_ranges`] does. The simplest of the others are chosen.
    fn violated_ground(
        &mut self,
        premise: &Premise,
        pool: &CandidatePool,
        needed: &[Candidate],
    ) -> Result<[Vec<Instance>; 2], Halt> {
        let (formulas, mut found) = (pool.ground.formulas(), Vec::new());
        self.control.spend(formulas.len() as u64 / 4)?;
        for (&formula, instance) in
            formulas.iter().zip(self.at_premise(premise, []).apply_all(formulas))
        {
            let candidate = Candidate { predicate: premise.predicate, formula, range: None };
            found.extend((!self.solver.holds(instance)?).then_some((instance, candidate)));
        }
        let (known, mut others): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|(_, c)| needed.contains(c));
        others.sort_by_cached_key(|&(instance, _)| complexity(instance));
        others.truncate(self.control.tuning().quantified.instances_per_round);
        Ok([known, others])
    }

    /// Proves that the clause concludes `goal`, or for a query that it cannot apply. Returns `None` if
    /// there is a counterexample.
    pub(super) fn prove(
        &mut self,
        goal: Option<Candidate>,
        Hypotheses { proven, needed, may_extend }: Hypotheses<'_>,
        pools: &mut [CandidatePool],
    ) -> Result<Option<Support>, Halt> {
        let (clause, tuning) = (self.clause, &self.control.tuning().quantified);
        let mut before = self.system.before_head(clause);
        let failure = !goal.map_or(Term::truth(false), |goal| before.apply(goal.formula));
        let mut roots = Vec::from_iter(clause.terms().chain([failure]));
        for premise in &clause.body {
            let formulas =
                needed.iter().filter(|c| c.predicate == premise.predicate).map(|c| c.formula);
            let parameters = self.system.parameters(premise.predicate);
            let mut fixed = accesses(formulas);
            fixed.retain(|&read| {
                variables([read]).iter().all(|variable| parameters.contains(variable))
            });
            roots.extend(self.at_premise(premise, []).apply_all(&fixed));
        }
        let triggers = Triggers::new(&roots);
        let universal = clause.guard.conjuncts().into_iter().filter(|part| part.has_quantifier());
        let context =
            [failure, triggers.instantiated(Term::all(universal), tuning.max_positions.pow(2))];
        let facts = premise_lemmas(self.system, clause, |predicate| &proven[predicate]);
        let given = Vec::from_iter(context.into_iter().chain(facts.iter().map(|fact| fact.0)));
        let of_premise = |premise: &Premise| {
            let families = pools[premise.predicate].families.iter();
            Vec::from_iter(families.map(|family| self.positions(premise, family, &triggers)))
        };
        let positions: Vec<Vec<Positions>> = clause.body.iter().map(of_premise).collect();
        self.instances.retain(|(_, candidate)| candidate.is_alive(pools));
        let (mut assumed, mut earlier): (Vec<Instance>, Vec<Instance>) =
            self.instances.iter().partition(|(_, candidate)| needed.contains(candidate));
        while self.is_satisfiable(&given, &assumed)? {
            let (mut known, mut others) = (Vec::new(), Vec::new());
            for (premise, positions) in clause.body.iter().zip(&positions) {
                let pool = &mut pools[premise.predicate];
                let mut found = vec![self.violated_ground(premise, pool, needed)?];
                for (family, positions) in pool.families.iter_mut().enumerate().zip(positions) {
                    found.push(self.violated_ranges(premise, family, positions, needed)?);
                }
                for [of_needed, of_others] in found {
                    known.extend(of_needed);
                    others.extend(of_others);
                }
            }
            if known.is_empty() && !may_extend {
                return Ok(None);
            }
            if known.is_empty() && others.is_empty() {
                self.admit_counterexample(goal, pools)?;
                return Ok(None);
            }
            let new = if known.is_empty() { others } else { known };
            if new.iter().all(|instance| assumed.contains(instance)) {
                return Err(Halt::Incomplete);
            }
            self.instances.extend(Vec::from_iter(
                new.iter().filter(|i| !earlier.contains(i) && !assumed.contains(i)).copied(),
            ));
            let is_beyond_needed = new.iter().any(|(_, candidate)| !needed.contains(candidate));
            assumed.extend(new);
            if is_beyond_needed {
                assumed.append(&mut earlier);
            }
        }
        let excess = self.instances.len().saturating_sub(tuning.kept_instances);
        self.instances.drain(..excess);
        self.minimal_support(&given, &facts, assumed, needed).map(Some)
    }

    fn is_satisfiable(&mut self, given: &[Term], assumed: &[Instance]) -> Result<bool, Halt> {
        let instances = assumed.iter().map(|&(instance, _)| instance);
        self.solver.is_satisfiable(&Vec::from_iter(given.iter().copied().chain(instances)))
    }

    /// Reads the unsatisfiable core of the last query, and drops from it each candidate that is
    /// neither `needed` nor necessary, since every further candidate needs a proof of its own.
    fn minimal_support(
        &mut self,
        given: &[Term],
        facts: &[(Term, (usize, Term))],
        mut assumed: Vec<Instance>,
        needed: &[Candidate],
    ) -> Result<Support, Halt> {
        let mut necessary = Vec::new();
        'shrunk: loop {
            let in_core = facts.iter().filter(|(fact, _)| self.solver.is_in_core(*fact));
            let proven = in_core.map(|&(_, lemma)| lemma).collect();
            let core = Vec::from_iter(
                assumed.iter().copied().filter(|&(instance, _)| self.solver.is_in_core(instance)),
            );
            assumed.retain(|instance| core.contains(instance) || needed.contains(&instance.1));
            let mut seen = FxHashSet::default();
            let candidates =
                Vec::from_iter(core.iter().map(|&(_, c)| c).filter(|&c| seen.insert(c)));
            for &doubtful in candidates.iter().rev().filter(|c| !needed.contains(c)) {
                let rest = Vec::from_iter(assumed.iter().copied().filter(|&(_, c)| c != doubtful));
                if !necessary.contains(&doubtful)
                    && self.is_satisfiable(given, &rest).attempted()? == Some(false)
                {
                    assumed = rest;
                    continue 'shrunk;
                }
                necessary.push(doubtful);
            }
            return Ok(Support { candidates, proven });
        }
    }

    /// Weakens the head's candidates by the model. The premises have been tested only at the cells
    /// that the goal reads, so the model says nothing about a body that reads other cells.
    fn admit_counterexample(
        &mut self,
        goal: Option<Candidate>,
        pools: &mut [CandidatePool],
    ) -> Result<(), Halt> {
        let Some(goal) = goal else { return Ok(()) };
        let (pool, state) =
            (&mut pools[goal.predicate], self.solver.values(self.clause.head_arguments())?);
        pool.ground.admit(&state, false);
        pool.ground.refresh();
        if let Some((index, lemma)) = goal.range {
            let family = &mut pool.families[index];
            let (point, tested) =
                (self.solver.values(&family.grammar.bound)?, family.grammar.bodies[lemma.body()].1);
            let truth = family.evaluate(&state, &point, |reads| reads & !tested == 0);
            family.admit(&truth);
        }
        Ok(())
    }
}
