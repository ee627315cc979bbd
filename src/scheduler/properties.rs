//! Decides each property separately, with one reduction and one pool of invariants.
//!
//! The portfolio runs in rounds, each on a group of properties. The first group has all properties,
//! since one proof often serves many. A violated property leaves its group, and a group that is not
//! decided in its time slice is halved, so that a hard property does not delay the easy properties.
//! Where shortest counterexamples are wanted, the rounds share the time with a [sweep](super::sweep).

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::exchange::ImportState;
use super::hints::SuppliedInvariants;
use super::launch::launch;
use super::prepare::{prepare, reduce};
use super::store::StoredLemma;
use super::sweep::SweepTask;
use super::verify::run_workers;
use super::view::SystemView;
use super::worker::Worker;
use super::{
    Aim, CallLimits, Conclusion, Engine, Event, Observer, Reason, RunError, RunOutcome,
    VerifySettings,
};
use crate::solver::Attempt;
use crate::term::Term;
use crate::transform::{Flattening, Reduction};

/// A round that ends within 1/4 of its time slice from the end of that slice was ended by the slice,
/// since a run with an unchecked verdict stops early.
const EARLY_END_DIVISOR: u32 = 4;

/// Properties that are tried together in one round.
struct PropertyGroup {
    /// The commands that state the properties, in file order.
    commands: Vec<usize>,
    /// The time that the group's next round may take.
    slice: Duration,
}

/// The state of the search for shortest counterexamples, between its time slices.
#[derive(Default)]
struct SweepProgress {
    /// The first depth that is not decided for all properties.
    next_depth: usize,
    /// The time that all slices have taken.
    spent: Duration,
    /// Whether the next slice is only for the properties that already have a counterexample. Every
    /// second slice is, so that a hard property does not keep the others from their shortest ones.
    skips_open: bool,
}

/// The groups that still wait for a round, and everything that the rounds have established so far.
struct Agenda<'a> {
    problem: Arc<Flattening>,
    settings: &'a VerifySettings,
    limits: &'a CallLimits,
    observer: Observer,
    hints: SuppliedInvariants,
    /// The reduction with all queries, which collects the lemmas of every round. They are only
    /// candidates for the view of a later round.
    pool: Arc<SystemView>,
    /// The groups to run, with the shortest time slice first.
    waiting: VecDeque<PropertyGroup>,
    /// The sweep, while it has work left.
    sweep: Option<SweepProgress>,
    /// The time that all rounds of the portfolio have taken.
    spent_in_rounds: Duration,
    /// The best outcome so far for each property, by its command.
    outcomes: BTreeMap<usize, Arc<RunOutcome>>,
    /// The statistics, failures and proven invariants of all rounds, and the user's invariants.
    total: RunOutcome,
}

/// Returns the outcome for the whole problem, and an outcome for each command in `properties`.
pub(crate) fn verify_each(
    problem: Arc<Flattening>,
    properties: &[usize],
    settings: &VerifySettings,
    limits: &CallLimits,
    observer: Observer,
) -> Result<(RunOutcome, Vec<Arc<RunOutcome>>), RunError> {
    let shared = Arc::new(OnceLock::new());
    let slot = shared.clone();
    let opening = move |worker: &Worker| {
        reduce(worker, Reduction::with_queries_apart).map(|reductions| _ = slot.set(reductions))
    };
    let claim = problem.input.clone();
    let (total, _) =
        run_workers(problem.clone(), claim, settings, limits, observer.clone(), opening)?;
    let Some((hints, reduced)) = shared.get().cloned() else {
        let each = Arc::new(total.clone());
        return Ok((total, vec![each; properties.len()]));
    };
    let unknown = Arc::new(RunOutcome::unknown(Reason::Timeout));
    let first_slice = Duration::from_millis(limits.tuning.scheduler.first_slice_ms);
    let rejected = Mutex::new(FxHashSet::default());
    let seeks_shortest = settings.aim == Aim::Shortest && reduced.system().is_linear();
    let sweep_observer = observer.clone();
    let mut agenda = Agenda {
        problem,
        settings,
        limits,
        // Each round would repeat which engines do not apply and which hints fail, so repeats are
        // dropped.
        observer: Arc::new(move |event| {
            let is_news = match *event {
                Event::Rejected { predicate, conjunct, .. } => {
                    rejected.lock().is_ok_and(|mut seen| seen.insert((predicate, conjunct)))
                }
                _ => matches!(event, Event::Invariant { .. }),
            };
            if is_news {
                observer(event);
            }
        }),
        hints,
        pool: SystemView::new(reduced),
        waiting: VecDeque::new(),
        sweep: seeks_shortest.then(SweepProgress::default),
        spent_in_rounds: Duration::ZERO,
        outcomes: properties.iter().map(|&command| (command, unknown.clone())).collect(),
        total,
    };
    // The sweep does all that BMC could do in a round.
    if !(seeks_shortest && settings.engines == [Engine::Bmc]) {
        agenda.queue(properties.to_vec(), first_slice);
    }
    loop {
        let is_due = |sweep: &mut SweepProgress| {
            agenda.waiting.is_empty() || sweep.spent <= agenda.spent_in_rounds
        };
        if let Some(sweep) = agenda.sweep.take_if(is_due) {
            agenda.continue_sweep(sweep, sweep_observer.clone())?;
        } else if let Some(group) = agenda.waiting.pop_front() {
            let started = Instant::now();
            agenda.settle(group)?;
            agenda.spent_in_rounds += started.elapsed();
        } else {
            break;
        }
    }
    let outcomes: Vec<_> = agenda.outcomes.into_values().collect();
    Ok((combined(agenda.total, &outcomes), outcomes))
}

