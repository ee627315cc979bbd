//! A verdict for each property, from one reduction and one pool of invariants.
//!
//! The portfolio runs in rounds, each on a group of properties. It starts with all of them, since one
//! proof often serves many. A violated property leaves its group, and a group that is not decided in
//! its time is halved, so that a hard property holds up no other.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::exchange::Import;
use super::hints::Hints;
use super::launch::launch;
use super::prepare::{prepare, reduce};
use super::store::Entry;
use super::verify::conduct;
use super::view::View;
use super::worker::Worker;
use super::{
    CallLimits, Conclusion, Event, Observer, Reason, RunError, RunOutcome, VerifySettings,
};
use crate::solver::{Attempt, MILLISECOND};
use crate::term::Term;
use crate::transform::{Flattening, Reduction};

/// Most properties that are decided at all take less.
const FIRST_SLICE: Duration = Duration::from_millis(500);
/// A round starts from nothing but the invariants, so few rounds should be cut short.
const SLICE_GROWTH: u32 = 4;
const IMPORT_BUDGET: u64 = 200 * MILLISECOND;

struct Group {
    /// In order.
    commands: Vec<usize>,
    slice: Duration,
}

struct Agenda<'a> {
    problem: Arc<Flattening>,
    settings: &'a VerifySettings,
    limits: &'a CallLimits,
    observer: Observer,
    hints: Hints,
    /// The reduction with all queries. Its lemmas are only candidates for a round's view.
    pool: Arc<View>,
    waiting: VecDeque<Group>,
    outcomes: BTreeMap<usize, Arc<RunOutcome>>,
    /// The work, the failures and the proven invariants so far, and those that the user supplied.
    total: RunOutcome,
}

/// The outcome for the whole problem, and one for each of the `properties`, which are commands.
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
    let (total, _) = conduct(problem.clone(), claim, settings, limits, observer.clone(), opening)?;
    let Some((hints, reduced)) = shared.get().cloned() else {
        let each = Arc::new(total.clone());
        return Ok((total, vec![each; properties.len()]));
    };
    let unknown = Arc::new(RunOutcome::unknown(Reason::Timeout));
    let rejected = Mutex::new(FxHashSet::default());
    let mut agenda = Agenda {
        problem,
        settings,
        limits,
        // An engine that does not apply would say so in every round, and so would a hint that fails.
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
        pool: View::new(reduced),
        waiting: [Group { commands: properties.to_vec(), slice: FIRST_SLICE }].into(),
        outcomes: properties.iter().map(|&command| (command, unknown.clone())).collect(),
        total,
    };
    while let Some(group) = agenda.waiting.pop_front() {
        agenda.settle(group)?;
    }
    let outcomes: Vec<_> = agenda.outcomes.into_values().collect();
    Ok((combined(agenda.total, &outcomes), outcomes))
}

impl Agenda<'_> {
    /// Runs one round, and queues what it leaves open.
    fn settle(&mut self, Group { mut commands, slice }: Group) -> Result<(), RunError> {
        let is_last = commands.len() == 1 && self.waiting.is_empty();
        let groups = self.waiting.len() + commands.len().min(2);
        let share = self.limits.time_left(self.settings.jobs).map(|left| left / groups as u32);
        let allowance = share.map_or(slice, |share| slice.min(share.max(FIRST_SLICE / 10)));
        let own_end = (!is_last).then(|| Instant::now() + allowance);
        let deadline = self.limits.deadline.into_iter().chain(own_end).min();
        let outcome =
            Arc::new(self.run(&commands, &CallLimits { deadline, ..self.limits.clone() })?);
        let was_cut_short = deadline != self.limits.deadline
            && own_end.is_some_and(|end| end <= Instant::now() + allowance / 4);
        let is_final = outcome.checked || !was_cut_short;
        match &outcome.conclusion {
            Conclusion::Counterexample(trace) => {
                let violated = trace.violated_command();
                self.record(&[violated], &outcome)?;
                commands.retain(|&command| command != violated);
                self.queue(vec![violated; usize::from(!is_final)], slice * SLICE_GROWTH);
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
        let is_out_of_time = self.limits.time_left(1).is_some_and(|left| left.is_zero());
        if is_out_of_time || matches!(reason, Reason::Memory | Reason::Interrupted) {
            let open: Vec<usize> =
                self.waiting.drain(..).flat_map(|group| group.commands).collect();
            self.record(&open, &Arc::new(RunOutcome::unknown(reason)))?;
        } else if commands.len() > 1 {
            let second_half = commands.split_off(commands.len() / 2);
            self.queue(commands, slice);
            self.queue(second_half, slice);
        } else if was_cut_short {
            self.queue(commands, slice * SLICE_GROWTH);
        }
        Ok(())
    }

    fn queue(&mut self, commands: Vec<usize>, slice: Duration) {
        if !commands.is_empty() {
            let position = self.waiting.partition_point(|group| group.slice <= slice);
            self.waiting.insert(position, Group { commands, slice });
        }
    }

    /// Keeps whichever says more: this outcome, or a property's earlier one.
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

    /// The portfolio on these properties. It starts from the pool's lemmas, and adds its own to them.
    fn run(&mut self, commands: &[usize], limits: &CallLimits) -> Result<RunOutcome, RunError> {
        tracing::info!(?commands, "properties");
        let (mut hints, pool, focus) = (self.hints.clone(), self.pool.clone(), commands.to_vec());
        let opening = move |worker: &Worker| {
            let reduced = pool.reduction.clone().focused(&focus).reduced(&worker.control)?;
            hints.input = hints.input.focused(&focus);
            let prepared = prepare(worker, hints.input.clone(), reduced)?;
            if pool.store.len() > 0 {
                let control = worker.control.limited(IMPORT_BUDGET);
                prepared.main.try_import(&pool, &mut Import::default(), &control).attempted()?;
            }
            launch(&worker.run, &prepared);
            hints.pursue(worker, prepared.input);
            Ok(())
        };
        let (problem, claim) =
            (self.problem.clone(), Arc::new(self.problem.input.focused(commands)));
        let (outcome, run) =
            conduct(problem, claim, self.settings, limits, self.observer.clone(), opening)?;
        if let Some(view) = run.main_view.get() {
            self.pool.store.add(view.store.since(0).into_iter().filter_map(|entry| {
                let (predicate, formula) = view.reduction.raise_lemma(
                    &self.pool.reduction,
                    entry.predicate,
                    entry.formula,
                )?;
                Some(Entry { predicate, formula, ..entry })
            }));
        }
        self.total.times += outcome.times;
        outcome.statistics.iter().for_each(|entry| entry.add_to(&mut self.total.statistics));
        for failure in &outcome.failures {
            if !self.total.failures.contains(failure) {
                self.total.failures.push(failure.clone());
            }
        }
        self.total.proven.resize(self.problem.flat.predicates.len(), None);
        for (all, &own) in self.total.proven.iter_mut().zip(&outcome.proven) {
            *all = all.iter().copied().chain(own).reduce(Term::and);
        }
        Ok(outcome)
    }
}

/// The first counterexample, or else what all properties have in common.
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
                    whole
                        .sources
                        .extend(Some(source.clone()).filter(|own| !whole.sources.contains(own)));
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
