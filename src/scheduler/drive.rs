//! The loops that advance an engine or a synthesis, and pass invariants between them.

use super::board::{Board, Origin};
use super::worker::{Message, Worker};
use super::{Engine, Event};
use crate::engine::{Progress, Search};
use crate::lemmas::{Effort, conjunctions, program_rows};
use crate::solver::{Attempt, Halt, MILLISECOND};
use crate::synthesis::{self, Algorithm, Synthesis};

/// A round of the hybrid is this many depths of k-induction and one iteration of synthesis.
const DEPTHS_PER_ROUND: usize = 16;
const INTERVAL_BUDGET: u64 = 400 * MILLISECOND;
const CLOSING_BUDGET: u64 = 50 * MILLISECOND;

impl Worker {
    /// Advances a search until it concludes or is exhausted.
    pub(super) fn drive(&self, board: &Board, mut search: impl Search) -> Result<(), Halt> {
        self.advance(board, &mut search, &mut 0, |_| ())
    }

    /// As [`Worker::drive`], in rounds. At its depth limit the search waits for new invariants.
    pub(super) fn drive_rounds(&self, board: &Board, mut search: impl Search) -> Result<(), Halt> {
        let (mut seen, mut rounds) = (0, 0);
        loop {
            let news = self.run.turns.news();
            self.advance(board, &mut search, &mut seen, |depth| {
                if self.settings().engine == Engine::Hybrid
                    && depth + 1 >= (rounds + 1) * DEPTHS_PER_ROUND
                {
                    rounds += 1;
                    tracing::info!(round = rounds, depth, "no counterexample so far");
                    self.seat.end_round();
                }
            })?;
            self.run.send(Message::DepthLimit);
            if !self.seat.wait_for_news(news) {
                return Ok(());
            }
        }
    }

    fn advance(
        &self,
        board: &Board,
        search: &mut impl Search,
        seen: &mut usize,
        mut on_depth: impl FnMut(usize),
    ) -> Result<(), Halt> {
        let (mut batches, mut milestone) = (0, 0);
        loop {
            self.keep_going()?;
            let invariants = board.unseen(seen);
            if !invariants.is_empty() {
                search.strengthen(&invariants)?;
            }
            match search.step()? {
                Progress::Working => {}
                Progress::Bound(depth) => {
                    tracing::debug!(by = self.role.name, depth, "no counterexample");
                    // One more step means little at a great depth.
                    if depth >= milestone {
                        milestone = depth + depth / 4;
                        self.seat.made_progress();
                    }
                    self.run.send(Message::Event(Event::Depth(depth)));
                    on_depth(depth);
                }
                Progress::Invariants(lemmas) => {
                    batches += 1;
                    self.publish(board, &lemmas, self.origin(self.role.name, batches));
                }
                Progress::Exhausted => return Ok(()),
                Progress::Model(lemmas) => {
                    board.post(&lemmas, self.origin(self.role.name, batches + 1));
                    return self.conclude_safe(board, Vec::new(), 1);
                }
                Progress::Induction(k) => return self.conclude_by_induction(board, k),
                Progress::Finite => return self.conclude_without_model(board),
                Progress::Refuted(derivation) => {
                    return self.conclude_refuted(&board.reduction, derivation);
                }
                Progress::Traced(trace) => return self.conclude_traced(trace),
            }
        }
    }

    /// Best invariants over rows from the program: first its variables, then relations among them,
    /// relative to what has been proven by then.
    pub(super) fn synthesise_for_program(&self, board: &Board) -> Result<(), Halt> {
        for (relational, budget) in [(false, INTERVAL_BUDGET), (true, u64::MAX / 2)] {
            let mut proven = board.lemmas();
            proven.iter_mut().for_each(|lemmas| lemmas.retain(|&lemma| !lemma.has_product()));
            let system = board.reduction.clone().strengthened(&conjunctions(&proven));
            let (template, control) =
                (program_rows(board.system(), relational), self.control.limited(budget));
            self.synthesise(
                board,
                synthesis::start(Algorithm::Auto, system.system(), &template, &control),
            )
            .attempted()?;
        }
        Ok(())
    }

    /// Publishes each tighter invariant on the way to the best one.
    pub(super) fn synthesise(
        &self,
        board: &Board,
        mut synthesis: Box<dyn Synthesis>,
    ) -> Result<(), Halt> {
        let mut iteration = 0;
        while !synthesis.is_best() {
            self.keep_going()?;
            synthesis.iterate()?;
            iteration += 1;
            let lemmas: Vec<_> =
                synthesis.invariant().formulas().into_iter().map(|formula| vec![formula]).collect();
            let origin =
                Origin { best: synthesis.is_best(), ..self.origin(self.role.name, iteration) };
            // In the hybrid it is k-induction that draws the conclusion, where it applies.
            let concludes = self.settings().engine == Engine::Auto || !board.system().is_linear();
            if self.publish(board, &lemmas, origin) && concludes {
                self.try_to_close(
                    board,
                    Effort::exact(CLOSING_BUDGET << if synthesis.is_best() { 6 } else { 0 }),
                )?;
            }
            if self.settings().engine == Engine::Hybrid {
                self.seat.end_round();
            }
        }
        Ok(())
    }
}
