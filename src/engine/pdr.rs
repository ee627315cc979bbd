//! Property-directed reachability at word level.
//!
//! Lemmas and obligations are cubes over a growing set of atoms per predicate. An obligation is the
//! truth value of the atoms that bear on a violation, so it may hold states that lead to none. When
//! such a state turns out to be reachable, the exact condition that it misses supplies new atoms.
//! Reachable states are kept as concrete facts. They serve as the summaries of nonlinear clauses,
//! and a counterexample is made of them, so it needs no further proof.

mod abstraction;
mod block;
mod frames;
mod project;
mod reached;

use abstraction::Abstraction;
use block::Obligations;
use frames::Frames;
use reached::Reached;

use super::{Progress, Search};
use crate::chc::System;
use crate::lemmas::inductive_subset;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::Term;

/// A sorted conjunction of literals over a predicate's parameters.
type Cube = Vec<Term>;

pub(crate) struct Pdr<'a> {
    system: &'a System,
    control: Control,
    frames: Frames<'a>,
    abstraction: Abstraction<'a>,
    reached: Reached,
    obligations: Obligations,
    /// No query applies to derivations of a lower height.
    level: usize,
    max_level: usize,
    /// The work spent when lemmas were last sifted for invariants.
    sifted_at: u64,
    started_at: u64,
}

impl<'a> Pdr<'a> {
    pub(crate) fn new(system: &'a System, max_level: Option<usize>, control: &Control) -> Pdr<'a> {
        Pdr {
            system,
            control: control.clone(),
            frames: Frames::new(system, control),
            abstraction: Abstraction::new(system),
            reached: Reached::new(system),
            obligations: Obligations::default(),
            level: 0,
            max_level: max_level.unwrap_or(usize::MAX),
            sifted_at: 0,
            started_at: control.spent(),
        }
    }

    /// The lemmas of the last frame that are inductive already, each time the work has doubled.
    fn sift(&mut self) -> Result<Progress, Halt> {
        let spent = self.control.spent() - self.started_at;
        if spent < 2 * self.sifted_at + 100 * MILLISECOND {
            return Ok(Progress::Working);
        }
        self.sifted_at = spent;
        let (candidates, control) =
            (self.frames.lemmas_from(self.level - 1), self.control.limited(spent / 4));
        let found = inductive_subset(
            self.system,
            self.frames.invariants(),
            candidates,
            20 * MILLISECOND,
            &control,
        );
        Ok(found.attempted()?.map_or(Progress::Working, |(lemmas, _)| Progress::Invariants(lemmas)))
    }
}

impl Search for Pdr<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        invariants
            .iter()
            .for_each(|&(predicate, formula)| self.frames.add_invariant(predicate, formula));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        if self.level > self.max_level.saturating_add(1) {
            return Ok(Progress::Exhausted);
        }
        if let Some(derivation) = self.work_on_obligation()? {
            return Ok(Progress::Refuted(derivation));
        }
        if !self.obligations.is_finished() {
            return Ok(Progress::Working);
        }
        if let Some(level) = self.frames.propagate(self.level)? {
            return Ok(Progress::Model(self.frames.lemmas_from(level)));
        }
        tracing::trace!(
            level = self.level,
            lemmas = self.frames.len(),
            atoms = self.abstraction.len(),
            "pdr"
        );
        self.level += 1;
        self.obligations = Obligations::default();
        match self.sift()? {
            Progress::Working if self.level >= 2 => Ok(Progress::Bound(self.level - 2)),
            progress => Ok(progress),
        }
    }
}
