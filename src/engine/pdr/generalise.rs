//! Inductive generalisation of blocked cubes, and lifting of predecessors.

use super::frames::CubeStatus;
use super::{AtomCube, Pdr};
use crate::solver::{Attempt, Counter, Halt, Solver};
use crate::term::{Term, TermSet, size};

impl Pdr<'_> {
    /// Generalises a blocked `cube`, whose unsatisfiable core is `literals`, to a lemma. The lemma
    /// is pushed as far as it holds, and its level is returned.
    pub(super) fn learn(
        &mut self,
        predicate: usize,
        cube: &[Term],
        mut level: usize,
        mut literals: AtomCube,
    ) -> Result<usize, Halt> {
        let mut sums = self.frames.take_sums();
        // A lemma that blocked the cube at a lower level is the likeliest to block it here.
        let mut is_general = false;
        let lemmas = self.frames.earlier_lemmas(predicate, cube, level);
        for earlier in lemmas.into_iter().rev().take(self.control.tuning().pdr.max_reused_lemmas) {
            if let CubeStatus::Blocked(core) = self.frames.query(predicate, &earlier, level)? {
                (literals, is_general) = (core, true);
                break;
            }
        }
        sums.sort_by_cached_key(|&sum| (size([sum]), sum));
        sums.dedup();
        sums.retain(|sum| !is_general && !sum.is_constant() && !literals.contains(sum));
        if !sums.is_empty() {
            // The sums follow from the cube. They go first, so that the core prefers them.
            sums.truncate(self.control.tuning().pdr.max_sums);
            sums.extend(&literals);
            if let CubeStatus::Blocked(core) = self.frames.query(predicate, &sums, level)? {
                literals = core;
            }
        }
        if !is_general {
            literals = self.mic(predicate, literals, level, self.config.max_ctgs)?;
        }
        while level < self.level {
            let CubeStatus::Blocked(core) = self.frames.query(predicate, &literals, level + 1)?
            else {
                break;
            };
            (literals, level) = (core, level + 1);
        }
        self.add_lemma(predicate, literals, level);
        Ok(level)
    }

    /// Adds a lemma to the frames, and increases the activity of its atoms.
    fn add_lemma(&mut self, predicate: usize, mut literals: AtomCube, level: usize) {
        literals.sort();
        self.control.count(Counter::FrameLemmas, 1);
        self.abstraction.reward(&literals);
        self.frames.add_lemma(predicate, literals, level);
    }

    /// Drops literals while the cube stays blocked, which approximates a minimal inductive clause
    /// (MIC; Bradley, 2011). On the way it tries to block up to `ctgs` counterexamples to
    /// generalisation (CTGs; Hassan, Bradley and Somenzi, 2013).
    fn mic(
        &mut self,
        predicate: usize,
        mut literals: AtomCube,
        level: usize,
        mut ctgs: usize,
    ) -> Result<AtomCube, Halt> {
        let (mut essential, mut failures) = (TermSet::default(), 0);
        while let Some(position) = literals.iter().rposition(|literal| !essential.contains(literal))
        {
            if failures >= self.config.max_failed_drops || literals.len() == 1 {
                break;
            }
            let mut fewer = literals.clone();
            essential.insert(fewer.remove(position));
            failures += 1;
            while self.reached.find(self.system, predicate, &fewer).is_none() {
                match self.frames.query(predicate, &fewer, level)? {
                    CubeStatus::Blocked(core) => (literals, failures) = (core, 0),
                    CubeStatus::Derivable(clause) if ctgs > 0 => {
                        ctgs -= 1;
                        if self.block_ctg(clause, &fewer, level - 1)? {
                            continue;
                        }
                    }
                    CubeStatus::Derivable(_) => {}
                }
                break;
            }
        }
        Ok(literals)
    }

    /// Tries to block at `level` the CTG from which the clause has just concluded `literals`, and
    /// returns whether that succeeded.
    fn block_ctg(&mut self, clause: usize, literals: &[Term], level: usize) -> Result<bool, Halt> {
        let own = &self.system.clauses[clause];
        let [premise] = &own.body[..] else { return Ok(false) };
        let solver = self.frames.last_solver(clause);
        let state = solver.solver.values(&premise.variables)?;
        let mut cube = self.abstraction.cube(premise.predicate, &state, &premise.variables);
        self.control.spend(10 + (state.len() + cube.len()) as u64 / 2)?;
        cube = self.lifted(clause, cube, literals)?;
        if cube.is_empty() || self.reached.find(self.system, premise.predicate, &cube).is_some() {
            return Ok(false);
        }
        self.abstraction.rank(&mut cube);
        let CubeStatus::Blocked(core) = self.frames.query(premise.predicate, &cube, level)? else {
            return Ok(false);
        };
        let core = self.mic(premise.predicate, core, level, 0)?;
        self.add_lemma(premise.predicate, core, level);
        Ok(true)
    }

    /// Lifts a predecessor's cube to the literals that force a linear clause into `goal`, under the
    /// inputs of the clause's last model (Chockler, Ivrii, Matsliah, Moran and Nevo, 2011). The
    /// cube stays whole if it does not force that, or if the clause is not over bits.
    pub(super) fn lifted(
        &mut self,
        clause: usize,
        mut cube: AtomCube,
        goal: &[Term],
    ) -> Result<AtomCube, Halt> {
        let own = &self.system.clauses[clause];
        if own.body.len() != 1 || !own.is_bit_level() || cube.len() < 2 {
            return Ok(cube);
        }
        let last = self.frames.last_solver(clause);
        let choices = own.locals.iter().zip(last.solver.values(&own.locals)?);
        let mut assumptions: Vec<Term> =
            choices.flat_map(|(&local, value)| pinned(local, Term::constant(value))).collect();
        let goal = last.before_head.apply_all(goal);
        let misses: Vec<Term> = goal.into_iter().chain([own.guard]).map(|part| !part).collect();
        self.abstraction.rank(&mut cube);
        assumptions.extend(&cube);
        let lifter =
            self.lifter.get_or_insert_with(|| Solver::for_small_queries(&self.control, true));
        lifter.set_budget(Some(self.control.tuning().pdr.lifting_budget));
        if lifter.is_satisfiable_with_any(&assumptions, &misses).attempted()? == Some(false) {
            cube.retain(|&literal| lifter.is_in_core(literal));
        }
        cube.sort();
        Ok(cube)
    }
}

/// Returns assumptions that fix a variable bit by bit, so that no value needs gates of its own.
fn pinned(variable: Term, value: Term) -> Vec<Term> {
    match value.as_bitvec() {
        Some(bits) => (0..bits.width())
            .map(|at| variable.extract(at, at).is_set().with_polarity(bits.bit(at)))
            .collect(),
        None => vec![variable.equals(value)],
    }
}
