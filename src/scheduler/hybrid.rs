//! The hybrid of Zuo, Yao and Ren that kbii is named for: k-induction, strengthened by the
//! invariants that EFBII(G) finds on its way to the best one.
//!
//! A round is 16 depths of k-induction and one iteration of EFBII(G). With one job the two halves
//! alternate, and with two they overlap. Unlike in the paper, a half that takes far longer than the
//! other is interrupted, so that one hard query cannot hold up both.

use super::Engine;
use super::row::{Row, When};
use super::turns::Activity;
use crate::engine::{Progress, bii, bmc, kind};

const DEPTHS_PER_ROUND: usize = 16;

const K_INDUCTION: Row = Row {
    engines: &[Engine::Hybrid],
    sets_depth: true,
    takes_rounds: true,
    ..Row::of("k-induction", &kind::Config::PLAIN)
};
const EFBII: Row = Row {
    source: "efbii-g",
    config: &bii::Config::EFBII_FOR_INDUCTION,
    when: When::Linear,
    activity: Activity::Synthesis,
    ..K_INDUCTION
};

/// `--engine kind` is the first half alone, with simple paths.
pub(super) const ROWS: &[Row] = &[
    K_INDUCTION,
    EFBII,
    Row { engines: &[Engine::Kind], config: &kind::Config::DEFAULT, ..K_INDUCTION },
    // Nonlinear clauses have a base case but no step case, so EFBII(G) draws its own conclusions.
    Row {
        source: "unfolding",
        engines: &[Engine::Hybrid, Engine::Kind],
        config: &bmc::Config::Trees,
        when: When::Nonlinear,
        ..K_INDUCTION
    },
    Row { config: &bii::Config::EFBII, when: When::Nonlinear, ..EFBII },
];

/// The rounds that one half has finished.
#[derive(Default)]
pub(super) struct Rounds(usize);

impl Rounds {
    /// Whether a step that came to this ends the half's part of a round.
    pub(super) fn is_ended_by(&mut self, progress: &Progress) -> bool {
        let is_over = match *progress {
            Progress::Bound(depth) => depth + 1 >= (self.0 + 1) * DEPTHS_PER_ROUND,
            Progress::Invariants(_) => true,
            _ => false,
        };
        self.0 += usize::from(is_over);
        if let (true, Progress::Bound(depth)) = (is_over, progress) {
            tracing::info!(round = self.0, depth, "no counterexample so far");
        }
        is_over
    }
}
