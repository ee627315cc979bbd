//! The hybrid algorithm of Zuo, Yao and Ren, for which kbii is named. It is k-induction,
//! strengthened by the invariants that EFBII(G) finds on its way to the best inductive invariant.
//!
//! A round is 16 depths of k-induction and one iteration of EFBII(G). With one job the two halves
//! alternate, and with two jobs they overlap. Unlike in the paper, a half that takes far longer
//! than the other half is interrupted, so that one hard query cannot hold up both. The portfolio
//! has the same two halves among its rows, with a faster synthesis.

use super::Engine;
use super::row::{Row, When};
use super::turns::Activity;
use crate::engine::{bii, bmc, kind};

/// The length of a round, by which reports and the JSON output count.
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

/// The rows of `--engine hybrid`, and of `--engine kind`, which is k-induction alone with
/// simple-path constraints.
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

/// One of the two algorithms that alternate in the hybrid.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Half {
    Induction,
    Synthesis,
}

/// Returns the number of rounds that k-induction has finished once it has reached the bound
/// `depth`.
pub(super) fn rounds_within(depth: usize) -> usize {
    (depth + 1) / DEPTHS_PER_ROUND
}

/// The progress of the hybrid's two halves, for the report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rounds {
    /// The deepest bound that the induction has shown free of counterexamples.
    pub(crate) depth: Option<usize>,
    /// The iterations that the synthesis has finished, one in each round.
    pub(crate) iterations: Vec<SynthesisIteration>,
}

/// The result of one iteration of the synthesis.
#[derive(Clone, Debug)]
pub(crate) struct SynthesisIteration {
    /// The number of conjuncts of the partial invariant that were not known before.
    pub(crate) lemmas: usize,
    /// The bound that k-induction had reached when the iteration ended.
    pub(crate) depth: Option<usize>,
}

impl Rounds {
    /// Returns the number of rounds that the faster half has finished.
    pub(crate) fn count(&self) -> usize {
        self.depth.map_or(0, rounds_within).max(self.iterations.len())
    }

    /// Records that k-induction has shown the bound `depth` to be free of counterexamples.
    pub(super) fn reach(&mut self, depth: usize) {
        if self.depth.map_or(0, rounds_within) < rounds_within(depth) {
            tracing::info!(round = rounds_within(depth), depth, "no counterexample so far");
        }
        self.depth = Some(depth);
    }

    /// Records an iteration of the synthesis that found this many new lemmas.
    pub(super) fn add_iteration(&mut self, lemmas: usize) {
        self.iterations.push(SynthesisIteration { lemmas, depth: self.depth });
        tracing::info!(round = self.iterations.len(), lemmas, "an iteration of synthesis");
    }
}
