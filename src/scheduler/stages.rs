//! The sources of lemmas, cheapest first, in rounds with growing budgets.

use super::Technique;
use super::board::Board;
use super::worker::Worker;
use crate::lemmas::{Samples, Source, conjunctions, phase_tests, search};
use crate::solver::{Attempt, Halt, MILLISECOND};
use crate::term::{Term, size};

const ROUNDS: u32 = 5;
const FIRST_STAGE_BUDGET: u64 = 1500 * MILLISECOND;
const FIRST_QUERY_BUDGET: u64 = 20 * MILLISECOND;
const SAMPLING_BUDGET: u64 = 30 * MILLISECOND;
const MAX_PHASES: usize = 64;
const MAX_PHASE_TESTS: usize = 6;
/// A larger case split would cost the other engines more than it tells them.
const MAX_CASE_SPLIT_SIZE: usize = 80;
const MAX_VALUES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Guess(Source),
    Phases {
        with_queries: bool,
    },
    /// A case for each value of the parameters that take few.
    Values,
}

impl Stage {
    fn name(self) -> &'static str {
        match self {
            Stage::Guess(Source::Equalities) => "equalities",
            Stage::Guess(Source::Polynomials) => "polynomials",
            Stage::Guess(Source::States) => "states",
            Stage::Guess(_) => "templates",
            Stage::Phases { .. } => "phases",
            Stage::Values => "locations",
        }
    }
}

impl Worker {
    fn stages(&self) -> Vec<Stage> {
        let with_equalities = self.settings().uses(Technique::Equalities);
        let all = [
            (Technique::Equalities, Stage::Guess(Source::Equalities)),
            (Technique::Templates, Stage::Guess(Source::Templates)),
            (Technique::Polynomials, Stage::Guess(Source::Polynomials)),
            (Technique::Runs, Stage::Guess(Source::States)),
            (Technique::Templates, Stage::Guess(Source::RelationalTemplates { with_equalities })),
            (Technique::Phases, Stage::Phases { with_queries: false }),
            (Technique::Locations, Stage::Values),
            (Technique::Phases, Stage::Phases { with_queries: true }),
        ];
        all.into_iter()
            .filter(|(technique, _)| self.settings().uses(*technique))
            .map(|(_, stage)| stage)
            .collect()
    }

    pub(super) fn find_lemmas(&self, board: &Board) -> Result<(), Halt> {
        let stages = self.stages();
        let samples = Samples::collect(board.system(), SAMPLING_BUDGET, &self.control)?;
        // For each stage that has found all it can, how many invariants it had to go on.
        let mut settled_at = vec![None; stages.len()];
        let mut phases_tried = Vec::new();
        for round in 0..ROUNDS {
            for (&stage, settled_at) in stages.iter().zip(&mut settled_at) {
                if *settled_at == Some(board.len()) {
                    continue;
                }
                let is_settled = match stage {
                    Stage::Guess(source) => self.guess(board, source, &samples, round)?,
                    Stage::Phases { .. } | Stage::Values => {
                        let tests = match stage {
                            Stage::Phases { with_queries } => {
                                phase_tests(board.system(), MAX_PHASE_TESTS, with_queries)
                            }
                            _ => samples.few_valued(board.system(), MAX_VALUES),
                        };
                        let attempt = (tests, round);
                        if phases_tried.contains(&attempt) {
                            continue;
                        }
                        let is_settled = self.split_into_phases(board, stage, &attempt.0, round)?;
                        phases_tried.push(attempt);
                        is_settled
                    }
                };
                *settled_at = is_settled.then(|| board.len());
            }
            self.try_to_close(board, FIRST_STAGE_BUDGET << (2 * round))?;
        }
        Ok(())
    }

    /// Says whether a larger budget would find no more.
    fn guess(
        &self,
        board: &Board,
        source: Source,
        samples: &Samples,
        round: u32,
    ) -> Result<bool, Halt> {
        let (control, query_budget) = (
            self.control.limited(FIRST_STAGE_BUDGET << (2 * round)),
            FIRST_QUERY_BUDGET << (2 * round),
        );
        // Most polynomials that hold at all are proven by rewriting, and multipliers are slow to search.
        let search_budget =
            if source == Source::Polynomials && round == 0 { 0 } else { query_budget };
        let outcome =
            search(source, board.system(), &board.lemmas(), samples, search_budget, &control)
                .attempted()?;
        tracing::debug!(?source, round, gave_up = ?outcome.as_ref().map(|found| found.1), "guessed");
        let Some((lemmas, gave_up)) = outcome else { return Ok(false) };
        if self.publish(
            board,
            &lemmas,
            self.origin(Stage::Guess(source).name(), round as usize + 1),
        ) {
            self.try_to_close(board, 5 * query_budget)?;
        }
        Ok(!gave_up)
    }

    /// Runs the sources on the system split by `tests`, and takes what they find back as case splits.
    fn split_into_phases(
        &self,
        board: &Board,
        split_by: Stage,
        tests: &[Vec<Term>],
        round: u32,
    ) -> Result<bool, Halt> {
        let control = self.control.limited(FIRST_STAGE_BUDGET << (2 * round));
        let max_phases = MAX_PHASES + 2 * board.system().predicates.len();
        let split = board.reduction.split_by(tests, max_phases, &control).attempted()?.flatten();
        let Some(split) = split else { return Ok(true) };
        let phases = board.split(split.with_paths_split(&self.control)?, split_by.name());
        tracing::debug!(phases = phases.system().predicates.len(), "split");
        let samples = Samples::collect(phases.system(), SAMPLING_BUDGET, &self.control)?;
        let (inherited, mut is_settled) = (phases.len(), true);
        self.try_to_close(&phases, FIRST_QUERY_BUDGET)?;
        for stage in self.stages() {
            if let Stage::Guess(source) = stage {
                is_settled &= self.guess(&phases, source, &samples, round)?;
            }
        }
        let mut found = vec![Vec::new(); phases.system().predicates.len()];
        phases
            .unseen(&mut { inherited })
            .into_iter()
            .for_each(|(phase, formula)| found[phase].push(formula));
        let lifted = phases.reduction.lift_invariant(
            &board.reduction,
            conjunctions(&found),
            &self.control,
        )?;
        let lemmas: Vec<Vec<Term>> = lifted.into_iter().map(|formula| vec![formula]).collect();
        if size(lemmas.iter().flatten().copied()) <= MAX_CASE_SPLIT_SIZE * lemmas.len() {
            self.publish(board, &lemmas, self.origin(split_by.name(), round as usize + 1));
        }
        Ok(is_settled)
    }
}