impl Agenda<'_> {
    /// Gives the sweep a time slice, and keeps the sweep on the agenda if the slice cut it short.
    fn continue_sweep(&mut self, sweep: SweepProgress, observer: Observer) -> Result<(), RunError> {
        let (mut commands, mut open) = (Vec::new(), Vec::new());
        for (&command, outcome) in &self.outcomes {
            match outcome.conclusion {
                Conclusion::Counterexample(_) if !outcome.is_shortest => commands.push(command),
                Conclusion::Unknown { .. } => open.push(command),
                _ => {}
            }
        }
        let has_open = !open.is_empty();
        let skips_open =
            sweep.skips_open && has_open && !commands.is_empty() && !self.waiting.is_empty();
        if !skips_open {
            commands.append(&mut open);
            commands.sort_unstable();
        }
        if commands.is_empty() {
            return Ok(());
        }
        let tuning = self.limits.tuning.scheduler;
        let slice = match self.waiting.is_empty() {
            true if has_open => None,
            true => Some(Duration::from_millis(tuning.shortest_patience_ms)),
            false => {
                // A slice starts with a new solver, so it is longer than all earlier slices together.
                let slice = Duration::from_millis(tuning.first_slice_ms).max(2 * sweep.spent);
                Some(self.limits.time_left(1).map_or(slice, |left| slice.min(left / 2)))
            }
        };
        let started = Instant::now();
        let deadline = self.limits.deadline.into_iter().chain(slice.map(|it| started + it)).min();
        let limits = CallLimits { deadline, ..self.limits.clone() };
        let (view, first_depth) = (self.pool.clone(), sweep.next_depth);
        let task = SweepTask { view, commands: commands.clone(), first_depth };
        let (rest, violated) = task.run(self.problem.clone(), self.settings, &limits, observer)?;
        self.account(&rest);
        let Conclusion::Unknown { reason, depth } = rest.conclusion else {
            unreachable!("a sweep reports its counterexamples apart")
        };
        self.record(&commands, &Arc::new(rest))?;
        for outcome in violated.into_iter().map(Arc::new) {
            let Conclusion::Counterexample(trace) = &outcome.conclusion else { continue };
            let command = trace.violated_command();
            self.record(&[command], &outcome)?;
            self.waiting.iter_mut().for_each(|group| group.commands.retain(|&it| it != command));
        }
        self.waiting.retain(|group| !group.commands.is_empty());
        if self.must_end(reason) {
            self.abandon(reason)?;
        } else if skips_open || reason == Reason::Timeout && (has_open || !self.waiting.is_empty())
        {
            let next_depth = depth.filter(|_| !skips_open).map_or(first_depth, |depth| depth + 1);
            let spent = sweep.spent + started.elapsed();
            self.sweep = Some(SweepProgress { next_depth, spent, skips_open: !skips_open });
        }
        Ok(())
    }

    /// Whether a limit of the whole call has been reached, after a round that ended for `reason`.
    fn must_end(&self, reason: Reason) -> bool {
        let is_out_of_time = self.limits.time_left(1).is_some_and(|left| left.is_zero());
        is_out_of_time || matches!(reason, Reason::Memory | Reason::Interrupted)
    }

    /// Gives up all work that is waiting.
    fn abandon(&mut self, reason: Reason) -> Result<(), RunError> {
        let open: Vec<usize> = self.waiting.drain(..).flat_map(|group| group.commands).collect();
        self.sweep = None;
        self.record(&open, &Arc::new(RunOutcome::unknown(reason)))
    }

    /// Runs one round on a group, and queues the properties that the round leaves open or
    /// unchecked.
    fn settle(
        &mut self,
        PropertyGroup { mut commands, slice }: PropertyGroup,
    ) -> Result<(), RunError> {
        let tuning = self.limits.tuning.scheduler;
        let shortest = Duration::from_millis(tuning.shortest_slice_ms);
        let longer_slice = slice.saturating_mul(tuning.slice_growth);
        let is_last = commands.len() == 1 && self.waiting.is_empty() && self.sweep.is_none();
        let groups = self.waiting.len() + commands.len().min(2);
        let share = self.limits.time_left(self.settings.jobs).map(|left| left / groups as u32);
        let allowance = share.map_or(slice, |share| slice.min(share.max(shortest)));
        let own_end = (!is_last).then(|| Instant::now() + allowance);
        let deadline = self.limits.deadline.into_iter().chain(own_end).min();
        let outcome =
            Arc::new(self.run(&commands, &CallLimits { deadline, ..self.limits.clone() })?);
        let was_cut_short = deadline != self.limits.deadline
            && own_end.is_some_and(|end| end <= Instant::now() + allowance / EARLY_END_DIVISOR);
        let is_final = outcome.checked || !was_cut_short;
        match &outcome.conclusion {
            Conclusion::Counterexample(trace) => {
                let violated = trace.violated_command();
                self.record(&[violated], &outcome)?;
                commands.retain(|&command| command != violated);
                if !is_final {
                    self.queue(vec![violated], longer_slice);
                }
                self.queue(commands, slice);
                return Ok(());
            }
            Conclusion::Safe { .. } if is_final => return self.record(&commands, &outcome),
            _ => self.record(&commands, &outcome)?,
        }
        let reason = match outcome.conclusion {
            Conclusion::Unknown { reason, .. } => reason,
            _ => Reason::Timeout,
        };
        if self.must_end(reason) {
            self.abandon(reason)?;
        } else if commands.len() > 1 {
            let second_half = commands.split_off(commands.len() / 2);
            self.queue(commands, slice);
            self.queue(second_half, slice);
        } else if was_cut_short {
            self.queue(commands, longer_slice);
        }
        Ok(())
    }

    /// Adds a group behind all groups whose slice is no longer than `slice`.
    fn queue(&mut self, commands: Vec<usize>, slice: Duration) {
        if !commands.is_empty() {
            let position = self.waiting.partition_point(|group| group.slice <= slice);
            self.waiting.insert(position, PropertyGroup { commands, slice });
        }
    }

    /// Stores the outcome for each of the commands, unless an earlier outcome says more.
    fn record(&mut self, commands: &[usize], outcome: &Arc<RunOutcome>) -> Result<(), RunError> {
        for command in commands {
            let kept = self.outcomes.get_mut(command).expect("a query belongs to a property");
            match (&kept.conclusion, &outcome.conclusion) {
                (Conclusion::Safe { .. }, Conclusion::Counterexample(_))
                | (Conclusion::Counterexample(_), Conclusion::Safe { .. }) => {
                    return Err(RunError::Internal(format!(
                        "two rounds disagree on clause {command}"
                    )));
                }
                (
                    &Conclusion::Unknown { depth: old, .. },
                    &Conclusion::Unknown { reason, depth },
                ) => {
                    let conclusion = Conclusion::Unknown { reason, depth: depth.max(old) };
                    *kept = Arc::new(RunOutcome { conclusion, ..RunOutcome::unknown(reason) });
                }
                (_, Conclusion::Unknown { .. }) => {}
                _ => *kept = outcome.clone(),
            }
        }
        Ok(())
    }

    /// Runs the portfolio on these properties. The round starts from the pool's lemmas, and adds
    /// its own lemmas to the pool.
    fn run(&mut self, commands: &[usize], limits: &CallLimits) -> Result<RunOutcome, RunError> {
        tracing::info!(?commands, "properties");
        let (mut hints, pool, focus) = (self.hints.clone(), self.pool.clone(), commands.to_vec());
        let opening = move |worker: &Worker| {
            let reduced = pool.reduction.clone().focused(&focus).reduced(&worker.control)?;
            hints.input = hints.input.focused(&focus);
            let prepared = prepare(worker, hints.input.clone(), reduced)?;
            if pool.store.len() > 0 {
                let control = worker.control.limited(worker.tuning().round_import_budget);
                prepared
                    .main
                    .try_import(&pool, &mut ImportState::default(), &control)
                    .attempted()?;
            }
            launch(&worker.run, &prepared);
            hints.pursue(worker, prepared.input);
            Ok(())
        };
        let (problem, claim) =
            (self.problem.clone(), Arc::new(self.problem.input.focused(commands)));
        let (outcome, run) =
            run_workers(problem, claim, self.settings, limits, self.observer.clone(), opening)?;
        if let Some(view) = run.main_view.get() {
            self.pool.store.add(view.store.since(0).into_iter().filter_map(|entry| {
                let (predicate, formula) = view.reduction.lift_lemma(
                    &self.pool.reduction,
                    entry.predicate,
                    entry.formula,
                )?;
                Some(StoredLemma { predicate, formula, ..entry })
            }));
        }
        self.account(&outcome);
        self.total.proven.resize(self.problem.flat.predicates.len(), None);
        for (all, &own) in self.total.proven.iter_mut().zip(&outcome.proven) {
            *all = all.iter().copied().chain(own).reduce(Term::and);
        }
        Ok(outcome)
    }

    /// Adds the times, statistics and failures of a round to the total.
    fn account(&mut self, outcome: &RunOutcome) {
        self.total.times += outcome.times;
        outcome.statistics.iter().for_each(|entry| entry.add_to(&mut self.total.statistics));
        for failure in &outcome.failures {
            if !self.total.failures.contains(failure) {
                self.total.failures.push(failure.clone());
            }
        }
    }
}

