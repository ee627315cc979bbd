//! Results arranged for comparing: by solver, and by the question that the solver answers.

use std::collections::{BTreeMap, BTreeSet};

use super::record::{Limits, Record};
use super::solver::Kind;

pub(super) struct Comparison {
    /// By task, and within a task by solver.
    pub records: Vec<Record>,
}

/// Solvers that answer the same question. The first is the baseline.
pub(super) struct Contest<'a> {
    pub infers: bool,
    pub limits: Limits,
    pub entrants: Vec<Entrant<'a>>,
}

pub(super) struct Entrant<'a> {
    pub name: &'a str,
    pub results: BTreeMap<&'a str, &'a Record>,
}

impl Comparison {
    pub(super) fn new(mut records: Vec<Record>) -> Self {
        records.sort_by(|a, b| (&a.task, a.position).cmp(&(&b.task, b.position)));
        Self { records }
    }

    pub(super) fn by_task(&self) -> impl Iterator<Item = &[Record]> {
        self.records.chunk_by(|a, b| a.task == b.task)
    }

    /// How many tasks there should be, which is more than were seen when a shard is missing.
    pub(super) fn task_count(&self) -> usize {
        let planned = self.records.iter().map(|record| record.planned);
        planned.fold(self.by_task().count(), usize::max)
    }

    /// Verification and then inference, each if it has any result.
    pub(super) fn contests(&self) -> Vec<Contest<'_>> {
        let contest = |infers| {
            let mut records: Vec<_> = (self.records.iter())
                .filter(|record| (record.solver.kind == Kind::Infer) == infers)
                .collect();
            records.sort_by_key(|record| record.position);
            Contest::new(infers, &records)
        };
        [false, true].into_iter().filter_map(contest).collect()
    }
}

impl<'a> Contest<'a> {
    fn new(infers: bool, records: &[&'a Record]) -> Option<Self> {
        let mut entrants: Vec<Entrant> = Vec::new();
        for &record in records {
            let name = record.solver.name.as_str();
            match entrants.iter_mut().find(|entrant| entrant.name == name) {
                Some(entrant) => {
                    entrant.results.entry(&record.task).or_insert(record);
                }
                None => {
                    let results = BTreeMap::from([(record.task.as_str(), record)]);
                    entrants.push(Entrant { name, results });
                }
            }
        }
        Some(Self { infers, limits: records.first()?.limits, entrants })
    }

    /// The tasks that every entrant solves.
    pub(super) fn common_tasks(&self) -> BTreeSet<&'a str> {
        let tasks = self.entrants[0].results.keys().copied();
        tasks.filter(|task| self.entrants.iter().all(|entrant| entrant.solves(task))).collect()
    }
}

impl<'a> Entrant<'a> {
    pub(super) fn records(&self) -> impl Iterator<Item = &'a Record> {
        self.results.values().copied()
    }

    fn solves(&self, task: &str) -> bool {
        self.results.get(task).is_some_and(|r| r.is_solved())
    }

    /// Total time, where a task that is not solved costs twice the limit.
    pub(super) fn par2(&self) -> f64 {
        let cost = |record: &Record| match record.is_solved() {
            true => record.seconds,
            false => 2.0 * record.limits.seconds(),
        };
        self.records().map(cost).sum()
    }

    /// The baseline's result and this entrant's, on each task that both ran.
    pub(super) fn pairs_with(&self, baseline: &Self) -> Vec<(&'a Record, &'a Record)> {
        (self.results.iter())
            .filter_map(|(task, &own)| Some((*baseline.results.get(task)?, own)))
            .collect()
    }

    /// The geometric mean of own time over the baseline's, and the number of tasks that both solve.
    pub(super) fn ratio_to(&self, baseline: &Self) -> Option<(f64, usize)> {
        let logarithms: Vec<f64> = (self.pairs_with(baseline).iter())
            .filter(|(first, own)| first.is_solved() && own.is_solved())
            .map(|(first, own)| (own.effort() / first.effort()).ln())
            .collect();
        let count = logarithms.len();
        (count > 0).then(|| ((logarithms.iter().sum::<f64>() / count as f64).exp(), count))
    }
}
