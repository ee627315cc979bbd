//! Arranges the results for comparison, and computes the scores.

use std::collections::{BTreeMap, BTreeSet};

use super::record::{RunLimits, RunRecord};
use super::solver::CompetitorKind;

/// All the results that one report covers.
pub(super) struct ResultSet {
    /// The records, sorted by task and then by the position of the solver.
    pub records: Vec<RunRecord>,
}

/// The results of the solvers that answer the same question, verification or inference.
pub(super) struct Contest<'a> {
    /// Whether the solvers infer invariants, as opposed to giving verdicts.
    pub infers: bool,
    pub limits: RunLimits,
    /// The solvers in the order of the command line. The first is the baseline.
    pub competitors: Vec<CompetitorResults<'a>>,
}

/// One solver's results, by the name of the task.
pub(super) struct CompetitorResults<'a> {
    pub name: &'a str,
    pub results: BTreeMap<&'a str, &'a RunRecord>,
}

impl ResultSet {
    pub(super) fn new(mut records: Vec<RunRecord>) -> Self {
        records.sort_by(|a, b| (&a.task, a.position).cmp(&(&b.task, b.position)));
        Self { records }
    }

    /// Yields the records of each task in turn.
    pub(super) fn by_task(&self) -> impl Iterator<Item = &[RunRecord]> {
        self.records.chunk_by(|a, b| a.task == b.task)
    }

    /// Counts the planned tasks, including those of a shard whose results are missing.
    pub(super) fn task_count(&self) -> usize {
        let planned = self.records.iter().map(|record| record.planned);
        planned.fold(self.by_task().count(), usize::max)
    }

    /// Splits the results into a contest for verification and one for inference, and omits an empty
    /// one.
    pub(super) fn contests(&self) -> Vec<Contest<'_>> {
        let contest = |infers| {
            let mut records: Vec<_> = (self.records.iter())
                .filter(|record| (record.solver.kind == CompetitorKind::Infer) == infers)
                .collect();
            records.sort_by_key(|record| record.position);
            Contest::new(infers, &records)
        };
        [false, true].into_iter().filter_map(contest).collect()
    }
}

impl<'a> Contest<'a> {
    /// Groups records by solver, and keeps the first of two records for one task. Returns `None` if
    /// there are no records.
    fn new(infers: bool, records: &[&'a RunRecord]) -> Option<Self> {
        let mut competitors: Vec<CompetitorResults> = Vec::new();
        for &record in records {
            let name = record.solver.name.as_str();
            match competitors.iter_mut().find(|competitor| competitor.name == name) {
                Some(competitor) => {
                    competitor.results.entry(&record.task).or_insert(record);
                }
                None => {
                    let results = BTreeMap::from([(record.task.as_str(), record)]);
                    competitors.push(CompetitorResults { name, results });
                }
            }
        }
        Some(Self { infers, limits: records.first()?.limits, competitors })
    }

    /// Lists the tasks that every solver solves.
    pub(super) fn common_tasks(&self) -> BTreeSet<&'a str> {
        let tasks = self.competitors[0].results.keys().copied();
        tasks
            .filter(|task| self.competitors.iter().all(|competitor| competitor.solves(task)))
            .collect()
    }
}

impl<'a> CompetitorResults<'a> {
    pub(super) fn records(&self) -> impl Iterator<Item = &'a RunRecord> {
        self.results.values().copied()
    }

    fn solves(&self, task: &str) -> bool {
        self.results.get(task).is_some_and(|record| record.is_solved())
    }

    /// Computes the PAR-2 score: the total time, where an unsolved task costs twice the time limit.
    pub(super) fn par2(&self) -> f64 {
        self.records()
            .map(|record| if record.is_solved() { record.seconds } else { record.limits.penalty() })
            .sum()
    }

    /// Pairs the baseline's result with this solver's on each task that both ran.
    pub(super) fn pairs_with(&self, baseline: &Self) -> Vec<(&'a RunRecord, &'a RunRecord)> {
        (self.results.iter())
            .filter_map(|(task, &ours)| Some((*baseline.results.get(task)?, ours)))
            .collect()
    }

    /// Computes the geometric mean of this solver's time over the baseline's on the tasks that both
    /// solve, and counts those tasks.
    pub(super) fn ratio_to(&self, baseline: &Self) -> Option<(f64, usize)> {
        let logarithms: Vec<f64> = (self.pairs_with(baseline).iter())
            .filter(|(theirs, ours)| theirs.is_solved() && ours.is_solved())
            .map(|(theirs, ours)| (ours.compared_seconds() / theirs.compared_seconds()).ln())
            .collect();
        let count = logarithms.len();
        (count > 0).then(|| ((logarithms.iter().sum::<f64>() / count as f64).exp(), count))
    }
}