/// Combines the outcomes of the properties: the first counterexample, or else unknown if a property
/// is open, or else the conjunction of the models.
fn combined(total: RunOutcome, outcomes: &[Arc<RunOutcome>]) -> RunOutcome {
    let mut whole = RunOutcome { checked: true, ..total };
    let (mut models, mut deepest_proof, mut open) = (Vec::<&Vec<Term>>::new(), 1, Vec::new());
    for (position, outcome) in outcomes.iter().enumerate() {
        match &outcome.conclusion {
            Conclusion::Counterexample(_) => {
                return RunOutcome {
                    proven: whole.proven,
                    failures: whole.failures,
                    times: whole.times,
                    statistics: whole.statistics,
                    ..(**outcome).clone()
                };
            }
            &Conclusion::Unknown { reason, depth } => open.push((depth, reason)),
            _ if outcomes[..position].iter().any(|earlier| Arc::ptr_eq(earlier, outcome)) => {}
            Conclusion::Safe { model, k } => {
                models.push(model);
                deepest_proof = deepest_proof.max(*k);
                whole.checked &= outcome.checked;
                whole.invariants.extend(outcome.invariants.iter().cloned());
                for source in &outcome.sources {
                    if !whole.sources.contains(source) {
                        whole.sources.push(source.clone());
                    }
                }
            }
        }
    }
    if let Some(&(depth, reason)) = open.iter().min_by_key(|(depth, _)| depth) {
        let conclusion = Conclusion::Unknown { reason, depth };
        return RunOutcome { conclusion, checked: false, sources: Vec::new(), ..whole };
    }
    // Models of Horn clauses are closed under intersection.
    let meet = |predicate: usize| Term::all(models.iter().map(|model| model[predicate]));
    let model = (0..models[0].len()).map(meet).collect();
    RunOutcome { conclusion: Conclusion::Safe { model, k: deepest_proof }, ..whole }
}
