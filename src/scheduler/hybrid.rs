//! The hybrid of Zuo, Yao and Ren that kbii is named for: k-induction, strengthened by the
//! invariants that EFBII(G) finds on its way to the best one.
//!
//! A round is 16 depths of k-induction and one iteration of EFBII(G). With one job the two halves
//! alternate, and with two they overlap. Unlike in the paper, a half that takes far longer than the
//! other is interrupted, so that one hard query cannot hold up both. The portfolio has the same two
//! halves, with a faster synthesis, among its other rows.

use super::Engine;
use super::row::{Row, When};
use super::turns::Activity;
use crate::engine::{bii, bmc, kind};

const DEPTHS_PER_ROUND: usize = 16;

const K_INDUCTION: Row = Row {
    engines: &[Engine::Hybrid],
    sets_depth: true,
    half: Some(Half::Induction),
    ..Row::of("k-induction", &kind::Config::PLAIN)
};
const EFBII: Row = Row {
    name: "efbii-g",
    source: "efbii-g",
    config: &bii::Config::EFBII_FOR_INDUCTION,
    when: When::Linear,
    activity: Activity::Synthesis,
    half: Some(Half::Synthesis),
    ..K_INDUCTION
};

/// `--engine kind` is the first half alone, with simple paths.
pub(super) const ROWS: &[Row] = &[
    K_INDUCTION,
    EFBII,
    Row { engines: &[Engine::Kind], config: &kind::Config::DEFAULT, ..K_INDUCTION },
    // Nonlinear clauses have a base case but no step case, so EFBII(G) draws its own conclusions.
    Row {
        name: "unfolding",
        source: "unfolding",
        engines: &[Engine::Hybrid, Engine::Kind],
        config: &bmc::Config::Trees,
        when: When::Nonlinear,
        ..K_INDUCTION
    },
    Row { config: &bii::Config::EFBII, when: When::Nonlinear, ..EFBII },
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Half {
    Induction,
    Synthesis,
}

/// The number of rounds that the induction has finished, once no counterexample has `depth` transitions.
pub(super) fn rounds_within(depth: usize) -> usize {
    (depth + 1) / DEPTHS_PER_ROUND
}

/// What the two halves have done.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rounds {
    /// The deepest bound that the induction has shown free of counterexamples.
    pub(crate) depth: Option<usize>,
    /// One for each round that the synthesis has finished.
    pub(crate) iterations: Vec<Iteration>,
}

#[derive(Clone, Debug)]
pub(crate) struct Iteration {
    /// The conjuncts of its partial invariant that were not known before.
    pub(crate) lemmas: usize,
    /// How far the induction was when it ended.
    pub(crate) depth: Option<usize>,
}

impl Rounds {
    /// The rounds that the half which is ahead has finished.
    pub(crate) fn count(&self) -> usize {
        self.depth.map_or(0, rounds_within).max(self.iterations.len())
    }

    pub(super) fn reach(&mut self, depth: usize) {
        if self.depth.map_or(0, rounds_within) < rounds_within(depth) {
            tracing::info!(round = rounds_within(depth), depth, "no counterexample so far");
        }
        self.depth = Some(depth);
    }

    pub(super) fn add_iteration(&mut self, lemmas: usize) {
        self.iterations.push(Iteration { lemmas, depth: self.depth });
        tracing::info!(round = self.iterations.len(), lemmas, "an iteration of synthesis");
    }
}
