//! The two modes of `kbii bench`: measuring tasks, and merging the results of earlier runs.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::{env, fs};

use super::args::BenchArgs;
use super::comparison::ResultSet;
use super::error::{At, BenchError, Result};
use super::expected::KnownAnswers;
use super::journal::{self, Journal};
use super::output::{print_status, publish};
use super::record::{RunLimits, RunRecord};
use super::runner::BenchPlan;
use super::solver::Competitor;
use super::tasks;

/// Carries out the command and returns its exit status. The status is 1 if the results show a
/// fault, and 128 plus the signal's number after a signal.
pub(crate) fn run(args: BenchArgs) -> std::result::Result<u8, BenchError> {
    let table = args.expected.as_deref().map(KnownAnswers::read);
    let known = table.transpose()?.unwrap_or_default();
    if args.merge { merge(&args, &known) } else { measure(&args, &known) }
}

/// Runs each solver on each task that has no saved result yet, and then writes the reports.
fn measure(args: &BenchArgs, known: &KnownAnswers) -> Result<u8> {
    let plan = plan(args, known)?;
    let mut folder = args.output.clone();
    folder.extend(args.shard.map(|shard| shard.folder()));
    let mut journal = Journal::open(&folder)?;
    let mut setup = CommonSetup::default();
    for solver in &plan.solvers {
        setup.admit(solver, plan.limits).map_err(BenchError::new)?;
    }
    setup.admit_all(&journal.records, &journal.path)?;
    let is_stale =
        |record: &RunRecord| record.build.as_ref().is_some_and(|build| *build != plan.build);
    if journal.records.iter().any(is_stale) {
        print_status("warning: the saved results are from another build of kbii, and are kept");
    }

    let signal = plan.run(&mut journal)?;

    // The folder may hold results for other tasks and solvers, which the report leaves out. The
    // known answers may also have changed since a result was saved.
    let tasks: HashMap<_, _> = plan.tasks.iter().map(|task| (&task.name, task)).collect();
    let asked_for = journal.records.iter().filter_map(|record| {
        let task = tasks.get(&record.task)?;
        Some(RunRecord {
            expected: task.expected.or(record.expected),
            position: plan.solvers.iter().position(|solver| *solver == record.solver)?,
            planned: plan.tasks.len(),
            ..record.clone()
        })
    });
    let status = publish(&ResultSet::new(asked_for.collect()), &folder)?;
    Ok(signal.map_or(status, |signal| {
        print_status("interrupted: repeat the command to resume");
        128 + signal.as_raw_value() as u8
    }))
}

/// Collects the tasks and solvers that the arguments name, and checks the options of each solver.
fn plan(args: &BenchArgs, known: &KnownAnswers) -> Result<BenchPlan> {
    let mut tasks = tasks::collect(&args.paths)?;
    tasks = tasks.into_iter().step_by(args.every.get()).collect();
    for task in &mut tasks {
        task.expected = known.of(&task.path).or(task.expected);
    }

    let kbii = env::current_exe().at(Path::new("the kbii binary"))?;
    let mut solvers = args.configurations.clone();
    if solvers.is_empty() {
        solvers.push(Competitor::default());
    }
    solvers.extend_from_slice(&args.peers);
    let mut names = HashSet::new();
    for solver in &solvers {
        if !names.insert(&solver.name) {
            let cause = format!("two solvers are named {}", solver.name);
            return Err(BenchError::new(cause));
        }
        solver.check_options(&kbii)?;
    }

    let mut checksum = flate2::Crc::new();
    checksum.update(&fs::read(&kbii).at(&kbii)?);
    Ok(BenchPlan {
        kbii,
        build: format!("{:08x}", checksum.sum()),
        solvers,
        tasks_in_all_shards: tasks.len(),
        tasks: match args.shard {
            Some(shard) => shard.select(tasks),
            None => tasks,
        },
        limits: RunLimits { milliseconds: args.timeout.as_millis() as u64, bytes: args.memory },
        parallel: args.parallel.get(),
    })
}

/// Copies the results found under the given paths into the output folder, and reports on them all.
fn merge(args: &BenchArgs, known: &KnownAnswers) -> Result<u8> {
    let mut setup = CommonSetup::default();
    let mut gathered = Vec::new();
    for path in &args.paths {
        let mut files = tasks::files_under(path)?;
        files.retain(|file| file == path || file.ends_with(journal::FILE_NAME));
        if files.is_empty() {
            let cause = format!("holds no {}", journal::FILE_NAME);
            return Err(BenchError::at(path, cause));
        }
        for file in files {
            let records = journal::read(&file)?;
            setup.admit_all(&records, &file)?;
            gathered.extend(records);
        }
    }

    let mut journal = Journal::open(&args.output)?;
    setup.admit_all(&journal.records, &journal.path)?;
    // Two measurements of one solver on one task are both kept, since their answers could differ.
    let identity = |record: &RunRecord| {
        let (solver, outcome) = (&record.solver.name, record.answer.outcome);
        format!("{:?}", (&record.task, solver, outcome, record.seconds))
    };
    let mut present: HashSet<_> = journal.records.iter().map(identity).collect();
    for record in gathered {
        if present.insert(identity(&record)) {
            journal.append(record)?;
        }
    }

    let mut records = std::mem::take(&mut journal.records);
    for record in &mut records {
        record.expected = known.of(Path::new(&record.task)).or(record.expected);
    }
    publish(&ResultSet::new(records), &args.output)
}

/// The settings that results must share to be comparable: the limits, and one command line for each
/// name of a solver.
#[derive(Default)]
struct CommonSetup {
    limits: Option<RunLimits>,
    solvers: HashMap<String, Competitor>,
}

impl CommonSetup {
    /// Fails if `solver` or `limits` differ from what was admitted before.
    fn admit(&mut self, solver: &Competitor, limits: RunLimits) -> std::result::Result<(), String> {
        let wanted = *self.limits.get_or_insert(limits);
        if limits != wanted {
            return Err(format!("its results had {limits} a task, not {wanted}"));
        }
        let name = &solver.name;
        let wanted = self.solvers.entry(name.clone()).or_insert(solver.clone());
        if solver != wanted {
            let (found, wanted) = (solver.command_line(), wanted.command_line());
            return Err(format!("there {name} means `{found}`, not `{wanted}`"));
        }
        Ok(())
    }

    /// Admits the setup of each record that was read from `file`.
    fn admit_all(&mut self, records: &[RunRecord], file: &Path) -> Result<()> {
        records
            .iter()
            .try_for_each(|record| self.admit(&record.solver, record.limits))
            .map_err(|cause| format!("{cause}; keep such runs in separate --output folders"))
            .at(file)
    }
}
