//! The loop that advances an engine, and passes invariants between it and the lemma store.

use std::sync::Arc;

use super::hybrid::{Half, rounds_within};
use super::row::Row;
use super::store::LemmaOrigin;
use super::view::{SystemView, ViewLink};
use super::worker::{Worker, WorkerMessage};
use super::{Engine, Event};
use crate::engine::{self, Batch, Context, NotStarted, Progress, Technique};
use crate::solver::{Counter, Halt};

impl Worker {
    /// Starts the row's engine on the view, and runs it until it concludes or has nothing left to
    /// try.
    pub(super) fn drive(&self, row: &Row, view: &Arc<SystemView>) -> Result<(), Halt> {
        let settings = self.settings();
        let mut context = Context::new(&view.reduction, &self.control);
        (context.max_depth, context.domain, context.without) =
            (settings.max_k, settings.domain.clone(), settings.without.clone());
        context.claim = Some(self.run.claim.clone());
        match row.config.start(&context) {
            Ok(mut engine) => self.advance(&mut *engine, row, view),
            Err(NotStarted::Inapplicable(reason)) => {
                let is_named = |e: &&Engine| **e != Engine::Auto && settings.engines.contains(e);
                for &engine in row.engines.iter().filter(is_named) {
                    self.run.send(WorkerMessage::Event(Event::Inapplicable { engine, reason }));
                }
                Ok(())
            }
            Err(NotStarted::Halted(halt)) => Err(halt),
        }
    }

    /// Steps the engine in a loop. Before each step the engine receives the new invariants of the
    /// store, and after each step its progress is reported.
    fn advance(
        &self,
        engine: &mut dyn engine::RunningEngine,
        row: &Row,
        view: &Arc<SystemView>,
    ) -> Result<(), Halt> {
        // `seen` counts the lemmas of the store that the engine has received, and `given` the
        // lemmas that it added in its last step. `milestone` is the next bound that counts as
        // progress.
        let (mut seen, mut given, mut milestone, mut rounds) = (0, 0, 0, 0);
        loop {
            self.check_may_continue(view)?;
            if view.import(&self.control)? {
                self.run.turns.announce();
            }
            let invariants = view.unseen(&mut seen);
            if !invariants.is_empty() {
                // A worker also receives the lemmas that it gave, which are not counted as taken.
                let taken = invariants.len().saturating_sub(std::mem::take(&mut given));
                self.control.count(Counter::LemmasTaken, taken as u64);
                engine.strengthen(&invariants)?;
            }
            let rounds_before = rounds;
            let progress = engine.step()?;
            self.control.count(Counter::Steps, 1);
            match progress {
                Progress::Working => {}
                Progress::Advanced => self.seat.made_progress(),
                Progress::Bound(depth) => {
                    tracing::debug!(by = self.role.source, depth, "no counterexample");
                    // One more step means little at a great depth, so the milestones grow
                    // geometrically.
                    if depth >= milestone {
                        milestone = (depth as f64 * self.tuning().progress_depth_growth) as usize;
                        self.seat.made_progress();
                    }
                    self.run.send(WorkerMessage::Event(Event::Depth(depth)));
                    if row.half == Some(Half::Induction) {
                        self.run.rounds().reach(depth);
                        rounds = rounds_within(depth);
                    }
                }
                Progress::Invariants(batch) => {
                    given = view.store.count_new(&batch.lemmas);
                    if row.half == Some(Half::Synthesis) {
                        self.run.rounds().add_iteration(given);
                        rounds += 1;
                    }
                    self.share(view, &batch)?;
                }
                Progress::DepthLimit | Progress::Stuck => {
                    if matches!(progress, Progress::DepthLimit) {
                        self.run.send(WorkerMessage::DepthLimit);
                    }
                    let news = self.run.turns.news();
                    if view.store.len() == seen && !self.seat.wait_for_news(news) {
                        return Ok(());
                    }
                }
                Progress::Exhausted => return Ok(()),
                Progress::Refuted(run) if row.runs_at_random => {
                    return self.conclude(view, Progress::Refuted(self.shortened(view, run)?));
                }
                answer => return self.conclude(view, answer),
            }
            if rounds > rounds_before {
                self.seat.end_round();
            }
        }
    }

    /// Credits a batch of lemmas to the source that it names, or else to this worker's row.
    fn origin_of(&self, batch: &Batch) -> LemmaOrigin {
        let source = batch.source.unwrap_or(self.role.source);
        LemmaOrigin { best: batch.is_best, ..self.origin(source, batch.iteration) }
    }

    /// Publishes the batch on its own view, and exports what follows from it to the parent views.
    fn share(&self, mut view: &SystemView, batch: &Batch) -> Result<(), Halt> {
        let mut is_new = self.publish(view, &batch.lemmas, self.origin_of(batch));
        while is_new
            && let Some(link) = &view.link
            && let Some(lemmas) = view.export(&self.control)?
        {
            view = &link.parent;
            is_new =
                self.publish(view, &lemmas, LemmaOrigin { best: false, ..self.origin_of(batch) });
        }
        Ok(())
    }

    /// Turns an engine's final answer into a verdict.
    fn conclude(&self, view: &Arc<SystemView>, answer: Progress) -> Result<(), Halt> {
        match answer {
            Progress::Closed => self.conclude_safe(view, view.lemmas(), 1),
            Progress::Model(batch) => {
                view.post(&batch.lemmas, self.origin_of(&batch));
                self.conclude_safe(view, view.lemmas(), 1)
            }
            Progress::StandaloneModel(batch) => {
                let link = ViewLink::exact(view, Technique::Cells);
                let apart = SystemView::derived(view.reduction.clone(), link);
                apart.post(&batch.lemmas, self.origin_of(&batch));
                self.begin_finishing();
                self.conclude_safe(&apart, apart.lemmas(), 1)
            }
            Progress::ModelByCases { cases, technique, batches } => {
                let cases = SystemView::derived(*cases, ViewLink::exact(view, technique));
                cases.inherit();
                batches
                    .iter()
                    .for_each(|batch| _ = cases.post(&batch.lemmas, self.origin_of(batch)));
                self.conclude_safe(&cases, cases.lemmas(), 1)
            }
            Progress::Induction { k, lemmas } => self.conclude_by_induction(view, k, &lemmas),
            Progress::Finite => self.conclude_without_model(view),
            // A counterexample of an over-approximation may be spurious, so it only ends the row.
            _ if !view.links().all(|link| link.is_exact) => Ok(()),
            Progress::Refuted(derivation) => self.conclude_refuted(view, derivation),
            Progress::Traced(trace) => self.conclude_traced(trace),
            Progress::Witnessed(witness) => self.conclude_witnessed(witness),
            _ => unreachable!("the engine has not concluded"),
        }
    }
}
