//! Carries out the runs that have no result yet, and shows the progress.

use std::collections::HashSet;
use std::future::Future;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;

use super::error::{BenchError, Result};
use super::journal::Journal;
use super::output::print_status;
use super::process;
use super::record::{RunLimits, RunRecord, SCHEMA};
use super::solver::{Competitor, CompetitorKind};
use super::tasks::BenchTask;
use super::text::{printable, rounded};
use crate::live_line;
use crate::quantity::counted;

/// kbii keeps its own deadline. It gets this long after the deadline to print its result, and is
/// then killed.
const GRACE: Duration = Duration::from_secs(2);

/// Which solvers are to run on which tasks, and under which limits.
pub(super) struct BenchPlan {
    /// The path of the running binary, which also runs each configuration.
    pub kbii: PathBuf,
    /// A checksum of that binary.
    pub build: String,
    pub solvers: Vec<Competitor>,
    /// The tasks of this shard.
    pub tasks: Vec<BenchTask>,
    pub tasks_in_all_shards: usize,
    pub limits: RunLimits,
    /// The number of runs at a time.
    pub parallel: usize,
}

impl BenchPlan {
    /// Carries out the plan, and returns the signal that cut it short, if any. A run that a signal
    /// interrupts leaves no record.
    pub(super) fn run(&self, journal: &mut Journal) -> Result<Option<SignalKind>> {
        let no_runtime = |error: io::Error| BenchError::new(format!("cannot start: {error}"));
        let mut builder = tokio::runtime::Builder::new_current_thread();
        builder.enable_all().max_blocking_threads(self.parallel.min(self.run_count()) + 1);
        let runtime = builder.build().map_err(no_runtime)?;
        runtime.block_on(async {
            let mut interrupt = signal(SignalKind::interrupt()).map_err(no_runtime)?;
            let mut terminate = signal(SignalKind::terminate()).map_err(no_runtime)?;
            tokio::select! {
                biased;
                _ = interrupt.recv() => Ok(Some(SignalKind::interrupt())),
                _ = terminate.recv() => Ok(Some(SignalKind::terminate())),
                done = self.run_pending(journal) => done.map(|()| None),
            }
        })
    }

    fn run_count(&self) -> usize {
        self.tasks.len() * self.solvers.len()
    }

    /// Keeps `parallel` runs going, and appends each result to the journal as it arrives.
    async fn run_pending(&self, journal: &mut Journal) -> Result<()> {
        let mut pending = self.pending(&journal.records).into_iter();
        let total = self.run_count();
        let progress = BenchProgress::new(total - pending.len(), total);
        let mut running = JoinSet::new();
        loop {
            for (task, position) in pending.by_ref().take(self.parallel - running.len()) {
                progress.starting(task, &self.solvers[position]);
                running.spawn(self.measure(task, position));
            }
            let Some(joined) = running.join_next().await else {
                return Ok(());
            };
            let record = joined.map_err(|error| BenchError::new(error.to_string()))??;
            journal.append(record.clone())?;
            progress.finished(&record);
        }
    }

    /// Lists the runs without a record, each as a task and the position of a solver. The runs of
    /// one task are adjacent, so that a change in the load of the machine affects all solvers
    /// alike.
    fn pending(&self, records: &[RunRecord]) -> Vec<(&BenchTask, usize)> {
        let done: HashSet<_> =
            records.iter().map(|record| (&record.task, &record.solver.name)).collect();
        (self.tasks.iter())
            .flat_map(|task| (0..self.solvers.len()).map(move |position| (task, position)))
            .filter(|&(task, position)| !done.contains(&(&task.name, &self.solvers[position].name)))
            .collect()
    }

    /// Makes a future that runs the solver at `position` on `task`.
    fn measure(
        &self,
        task: &BenchTask,
        position: usize,
    ) -> impl Future<Output = Result<RunRecord>> + use<> {
        let solver = self.solvers[position].clone();
        let (task, limits, planned) = (task.clone(), self.limits, self.tasks_in_all_shards);
        let mut command = solver.invocation(&self.kbii, &task.path, limits);
        if solver.kind != CompetitorKind::Peer {
            let unset = task.options.iter().filter(|(name, _)| solver.option(name).is_none());
            command.args(unset.flat_map(|&(name, value)| [name, value]));
        }
        let (build, grace) = match solver.kind {
            CompetitorKind::Peer => (None, Duration::ZERO),
            CompetitorKind::Verify | CompetitorKind::Infer => (Some(self.build.clone()), GRACE),
        };
        let time = Duration::from_millis(limits.milliseconds) + grace;
        async move {
            let program = command.get_program().display().to_string();
            let run = process::execute(command, time, limits.bytes).await.map_err(|error| {
                BenchError::new(format!("{}: cannot run {program}: {error}", solver.name))
            })?;
            let answer = solver.answer(&run, task.is_circuit());
            Ok(RunRecord {
                schema: SCHEMA,
                task: task.name,
                expected: task.expected,
                answer,
                solver,
                position,
                limits,
                planned,
                build,
                seconds: run.seconds,
            })
        }
    }
}

/// Prints a line for each result, and on a terminal a progress bar below these lines.
struct BenchProgress {
    bar: ProgressBar,
    total: usize,
}

impl Drop for BenchProgress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl BenchProgress {
    fn new(done: usize, total: usize) -> Self {
        if done > 0 {
            let kept = counted(done, "result", "results");
            print_status(&format!("resuming: {kept} kept, {} to run", total - done));
        }
        let style = ProgressStyle::with_template("{bar:24} {pos}/{len} {elapsed} {wide_msg}");
        let bar = ProgressBar::with_draw_target(Some(total as u64), live_line::target())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_position(done as u64);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        Self { bar, total }
    }

    fn starting(&self, task: &BenchTask, solver: &Competitor) {
        self.bar.set_message(printable(&format!("{} on {}", solver.name, task.name)));
    }

    fn finished(&self, record: &RunRecord) {
        self.bar.inc(1);
        let line = format!(
            "[{}/{}] {}: {} {} in {} s{}",
            self.bar.position(),
            self.total,
            record.task,
            record.solver.name,
            record.answer.outcome,
            rounded(record.seconds),
            if record.is_wrong() { " WRONG" } else { "" }
        );
        self.bar.suspend(|| print_status(&line));
    }
}
