//! The frames of PDR: the lemmas of each predicate, and a solver for each clause that holds the
//! lemmas of its premises.
//!
//! A lemma of level `n` excludes its cube from all derivations of height `n` or less, where a fact
//! has height 1. Level 0 holds no state.

use super::AtomCube;
use crate::chc::System;
use crate::solver::{Control, FarkasCombination, Halt, Solver};
use crate::term::{Sort, Substitution, Term, TermSet};
use crate::theory::Lemmas;
use crate::theory::farkas::weighted_sum;

/// The level of a proven invariant.
const FOREVER: usize = usize::MAX;

/// The negation of `cube`, which holds in the frames up to `level`.
struct PdrLemma {
    cube: AtomCube,
    level: usize,
    /// The clause by which the last push failed, and the clock at that time. The push is not tried
    /// again until the frame of one of that clause's premises has changed.
    failed_push: Option<(usize, u64)>,
}

/// The frames of one predicate.
#[derive(Default)]
struct PredicateFrames {
    /// The lemmas that no later lemma has subsumed.
    lemmas: Vec<PdrLemma>,
    /// Each lemma with its level, in the order of addition. Solvers assert the new entries lazily.
    log: Vec<(Term, usize)>,
    /// For each level, the clock when that frame last became stronger.
    changed: Vec<u64>,
}

/// An incremental solver that holds the guard of one clause and the frames of its premises.
pub(super) struct ClauseSolver {
    pub(super) solver: Solver,
    /// Replaces the parameters of the head's predicate by the head's arguments.
    pub(super) before_head: Substitution,
    premises: Vec<PremiseFrames>,
}

/// What a [`ClauseSolver`] holds of the frames of one premise.
struct PremiseFrames {
    /// How many entries of the predicate's log have been asserted.
    asserted: usize,
    /// Replaces the predicate's parameters by the premise's variables.
    renaming: Substitution,
    /// For each level, the activation literal of the lemmas from that level up.
    activations: Vec<Term>,
}

impl ClauseSolver {
    /// Returns the activation literal of frame `level` for the premise at `position`.
    fn activation(&mut self, position: usize, level: usize) -> Term {
        let activations = &mut self.premises[position].activations;
        while activations.len() <= level {
            let literal = Term::variable("", Sort::Bool);
            self.solver.assert(activations.last().map_or(!literal, |lower| lower.implies(literal)));
            activations.push(literal);
        }
        activations[level]
    }

    /// Returns the assumptions that keep the premises from `first` on within frame `level`.
    pub(super) fn within(&mut self, first: usize, level: usize) -> Vec<Term> {
        (first..self.premises.len()).map(|position| self.activation(position, level)).collect()
    }
}

/// The result of a relative induction query.
pub(super) enum CubeStatus {
    /// The cube is blocked, and so is this subset of its literals, the unsatisfiable core.
    Blocked(AtomCube),
    /// This clause concludes a state of the cube, and its solver holds the model.
    Derivable(usize),
}

/// The frames of all predicates, and the solvers that answer relative induction queries about them.
pub(super) struct PdrFrames<'a> {
    system: &'a System,
    control: Control,
    bit_level: bool,
    has_products: bool,
    /// For each predicate, the clauses that conclude it. An extra, last entry has the queries.
    definitions: Vec<Vec<usize>>,
    predicates: Vec<PredicateFrames>,
    /// The proven invariants, which belong to every frame.
    invariants: Lemmas,
    /// The solver of each clause, which is made on its first use.
    solvers: Vec<Option<ClauseSolver>>,
    /// A logical clock, which advances whenever a frame becomes stronger.
    clock: u64,
    queries_until_rebuild: usize,
    /// The Farkas sums of the last query's literals that its proof may have used. It is `None`
    /// unless PDR interpolates.
    sums: Option<Vec<Term>>,
}

/// Whether the lemma of the sorted cube `smaller` subsumes that of the sorted cube `larger`.
fn subsumes(smaller: &[Term], larger: &[Term]) -> bool {
    smaller.len() <= larger.len()
        && smaller.iter().all(|literal| larger.binary_search(literal).is_ok())
}

/// Returns the clause that is the negation of the cube.
fn negation(cube: &[Term]) -> Term {
    Term::any(cube.iter().map(|&literal| !literal))
}

