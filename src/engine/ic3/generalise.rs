//! Inductive generalisation: a blocked cube is shrunk to a minimal inductive clause (MIC) by
//! dropping literals (Bradley, 2011).
//!
//! Dropping a literal often fails on a state that is itself unreachable, a counterexample to
//! generalisation (CTG). Blocking CTGs (Hassan, Bradley and Somenzi, 2013) costs many queries, so
//! the effort grows with the difficulty of the proof obligation (Su, Yang, Ci and Huang, 2025).

use super::{BitCube, Ic3};
use crate::solver::Halt;
use crate::solver::bits::AigLiteral;
use crate::tuning::ic3::Ic3Tuning;

/// How much effort MIC may put into blocking CTGs.
#[derive(Clone, Copy)]
pub(super) struct CtgLimits {
    /// How many CTGs in a row may be blocked for one literal.
    ctgs: usize,
    /// How many states may be tried to block one CTG, counting the CTG and its predecessors.
    states: usize,
}

impl CtgLimits {
    /// The limits of plain MIC, which blocks no CTG.
    const PLAIN: CtgLimits = CtgLimits { ctgs: 0, states: 0 };

    /// The limits for an obligation whose successors have had `difficulty` more attempts than easy
    /// ones have: plain MIC, then CTG, then extended CTG.
    pub(super) fn for_difficulty(difficulty: f32, tuning: &Ic3Tuning) -> CtgLimits {
        let excess = difficulty - tuning.extended_ctg_attempts;
        if difficulty < 0.0 {
            CtgLimits::PLAIN
        } else if excess < 0.0 {
            CtgLimits {
                ctgs: tuning.min_ctgs + difficulty as usize / tuning.attempts_per_ctg,
                states: 1,
            }
        } else {
            let more = tuning.extended_ctg_factor * excess.powf(tuning.extended_ctg_exponent);
            CtgLimits {
                ctgs: tuning.extended_ctgs,
                states: tuning.extended_ctg_states + more as usize,
            }
        }
    }
}

impl Ic3<'_> {
    /// Generalises a cube that is blocked at `level`, pushes it as far as it stays blocked, and
    /// adds it as a lemma. The result is the lemma's level.
    pub(super) fn learn(
        &mut self,
        cube: BitCube,
        mut level: usize,
        limits: CtgLimits,
    ) -> Result<usize, Halt> {
        let mut cube = self.mic(cube, level, limits)?;
        self.frames.bump_activity(&cube);
        while level < self.frames.top()
            && let Some(part) = self.frames.inductive_core(&cube, level + 1)?
        {
            (cube, level) = (part, level + 1);
        }
        self.frames.add_lemma(cube, level).map(|()| level)
    }

    /// MIC: tries to drop each literal of a cube that is blocked at `level`, the least active
    /// first.
    fn mic(&mut self, mut cube: BitCube, level: usize, limits: CtgLimits) -> Result<BitCube, Halt> {
        cube.sort_unstable();
        let parent = self.frames.subsuming_lemma(&cube, level - 1).cloned().unwrap_or_default();
        // Literals are dropped from the end. The literals of a subsuming lemma one level down are
        // tried last, since lemmas that stay the same from level to level lead to a fixed point
        // (Xia, Becchi, Cimatti and others, 2023).
        self.frames.sort_by_activity(&mut cube);
        cube.sort_by_key(|latch| parent.binary_search(latch).is_err());
        let mut essential: Vec<AigLiteral> = Vec::new();
        while let Some(position) = cube.iter().rposition(|latch| !essential.contains(latch)) {
            let mut fewer = cube.clone();
            let dropped = fewer.remove(position);
            match self.ctg_down(fewer, level, &essential, limits)? {
                Some(part) => cube = part,
                None => essential.push(dropped),
            }
        }
        Ok(cube)
    }

    /// `ctgDown` (Hassan, Bradley and Somenzi, 2013): finds a subset of the cube's literals that is
    /// blocked at `level`. A state that enters the cube is blocked as a CTG, or else joined with
    /// the cube. The search fails if a join would drop an `essential` literal, which MIC has failed
    /// to drop before.
    fn ctg_down(
        &mut self,
        mut cube: BitCube,
        level: usize,
        essential: &[AigLiteral],
        limits: CtgLimits,
    ) -> Result<Option<BitCube>, Halt> {
        let mut blocked = 0;
        while !self.frames.netlist().has_initial_state(&cube) {
            match self.frames.inductive_core_by_justification(&cube, level) {
                Ok(None) => {}
                Err(Halt::Incomplete) => break,
                answer => return answer,
            }
            let (shared, lost): (BitCube, BitCube) =
                cube.iter().partition(|&&latch| self.frames.holds(level - 1, latch));
            if blocked < limits.ctgs && level > 1 {
                let (ctg, _) = self.frames.lifted_predecessor(level - 1, Some(&cube))?;
                if self.block_ctg(ctg, level - 1, &mut limits.states.clone())? {
                    blocked += 1;
                    continue;
                }
            }
            if !self.config.joins || lost.iter().any(|latch| essential.contains(latch)) {
                break;
            }
            (cube, blocked) = (shared, 0);
        }
        Ok(None)
    }

    /// Tries to block a CTG at `level`, recursively blocking its predecessors first. Each state
    /// that is tried uses up one of `states`.
    fn block_ctg(&mut self, cube: BitCube, level: usize, states: &mut usize) -> Result<bool, Halt> {
        if level == 0 || self.frames.netlist().has_initial_state(&cube) {
            return Ok(false);
        }
        *states -= 1;
        loop {
            if let Some(part) = self.frames.inductive_core(&cube, level)? {
                return self.learn(part, level, CtgLimits::PLAIN).map(|_| true);
            }
            if *states == 0 {
                return Ok(false);
            }
            let (state, _) = self.frames.lifted_predecessor(level - 1, Some(&cube))?;
            if !self.block_ctg(state, level - 1, states)? {
                return Ok(false);
            }
        }
    }
}
