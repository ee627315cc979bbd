//! The sources of lemmas, cheapest first, in rounds with growing budgets.

use std::sync::Arc;

use super::Technique;
use super::board::Board;
use super::worker::Worker;
use crate::lemmas::{Effort, Samples, Source, conjunctions, phase_tests, search};
use crate::solver::{Attempt, Halt, MILLISECOND};
use crate::term::{Term, size};

const ROUNDS: u32 = 5;
const FIRST_STAGE_BUDGET: u64 = 1500 * MILLISECOND;
const FIRST_QUERY_BUDGET: u64 = 20 * MILLISECOND;
const SAMPLING_BUDGET: u64 = 30 * MILLISECOND;
/// Up to this size, a system first gets a pass that is free of sums.
const SMALL_SYSTEM: usize = 300;
const MAX_PHASES: usize = 64;
const MAX_PHASE_TESTS: usize = 6;
const MAX_VALUES: usize = 12;
/// A larger case split would cost the other engines more than it tells them.
const MAX_CASE_SPLIT_SIZE: usize = 80;

fn name(source: Source) -> &'static str {
    match source {
        Source::Equalities => "equalities",
        Source::Polynomials => "polynomials",
        Source::States => "states",
        Source::Orders | Source::Templates | Source::RelationalTemplates { .. } => "templates",
    }
}

/// The search for lemmas of one system: the main one, or a split of it.
struct Hunt {
    samples: Samples,
    /// Each source, and once it has found all it can, how many invariants it had to go on.
    sources: Vec<(Source, Option<usize>)>,
}

struct Split {
    board: Arc<Board>,
    hunt: Hunt,
}

impl Worker {
    fn hunt(&self, board: &Board) -> Result<Hunt, Halt> {
        let with_equalities = self.settings().uses(Technique::Equalities);
        let mut sources = vec![
            (Technique::Templates, Source::Orders),
            (Technique::Equalities, Source::Equalities),
            (Technique::Templates, Source::Templates),
            (Technique::Polynomials, Source::Polynomials),
            (Technique::Runs, Source::States),
            (Technique::Templates, Source::RelationalTemplates { with_equalities }),
        ];
        let is_small = board.system().size() <= SMALL_SYSTEM;
        sources.retain(|&(technique, source)| {
            self.settings().uses(technique) && (is_small || source != Source::Orders)
        });
        let samples = Samples::collect(board.system(), SAMPLING_BUDGET, &self.control)?;
        Ok(Hunt {
            samples,
            sources: sources.into_iter().map(|(_, source)| (source, None)).collect(),
        })
    }

    pub(super) fn find_lemmas(&self, board: &Board) -> Result<(), Halt> {
        let (system, mut hunt) = (board.system(), self.hunt(board)?);
        let mut plans = vec![
            (Technique::Phases, phase_tests(system, MAX_PHASE_TESTS, false)),
            (Technique::Locations, hunt.samples.few_valued(system, MAX_VALUES)),
            (Technique::Phases, phase_tests(system, MAX_PHASE_TESTS, true)),
        ];
        plans.retain(|(technique, _)| self.settings().uses(*technique));
        if plans.len() > 1 && plans[0] == plans[plans.len() - 1] {
            plans.pop();
        }
        let mut splits: Vec<Option<Split>> = Vec::new();
        for round in 0..ROUNDS {
            self.guess(board, &mut hunt, round)?;
            for (index, (technique, tests)) in plans.iter().enumerate() {
                if round == 0 {
                    splits.push(self.split(board, *technique, tests)?);
                }
                if let Some(split) = &mut splits[index] {
                    self.guess_by_cases(board, split, round)?;
                }
            }
        }
        Ok(())
    }

    /// One round of the sources. Ends the run if they exclude the queries.
    fn guess(&self, board: &Board, hunt: &mut Hunt, round: u32) -> Result<(), Halt> {
        let effort =
            Effort { query_budget: FIRST_QUERY_BUDGET << (2 * round), exact_products: round > 0 };
        let mut tried_at = None;
        for (source, settled_at) in &mut hunt.sources {
            self.keep_going()?;
            if *settled_at != Some(board.len()) {
                let control = self.control.limited(FIRST_STAGE_BUDGET << (2 * round));
                let outcome = search(
                    *source,
                    board.system(),
                    &board.lemmas(),
                    &hunt.samples,
                    effort,
                    &control,
                )
                .attempted()?;
                tracing::debug!(?source, round, gave_up = ?outcome.as_ref().map(|found| found.1), "guessed");
                let Some((lemmas, gave_up)) = outcome else { continue };
                self.publish(board, &lemmas, self.origin(name(*source), round as usize + 1));
                *settled_at = (!gave_up).then(|| board.len());
            }
            if tried_at.replace(board.len()) != Some(board.len()) {
                self.try_to_close(
                    board,
                    Effort { query_budget: 5 * effort.query_budget, ..effort },
                )?;
            }
        }
        Ok(())
    }

    fn split(
        &self,
        board: &Board,
        technique: Technique,
        tests: &[Vec<Term>],
    ) -> Result<Option<Split>, Halt> {
        let max_cases = MAX_PHASES + 2 * board.system().predicates.len();
        let control = self.control.limited(FIRST_STAGE_BUDGET);
        let Some(split) =
            board.reduction.split_by(tests, max_cases, &control).attempted()?.flatten()
        else {
            return Ok(None);
        };
        let board = Board::split(split.with_paths_split(&self.control)?, technique);
        tracing::debug!(%technique, cases = board.system().predicates.len(), "split");
        Ok(Some(Split { hunt: self.hunt(&board)?, board }))
    }

    /// Runs the sources on a split system, and takes what they find back as case splits.
    fn guess_by_cases(
        &self,
        whole: &Board,
        Split { board, hunt }: &mut Split,
        round: u32,
    ) -> Result<(), Halt> {
        board.inherit(whole);
        let inherited = board.len();
        self.guess(board, hunt, round)?;
        if board.len() == inherited {
            return Ok(());
        }
        let lifted = board.reduction.lift_invariant(
            &whole.reduction,
            conjunctions(&board.own_lemmas()),
            &self.control,
        )?;
        if let Some(technique) = board
            .split_by
            .filter(|_| size(lifted.iter().copied()) <= MAX_CASE_SPLIT_SIZE * lifted.len())
        {
            let lemmas: Vec<Vec<Term>> = lifted.into_iter().map(|formula| vec![formula]).collect();
            self.publish(whole, &lemmas, self.origin(technique, round as usize + 1));
        }
        Ok(())
    }
}