impl<'a> PdrFrames<'a> {
    pub(super) fn new(system: &'a System, wants_sums: bool, control: &Control) -> PdrFrames<'a> {
        let mut definitions = system.definitions();
        definitions.push(system.queries());
        definitions
            .iter_mut()
            .for_each(|clauses| clauses.sort_by_key(|&c| system.clauses[c].body.len()));
        PdrFrames {
            system,
            control: control.clone(),
            bit_level: system.is_bit_level(),
            has_products: system.has_product(),
            definitions,
            predicates: system.predicates.iter().map(|_| PredicateFrames::default()).collect(),
            invariants: vec![Vec::new(); system.predicates.len()],
            solvers: system.clauses.iter().map(|_| None).collect(),
            clock: 0,
            queries_until_rebuild: control.tuning().pdr.rebuild_interval + system.size(),
            sums: wants_sums.then(Vec::new),
        }
    }

    /// Returns the number of lemmas of all predicates.
    pub(super) fn len(&self) -> usize {
        self.predicates.iter().map(|known| known.lemmas.len()).sum()
    }

    pub(super) fn invariants(&self) -> &[Vec<Term>] {
        &self.invariants
    }

    /// Adds an invariant to every frame, unless it needs a costlier theory than the system does.
    pub(super) fn add_invariant(&mut self, predicate: usize, formula: Term) {
        if (formula.is_bit_level() || !self.bit_level)
            && (self.has_products || !formula.has_product())
        {
            self.invariants[predicate].push(formula);
            self.predicates[predicate].lemmas.retain(|lemma| negation(&lemma.cube) != formula);
            self.record(predicate, formula, FOREVER);
        }
    }

    /// Logs a formula for the solvers, and notes that the frames up to `level` have changed.
    fn record(&mut self, predicate: usize, formula: Term, level: usize) {
        self.clock += 1;
        let known = &mut self.predicates[predicate];
        known.log.push((formula, level));
        known.changed.iter_mut().take(level.saturating_add(1)).for_each(|time| *time = self.clock);
    }

    /// Blocks the cube up to `level`, and removes the lemmas that the new lemma subsumes.
    pub(super) fn add_lemma(&mut self, predicate: usize, cube: AtomCube, level: usize) {
        self.record(predicate, negation(&cube), level);
        let lemmas = &mut self.predicates[predicate].lemmas;
        lemmas.retain(|old| old.level > level || !subsumes(&cube, &old.cube));
        lemmas.push(PdrLemma { cube, level, failed_push: None });
    }

    /// Returns the highest level at which a lemma blocks the cube by subsumption.
    pub(super) fn known_level(&self, predicate: usize, cube: &[Term]) -> Option<usize> {
        let lemmas = self.predicates.get(predicate)?.lemmas.iter();
        lemmas.filter(|lemma| subsumes(&lemma.cube, cube)).map(|lemma| lemma.level).max()
    }

    /// Returns the cubes of the lemmas that block `cube` by subsumption, but only below `level`.
    pub(super) fn earlier_lemmas(
        &self,
        predicate: usize,
        cube: &[Term],
        level: usize,
    ) -> Vec<AtomCube> {
        let lemmas = self.predicates[predicate].lemmas.iter();
        lemmas
            .filter(|l| l.level < level && subsumes(&l.cube, cube))
            .map(|lemma| lemma.cube.clone())
            .collect()
    }

    /// Returns the lemmas of frame `level` for each predicate, without the invariants.
    pub(super) fn lemmas_from(&self, level: usize) -> Lemmas {
        let formulas = |known: &PredicateFrames| {
            known
                .lemmas
                .iter()
                .filter(|lemma| lemma.level >= level)
                .map(|lemma| negation(&lemma.cube))
                .collect()
        };
        self.predicates.iter().map(formulas).collect()
    }

    /// Returns the predicate's frame `level` as one formula, with the invariants.
    pub(super) fn frame(&self, predicate: usize, level: usize) -> Term {
        let lemmas = self.predicates[predicate].lemmas.iter().filter(|lemma| lemma.level >= level);
        Term::all(
            lemmas
                .map(|lemma| negation(&lemma.cube))
                .chain(self.invariants[predicate].iter().copied()),
        )
    }

    /// Returns the clause's solver without updating it, so that its last model stays intact.
    pub(super) fn last_solver(&mut self, index: usize) -> &mut ClauseSolver {
        self.solvers[index].as_mut().expect("the clause has been queried")
    }

    /// Returns the clause's solver, after asserting the lemmas that are new to it.
    pub(super) fn solver(&mut self, index: usize) -> &mut ClauseSolver {
        let (system, clause) = (self.system, &self.system.clauses[index]);
        let own = self.solvers[index].get_or_insert_with(|| {
            let mut solver = Solver::for_small_queries(&self.control, self.bit_level);
            solver.assert(clause.guard);
            if self.sums.is_some() {
                solver.record_combinations();
            }
            let premises = clause.body.iter().map(|premise| PremiseFrames {
                asserted: 0,
                renaming: Substitution::between(
                    system.parameters(premise.predicate),
                    &premise.variables,
                ),
                activations: Vec::new(),
            });
            ClauseSolver {
                solver,
                before_head: system.before_head(clause),
                premises: premises.collect(),
            }
        });
        for (position, premise) in clause.body.iter().enumerate() {
            let log = &self.predicates[premise.predicate].log;
            let asserted = std::mem::replace(&mut own.premises[position].asserted, log.len());
            for &(formula, level) in &log[asserted..] {
                // The variables of the first premise are the predicate's own parameters.
                let renaming = &mut own.premises[position].renaming;
                let formula = if position == 0 { formula } else { renaming.apply(formula) };
                let condition = if level == FOREVER {
                    Term::truth(true)
                } else {
                    own.activation(position, level)
                };
                own.solver.assert(condition.implies(formula));
            }
        }
        own
    }

    /// Whether the clause can conclude a state in `literals` from premises in frame `level` - 1. If
    /// it cannot, the literals of the unsatisfiable core are marked in `needed`.
    fn concludes(
        &mut self,
        index: usize,
        literals: &[Term],
        level: usize,
        needed: &mut [bool],
    ) -> Result<bool, Halt> {
        let clause = &self.system.clauses[index];
        if level <= 1 && !clause.body.is_empty() {
            return Ok(false);
        }
        let own = self.solver(index);
        let before = own.before_head.apply_all(literals);
        let impossible = (0..before.len()).filter(|&position| before[position].is_false());
        if let Some(position) =
            impossible.max_by_key(|&position| (needed[position], std::cmp::Reverse(position)))
        {
            needed[position] = true;
            return Ok(false);
        }
        let mut assumptions = own.within(0, level - 1);
        // Literals that are needed anyway come first, so that the core adds few others.
        for is_needed in [true, false] {
            let positions = (0..before.len()).filter(|&position| needed[position] == is_needed);
            assumptions.extend(positions.map(|position| before[position]));
        }
        // A loop may assume that its premise is outside the cube, which is relative induction.
        let is_derivable = if clause.source().is_some() && clause.source() == clause.target() {
            let outside: Vec<Term> = literals.iter().map(|&literal| !literal).collect();
            own.solver.is_satisfiable_with_any(&assumptions, &outside)?
        } else {
            own.solver.is_satisfiable(&assumptions)?
        };
        if !is_derivable {
            let mut seen = TermSet::default();
            seen.extend(
                before.iter().zip(&*needed).filter(|(_, n)| **n).map(|(&literal, _)| literal),
            );
            for (flag, &literal) in needed.iter_mut().zip(&before) {
                *flag |=
                    !literal.is_true() && own.solver.is_in_core(literal) && seen.insert(literal);
            }
            let combinations = own.solver.farkas_combinations();
            let after = |(formula, factor): &(Term, _)| {
                Some((
                    literals[before.iter().position(|own| own == formula)?],
                    Clone::clone(factor),
                ))
            };
            let sum = |own: &FarkasCombination| {
                weighted_sum(&own.iter().map(after).collect::<Option<Vec<_>>>()?)
            };
            self.sums.iter_mut().for_each(|sums| sums.extend(combinations.iter().filter_map(sum)));
        }
        Ok(is_derivable)
    }

    /// Drops the solvers, and with them their dead clauses and subsumed lemmas.
    fn rebuild(&mut self) {
        self.solvers.fill_with(|| None);
        for (known, invariants) in self.predicates.iter_mut().zip(&self.invariants) {
            let lemmas = known.lemmas.iter().map(|lemma| (negation(&lemma.cube), lemma.level));
            known.log =
                invariants.iter().map(|&formula| (formula, FOREVER)).chain(lemmas).collect();
        }
        let tuning = self.control.tuning().pdr;
        self.queries_until_rebuild = tuning.rebuild_interval
            + self.system.size()
            + tuning.rebuild_delay_per_lemma * self.len();
    }

    /// Asks whether the cube of `literals` is blocked at `level`, that is, inductive relative to
    /// the frame below. The index after the last predicate stands for the violation.
    pub(super) fn query(
        &mut self,
        predicate: usize,
        literals: &[Term],
        level: usize,
    ) -> Result<CubeStatus, Halt> {
        match self.queries_until_rebuild.checked_sub(1) {
            Some(left) => self.queries_until_rebuild = left,
            None => self.rebuild(),
        }
        let mut needed = vec![false; literals.len()];
        self.sums.iter_mut().for_each(Vec::clear);
        for position in 0..self.definitions[predicate].len() {
            let clause = self.definitions[predicate][position];
            if self.concludes(clause, literals, level, &mut needed)? {
                // The clause that just produced a predecessor is likely to do so again, so it moves
                // forward.
                let facts = self.definitions[predicate]
                    .partition_point(|&c| self.system.clauses[c].body.is_empty());
                self.definitions[predicate][facts.min(position)..=position].rotate_right(1);
                return Ok(CubeStatus::Derivable(clause));
            }
        }
        self.control.spend(1 + (literals.len() * self.definitions[predicate].len()) as u64 / 20)?;
        Ok(CubeStatus::Blocked(
            literals.iter().zip(needed).filter(|(_, n)| *n).map(|(&literal, _)| literal).collect(),
        ))
    }

    /// Returns the Farkas sums of the last query, and forgets them.
    pub(super) fn take_sums(&mut self) -> Vec<Term> {
        self.sums.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether frame `level` of one of the clause's premises has become stronger after the time
    /// `since`.
    fn has_changed(&mut self, clause: usize, level: usize, since: u64) -> bool {
        self.system.clauses[clause].body.iter().any(|premise| {
            let changed = &mut self.predicates[premise.predicate].changed;
            changed.resize(changed.len().max(level + 1), self.clock);
            changed[level] > since
        })
    }

    /// Pushes lemmas forward as far as level `top` + 1. If two neighbouring frames become equal,
    /// their lemmas are inductive, and the lower level is returned.
    pub(super) fn propagate(&mut self, top: usize) -> Result<Option<usize>, Halt> {
        for level in 1..=top {
            for predicate in 0..self.predicates.len() {
                let lemmas =
                    self.predicates[predicate].lemmas.iter().filter(|lemma| lemma.level == level);
                for (cube, failed_push) in
                    lemmas.map(|l| (l.cube.clone(), l.failed_push)).collect::<Vec<_>>()
                {
                    let is_stuck = failed_push
                        .is_some_and(|(clause, time)| !self.has_changed(clause, level, time));
                    if !is_stuck && self.known_level(predicate, &cube) == Some(level) {
                        self.push_lemma(predicate, cube, level)?;
                    }
                }
            }
            let mut lemmas = self.predicates.iter().flat_map(|known| &known.lemmas);
            if lemmas.all(|lemma| lemma.level != level) {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    /// Pushes a lemma from `level` to the next frame, or else notes the clause that prevents the
    /// push.
    fn push_lemma(&mut self, predicate: usize, cube: AtomCube, level: usize) -> Result<(), Halt> {
        match self.query(predicate, &cube, level + 1)? {
            CubeStatus::Blocked(core) => self.add_lemma(predicate, core, level + 1),
            CubeStatus::Derivable(clause) => {
                let lemmas = self.predicates[predicate].lemmas.iter_mut();
                lemmas
                    .filter(|lemma| lemma.cube == cube)
                    .for_each(|lemma| lemma.failed_push = Some((clause, self.clock)));
            }
        }
        Ok(())
    }
}
